"""Templates for a query on consistent data.

Consistent data maps to some template B for consistency. Label each element with its image, a sort.
Labelled data maps to A x B, with each relation split into one per row of B, exactly when the data
maps to A. A rewriting for consistent data serves for labelled data by ignoring the labels. Conversely,
a derivation for labelled data shows that some labelled, hence consistent, structure has the answer, so
it is sound without the labels.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from operator import getitem

from omqkit.core.budget import Budget
from omqkit.core.csp.cores import Cores, undominated
from omqkit.core.csp.homomorphisms import maps_to
from omqkit.core.csp.structures import Row
from omqkit.core.csp.templates import MAX_ROWS, Symbol, Table, Template
from omqkit.core.errors import BudgetError
from omqkit.core.tools.bits import mask_of, members

_ACTIVITY = "restricting the templates to consistent data"


def products(
    refuting: Sequence[Template], consistencies: Sequence[Template], cores: Cores, budget: Budget
) -> Iterator[tuple[list[Template], Template]]:
    """Incomparable cores for the data that maps to each of `consistencies`, unless no such data has the answer."""

    @cache
    def core(template: Template, consistency: Template) -> Template:
        if cores.maps_to(consistency, template, budget):
            template = Template((0,), {symbol: ((0,) * len(symbol.sorts),) for symbol in template.relations})
        return cores.of(_product(template, consistency, budget), budget)

    def within(template: Template, other: Template, consistency: Template) -> bool:
        """A sufficient test that the product of `template` maps to that of `other`, which saves building it."""
        return template.flags & consistency.flags <= other.flags and (
            cores.maps_to(consistency.body, other.body, budget)
            or _accepts_more(other.body, template.body, consistency.body, budget)
        )

    for consistency in consistencies:
        if any(cores.maps_to(consistency, template, budget) for template in refuting):
            continue
        kept: list[Template] = []
        for template in sorted(refuting, key=lambda each: -len(each.flags & consistency.flags)):
            if not any(within(template, other, consistency) for other in kept):
                kept.append(template)
        flags = sorted(consistency.flags)
        flagged = (
            core(template.body, consistency.body).with_flags({flag: template.relations[flag] for flag in flags})
            for template in kept
        )
        yield cores.incomparable(flagged, budget), consistency


def _accepts_more(template: Template, other: Template, consistency: Template, budget: Budget) -> bool:
    """Whether `other` maps to `template`, on the relations that have rows in `consistency`."""
    used = {symbol: rows for symbol, rows in other.relations.items() if consistency.relations[symbol]}
    return maps_to(Template(other.sorts, used), template, budget)


def _product(template: Template, consistency: Template, budget: Budget) -> Template:
    """Without the elements that are dominated within their sort."""
    kept = _undominated(template, consistency, budget)
    elements = [(sort, element) for sort, own in enumerate(kept) for element in members(own)]
    numbers = [{element: n for n, (own, element) in enumerate(elements) if own == sort} for sort in range(len(kept))]
    relations: dict[Symbol, tuple[Row, ...]] = {}
    known: dict[tuple[Table, Row], tuple[Row, ...]] = {}
    room = MAX_ROWS
    for symbol, sorts in consistency.facts():
        table = template.tables[symbol]
        if (table, sorts) not in known:
            budget.check(_ACTIVITY)
            inside = -1
            for position, sort in enumerate(sorts):
                inside &= table.rows_with(position, kept[sort])
            room -= inside.bit_count()
            if room < 0:
                raise BudgetError(_ACTIVITY)
            own = [numbers[sort] for sort in sorts]
            known[table, sorts] = tuple(tuple(map(getitem, own, table.rows[row])) for row in members(inside))
        relations[Symbol(symbol.predicate, sorts)] = known[table, sorts]
    return Template(tuple(sort for sort, _ in elements), relations, len(consistency))


def _undominated(template: Template, consistency: Template, budget: Budget) -> list[int]:
    """For each sort, the elements of `template` that the product needs with it."""
    places: list[dict[tuple[Table, int], set[Row]]] = [defaultdict(set) for _ in consistency.sorts]
    for symbol, sorts in consistency.facts():
        for position, sort in enumerate(sorts):
            places[sort][template.tables[symbol], position].add(sorts[:position] + sorts[position + 1 :])

    @cache
    def fillers(table: Table, position: int, around: tuple[int, ...]) -> set[int]:
        return {
            elements
            for rest, elements in table.fillers[position].items()
            if all(allowed >> element & 1 for allowed, element in zip(around, rest, strict=True))
        }

    kept = [mask_of(range(len(template)))] * len(consistency)
    before: list[int] = []
    while before != kept:
        before = list(kept)
        for sort, own in enumerate(places):
            budget.check(_ACTIVITY)
            found: set[int] = set()
            for (table, position), rests in own.items():
                for around in {tuple(map(kept.__getitem__, rest)) for rest in rests}:
                    found |= fillers(table, position, around)
            kept[sort] = undominated([kept[sort]] * len(template), kept[sort], found)
    return kept
