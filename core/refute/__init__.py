"""Proofs of a `no` by example data: pumps against `fo`, and gadgets against `ptime`."""
