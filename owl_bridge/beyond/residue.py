"""What the compiled TBox does not say in full. Each part has the number of its axiom as `source`.

A `guard` is an auxiliary class that the TBox derives wherever the part applies; None means everywhere.
`within` names the class for which the part is in a sufficient condition.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from omqkit.core.rules import Atom, ConjunctiveQuery, Predicate, Query, Term, X, Y
from omqkit.core.shi import TOP, Concept, Name, Not, Role
from omqkit.core.to_mddlog.normalise import UNNAMED
from omqkit.owl_bridge.axioms import Construct
from omqkit.owl_bridge.values.ranges import Range


def concept_of(guard: str | None) -> Concept:
    return TOP if guard is None else Name(guard)


def member(guard: str | None, term: Term) -> tuple[Atom, ...]:
    return () if guard is None else (Predicate(guard, 1)(term),)


def either(*conjunctions: tuple[Atom, ...]) -> Query:
    return Query(0, tuple(ConjunctiveQuery((), atoms) for atoms in conjunctions))


def somewhere(*classes: str) -> Query:
    return either(tuple(Predicate(name, 1)(X) for name in classes))


class Limit(NamedTuple):
    """At `most` so many values of the role are in the class `filler`, or for literals in the range `values`.

    The class `exceeded` has the elements known to have more. A limit that `is_asked` comes from a `min` in a
    premise, and applies wherever that class does not hold.
    """

    source: int
    guard: str | None
    most: int
    role: Role
    filler: str | None
    values: Range | None
    exceeded: str
    is_asked: bool = False
    within: str = ""

    @property
    def premise(self) -> Concept:
        return Not(Name(self.exceeded)) if self.is_asked else concept_of(self.guard)

    def loss(self, cause: str) -> Loss:
        """Among named individuals, counting them settles the matter."""
        edge = (*member(self.guard, X), self.role.edge(X, Y))
        return Loss(self.source, cause, self.within, either(*((*edge, *member(UNNAMED, end)) for end in (X, Y))))


class Promise(NamedTuple):
    """At `least` so many values: for individuals more than one, and for literals any number."""

    source: int
    guard: str
    least: int
    role: Role
    filler: str | None
    values: Range | None
    within: str = ""


class NamedValue(NamedTuple):
    """The role leads to this term. The TBox has an unnamed copy of it in its place."""

    source: int
    guard: str
    role: Role
    term: str
    within: str = ""


class Enumeration(NamedTuple):
    source: int
    guard: str
    members: tuple[str, ...]
    within: str = ""


class Key(NamedTuple):
    source: int
    guard: str | None
    roles: tuple[Role, ...]


class SwrlRule(NamedTuple):
    """Each class atom has a name, or a data range."""

    source: int
    body: tuple[Construct, ...]
    head: tuple[Construct, ...]


class Loss(NamedTuple):
    """A part that no condition on the data makes up for. It cannot act on data where `hazard` has no possible match."""

    source: int
    cause: str
    within: str = ""
    hazard: Query | None = None
    only_forbids: bool = False
    effects: tuple[int, ...] | None = None
    """The literals of the compiled theory that it can make true. None if it may do anything."""


@dataclass
class Residue:
    limits: list[Limit] = field(default_factory=list)
    promises: list[Promise] = field(default_factory=list)
    values: list[NamedValue] = field(default_factory=list)
    enumerations: list[Enumeration] = field(default_factory=list)
    keys: list[Key] = field(default_factory=list)
    rules: list[SwrlRule] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)
