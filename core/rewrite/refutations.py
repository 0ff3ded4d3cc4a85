"""Circuits that hold of the elements at which a goal atom is certain, on consistent data."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from omqkit.core.budget import Budget
from omqkit.core.dependencies.graph import GoalGraph
from omqkit.core.errors import BudgetError
from omqkit.core.propositional.case_splits import GUARD, CaseSplitter
from omqkit.core.propositional.circuit import FALSE, TRUE, Circuit, Kind
from omqkit.core.propositional.clauses import Clause
from omqkit.core.shi import Role
from omqkit.core.to_mddlog.shrink import SimpleProgram

ANSWER = "answer"
"""The marker of the element at which the goal is denied."""

_MOST_MESSAGES = 20_000


class Refutation(NamedTuple):
    """With `anywhere` the gate may hold of any element, and tells the answer by its marker."""

    gate: int
    anywhere: bool = False


def stated(program: SimpleProgram, circuit: Circuit, markers: Mapping[int, int], atom: int) -> int:
    """The gate under which the data states an atom. `markers` gives the gates of the marker atoms."""
    if atom in program.edb_classes:
        return circuit.gate(Kind.FACT, detail=program.edb_classes[atom])
    if atom in program.edb_domains:
        edges = circuit.any(circuit.step((role,), TRUE) for role in program.edb_domains[atom])
        return circuit.named(edges, program.theory.label(atom))
    return markers.get(atom, FALSE)


def by_messages(
    dependencies: GoalGraph, circuit: Circuit, markers: Mapping[int, int], budget: Budget, *, joint: bool
) -> Refutation:
    """Arc consistency, asked backwards from the goal: a premise is refuted if a neighbour refutes its demand.

    With `joint`, for acyclic dependencies, a neighbour may also refute the demands of several edge rules
    together, and so send a clause. The circuit then has no cycle.
    """
    return Refutation(_Messages(dependencies, circuit, markers, budget, joint).compile())


class _Messages:
    def __init__(
        self,
        dependencies: GoalGraph,
        circuit: Circuit,
        markers: Mapping[int, int],
        budget: Budget,
        joint: bool,
    ) -> None:
        self._dependencies, self._program, self._goal = dependencies, dependencies.program, dependencies.goal
        self._edge_rules = self._program.theory.edge_rules
        self._circuit, self._markers, self._budget, self._joint = circuit, markers, budget, joint
        self._gates: dict[tuple[int, ...], int] = {}
        self._pending: list[tuple[int, ...]] = []
        self._groups: dict[int, list[tuple[tuple[int, ...], tuple[Role, ...]]]] = {}
        self._denied = FALSE

    def compile(self) -> int:
        dependencies, goal = self._dependencies, self._goal
        if any(dependencies.meets_denial(rule, self._budget) for rule in dependencies.within_reach(self._budget)):
            self._denied = self._circuit.gate(Kind.MARKER, detail=ANSWER)
        first = dependencies.after(-goal)
        root = self._refute(-goal, [], dependencies.with_detours(first) if self._joint else first)
        for group in self._pending:
            rule, *partners = group
            assumed, context = dependencies.shared.assumptions(rule)
            context += [self._edge_rules[other].far for other in partners]
            usable = dependencies.level_behind(rule) if self._joint else dependencies.after(rule)
            self._circuit.define(self._gates[group], self._refute(assumed, context, usable))
        return root

    def _refute(self, assumed: int, context: list[int], usable: Sequence[int]) -> int:
        program, circuit = self._program, self._circuit
        known = program.propagator.consequences(context)
        if known is None or program.propagator.refutes([assumed, *context]):
            return TRUE
        single: defaultdict[int, list[int]] = defaultdict(list)
        sent: defaultdict[int, list[Clause]] = defaultdict(list)
        for rule in usable:
            single[self._edge_rules[rule].near].append(rule)
            for group, roles in self._groups_of(rule) if self._joint else ():
                literals = sorted({-self._edge_rules[member].near for member in group})
                clause = (-GUARD - self._message(group, roles), *literals)
                for literal in literals:
                    sent[literal].append(clause)

        if self._dependencies.sharpened:
            senders = {member for rule in usable for group, _ in self._groups.get(rule, ()) for member in group}
            for rule in sorted(senders.union(usable)):
                for other in self._dependencies.shared.weaker(rule):
                    near, implied = self._edge_rules[rule].near, -self._edge_rules[other].near
                    sent[near].append((near, implied))
                    sent[implied].append((near, implied))

        def outright(literal: int) -> int:
            ways = [self._message((rule,), program.edb_roles(self._edge_rules[rule].role)) for rule in single[literal]]
            if literal == self._goal:
                ways.append(self._denied)
            return circuit.any([*ways, stated(program, circuit, self._markers, -literal)])

        def holding(literal: int) -> list[Clause]:
            own = program.holding.get(literal, [])
            return own + sent[literal] if literal in sent else own

        splitter = CaseSplitter(circuit, outright, program.theory.label)
        return circuit.named(
            splitter.refutation(holding, [assumed], known, self._budget), program.theory.label(-assumed)
        )

    def _message(self, group: tuple[int, ...], roles: tuple[Role, ...]) -> int:
        if group not in self._gates:
            self._gates[group] = self._circuit.deferred()
            self._pending.append(group)
        return self._circuit.step(roles, self._gates[group])

    def _groups_of(self, rule: int) -> list[tuple[tuple[int, ...], tuple[Role, ...]]]:
        """The sets of two or more edge rules, led by this one, whose demands a neighbour can refute only together."""
        if rule not in self._groups:
            roles = self._program.edb_roles(self._edge_rules[rule].role)
            self._groups[rule] = []
            for found in self._extend((rule,), roles, sorted(self._dependencies.partners(rule))):
                self._groups[rule].append(found)
                if len(self._groups[rule]) + len(self._gates) > _MOST_MESSAGES:
                    raise BudgetError("listing the disjunctions that can cross an edge")
        return self._groups[rule]

    def _extend(
        self, group: tuple[int, ...], roles: tuple[Role, ...], candidates: list[int]
    ) -> Iterator[tuple[tuple[int, ...], tuple[Role, ...]]]:
        here, there = self._program.ends(group[0])
        refutes = self._program.propagator.refutes
        fars = [self._edge_rules[member].far for member in group]
        nears = [self._edge_rules[member].near for member in group]
        if refutes([there, *fars]):
            return
        for index, other in enumerate(candidates):
            self._budget.check("listing the disjunctions that can cross an edge")
            shared = tuple(role for role in self._program.edb_roles(self._edge_rules[other].role) if role in roles)
            demands = [*fars, self._edge_rules[other].far]
            # In a minimal group each demand can be the only one that fails.
            if (
                shared
                and not refutes([here, *nears, self._edge_rules[other].near])
                and not any(refutes([there, *demands[:i], -far, *demands[i + 1 :]]) for i, far in enumerate(demands))
            ):
                yield (*group, other), shared
                yield from self._extend((*group, other), shared, candidates[index + 1 :])
