"""From a simple program to its templates, whose elements are the ways to colour one element of the data.

A rule asks that one of its parts be satisfied: the part on one of its variables, or the nullary part.
So all that matters of a type is the parts that it satisfies, among which count the EDB atoms that it
tolerates. A type that satisfies fewer than another is dominated, and SAT enumerates only the maximal sets.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from omqkit.core.budget import Budget
from omqkit.core.csp.cores import Cores
from omqkit.core.csp.templates import Symbol, Template
from omqkit.core.errors import BudgetError
from omqkit.core.propositional.sat import Solver
from omqkit.core.rules import DOMAIN, Predicate, Program, Rule, Term
from omqkit.core.to_simple.prune import prune
from omqkit.core.to_simple.split import edb_atoms
from omqkit.core.to_templates.rectangles import Unsatisfied, template_of
from omqkit.core.tools.bits import mask_of

_MAX_TYPES = 20_000
_ACTIVITY = "enumerating the types of an element"

_Satisfied = frozenset[int]


def colour(program: Program, cores: Cores, budget: Budget, *, refuting: bool) -> list[Template]:
    """Incomparable cores. Data maps to one when it has a model, in which the goal is false if `refuting`."""
    goal = program.goal()
    rules = [*program.rules, Rule((), (goal,))] if refuting else program.rules
    schema = [predicate for predicate in program.edb_predicates() if predicate != DOMAIN]
    return cores.incomparable(_Colouring(prune(rules), schema, budget).templates(cores), budget)


class _Colouring:
    """One solver has the clauses on nullary atoms. The other has those on one element, each behind a switch if a
    nullary part can excuse it."""

    def __init__(self, rules: Iterable[Rule], schema: Sequence[Predicate], budget: Budget) -> None:
        self._budget = budget
        self._fresh = count(1)
        self._variables: dict[Predicate, int] = {}
        self._parts: dict[frozenset[int], int] = {}
        self._never = next(self._fresh)
        self._globally, self._locally = Solver([[-self._never]]), Solver([[-self._never]])
        self._flags = {name: self._variable(name) for name in schema if name.arity == 0}
        self._classes = {name: self._variable(name) for name in schema if name.arity == 1}
        self._switches: dict[int, int] = {}
        self._edges: dict[Predicate, list[tuple[int, list[int]]]] = {name: [] for name in schema if name.arity > 1}
        for rule in rules:
            budget.check(_ACTIVITY)
            self._add(rule)

    def templates(self, cores: Cores) -> Iterator[Template]:
        """One for each maximal set of parts that the nullary atoms satisfy."""
        excuses = dict.fromkeys([*self._switches, *(excuse for rules in self._edges.values() for excuse, _ in rules)])
        bodies: dict[_Satisfied, Template] = {}
        for parts in self._maximal(self._globally, [*excuses, *self._flags.values()], []):
            excused = parts.intersection(excuses)
            if excused not in bodies:
                bodies[excused] = cores.of(self._elements(excused), self._budget)
            flags = {Symbol.unsorted(name): ((),) if own in parts else () for name, own in self._flags.items()}
            yield bodies[excused].with_flags(flags)

    def _variable(self, predicate: Predicate) -> int:
        return self._variables.get(predicate) or self._variables.setdefault(predicate, next(self._fresh))

    def _part(self, literals: Sequence[int], solver: Solver) -> int:
        """A literal that implies the clause."""
        key = frozenset(literals)
        if len(key) < 2:
            return literals[0] if literals else self._never
        if key not in self._parts:
            self._parts[key] = next(self._fresh)
            solver.add([-self._parts[key], *literals])
        return self._parts[key]

    def _add(self, rule: Rule) -> None:
        parts: dict[tuple[Term, ...], list[int]] = defaultdict(list)
        for sign, atoms in ((1, rule.head), (-1, rule.body)):
            for predicate, terms in atoms:
                if predicate.arity < 2:
                    parts[terms] += [] if predicate == DOMAIN else [sign * self._variable(predicate)]
        nullary = parts.pop((), [])
        edge = next((atom for atom in edb_atoms(rule) if atom.predicate.arity > 1), None)
        if edge is not None:
            ends = [self._part(parts[(term,)], self._locally) for term in edge.terms]
            self._edges[edge.predicate].append((self._part(nullary, self._globally), ends))
        elif parts:
            (clause,) = parts.values()
            if nullary:
                excuse = self._part(nullary, self._globally)
                clause.append(self._switches.get(excuse) or self._switches.setdefault(excuse, next(self._fresh)))
            self._locally.add(clause)
        else:
            self._globally.add(nullary)

    def _maximal(self, solver: Solver, parts: Iterable[int], assumed: list[int]) -> list[_Satisfied]:
        """The maximal sets of `parts` that hold together."""
        parts = [part for part in dict.fromkeys(parts) if part != self._never]
        this_time = next(self._fresh)
        solver.add([this_time, -this_time])
        found: list[_Satisfied] = []
        held: list[int] | None = None
        solver.prefer(parts)
        while True:
            if solver.solve([this_time, *assumed, *(held or ())], self._budget, _ACTIVITY):
                model = solver.model()
                held = [part for part in parts if model[abs(part) - 1] == part]
                solver.add([-this_time, *(part for part in parts if model[abs(part) - 1] != part)])
            elif held is None:
                solver.add([-this_time])
                return sorted(found, key=sorted)
            elif len(found) < _MAX_TYPES:
                found.append(frozenset(held))
                held = None
            else:
                raise BudgetError(_ACTIVITY)

    def _elements(self, excused: _Satisfied) -> Template:
        active = {name: [[variable]] for name, variable in self._classes.items()}
        for name, rules in self._edges.items():
            active[name] = [ends for excuse, ends in rules if excuse not in excused]
        parts = (end for rules in active.values() for ends in rules for end in ends)
        assumed = [switch if excuse in excused else -switch for excuse, switch in self._switches.items()]
        types = self._maximal(self._locally, parts, assumed)
        relations: dict[Predicate, Unsatisfied] = {}
        for name, own in active.items():
            self._budget.check(_ACTIVITY)
            relations[name] = [
                [mask_of(number for number, ends in enumerate(own) if ends[position] not in held) for held in types]
                for position in range(name.arity)
            ]
        return template_of(len(types), relations, self._budget)
