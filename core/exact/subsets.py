"""The test for `monadic_datalog`: the subsets that arc consistency reaches map back to the core (Feder and Vardi)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from omqkit.core.budget import Budget
from omqkit.core.csp.homomorphisms import Network, maps_to
from omqkit.core.csp.structures import Row
from omqkit.core.csp.templates import MAX_ROWS, Fact, Symbol, Table, Template, instance_of
from omqkit.core.errors import BudgetError
from omqkit.core.tools.bits import lowest

_FEW_SUBSETS = 200
_MAX_SUBSETS = 20_000
_MAX_SQUARE = 100_000
_ACTIVITY = "following arc consistency through the subsets of a template"


@dataclass(frozen=True)
class Subsets:
    """Either an element for each reachable subset, or data that passes arc consistency and does not map."""

    values: dict[int, int] | None
    missed: Template | None = None


def map_subsets(core: Template, budget: Budget) -> Subsets:
    """Exponential in the size of the core. Where the subsets are many, look for a short refutation first."""
    subsets = _reachable(core, _FEW_SUBSETS, budget)
    if subsets is None:
        if sum(len(table.rows) ** 2 for table in core.distinct.values()) <= _MAX_SQUARE:
            pairs = instance_of(_unordered_square(core))
            if not maps_to(pairs, core, budget):
                return Subsets(None, pairs)
        subsets = _reachable(core, _MAX_SUBSETS, budget)
        if subsets is None:
            raise BudgetError(_ACTIVITY)
    power = _power(core, subsets, budget)
    values = Network(power, core, budget).solve()
    return Subsets(None, power) if values is None else Subsets(dict(zip(subsets, values, strict=True)))


def _unordered_square(core: Template) -> Iterator[Fact]:
    for symbol, table in core.distinct.items():
        for first, second in product(table.rows, repeat=2):
            yield symbol, tuple(min(a, b) * len(core) + max(a, b) for a, b in zip(first, second, strict=True))


def _reachable(core: Template, limit: int, budget: Budget) -> list[int] | None:
    """Close the sorts under intersection, and under the columns of a relation narrowed at any positions."""
    found: dict[int, None] = {}
    pending = [domain for domain in core.domains if domain]
    pending += [column for table in core.distinct.values() for column in table.columns]
    wide = {table: {(1 << len(table.rows)) - 1} for table in core.distinct.values() if table.arity > 2}
    while pending:
        subset = pending.pop()
        if not subset or subset in found:
            continue
        if len(found) == limit:
            return None
        budget.check(_ACTIVITY)
        new = {subset & other for other in found}
        found[subset] = None
        for table in core.distinct.values():
            for position in range(table.arity):
                if table.arity < 2 or not subset & table.columns[position]:
                    continue
                if table.arity == 2:
                    new.add(table.image(position, subset))
                    continue
                within = table.rows_with(position, subset)
                selections = {rows & within for rows in wide[table]} - wide[table]
                wide[table] |= selections
                if len(wide[table]) * (len(table.rows) + 1000) > 1000 * MAX_ROWS:
                    return None
                for rows in selections:
                    budget.check(_ACTIVITY)
                    new.update(table.elements_in(other, rows) for other in range(table.arity))
        pending += sorted(new - found.keys())
    return sorted(found, key=lambda subset: (subset.bit_count(), subset))


def _power(core: Template, subsets: Sequence[int], budget: Budget) -> Template:
    relations: dict[Symbol, tuple[Row, ...]] = {}
    room = MAX_ROWS
    for symbol, table in core.distinct.items():
        rows = []
        for row in _stable_rows(table, subsets, budget):
            room -= 1
            if room < 0:
                raise BudgetError(_ACTIVITY)
            rows.append(row)
        relations[symbol] = tuple(sorted(rows))
    return Template(tuple(core.sorts[lowest(subset)] for subset in subsets), relations, core.sort_count)


def _stable_rows(table: Table, subsets: Sequence[int], budget: Budget) -> Iterator[Row]:
    """The tuples of subsets from which arc consistency removes nothing."""
    inside = [[n for n, subset in enumerate(subsets) if not subset & ~column] for column in table.columns]
    if table.arity == 2:
        seconds = [(n, subsets[n], ~table.image(1, subsets[n])) for n in inside[1]]
        for first in inside[0]:
            budget.check(_ACTIVITY)
            own, outside = subsets[first], ~table.image(0, subsets[first])
            yield from ((first, n) for n, subset, far in seconds if not (subset & outside or own & far))
        return
    choices = [[(n, table.rows_with(position, subsets[n])) for n in numbers] for position, numbers in enumerate(inside)]
    pending: list[tuple[Row, int]] = [((), -1)]
    while pending:
        budget.check(_ACTIVITY)
        start, rows = pending.pop()
        if any(table.elements_in(position, rows) != subsets[n] for position, n in enumerate(start)):
            continue
        if len(start) == table.arity:
            yield start
        else:
            pending += [((*start, n), rows & own) for n, own in choices[len(start)] if rows & own]
