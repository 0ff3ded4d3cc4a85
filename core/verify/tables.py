"""Templates as plain tables, and constraint satisfaction over them by SAT."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import count

from omqkit.core.budget import Budget
from omqkit.core.propositional.sat import Solver
from omqkit.core.verify.claims import ACTIVITY, Evidence

Row = tuple[int, ...]


class Relation:
    def __init__(self, sorts: Sequence[int], rows: Iterable[Sequence[int]]) -> None:
        self.sorts, self.rows = sorts, {tuple(row) for row in rows}
        self.positions = range(len(sorts))

    @cached_property
    def rests(self) -> list[dict[int, frozenset[Row]]]:
        """For each position and each element in it: the rest of its rows."""
        found: list[defaultdict[int, set[Row]]] = [defaultdict(set) for _ in self.positions]
        for row in self.rows:
            for position, element in enumerate(row):
                found[position][element].add(row[:position] + row[position + 1 :])
        return [{element: frozenset(some[element]) for element in sorted(some)} for some in found]

    @cached_property
    def continuations(self) -> dict[Row, set[int]]:
        """For each proper start of a row, the elements that can come next."""
        found: dict[Row, set[int]] = {(): set()}
        for row in self.rows:
            for position, element in enumerate(row):
                found.setdefault(row[:position], set()).add(element)
        return found


class Core:
    """From the JSON of a template that the reduction gave. Relations that hold of everything are not listed."""

    def __init__(self, template: Evidence) -> None:
        self.sort_of: list[int] = template["sorts"]
        self.elements = range(len(self.sort_of))
        self.sorts = {sort: [e for e in self.elements if self.sort_of[e] == sort] for sort in sorted({*self.sort_of})}
        self.relations = [Relation(each["sorts"], each["rows"]) for each in template["relations"]]


class Search:
    """Unknowns that each take one element, and constraints that some of them form a row."""

    def __init__(self, budget: Budget) -> None:
        self._solver, self._budget, self._fresh = Solver(hard=True), budget, count(1)
        self._values: dict[Hashable, dict[int, int]] = {}

    def declare(self, unknown: Hashable, elements: Iterable[int]) -> None:
        values = self._values[unknown] = {element: next(self._fresh) for element in elements}
        for clause in [*values.values()], *at_most_one(values.values(), self._fresh):
            self._solver.add(clause)

    def constrain(self, unknowns: Sequence[Hashable], relation: Relation) -> None:
        """Whichever start of a row the first unknowns spell, the next one continues it."""
        self._budget.check(ACTIVITY)
        starts: list[tuple[Row, list[int]]] = [((), [])]
        for start, otherwise in starts:
            values = self._values[unknowns[len(start)]]
            options = sorted(relation.continuations[start].intersection(values))
            self._solver.add([*otherwise, *map(values.__getitem__, options)])
            if len(start) + 1 < len(unknowns):
                starts += [((*start, element), [*otherwise, -values[element]]) for element in options]

    def solve(self) -> dict[Hashable, int] | None:
        if not self._solver.solve([], self._budget, ACTIVITY):
            return None
        true = set(self._solver.model())
        return {
            unknown: next(element for element, value in values.items() if value in true)
            for unknown, values in self._values.items()
        }


def at_most_one(variables: Iterable[int], fresh: Iterator[int]) -> Iterator[list[int]]:
    earlier = next(fresh)
    for variable in variables:
        so_far = next(fresh)
        yield from ([-earlier, -variable], [-earlier, so_far], [-variable, so_far])
        earlier = so_far
