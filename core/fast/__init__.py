"""Proofs of a `yes` that need no template. `proofs` has the order in which they are tried."""
