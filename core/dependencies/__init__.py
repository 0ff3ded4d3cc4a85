"""Which edge rule can need which: the graph behind the fast tests, the pumps and the gadgets."""
