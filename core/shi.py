"""The description logic SHI, and two kinds of role axioms that unfold into it as transitivity does."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from omqkit.core.rules import Atom, Predicate, Term


class Role(NamedTuple):
    name: str
    inverted: bool = False

    def inverse(self) -> Role:
        return Role(self.name, not self.inverted)

    def edge(self, source: Term, target: Term) -> Atom:
        return Predicate(self.name, 2)(*((target, source) if self.inverted else (source, target)))


@dataclass(frozen=True, slots=True)
class Name:
    name: str


@dataclass(frozen=True, slots=True)
class Not:
    operand: Concept


@dataclass(frozen=True, slots=True)
class And:
    operands: tuple[Concept, ...]


@dataclass(frozen=True, slots=True)
class Or:
    operands: tuple[Concept, ...]


@dataclass(frozen=True, slots=True)
class Some:
    role: Role
    filler: Concept


@dataclass(frozen=True, slots=True)
class Only:
    role: Role
    filler: Concept


Concept = Name | Not | And | Or | Some | Only

TOP = And(())
BOTTOM = Or(())


@dataclass(frozen=True, slots=True)
class ConceptInclusion:
    """`source`, here and below, numbers the user's axiom that this one comes from."""

    sub: Concept
    sup: Concept
    source: int = -1


@dataclass(frozen=True, slots=True)
class RoleInclusion:
    sub: Role
    sup: Role
    source: int = -1


@dataclass(frozen=True, slots=True)
class Transitivity:
    role: Role
    source: int = -1


@dataclass(frozen=True, slots=True)
class Chain:
    """A path along two or more `steps` is an edge of `sup`."""

    steps: tuple[Role, ...]
    sup: Role
    source: int = -1

    def inverse(self) -> Chain:
        return Chain(tuple(step.inverse() for step in reversed(self.steps)), self.sup.inverse(), self.source)


@dataclass(frozen=True, slots=True)
class GuardedInclusion:
    """An edge of `sub` from the class `start` to the class `end` is one of `sup`. With no `sub`, a loop is.

    A class that is None holds of everything. No more than `GUARDED_DEPTH` of these are applied to one edge in a row.
    """

    start: str | None
    sub: Role | None
    end: str | None
    sup: Role
    source: int = -1

    def inverse(self) -> GuardedInclusion:
        return GuardedInclusion(self.end, self.sub and self.sub.inverse(), self.start, self.sup.inverse(), self.source)


GUARDED_DEPTH = 2

Axiom = ConceptInclusion | RoleInclusion | Transitivity | Chain | GuardedInclusion

Fact = tuple[str, ...]
"""A class and an element, or a property and two elements."""

Readings = Mapping[str, tuple[Fact, ...]]
"""The properties that a class is read from. Each has facts that put the element `x` into the class, and besides
only into the classes that those facts state; or no facts, if there are none like that."""

Schema = frozenset[Predicate]
"""The classes and properties that data may use."""


@dataclass(frozen=True)
class TBox:
    """Axioms, and the names that the user's ontology has.

    A name of the axioms that is not in `signature` is auxiliary: the default schema leaves it out.
    `nominals` maps a class to the terms that it holds of in all data, whatever the schema. A `yes`
    may treat it as one more class of the schema, but a `no` may not. Rewritings state its facts themselves.

    An `implicit` class follows from the data in a way that SHI cannot say, as "has a value over 18" does.
    Rewritings read it like a class of the schema, and a `no` may state it only together with the facts behind it.
    """

    axioms: tuple[Axiom, ...]
    signature: Schema
    nominals: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    implicit: Mapping[str, Readings] = field(default_factory=dict)


def subconcepts(concept: Concept) -> Iterator[Concept]:
    """The concept and all its parts, with repetitions."""
    pending = [concept]
    while pending:
        concept = pending.pop()
        yield concept
        if isinstance(concept, Not):
            pending.append(concept.operand)
        elif isinstance(concept, And | Or):
            pending.extend(concept.operands)
        elif isinstance(concept, Some | Only):
            pending.append(concept.filler)


def names_of(axiom: Axiom) -> set[Predicate]:
    if isinstance(axiom, RoleInclusion):
        return {Predicate(axiom.sub.name, 2), Predicate(axiom.sup.name, 2)}
    if isinstance(axiom, Transitivity):
        return {Predicate(axiom.role.name, 2)}
    if isinstance(axiom, Chain):
        return {Predicate(role.name, 2) for role in (*axiom.steps, axiom.sup)}
    if isinstance(axiom, GuardedInclusion):
        guards = {Predicate(name, 1) for name in (axiom.start, axiom.end) if name}
        return guards | {Predicate(role.name, 2) for role in (axiom.sub, axiom.sup) if role}
    parts = [*subconcepts(axiom.sub), *subconcepts(axiom.sup)]
    classes = {Predicate(part.name, 1) for part in parts if isinstance(part, Name)}
    return classes | {Predicate(part.role.name, 2) for part in parts if isinstance(part, Some | Only)}
