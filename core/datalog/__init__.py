"""The one form of rules, and the toolkit that every stage and every output shares."""
