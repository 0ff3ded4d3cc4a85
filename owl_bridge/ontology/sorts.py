"""Which equalities can involve an element, given one thing that is known of it.

A functional property only merges its own values, and those are in its range. So it leaves alone an element that
is outside the range, or in a class disjoint from it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import and_

from omqkit.owl_bridge.ontology.skeleton import MARKED, Scope, Skeleton, Status


class Sorts:
    """A set of equalities is a bit mask. Only clauses that the TBox has on one element are used."""

    def __init__(self, skeleton: Skeleton, equalities: Sequence[int]) -> None:
        self._equalities = equalities
        self._containing: dict[int, list[tuple[int, ...]]] = defaultdict(list)
        for near, far, scope, _, status in skeleton.clauses if equalities else ():
            is_local = scope is Scope.ELEMENT and not far and skeleton.roles.keys().isdisjoint(map(abs, near))
            is_local &= MARKED not in map(abs, near)  # it stands for several individuals, which may differ
            for literal in near if is_local and status is Status.KEPT else ():
                self._containing[literal].append(near)
        self._implying = self._propagate(skeleton.sorts[equality] for equality in equalities)
        self._split_unions()

    def allowing(self, literal: int) -> int:
        """The equalities that an element with this literal may take part in."""
        return ((1 << len(self._equalities)) - 1) & ~self._implying.get(-literal, 0)

    def symbols(self, mask: int) -> list[int]:
        return [equality for position, equality in enumerate(self._equalities) if mask >> position & 1]

    def _propagate(self, assumptions: Iterable[Sequence[int]]) -> dict[int, int]:
        """For each literal, a mask of the assumptions from which unit propagation gives it."""
        implying: dict[int, int] = {}
        for position, literals in enumerate(assumptions):
            for literal in literals:
                implying[literal] = implying.get(literal, 0) | 1 << position
        pending = set(implying)
        while pending:
            changed, pending = pending, set()
            for clause in {clause for literal in changed for clause in self._containing.get(-literal, ())}:
                for literal in clause:
                    premises = [implying.get(-other, 0) for other in clause if other != literal]
                    if premises and (new := reduce(and_, premises) & ~implying.get(literal, 0)):
                        implying[literal] = implying.get(literal, 0) | new
                        pending.add(literal)
        return implying

    def _split_unions(self) -> None:
        """A range is often a union, and then gives what each of its cases gives."""
        unions = [
            (sorts, set(clause) - {-premise})
            for premise, sorts in self._implying.items()
            for clause in self._containing.get(-premise, ())
            if premise > 0 and len(set(clause)) > 2 and all(case > 0 or case == -premise for case in clause)
        ]
        bits = {case: 1 << position for position, case in enumerate({case for _, cases in unions for case in cases})}
        needed = [(sorts, sum(bits[case] for case in cases)) for sorts, cases in unions]
        for literal, giving in self._propagate([case] for case in bits).items():
            for sorts, cases in needed:
                if giving & cases == cases:
                    self._implying[literal] = self._implying.get(literal, 0) | sorts
