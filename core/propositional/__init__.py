"""Clauses, SAT and monotone circuits: reasoning about one element."""
