"""What the user gives (ontology, queries, data and options), read once and kept with what is compiled from it."""
