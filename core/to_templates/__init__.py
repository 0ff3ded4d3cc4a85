"""The third reduction: from a simple program to the templates of CSPs. `reduction` has the order."""
