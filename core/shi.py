"""The description logic SHI: roles, concepts, axioms and TBoxes."""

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


Axiom = ConceptInclusion | RoleInclusion | Transitivity

Schema = frozenset[Predicate]
"""The classes and properties that data may use."""


@dataclass(frozen=True)
class TBox:
    """Axioms, and the names that the user's ontology has.

    A name of the axioms that is not in `signature` is auxiliary: the default schema leaves it out.
    `nominals` maps a class to the terms that it holds of in all data, whatever the schema. A `yes`
    may treat it as one more class of the schema, but a `no` may not. Rewritings state its facts themselves.
    """

    axioms: tuple[Axiom, ...]
    signature: Schema
    nominals: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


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
    parts = [*subconcepts(axiom.sub), *subconcepts(axiom.sup)]
    classes = {Predicate(part.name, 1) for part in parts if isinstance(part, Name)}
    return classes | {Predicate(part.role.name, 2) for part in parts if isinstance(part, Some | Only)}
