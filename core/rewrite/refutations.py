"""Circuits that hold of the elements at which a goal atom is certain, on consistent data."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError
from omqkit.core.fast.dependencies import Dependencies
from omqkit.core.reduce.shrink import SimpleProgram
from omqkit.core.reduce.theory import Clause
from omqkit.core.rewrite.case_splits import GUARD, CaseSplitter
from omqkit.core.rewrite.circuit import FALSE, TRUE, Circuit, Kind
from omqkit.core.shi import Role

ANSWER = "answer"
"""The marker of the element at which the goal is denied."""

_MOST_MESSAGES = 20_000


class Refutation(NamedTuple):
    """With `anywhere` the gate may hold of any element, and tells the answer by its marker."""

    gate: int
    anywhere: bool = False


def stated(program: SimpleProgram, circuit: Circuit, markers: Mapping[int, int], atom: int) -> int:
    """The gate under which the data states an atom. `markers` gives the gates of the marker atoms."""
    if atom in program.stored_classes:
        return circuit.gate(Kind.FACT, detail=program.stored_classes[atom])
    if atom in program.stored_domains:
        edges = circuit.any(circuit.step((role,), TRUE) for role in program.stored_domains[atom])
        return circuit.named(edges, program.theory.label(atom))
    return markers.get(atom, FALSE)


def by_messages(
    dependencies: Dependencies, circuit: Circuit, markers: Mapping[int, int], budget: Budget, *, joint: bool
) -> Refutation:
    """Arc consistency, asked backwards from the goal: a link's premise is refuted if a neighbour refutes its demand.

    With `joint`, for acyclic dependencies, a neighbour may also refute the demands of several links
    together, and so send a clause. The circuit then has no cycle.
    """
    return Refutation(_Messages(dependencies, circuit, markers, budget, joint).compile())


class _Messages:
    def __init__(
        self,
        dependencies: Dependencies,
        circuit: Circuit,
        markers: Mapping[int, int],
        budget: Budget,
        joint: bool,
    ) -> None:
        self._dependencies, self._program, self._goal = dependencies, dependencies.program, dependencies.goal
        self._links = self._program.theory.links
        self._circuit, self._markers, self._budget, self._joint = circuit, markers, budget, joint
        self._gates: dict[tuple[int, ...], int] = {}
        self._pending: list[tuple[int, ...]] = []
        self._groups: dict[int, list[tuple[tuple[int, ...], tuple[Role, ...]]]] = {}
        self._denied = FALSE

    def compile(self) -> int:
        dependencies, goal = self._dependencies, self._goal
        if any(dependencies.meets_denial(link, self._budget) for link in dependencies.within_reach(self._budget)):
            self._denied = self._circuit.gate(Kind.MARKER, detail=ANSWER)
        first = dependencies.after(-goal)
        root = self._refute(-goal, [], dependencies.with_detours(first) if self._joint else first)
        for group in self._pending:
            link, *partners = group
            assumed, context = dependencies.arrows.assumptions(link)
            context += [self._links[other].far for other in partners]
            usable = dependencies.level_behind(link) if self._joint else dependencies.after(link)
            self._circuit.define(self._gates[group], self._refute(assumed, context, usable))
        return root

    def _refute(self, assumed: int, context: list[int], usable: Sequence[int]) -> int:
        program, circuit = self._program, self._circuit
        known = program.propagator.consequences(context)
        if known is None or program.propagator.refutes([assumed, *context]):
            return TRUE
        single: defaultdict[int, list[int]] = defaultdict(list)
        sent: defaultdict[int, list[Clause]] = defaultdict(list)
        for link in usable:
            single[self._links[link].near].append(link)
            for group, roles in self._groups_of(link) if self._joint else ():
                literals = sorted({-self._links[member].near for member in group})
                clause = (-GUARD - self._message(group, roles), *literals)
                for literal in literals:
                    sent[literal].append(clause)

        if self._dependencies.sharpened:
            senders = {member for link in usable for group, _ in self._groups.get(link, ()) for member in group}
            for link in sorted(senders.union(usable)):
                for other in self._dependencies.arrows.weaker(link):
                    near, implied = self._links[link].near, -self._links[other].near
                    sent[near].append((near, implied))
                    sent[implied].append((near, implied))

        def outright(literal: int) -> int:
            ways = [self._message((link,), program.stored_roles(self._links[link].role)) for link in single[literal]]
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

    def _groups_of(self, link: int) -> list[tuple[tuple[int, ...], tuple[Role, ...]]]:
        """The sets of two or more links, led by this one, whose demands a neighbour can refute only together."""
        if link not in self._groups:
            roles = self._program.stored_roles(self._links[link].role)
            self._groups[link] = []
            for found in self._extend((link,), roles, sorted(self._dependencies.partners(link))):
                self._groups[link].append(found)
                if len(self._groups[link]) + len(self._gates) > _MOST_MESSAGES:
                    raise BudgetError("listing the disjunctions that can cross an edge")
        return self._groups[link]

    def _extend(
        self, group: tuple[int, ...], roles: tuple[Role, ...], candidates: list[int]
    ) -> Iterator[tuple[tuple[int, ...], tuple[Role, ...]]]:
        here, there = self._program.ends(group[0])
        refutes = self._program.propagator.refutes
        fars = [self._links[member].far for member in group]
        nears = [self._links[member].near for member in group]
        if refutes([there, *fars]):
            return
        for index, other in enumerate(candidates):
            self._budget.check("listing the disjunctions that can cross an edge")
            shared = tuple(role for role in self._program.stored_roles(self._links[other].role) if role in roles)
            demands = [*fars, self._links[other].far]
            # In a minimal group each demand can be the only one that fails.
            if (
                shared
                and not refutes([here, *nears, self._links[other].near])
                and not any(refutes([there, *demands[:i], -far, *demands[i + 1 :]]) for i, far in enumerate(demands))
            ):
                yield (*group, other), shared
                yield from self._extend((*group, other), shared, candidates[index + 1 :])
