"""Templates, homomorphisms and cores."""
