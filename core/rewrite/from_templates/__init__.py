"""Rewritings from the cores that passed the exact tests. `translate` has the order."""
