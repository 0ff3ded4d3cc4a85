"""The atoms of a block that are no class or property atom. `expansion` does away with them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Self

from omqkit.core.rules import DOMAIN, Atom, Predicate
from omqkit.owl_bridge.axioms import Construct
from omqkit.owl_bridge.ontology.graph import BUILT_IN_ANNOTATIONS
from omqkit.owl_bridge.sparql.paths import Path
from omqkit.owl_bridge.terms import OWL, RDF, RDFS, XSD, local_name

MEMBER = Predicate("member", 2)
"""An element, and a class."""

TRIPLE = Predicate("triple", 3)
"""A subject, a property or rdf:type, and an object."""

STATEMENT = Predicate("statement", 3)
"""The same, in OWL's own vocabulary."""

EQUAL = Predicate("equal", 2)
"""The ends of a path of length zero."""

NOTHING = Predicate(OWL + "Nothing", 1)
SUB_CLASS, SAME_CLASS = RDFS + "subClassOf", OWL + "equivalentClass"
SUB_PROPERTY, SAME_PROPERTY = RDFS + "subPropertyOf", OWL + "equivalentProperty"
HIERARCHIES = frozenset([SUB_CLASS, SAME_CLASS, SUB_PROPERTY, SAME_PROPERTY])
LIST_PARTS = (RDF + "first", RDF + "rest")

_FOR_DATA = BUILT_IN_ANNOTATIONS | {
    *(DOMAIN.name, NOTHING.name, RDFS + "member", RDFS + "Container", RDFS + "Resource"),
    *(OWL + word for word in ("sameAs", "differentFrom", "NamedIndividual")),
    *(f"{OWL}{end}{kind}Property" for end in ("top", "bottom") for kind in ("Object", "Data")),
}


class Walk(str):
    """As the name of a property: the pairs that a path joins."""

    path: Path

    @classmethod
    def of(cls, path: Path) -> Self:
        walk = cls(f"({path.spell('<{}>'.format)})")
        walk.path = path
        return walk


class Below(str):
    """As the name of a class: the subclasses of a class expression."""

    construct: Construct

    @classmethod
    def of(cls, construct: Construct) -> Self:
        below = cls(f"below {construct}")
        below.construct = construct
        return below


def is_about_the_schema(name: str) -> bool:
    """Whether the triples with this property or type describe classes and properties, and not individuals."""
    return (name.startswith((OWL, RDFS, XSD)) and name not in _FOR_DATA) or name == RDF + "Property"


def is_special(atom: Atom) -> bool:
    predicate = atom.predicate
    is_made_up = isinstance(predicate.name, Walk | Below) or predicate in (MEMBER, TRIPLE, STATEMENT, EQUAL)
    return is_made_up or is_about_the_schema(predicate.name)


def steps_of(atom: Atom) -> Iterator[str]:
    """The names that it follows."""
    name = atom.predicate.name
    return name.path.names() if isinstance(name, Walk) else iter([name])


def shown(path: Path) -> str:
    return path.spell(local_name)
