"""The drivers: `omqs` for queries under a TBox, and `programs` for MDDLog programs and templates."""
