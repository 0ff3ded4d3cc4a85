"""Literals by their values, and data ranges: in Python, as SPARQL filters, and cut into cells."""
