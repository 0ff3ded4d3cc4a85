"""The user's axioms, in the structure and with the names of the OWL 2 specification.

Object and data constructors are one here, as in RDF and in Manchester syntax: which kind a property is
becomes known only after the imports are merged.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from omqkit.owl_bridge.terms import OWL, RDFS, Triple

MAX_NESTING = 100
TOO_DEEP = f"an expression is nested more than {MAX_NESTING} deep, which is the limit"


class Kind(StrEnum):
    """The comments give the parts."""

    NAME = "Name"  # none; the text is an IRI, a blank node or a literal
    UNREADABLE = "Unreadable"  # the cause, as the text of its one part; the text shows the triples
    INVERSE_OF = "InverseOf"  # property
    PROPERTY_CHAIN = "PropertyChain"  # properties

    INTERSECTION_OF = "IntersectionOf"  # classes or data ranges
    UNION_OF = "UnionOf"
    COMPLEMENT_OF = "ComplementOf"
    ONE_OF = "OneOf"  # individuals or literals
    SOME_VALUES_FROM = "SomeValuesFrom"  # property, filler
    ALL_VALUES_FROM = "AllValuesFrom"
    HAS_VALUE = "HasValue"  # property, individual or literal
    HAS_SELF = "HasSelf"  # property
    MIN_CARDINALITY = "MinCardinality"  # property, filler; the text is the number
    MAX_CARDINALITY = "MaxCardinality"
    EXACT_CARDINALITY = "ExactCardinality"
    DATATYPE_RESTRICTION = "DatatypeRestriction"  # datatype, facets
    FACET = "Facet"  # literal; the text is the facet's IRI

    SUB_CLASS_OF = "SubClassOf"
    EQUIVALENT_CLASSES = "EquivalentClasses"
    DISJOINT_CLASSES = "DisjointClasses"
    DISJOINT_UNION = "DisjointUnion"  # class, its cases
    SUB_PROPERTY_OF = "SubPropertyOf"  # property or chain, property
    EQUIVALENT_PROPERTIES = "EquivalentProperties"
    DISJOINT_PROPERTIES = "DisjointProperties"
    INVERSE_PROPERTIES = "InverseProperties"
    PROPERTY_DOMAIN = "PropertyDomain"  # property, class
    PROPERTY_RANGE = "PropertyRange"
    FUNCTIONAL_PROPERTY = "FunctionalProperty"
    INVERSE_FUNCTIONAL_PROPERTY = "InverseFunctionalProperty"
    REFLEXIVE_PROPERTY = "ReflexiveProperty"
    IRREFLEXIVE_PROPERTY = "IrreflexiveProperty"
    SYMMETRIC_PROPERTY = "SymmetricProperty"
    ASYMMETRIC_PROPERTY = "AsymmetricProperty"
    TRANSITIVE_PROPERTY = "TransitiveProperty"
    DATATYPE_DEFINITION = "DatatypeDefinition"  # datatype, data range
    HAS_KEY = "HasKey"  # class, properties

    CLASS_ASSERTION = "ClassAssertion"  # class, individual
    NEGATIVE_PROPERTY_ASSERTION = "NegativePropertyAssertion"  # property, subject, value
    SAME_INDIVIDUAL = "SameIndividual"
    DIFFERENT_INDIVIDUALS = "DifferentIndividuals"

    RULE = "DLSafeRule"  # body, head
    ATOMS = "Atoms"
    CLASS_ATOM = "ClassAtom"  # class or data range, term
    PROPERTY_ATOM = "PropertyAtom"  # property, two terms
    BUILT_IN_ATOM = "BuiltInAtom"  # built-in, terms


class Construct(NamedTuple):
    """An axiom or a part of one. Build it with `build`, so that equal structures are equal values."""

    kind: Kind
    parts: tuple[Construct, ...] = ()
    text: str = ""

    def walk(self) -> Iterator[Construct]:
        pending = [self]
        while pending:
            construct = pending.pop()
            yield construct
            pending += construct.parts


CARDINALITIES = (Kind.MIN_CARDINALITY, Kind.MAX_CARDINALITY, Kind.EXACT_CARDINALITY)
QUANTIFIERS = (Kind.SOME_VALUES_FROM, Kind.ALL_VALUES_FROM, *CARDINALITIES)
CHARACTERISTICS = tuple(kind for kind in Kind if kind.endswith("Property"))
ASSERTIONS = (Kind.CLASS_ASSERTION, Kind.NEGATIVE_PROPERTY_ASSERTION, Kind.SAME_INDIVIDUAL, Kind.DIFFERENT_INDIVIDUALS)

_SETS = {Kind.INTERSECTION_OF, Kind.UNION_OF, Kind.ONE_OF, Kind.ATOMS}
# A repeated part matters in these: a class that is disjoint with itself is empty.
_BAGS = {
    *(Kind.EQUIVALENT_CLASSES, Kind.DISJOINT_CLASSES, Kind.SAME_INDIVIDUAL, Kind.DIFFERENT_INDIVIDUALS),
    *(Kind.EQUIVALENT_PROPERTIES, Kind.DISJOINT_PROPERTIES, Kind.INVERSE_PROPERTIES),
}
_BAGS_AFTER_THE_FIRST = {Kind.DISJOINT_UNION, Kind.HAS_KEY, Kind.DATATYPE_RESTRICTION}


def name(term: str) -> Construct:
    return Construct(Kind.NAME, (), term)


THING, NOTHING, LITERAL = name(OWL + "Thing"), name(OWL + "Nothing"), name(RDFS + "Literal")
NAMED_INDIVIDUAL = OWL + "NamedIndividual"
TOP_PROPERTIES = (OWL + "topObjectProperty", OWL + "topDataProperty")
BOTTOM_PROPERTIES = (OWL + "bottomObjectProperty", OWL + "bottomDataProperty")


def build(kind: Kind, *parts: Construct, text: str = "") -> Construct:
    """Put the parts whose order has no meaning in one order, names first."""
    if kind in _SETS:
        parts = tuple(sorted(set(parts), key=_names_first))
    elif kind in _BAGS:
        parts = tuple(sorted(parts, key=_names_first))
    elif kind in _BAGS_AFTER_THE_FIRST:
        parts = (parts[0], *sorted(parts[1:], key=_names_first))
    elif kind is Kind.INVERSE_OF and parts[0].kind is Kind.INVERSE_OF:
        return parts[0].parts[0]
    elif kind in CARDINALITIES and parts[1:] in ((), (LITERAL,)):
        parts = (parts[0], THING)
    if len(parts) == 1 and kind in (Kind.INTERSECTION_OF, Kind.UNION_OF, Kind.PROPERTY_CHAIN):
        return parts[0]
    return Construct(kind, parts, text)


def _names_first(construct: Construct) -> tuple[bool, Construct]:
    return construct.kind is not Kind.NAME, construct


def property_name(expression: Construct) -> str:
    return (expression.parts[0] if expression.kind is Kind.INVERSE_OF else expression).text


class Entity(StrEnum):
    CLASS = "Class"
    DATATYPE = "Datatype"
    OBJECT_PROPERTY = "ObjectProperty"
    DATA_PROPERTY = "DataProperty"
    ANNOTATION_PROPERTY = "AnnotationProperty"
    PROPERTY = "Property"  # rdf:Property, which leaves the kind open
    INDIVIDUAL = "NamedIndividual"


@dataclass
class Document:
    """What one file states. `statements` has the triples that are facts or annotations, not yet told apart."""

    iris: list[str] = field(default_factory=list)
    versions: list[str] = field(default_factory=list)
    imports: list[str] = field(default_factory=list)
    prefixes: dict[str, str] = field(default_factory=dict)
    declarations: set[tuple[Entity, str]] = field(default_factory=set)
    axioms: list[Construct] = field(default_factory=list)
    statements: list[Triple] = field(default_factory=list)

    def merge(self, other: Document) -> None:
        self.iris += other.iris
        self.versions += other.versions
        self.prefixes = other.prefixes | self.prefixes
        self.declarations |= other.declarations
        self.axioms += other.axioms
        self.statements += other.statements
