"""Relations on types as unions of products, in which form dominated types can be dropped before rows are listed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import product
from math import prod
from operator import and_

from omqkit.core.budget import Budget
from omqkit.core.csp.cores import undominated
from omqkit.core.csp.structures import Row
from omqkit.core.csp.templates import MAX_ROWS, Symbol, Template
from omqkit.core.errors import BudgetError
from omqkit.core.rules import Predicate
from omqkit.core.tools.bits import members

_Rectangle = tuple[int, ...]

Unsatisfied = Sequence[Sequence[int]]
"""For each position of a relation and each type: the rules whose part at that position the type leaves unsatisfied."""


def template_of(size: int, relations: Mapping[Predicate, Unsatisfied], budget: Budget) -> Template:
    """A tuple of types is a row when it leaves no rule unsatisfied. Dominated types are left out."""
    for element in range(size):
        if not any(reduce(and_, (rules[element] for rules in own)) for own in relations.values()):
            return Template((0,), {Symbol.unsorted(name): ((0,) * name.arity,) for name in relations})
    activity = f"relating the {size} types of a template"
    kept, before = (1 << size) - 1, 0
    rectangles = {name: _rectangles(unsatisfied, budget, activity) for name, unsatisfied in relations.items()}
    while kept != before:
        fillers = (elements for own in rectangles.values() for elements in _fillers(own, budget, activity))
        kept, before = undominated([kept] * size, kept, fillers), kept
        rectangles = {
            name: [sides for sides in own if all(side & kept for side in sides)] for name, own in rectangles.items()
        }
    weights = (
        len(sides) * prod((side & kept).bit_count() for side in sides) for own in rectangles.values() for sides in own
    )
    if sum(weights) > 2 * MAX_ROWS:
        raise BudgetError(activity)
    number = {element: position for position, element in enumerate(members(kept))}
    listed: dict[Symbol, tuple[Row, ...]] = {}
    for name, own in rectangles.items():
        rows: list[Row] = []
        for sides in own:
            budget.check(activity)
            rows += product(*([number[element] for element in members(side & kept)] for side in sides))
        listed[Symbol.unsorted(name)] = tuple(sorted(rows))
    return Template((0,) * len(number), listed)


def _rectangles(unsatisfied: Unsatisfied, budget: Budget, activity: str) -> list[_Rectangle]:
    """Disjoint products. Each side holds the types that leave the same rules unsatisfied."""
    groups: list[dict[int, int]] = [defaultdict(int) for _ in unsatisfied]
    for by_rules, rules_of in zip(groups, unsatisfied, strict=True):
        for element, rules in enumerate(rules_of):
            by_rules[rules] |= 1 << element
    if prod(map(len, groups)) * len(groups) > 2 * MAX_ROWS:
        raise BudgetError(activity)
    partial: list[tuple[int, _Rectangle]] = [(-1, ())]
    for by_rules in groups:
        budget.check(activity)
        partial = [(left & rules, (*sides, side)) for left, sides in partial for rules, side in by_rules.items()]
    return [sides for left, sides in partial if not left]


def _fillers(rectangles: Sequence[_Rectangle], budget: Budget, activity: str) -> set[int]:
    """The sets of types that complete some row at some position."""
    found: set[int] = set()
    for position in range(len(rectangles[0]) if rectangles else 0):
        budget.check(activity)
        by_rest: dict[_Rectangle, int] = defaultdict(int)
        for sides in rectangles:
            by_rest[sides[:position] + sides[position + 1 :]] |= sides[position]
        found.update(by_rest.values())
    return found
