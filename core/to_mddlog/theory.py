"""A TBox in normal form: clauses on one element, edge rules, and existential successors."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterable
from typing import NamedTuple

from omqkit.core.propositional.clauses import Clause
from omqkit.core.shi import TOP, Concept, ConceptInclusion, Name, Not, Or, Role, RoleInclusion, Some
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

Origin = ConceptInclusion | RoleInclusion | Existential | None
"""Where a clause comes from: it states an axiom, follows from the role hierarchy, or follows from earlier clauses
given such a neighbour. With None, it holds by the meanings of its atoms. `origins` traces these to the axioms."""

ON_ONE_ELEMENT = Existential(0, Role(""), ())
"""The origin of a clause that follows from earlier ones without any neighbour."""


class Theory:
    """Grows by conservative extension only: a query adds to a `copy`."""

    def __init__(self, roles: RoleHierarchy) -> None:
        self.roles = roles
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
        self.fillers: dict[int, int] = {}
        """For the backward edge rule of each transitive role, the atom that is sought at the end of a path."""
        self._known: set[Clause] = set()
        self._some: dict[tuple[Role, int], int] = {}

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

    def some(self, role: Role, filler: int) -> int:
        """An atom that holds wherever a `role`-neighbour has the atom `filler`. Transitivity is folded in here."""
        role = self.roles.representative(role)
        if (role, filler) not in self._some:
            meaning = Some(role, self.meanings[filler])
            atom = self._some[role, filler] = self.fresh(f"{role_label(role)} some {self.labels[filler]}", meaning)
            transitive = self.roles.transitive_below(role)
            source = filler
            if role in transitive:
                source = self.fresh(f"{self.labels[filler]} or {role_label(role)} one", Or((meaning.filler, meaning)))
                self.add([-filler, source])
                self.add([-atom, source])
                self.fillers[len(self.edge_rules)] = filler
            else:
                for sub in transitive:
                    self.add([-self.some(sub, filler), atom], RoleInclusion(sub, role))
            back = self.roles.representative(role.inverse())
            self.domain(role), self.domain(back)
            self.edge_rules += [EdgeRule(role, -atom, -source), EdgeRule(back, source, atom)]
        return self._some[role, filler]


def local_name(iri: str) -> str:
    return re.split(r"[#/:]", iri.rstrip("#/"))[-1] or iri


def role_label(role: Role) -> str:
    return ("inverse " if role.inverted else "") + local_name(role.name)
