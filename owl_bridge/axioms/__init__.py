"""OWL axioms as the user wrote them: what every syntax is read into."""
