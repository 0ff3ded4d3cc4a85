"""The template of a CONSTRUCT query, filled in for each solution."""

from __future__ import annotations

from omqkit.core.rules import Term, Variable
from omqkit.owl_bridge.sparql.algebra import TRIPLE_COLUMNS, Triples
from omqkit.owl_bridge.sparql.datatypes import Sort
from omqkit.sql.algebra.constants import Fixed
from omqkit.sql.algebra.expressions import Evaluator
from omqkit.sql.algebra.steps import Column, Relation, select
from omqkit.sql.algebra.values import Stored, Value
from omqkit.sql.algebra.volatile import blank_node
from omqkit.sql.sources import union


def instantiate(node: Triples, rows: Evaluator) -> Relation:
    """A triple is left out if a variable is unbound, its subject a literal, or its predicate no IRI."""

    def value(term: Term) -> Value:
        if isinstance(term, Variable) and term.name in node.blanks:
            return Stored(
                rows, blank_node(rows, rows.relation, rows.dialect.string(f"t{term.name}")), Sort.RESOURCE, "blank"
            )
        return rows.value(term)

    statement, triples = rows.statement, [[value(term) for term in triple] for triple in node.template]
    columns = {name: Column(statement.column(name), certain=True) for name in TRIPLE_COLUMNS}
    table, arms = rows.finish(), []
    for subject, predicate, last in triples or [[Stored(rows, statement.no_text, Sort(0), "none")] * 3]:
        tests = [f"{each.term} IS NOT NULL" for each in (subject, predicate, last) if not isinstance(each, Fixed)]
        tests += [f"""{each.term} NOT LIKE '"%'""" for each in (subject, predicate) if each.sorts & Sort.LITERAL]
        tests += [f"substr({predicate.term}, 1, 2) <> '_:'"] * (not isinstance(predicate, Fixed))
        items = [
            f"{each.term} AS {c.name}" for each, c in zip((subject, predicate, last), columns.values(), strict=True)
        ]
        arms.append([*select(items), f"FROM {table}", *[f"WHERE {' AND '.join(tests)}"] * bool(tests)])
    return Relation(statement.add("constructed", union(arms, "UNION ALL")), columns)
