"""CONSTRUCT and DESCRIBE, as queries with a row for each triple."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from omqkit.core.rules import Constant, Term, Variable
from omqkit.owl_bridge.sparql.algebra import (
    TRIPLE_COLUMNS,
    Block,
    Call,
    Filter,
    Join,
    Node,
    Select,
    Triples,
    Union,
    Values,
    certain,
    possible,
)
from omqkit.owl_bridge.sparql.special import TRIPLE
from omqkit.owl_bridge.sparql.tokens import Cursor
from omqkit.owl_bridge.sparql.triples import Triple, property_of


def constructed(solutions: Select, template: Sequence[Triple], blanks: Collection[str], cursor: Cursor) -> Select:
    triples = []
    for subject, path, value, token in template:
        if not (isinstance(path, Variable) or property_of(path)):
            raise cursor.error("a template has properties and variables, but no paths", token)
        triples.append((subject, path if isinstance(path, Variable) else Constant(property_of(path)), value))
    used = {term.name for triple in triples for term in triple if isinstance(term, Variable)}
    for name in sorted(used.difference(blanks, solutions.variables)):
        cursor.warnings.append(f"{cursor.file}: ?{name} is in the template, but nothing binds it")
    return Select(Triples(_sliced(solutions), tuple(triples), frozenset(blanks)), TRIPLE_COLUMNS)


def described(solutions: Select, targets: Sequence[Term], cursor: Cursor) -> Select:
    """All that is certain of each target as a subject."""
    template, branches, rows = [], list[Node](), _sliced(solutions)
    for target in dict.fromkeys(targets):
        template.append((target, cursor.fresh("property"), cursor.fresh("value")))
        facts = Block(((TRIPLE(*template[-1]),),))
        if isinstance(target, Constant):
            branches.append(facts)
        elif target.name in possible(rows):
            bound = rows if target.name in certain(rows) else Filter(rows, Call("BOUND", (target,)))
            branches.append(Join((Select(bound, (target.name,)), facts)))
        else:
            cursor.warnings.append(f"{cursor.file}: ?{target.name} is described, but nothing binds it")
    operand = Union(tuple(branches)) if branches[1:] else branches[0] if branches else Values((), ())
    return Select(Triples(operand, tuple(template)), TRIPLE_COLUMNS)


def _sliced(solutions: Select) -> Node:
    """Without a slice, neither the order nor the other variables matter."""
    return replace(solutions, distinct=True) if solutions.is_sliced else solutions.operand
