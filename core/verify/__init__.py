"""Check the evidence in a result file, with code that shares nothing with the searches that found it.

It runs the three reductions again and takes them on trust, with the SAT solver. `.ci/imports.py` holds it to that.
"""
