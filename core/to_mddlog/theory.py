"""A TBox in normal form: clauses on one element, edge rules, and existential successors."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterable
from typing import NamedTuple

from omqkit.core.propositional.clauses import Clause
from omqkit.core.shi import (
    GUARDED_DEPTH,
    TOP,
    And,
    Chain,
    Concept,
    ConceptInclusion,
    Fact,
    GuardedInclusion,
    Name,
    Not,
    Or,
    Role,
    RoleInclusion,
    Some,
)
from omqkit.core.to_mddlog.automata import Automata
from omqkit.core.to_mddlog.roles import RoleHierarchy


class EdgeRule(NamedTuple):
    """Where the literal `near` holds, `far` holds of every `role`-neighbour.

    Each definite rule `(some r.q)(x) <- r(x,y), q(y)` is listed twice: backward, as
    `not (some r.q) -> only r.(not q)`, and then forward, as `q -> only inverse r.(some r.q)`.
    """

    role: Role
    near: int
    far: int


def contrapositive(rule: int) -> int:
    """The number of the same edge rule, read from the other end of the edge."""
    return rule ^ 1


def is_backward(rule: int) -> bool:
    return rule % 2 == 0


def both_ways(rules: Iterable[int]) -> set[int]:
    return {either for rule in rules for either in (rule, contrapositive(rule))}


class Existential(NamedTuple):
    """Where the atom `trigger` holds there is a `role`-successor with the literals `filler`."""

    trigger: int
    role: Role
    filler: tuple[int, ...]


ANYWHERE = Role("http://www.w3.org/2002/07/owl#topObjectProperty")
"""Only in the meanings of nullary atoms."""

Origin = ConceptInclusion | RoleInclusion | Chain | GuardedInclusion | Role | Existential | None
"""Where a clause comes from: it states an axiom, follows from the role hierarchy or from the automaton of a role, or
follows from earlier clauses given such a neighbour. With None, it holds by the meanings of its atoms."""

ON_ONE_ELEMENT = Existential(0, Role(""), ())
"""The origin of a clause that follows from earlier ones without any neighbour."""


class Theory:
    """Grows by conservative extension only: a query adds to a `copy`."""

    def __init__(self, roles: RoleHierarchy) -> None:
        self.roles, self.automata = roles, Automata(roles)
        self.labels = [""]
        self.meanings: list[Concept] = [TOP]
        self.clauses: list[Clause] = []
        self.origins: dict[Clause, Origin] = {}
        self.edge_rules: list[EdgeRule] = []
        self.existentials: list[Existential] = []
        self.classes: dict[str, int] = {}
        self.domains: dict[Role, int] = {}
        self.nullary: set[int] = set()
        """Atoms that have the same value on all elements."""
        self.nominals: dict[int, str] = {}
        """Classes that stand for an individual of the ontology. A `no` may put each on that one element only."""
        self.implicit: dict[int, tuple[Fact, ...]] = {}
        """Classes that a `no` may state only with these facts about the same element, `x`; with none, not at all."""
        self.fillers: dict[int, int] = {}
        """For the backward edge rule of each transitive role, the atom that is sought at the end of a path."""
        self._known: set[Clause] = set()
        self._some: dict[tuple[Role, int], int] = {}
        self._steps: dict[tuple[Role, int, int], int] = {}
        self._conjunctions: dict[tuple[int, ...], int] = {}
        self._asked: set[int] = set()

    def copy(self) -> Theory:
        twin = copy.copy(self)
        vars(twin).update({name: copy.copy(value) for name, value in vars(self).items() if name != "roles"})
        return twin

    def fresh(self, label: str, meaning: Concept) -> int:
        self.meanings.append(meaning)
        self.labels.append(label[:60])
        return len(self.labels) - 1

    def label(self, literal: int) -> str:
        return self.labels[literal] if literal > 0 else f"not {self.labels[-literal]}"

    def meaning(self, literal: int) -> Concept:
        return self.meanings[literal] if literal > 0 else Not(self.meanings[-literal])

    def add(self, literals: Iterable[int], origin: Origin = None) -> None:
        distinct = set(literals)
        clause = tuple(sorted(distinct))
        if clause not in self._known and not any(-literal in distinct for literal in clause):
            self._known.add(clause)
            self.clauses.append(clause)
            self.origins[clause] = origin

    def clear(self) -> None:
        self.clauses, self._known = [], set()

    def named(self, name: str) -> int:
        if name not in self.classes:
            self.classes[name] = self.fresh(local_name(name), Name(name))
        return self.classes[name]

    def domain(self, role: Role) -> int:
        """The atom that holds wherever an edge of this role starts."""
        if role not in self.domains:
            above = [other for other in self.roles.above(role) if other == self.roles.representative(other)]
            new = [other for other in above if other not in self.domains]
            self.domains.update({other: self.fresh(f"has {role_label(other)}", Some(other, TOP)) for other in new})
            for sub in new:
                for sup in set(self.roles.above(sub)).intersection(above):
                    self.add([-self.domains[sub], self.domains[sup]], RoleInclusion(sub, sup))
            self.domains[role] = self.domains[self.roles.representative(role)]
        return self.domains[role]

    def has(self, role: Role) -> int:
        """The `domain` atom, for a premise: it then follows wherever a path starts that implies the role."""
        atom, below = self.domain(role), self.roles.below(role)
        if atom not in self._asked:
            self._asked.add(atom)
            for chain in self.roles.chains_below(role):
                if chain.steps[0] not in below:
                    path = self.has(chain.steps[-1])
                    for step in reversed(chain.steps[:-1]):
                        path = self.some(step, path)
                    self.add([-path, atom], chain)
            self._add_guarded(role, None, atom)
        return atom

    def some(self, role: Role, filler: int) -> int:
        """An atom that holds wherever a `role`-neighbour has the atom `filler`. The role axioms are folded in here."""
        role = self.roles.representative(role)
        if (role, filler) not in self._some:
            atom = self._some[role, filler] = self._fresh_some(role, filler)
            if self.roles.chains_below(role):
                self._add_paths(role, filler, atom)
                return atom
            transitive = self.roles.transitive_below(role)
            source = filler
            if role in transitive:
                meaning = Or((self.meanings[filler], self.meanings[atom]))
                source = self.fresh(f"{self.labels[filler]} or {role_label(role)} one", meaning)
                self.add([-filler, source])
                self.add([-atom, source])
                self.fillers[len(self.edge_rules)] = filler
            else:
                for sub in transitive:
                    self.add([-self.some(sub, filler), atom], RoleInclusion(sub, role))
            self._add_edges(role, source, atom)
            self._add_guarded(role, source, atom)
        return self._some[role, filler]

    def _fresh_some(self, role: Role, filler: int) -> int:
        return self.fresh(f"{role_label(role)} some {self.labels[filler]}", Some(role, self.meanings[filler]))

    def _step(self, role: Role, filler: int, depth: int = GUARDED_DEPTH) -> int:
        """Like `some`, for one edge, which so many guarded inclusions in a row may have given the role."""
        role = self.roles.representative(role)
        if self.roles.is_plain(role):
            return self.some(role, filler)
        key = role, filler, depth if self.roles.guarded_below(role) else 0
        if key not in self._steps:
            atom = self._steps[key] = self._fresh_some(role, filler)
            self._add_edges(role, filler, atom)
            self._add_guarded(role, filler, atom, depth)
        return self._steps[key]

    def _add_edges(self, role: Role, filler: int, atom: int) -> None:
        back = self.roles.representative(role.inverse())
        self.domain(role), self.domain(back)
        self.edge_rules += [EdgeRule(role, -atom, -filler), EdgeRule(back, filler, atom)]

    def _add_paths(self, role: Role, filler: int, atom: int) -> None:
        """An atom for each state of the role's automaton: some path from here leads on to the filler."""
        moves, finals = self.automata.of(role)
        states = [atom]
        for state in range(1, len(moves)):
            label = f"{role_label(role)} from step {state}"
            rest = Some(Role(label), self.meanings[filler])
            states.append(self.fresh(f"{label} {self.labels[filler]}", rest) if moves[state] else filler)
        for state, own in enumerate(moves):
            if state in finals:
                self.add([-filler, states[state]])
            for step, target in own:
                self.add([-self._step(step, states[target]), states[state]], role)

    def _add_guarded(self, role: Role, filler: int | None, atom: int, depth: int = GUARDED_DEPTH) -> None:
        for axiom in self.roles.guarded_below(role) if depth else ():
            there = [*([self.named(axiom.end)] if axiom.end else []), *([filler] if filler else [])]
            if axiom.sub and there:
                there = [self._step(axiom.sub, self._both(*there), depth - 1)]
            elif axiom.sub:
                there = [self.has(axiom.sub)]
            here = [self.named(axiom.start)] if axiom.start else []
            self.add([*(-premise for premise in (*here, *there)), atom], axiom)

    def _both(self, *atoms: int) -> int:
        if len(set(atoms)) == 1:
            return atoms[0]
        if atoms not in self._conjunctions:
            label, meaning = " and ".join(map(self.label, atoms)), And(tuple(map(self.meaning, atoms)))
            self._conjunctions[atoms] = self.fresh(label, meaning)
            self.add([*(-atom for atom in atoms), self._conjunctions[atoms]])
        return self._conjunctions[atoms]


def local_name(iri: str) -> str:
    return re.split(r"[#/:]", iri.rstrip("#/"))[-1] or iri


def role_label(role: Role) -> str:
    return ("inverse " if role.inverted else "") + local_name(role.name)
