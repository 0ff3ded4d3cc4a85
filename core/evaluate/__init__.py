"""Answers from the disjunctive program, for the queries that have no rewriting."""
