"""Proofs of a `yes` that need no template."""
