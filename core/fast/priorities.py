"""A semilattice on types, given atom by atom, which shows that arc consistency is complete.

A type is a model of the clauses on one element. Each atom has a *range*: the types with the atom, and
those that it outranks. To merge a set of types, make an atom true if one of them has it and all are in
its range. An atom that outranks nothing is true only if it is in all, as in a Horn program.

If merging preserves the clauses and the edge rules, then merging what arc consistency leaves of each element
gives a model. It preserves every literal too, and so the stated facts and the goal's denial.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache
from itertools import combinations, count, permutations, product
from typing import NamedTuple

from omqkit.core.budget import Budget, Cost, count_work
from omqkit.core.proofs import Ranked, Ranking
from omqkit.core.propositional.clauses import Clause, is_disjunctive
from omqkit.core.propositional.sat import Solver
from omqkit.core.to_mddlog.shrink import SimpleProgram
from omqkit.core.to_mddlog.unfold import interface, unfolded_module

_MOST_ROUNDS = 60
_MOST_CUBES = 2000
_ACTIVITY = "looking for a priority among the alternatives"


class Priorities:
    """Searches for an order on the heads of each disjunction. It starts from the last order that worked."""

    def __init__(self, program: SimpleProgram, goals: Collection[int]) -> None:
        self._program, self.goals = program, goals
        self._variables: dict[tuple[int, int], int] = {}
        self._last: set[int] = set()
        self._found: dict[tuple[tuple[int, ...], ...], Ranking | None] = {}

    def find(self, goal: int, others: Sequence[int], rules: Sequence[int], budget: Budget) -> Ranking | None:
        """For a goal that depends on these edge rules only. The result serves `others` too, which are not nullary."""
        key = interface(self._program, [goal, *others], rules)
        if key not in self._found:
            self._found[key] = self._search(unfolded_module(self._program, *key, budget), goal, budget)
        return self._found[key]

    def _search(self, program: SimpleProgram, goal: int, budget: Budget) -> Ranking | None:
        if goal in program.theory.nullary:
            program = program.having((tuple(m for m in c if m != goal) for c in program.clauses), program.edge_rules)
        if any(abs(literal) in program.theory.nullary for literal in program.holding):
            return None
        orders = Solver()
        for heads in {tuple(literal for literal in clause if literal > 0) for clause in program.clauses}:
            for first, second in combinations(heads, 2):
                self._before(first, second)
            for first, second, third in permutations(heads, 3):
                budget.check(_ACTIVITY)
                orders.add([self._before(second, first), self._before(third, second), self._before(first, third)])
        orders.add([len(self._variables) + 1])
        orders.prefer(sorted(self._last))
        for _ in range(_MOST_ROUNDS):
            if not orders.solve([], budget, _ACTIVITY):
                break
            order = set(orders.model())
            ranges = _Ranges(program, self._before, order, budget)
            blamed = ranges.saturate()
            if blamed is None:
                self._last = order
                return ranges.ranking()
            orders.add([-literal for literal in sorted(blamed)])
        return None

    def _before(self, first: int, second: int) -> int:
        if first > second:
            return -self._before(second, first)
        return self._variables.setdefault((first, second), len(self._variables) + 1)


class _Part(NamedTuple):
    """Some types in an atom's range, and the parts of the order that put them there."""

    atom: int
    cube: frozenset[int]
    because: frozenset[int] = frozenset()


class _Ranges:
    """The least ranges for one order. Merged types must have a clause's first possible head if they have its body."""

    def __init__(
        self, program: SimpleProgram, before: Callable[[int, int], int], order: set[int], budget: Budget
    ) -> None:
        self._program, self._before, self._order, self._budget = program, before, order, budget
        self._fresh = count(len(program.theory.labels))
        self._solver = Solver([*program.clauses, [next(self._fresh)]])
        self._solver.prefer(range(-1, -len(program.theory.labels), -1))
        self._outside: dict[int, int] = {}
        self._parts: defaultdict[int, list[_Part]] = defaultdict(list)
        self._pending: deque[_Part] = deque()
        self._offered: set[tuple[int, frozenset[int]]] = set()
        self._is_type = cache(lambda literals: self._allows(sorted(literals)))

    def ranking(self) -> Ranking:
        clauses = []
        for clause in self._program.clauses:
            loser = self._loser(clause)
            assert not isinstance(loser, set)
            clauses.append(Ranked([-literal for literal in clause if literal < 0], self._heads(clause), loser))
        cubes = {atom: [tuple(sorted(part.cube)) for part in parts] for atom, parts in self._parts.items() if parts}
        return Ranking(self._program, cubes, clauses)

    def saturate(self) -> set[int] | None:
        """None if merging preserves the program. Else the parts of the order that are to blame."""
        for clause in self._program.clauses:
            if is_disjunctive(clause):
                self._derive(clause, [_own(-literal) for literal in clause if literal < 0])
        for _ in range(_MOST_CUBES):
            if not self._pending:
                return None
            part = self._pending.popleft()
            for clause in self._program.holding.get(-part.atom, ()):
                for body in self._bodies(clause, part):
                    self._derive(clause, body)
                if isinstance(blamed := self._loser(clause), set):
                    return blamed
            for rule in self._program.rules_from.get(part.atom, ()):
                self._cross(rule, part)
        return set()

    def _bodies(self, clause: Clause, fixed: _Part) -> Iterator[tuple[_Part, ...]]:
        atoms = [-literal for literal in clause if literal < 0]
        return product(*([fixed] if atom == fixed.atom else [_own(atom), *self._parts[atom]] for atom in atoms))

    def _heads(self, clause: Clause) -> list[int]:
        heads = [literal for literal in clause if literal > 0]
        return sorted(heads, key=lambda h: sum(self._before(other, h) in self._order for other in heads if other != h))

    def _derive(self, clause: Clause, body: Sequence[_Part]) -> None:
        heads, (cube, because) = self._heads(clause), _joined(body)
        for rank, head in enumerate(heads):
            ahead = (self._before(head, later) for later in heads[rank + 1 :])
            self._add(_Part(head, cube.union(-earlier for earlier in heads[:rank]), because.union(ahead)))

    def _loser(self, clause: Clause) -> int | set[int] | None:
        """If there is none, each atom of the body can come from another type, and the order is to blame."""
        outranking = [-literal for literal in clause if self._parts.get(-literal)]
        if len(outranking) < 2:
            return next(iter(outranking), None)
        headless = [-literal for literal in clause if literal > 0]
        blamed: set[int] = set()
        for atom in outranking:
            cases = map(_joined, self._bodies(clause, _own(atom)))
            because = next((because for cube, because in cases if self._is_type(cube.union(headless))), None)
            if because is None:
                return atom
            blamed |= because
        return blamed

    def _cross(self, number: int, part: _Part) -> None:
        """The neighbours of the outranked types, told apart by the least sets of atoms that these can send."""
        program = self._program
        role, _, far = program.theory.edge_rules[number]
        forced = program.forced_along(role)
        sent = sorted(near for near in forced if near > 0)
        here, there = program.ends(number)
        given, switch = [*part.cube, here, -part.atom], next(self._fresh)
        while self._allows([*given, switch]):
            least = self._least(given, sent)
            known = program.propagator.consequences([*given, *least]) or set()
            self._add(
                _Part(
                    far,
                    frozenset([there, *(each for near in known & forced.keys() for each in forced[near])]),
                    part.because,
                )
            )
            self._solver.add([-switch, *(-atom for atom in least)])
        self._solver.add([-switch])

    def _least(self, given: list[int], atoms: list[int]) -> list[int]:
        """A minimal set of the atoms that can be the only true ones, below the solver's last model."""
        model = self._solver.model()
        for atom in atoms:
            if model[atom - 1] > 0 and self._allows([*given, -atom, *(-a for a in atoms if model[a - 1] < 0)]):
                model = self._solver.model()
        return [atom for atom in atoms if model[atom - 1] > 0]

    def _add(self, part: _Part) -> None:
        if part.atom in part.cube or (part.atom, part.cube) in self._offered:
            return
        self._offered.add((part.atom, part.cube))
        if part.atom not in self._outside:
            self._outside[part.atom] = next(self._fresh)
            self._solver.add([-self._outside[part.atom], -part.atom])
        if self._allows([self._outside[part.atom], *part.cube]):
            self._solver.add([-self._outside[part.atom], *(-literal for literal in part.cube)])
            self._parts[part.atom].append(part)
            self._pending.append(part)

    def _allows(self, literals: Sequence[int]) -> bool:
        return self._solver.solve(literals, self._budget, _ACTIVITY)


def _own(atom: int) -> _Part:
    return _Part(atom, frozenset([atom]))


def _joined(parts: Sequence[_Part]) -> tuple[frozenset[int], frozenset[int]]:
    count_work(Cost.CASE_JOINED)
    nothing: frozenset[int] = frozenset()
    return nothing.union(*(part.cube for part in parts)), nothing.union(*(part.because for part in parts))
