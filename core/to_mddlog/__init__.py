"""The first reduction: from an ontology-mediated query to monadic disjunctive Datalog. `problem` has the order."""
