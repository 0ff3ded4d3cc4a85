"""The test for `fo`: the square of a core dismantles to its diagonal (Larose, Loten and Tardif)."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from omqkit.core.budget import Budget
from omqkit.core.csp.templates import Table, Template
from omqkit.core.errors import BudgetError
from omqkit.core.tools.bits import lowest, members

_MAX_BITS = 2_000_000_000
_ACTIVITY = "dismantling the square of a template"

Pair = tuple[int, int]


@dataclass(frozen=True)
class Dismantling:
    """`folds` removes each pair in favour of one that dominates it. No pair in `stuck` is dominated in what is left."""

    folds: list[tuple[Pair, Pair]]
    stuck: list[Pair]
    rounds: int

    @property
    def radius(self) -> int:
        """If nothing is stuck: every minimal obstruction has an element within this distance of all the others.

        A round of folds is a step in a path from either projection of the square to one retraction. That
        links the projections in 2 * rounds steps, so no minimal obstruction is over 2 * rounds + 1 wide.
        """
        return self.rounds + 1


class _Side:
    """For each row of a relation, the rows that it still forms a row of the square with."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.partners = [(1 << len(table.rows)) - 1] * len(table.rows)

    def substitutes(self, position: int, rows: list[tuple[int, int]], other: int) -> int:
        allowed, wanted, partners = -1, self.table.having[position][other], self.partners
        for number, fillers in rows:
            if allowed & ~fillers and partners[number] & wanted:
                allowed &= fillers
        return allowed

    def remove(self, position: int, rows: list[tuple[int, int]], other: int) -> None:
        rest = ~self.table.having[position][other]
        for number, _ in rows:
            self.partners[number] &= rest


class _Square:
    """What is left of the square. Its rows are never listed."""

    def __init__(self, core: Template) -> None:
        self._core = core
        self.left = [core.domains[sort] for sort in core.sorts]
        self._places: list[dict[tuple[_Side, _Side, int], list[tuple[int, int]]]] = [
            defaultdict(list) for _ in core.sorts
        ]
        for table in core.distinct.values():
            first, second = _Side(table), _Side(table)
            for position, fillers in enumerate(table.fillers):
                for number, row in enumerate(table.rows):
                    entry = (number, fillers[row[:position] + row[position + 1 :]])
                    self._places[row[position]][first, second, position].append(entry)

    def dominators(self, a: int, b: int) -> tuple[int, int]:
        """The pairs that can stand in for (a, b) in every row are a product of two sets."""
        firsts = seconds = self._core.domains[self._core.sorts[a]]
        for place, rows in self._places[a].items():
            if place in self._places[b]:
                first, second, position = place
                firsts &= first.substitutes(position, rows, b)
                seconds &= second.substitutes(position, self._places[b][place], a)
        return firsts, seconds

    def remove(self, a: int, b: int) -> None:
        for place, rows in self._places[a].items():
            if place in self._places[b]:
                first, second, position = place
                first.remove(position, rows, b)
                second.remove(position, self._places[b][place], a)

    def off_diagonal(self) -> list[Pair]:
        return [(a, b) for a, others in enumerate(self.left) for b in members(others) if b != a]


def dismantle(core: Template, budget: Budget) -> Dismantling:
    """Any order of folds gives the same outcome. A round folds all that was dominated when it began."""
    if 2 * sum(len(table.rows) ** 2 for table in core.distinct.values()) > _MAX_BITS:
        raise BudgetError(_ACTIVITY)
    square = _Square(core)
    folds: list[tuple[Pair, Pair]] = []
    rounds = 0
    while True:
        start = len(folds)
        for a, b in square.off_diagonal():
            budget.check(_ACTIVITY)
            firsts, seconds = square.dominators(a, b)
            square.left[a] ^= 1 << b
            first = next((first for first in members(firsts) if square.left[first] & seconds), None)
            if first is None:
                square.left[a] ^= 1 << b
            else:
                folds.append(((a, b), (first, lowest(square.left[first] & seconds))))
        if len(folds) == start:
            return Dismantling(folds, square.off_diagonal(), rounds)
        rounds += 1
        for (a, b), _ in folds[start:]:
            budget.check(_ACTIVITY)
            square.remove(a, b)
