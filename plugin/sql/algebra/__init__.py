"""SPARQL's algebra as one SQL statement over the certain answers of a query's patterns."""

from omqkit.sql.algebra.operators import algebra_to_sql, passing

__all__ = ["algebra_to_sql", "passing"]
