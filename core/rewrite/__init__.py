"""From a proof to a circuit, from that to Datalog, and on to the other shapes of a rewriting."""
