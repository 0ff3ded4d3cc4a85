"""Arc consistency as Horn rules on "this element cannot take that value": the canonical monadic program.

A subset that arc consistency reaches is the conjunction of the values that it excludes. So there is a
predicate for each element of the core, where the textbook has one for each subset.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from omqkit.core.budget import Budget
from omqkit.core.csp.cores import tops
from omqkit.core.csp.structures import Row
from omqkit.core.csp.templates import Symbol, Table
from omqkit.core.errors import BudgetError
from omqkit.core.tools.bits import members

_MAX_BODIES = 20_000
_ACTIVITY = "writing the rules of a template"

_Item = TypeVar("_Item")

Exclusion = tuple[int, int]
"""A position, and a value that the element there cannot take."""


class Step(NamedTuple):
    """`head <- symbol(X0, X1, ...), body`. Without a symbol there is only position 0. Without a head it refutes."""

    symbol: Symbol | None
    head: Exclusion | None
    body: tuple[Exclusion, ...]


def steps_of(
    symbol: Symbol, table: Table, domains: Sequence[int], above: Sequence[int], budget: Budget
) -> Iterator[Step]:
    """Exclude a value when each row that supports it has an excluded entry.

    Excluding a value in `above[e]` is known to exclude `e` too, so only the maximal rows need an entry.
    """
    if not table.rows:
        yield Step(symbol, None, ())
        return
    hopeless = [set(tops(domains[sort], above)) for sort in symbol.sorts]
    for position, sort in enumerate(symbol.sorts):
        others = [other for other in range(table.arity) if other != position]
        for element in members(domains[sort]):
            rows = _maximal([table.rows[n] for n in members(table.having[position].get(element, 0))], above, budget)
            for body in hitting_sets([[(other, row[other]) for other in others] for row in rows], _MAX_BODIES, budget):
                if not any(all((other, value) in body for value in hopeless[other]) for other in others):
                    yield Step(symbol, (position, element), tuple(sorted(body)))


def _maximal(rows: Sequence[Row], above: Sequence[int], budget: Budget) -> list[Row]:
    def below(row: Row, other: Row) -> bool:
        return all(above[low] >> high & 1 for low, high in zip(row, other, strict=True))

    kept: list[Row] = []
    for row in rows:
        budget.check(_ACTIVITY)
        if not any(below(row, other) for other in kept):
            kept = [other for other in kept if not below(other, row)] + [row]
    return kept


def hitting_sets(sets: Sequence[Sequence[_Item]], limit: int, budget: Budget) -> list[frozenset[_Item]]:
    """The minimal ones (Berge), if there are never more than `limit`."""
    found: list[frozenset[_Item]] = [frozenset()]
    for options in sets:
        hit = [body for body in found if not body.isdisjoint(options)]
        extended = []
        for body in found:
            budget.check(_ACTIVITY)
            if body.isdisjoint(options):
                longer = (body | {option} for option in options)
                extended += [candidate for candidate in longer if not any(other <= candidate for other in hit)]
        found = hit + extended
        if len(found) > limit:
            raise BudgetError(_ACTIVITY)
    return found
