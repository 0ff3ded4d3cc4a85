"""One module for each thing that an ontology or a program can be asked to do."""
