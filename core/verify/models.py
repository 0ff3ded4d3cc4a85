"""Whether small data has a model of a shrunk program."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable

from omqkit.core.budget import Budget
from omqkit.core.propositional.sat import Solver
from omqkit.core.shi import Role
from omqkit.core.to_mddlog.shrink import SimpleProgram
from omqkit.core.to_mddlog.theory import is_backward
from omqkit.core.verify.claims import ACTIVITY

Fact = tuple[str, tuple[Hashable, ...]]
Placed = tuple[int, Hashable]
"""A literal, and the element that it is about."""


class Models:
    """A rule is grounded only once each of its premises has been true in some attempt. All else can stay false."""

    def __init__(self, program: SimpleProgram) -> None:
        self.theory = program.theory
        frequency = Counter(literal for clause in program.clauses for literal in clause)
        self.watching: defaultdict[int, list[tuple[int, ...]]] = defaultdict(list)
        for clause in program.clauses:
            premise = min((literal for literal in clause if literal < 0), key=frequency.__getitem__, default=0)
            self.watching[-premise].append(clause)
        self.crossing: defaultdict[tuple[Role, int], list[int]] = defaultdict(list)
        for role, near, far in (self.theory.edge_rules[number] for number in program.edge_rules if is_backward(number)):
            self.crossing[role, -far].append(-near)

    def exist(self, facts: Iterable[Fact], given: Iterable[Placed], budget: Budget) -> bool:
        units, edges = list(given), []
        elements: list[Hashable] = []
        for name, terms in facts:
            elements += terms
            if len(terms) == 1:
                units += [(self.theory.classes[name], terms[0])] if name in self.theory.classes else []
                continue
            for stated, (source, target) in (Role(name), terms), (Role(name, inverted=True), terms[::-1]):
                edges += [(role, source, target) for role in self.theory.roles.above(stated)]
        units += [(self.theory.domains[role], source) for role, source, _ in edges if role in self.theory.domains]
        return _Grounding(self, [*elements, *(element for _, element in units)], edges).solve(units, budget)


class _Grounding:
    def __init__(self, models: Models, elements: list[Hashable], edges: list[tuple[Role, Hashable, Hashable]]) -> None:
        self._models, self._elements = models, list(dict.fromkeys(elements))
        self._arriving: defaultdict[Hashable, list[tuple[Role, Hashable]]] = defaultdict(list)
        for role, source, target in dict.fromkeys(edges):
            self._arriving[target].append((role, source))
        self._solver = Solver()
        self._variables: dict[Placed, int] = {}
        self._awake: set[Placed] = set()
        self._pending: list[Placed] = []
        self._waiting: defaultdict[Placed, list[tuple[tuple[int, ...], Hashable]]] = defaultdict(list)

    def solve(self, units: list[Placed], budget: Budget) -> bool:
        for unit in units:
            self._add([unit])
        for element in self._elements:
            for clause in self._models.watching.get(0, ()):
                self._try(clause, element)
        while True:
            while self._pending:
                self._wake(self._pending.pop())
            if not self._solver.solve([], budget, ACTIVITY):
                return False
            true = set(self._solver.model())
            self._pending = [atom for atom, number in self._variables.items() if number in true]
            if self._awake.issuperset(self._pending):
                return True

    def _atom(self, literal: int, element: Hashable) -> Placed:
        return abs(literal), None if abs(literal) in self._models.theory.nullary else element

    def _add(self, literals: list[Placed]) -> None:
        variables = self._variables
        self._solver.add(
            [(1 if p[0] > 0 else -1) * variables.setdefault(self._atom(*p), len(variables) + 1) for p in literals]
        )
        conclusions = [self._atom(*placed) for placed in literals if placed[0] > 0]
        self._pending += conclusions if len(conclusions) == 1 else []

    def _wake(self, placed: Placed) -> None:
        if placed in self._awake:
            return
        self._awake.add(placed)
        atom, place = placed
        for clause, element in self._waiting.pop(placed, ()):
            self._try(clause, element)
        for element in self._elements if place is None else [place]:
            for clause in self._models.watching.get(atom, ()):
                self._try(clause, element)
            for role, source in self._arriving[element]:
                for conclusion in self._models.crossing.get((role, atom), ()):
                    self._add([(-atom, element), (conclusion, source)])

    def _try(self, clause: tuple[int, ...], element: Hashable) -> None:
        for literal in clause:
            if literal < 0 and (premise := self._atom(literal, element)) not in self._awake:
                self._waiting[premise].append((clause, element))
                return
        self._add([(literal, element) for literal in clause])
