"""The toolkit on `Rule`s that every stage and every output shares: a unifier, a matcher, and the passes."""
