"""The second reduction: from any MDDLog program to a simple Boolean one. `simple` has the order."""
