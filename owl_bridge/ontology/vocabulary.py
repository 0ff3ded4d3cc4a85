"""Work out what each name of a merged ontology is, from its declarations and from how it is used."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from omqkit.owl_bridge.axioms import (
    BOTTOM_PROPERTIES,
    CHARACTERISTICS,
    LITERAL,
    MAX_NESTING,
    NAMED_INDIVIDUAL,
    QUANTIFIERS,
    THING,
    TOP_PROPERTIES,
    Construct,
    Document,
    Entity,
    Kind,
    build,
    property_name,
)
from omqkit.owl_bridge.ontology.graph import BUILT_IN_ANNOTATIONS
from omqkit.owl_bridge.terms import OWL, RDF, RDF_TYPE, RDFS, XSD, Triple, is_iri, is_literal

_ANNOTATED_QUERIES = "urn:omqkit:query:"  # `annotate` declares these, and must not thereby change an answer
_BUILT_IN_DATATYPES = {LITERAL.text, OWL + "real", OWL + "rational"} | {
    RDF + word for word in ("PlainLiteral", "XMLLiteral", "langString", "HTML", "JSON")
}
_ON_PROPERTIES = {
    *CHARACTERISTICS,
    *(Kind.INVERSE_OF, Kind.PROPERTY_CHAIN, Kind.HAS_SELF, Kind.SUB_PROPERTY_OF, Kind.INVERSE_PROPERTIES),
    *(Kind.EQUIVALENT_PROPERTIES, Kind.DISJOINT_PROPERTIES),
}
_ON_INDIVIDUALS = {Kind.ONE_OF, Kind.SAME_INDIVIDUAL, Kind.DIFFERENT_INDIVIDUALS}
_PROPERTY, _CLASS, _INDIVIDUAL = Entity.PROPERTY, Entity.CLASS, Entity.INDIVIDUAL
_SORTS: dict[Kind, tuple[Entity | None, Entity | None]] = {
    **dict.fromkeys(_ON_PROPERTIES, (_PROPERTY, _PROPERTY)),
    **dict.fromkeys(_ON_INDIVIDUALS, (_INDIVIDUAL, _INDIVIDUAL)),
    **dict.fromkeys((*QUANTIFIERS, Kind.PROPERTY_DOMAIN, Kind.PROPERTY_RANGE), (_PROPERTY, _CLASS)),
    **dict.fromkeys((Kind.HAS_VALUE, Kind.NEGATIVE_PROPERTY_ASSERTION, Kind.PROPERTY_ATOM), (_PROPERTY, _INDIVIDUAL)),
    **dict.fromkeys((Kind.CLASS_ASSERTION, Kind.CLASS_ATOM), (_CLASS, _INDIVIDUAL)),
    **dict.fromkeys((Kind.DATATYPE_RESTRICTION, Kind.DATATYPE_DEFINITION), (Entity.DATATYPE, Entity.DATATYPE)),
    **dict.fromkeys((Kind.FACET, Kind.BUILT_IN_ATOM), (None, None)),
    Kind.HAS_KEY: (_CLASS, _PROPERTY),
}
"""What a name stands for as the first part of a construct, and as a later one. Elsewhere it is a class."""

_RELATING_PROPERTIES = (Kind.SUB_PROPERTY_OF, Kind.EQUIVALENT_PROPERTIES, Kind.DISJOINT_PROPERTIES)
_ABOUT_ANNOTATIONS = (Kind.SUB_PROPERTY_OF, Kind.EQUIVALENT_PROPERTIES, Kind.PROPERTY_DOMAIN, Kind.PROPERTY_RANGE)


def sort_of_part(kind: Kind, position: int) -> Entity | None:
    return _SORTS.get(kind, (_CLASS, _CLASS))[position > 0]


def is_reserved(iri: str) -> bool:
    return iri.startswith((OWL, RDF, RDFS, XSD))


class Vocabulary:
    """The names of a document by kind, its logical axioms and its facts. One name may be of several kinds."""

    def __init__(self, document: Document) -> None:
        declared: dict[Entity, set[str]] = defaultdict(set)
        for entity, iri in document.declarations:
            declared[entity].add(iri)
        typed = declared[Entity.OBJECT_PROPERTY] | declared[Entity.DATA_PROPERTY]
        self.annotation_properties = (declared[Entity.ANNOTATION_PROPERTY] | BUILT_IN_ANNOTATIONS) - typed
        axioms = {axiom for axiom in document.axioms if not self._is_about_annotations(axiom, typed)}

        used = _names_by_sort(axioms)
        self.properties = typed | used[_PROPERTY] | (declared[_PROPERTY] - self.annotation_properties)
        self.datatypes = declared[Entity.DATATYPE] | used[Entity.DATATYPE]
        self.datatypes |= {iri for iri in used[_CLASS] if iri.startswith(XSD) or iri in _BUILT_IN_DATATYPES}
        self.data_properties = declared[Entity.DATA_PROPERTY] | {TOP_PROPERTIES[1], BOTTOM_PROPERTIES[1]}
        self._spread_datatypes(axioms, declared[_CLASS])
        self._spread_data(axioms, declared)
        self.axioms = sorted({self._typed(axiom) for axiom in axioms})
        self.classes = (declared[_CLASS] | used[_CLASS]) - self.datatypes
        self.individuals = {term for term in declared[_INDIVIDUAL] | used[_INDIVIDUAL] if term[:1] not in ('"', "?")}
        self.individuals = {term for term in self.individuals if not term.startswith(_ANNOTATED_QUERIES)}
        self.assertions = self._facts(document, declared[Entity.OBJECT_PROPERTY])
        self.data_properties &= self.properties
        self.classes = {iri for iri in self.classes if is_iri(iri)} - {THING.text, OWL + "Nothing", RDFS + "Resource"}
        self.properties -= {OWL + "sameAs", OWL + "differentFrom"}

    def _is_about_annotations(self, axiom: Construct, typed: set[str]) -> bool:
        if axiom.kind not in _ABOUT_ANNOTATIONS or axiom.parts[0].text in typed:
            return False
        if axiom.kind is Kind.EQUIVALENT_PROPERTIES:
            return all(part.text in self.annotation_properties for part in axiom.parts)
        if axiom.kind is Kind.SUB_PROPERTY_OF and axiom.parts[1].text in typed:
            return False
        return axiom.parts[0].text in self.annotation_properties

    def is_data_range(self, construct: Construct) -> bool:
        if construct.kind is Kind.NAME:
            return construct.text in self.datatypes or is_literal(construct.text)
        if construct.kind in (Kind.INTERSECTION_OF, Kind.UNION_OF, Kind.COMPLEMENT_OF, Kind.ONE_OF):
            return any(map(self.is_data_range, construct.parts))
        return construct.kind is Kind.DATATYPE_RESTRICTION

    def _spread_datatypes(self, axioms: Iterable[Construct], classes: set[str]) -> None:
        """An undeclared name that is defined as a data range is a datatype."""
        definitions = [
            (part.text, axiom)
            for axiom in axioms
            if axiom.kind is Kind.EQUIVALENT_CLASSES
            for part in axiom.parts
            if part.kind is Kind.NAME and part.text not in classes
        ]
        for _ in range(MAX_NESTING):
            found = {iri for iri, axiom in definitions if any(map(self.is_data_range, axiom.parts))}
            if found <= self.datatypes:
                return
            self.datatypes |= found

    def _spread_data(self, axioms: Iterable[Construct], declared: dict[Entity, set[str]]) -> None:
        """An undeclared property that ends in literals is a data property, and so are its undeclared relatives.

        An undeclared name that is the range of a data property is a datatype.
        """
        fillers: list[tuple[str, Construct]] = []
        relatives: dict[str, list[str]] = defaultdict(list)
        for axiom in axioms:
            if axiom.kind in _RELATING_PROPERTIES:
                for one, other in zip(axiom.parts, axiom.parts[1:], strict=False):
                    relatives[one.text].append(other.text)
                    relatives[other.text].append(one.text)
            for part in axiom.walk():
                if part.kind in QUANTIFIERS or part.kind in (Kind.HAS_VALUE, Kind.PROPERTY_RANGE):
                    fillers.append((property_name(part.parts[0]), part.parts[1]))
        pending = [*self.data_properties, *(iri for iri, filler in fillers if self.is_data_range(filler))]
        seen = declared[Entity.OBJECT_PROPERTY] | {""}
        while pending:
            if (iri := pending.pop()) not in seen:
                seen.add(iri)
                self.data_properties.add(iri)
                pending += relatives[iri]
        for iri, filler in fillers:
            if iri in declared[Entity.DATA_PROPERTY] and filler.kind is Kind.NAME and not is_reserved(filler.text):
                self.datatypes |= {filler.text} - declared[_CLASS] if is_iri(filler.text) else set()

    def _typed(self, axiom: Construct) -> Construct:
        if axiom.kind is not Kind.EQUIVALENT_CLASSES or len(axiom.parts) != 2:
            return axiom
        first, second = sorted(axiom.parts, key=lambda part: (part.kind is not Kind.NAME, is_reserved(part.text)))
        is_definition = first.kind is Kind.NAME and first.text in self.datatypes
        return build(Kind.DATATYPE_DEFINITION, first, second) if is_definition else axiom

    def _facts(self, document: Document, object_properties: set[str]) -> list[Triple]:
        """The triples about individuals, their annotations included.

        A triple with an undeclared predicate is an annotation if it is about a class, a property or the ontology.
        """
        not_individuals = self.classes | self.properties | self.annotation_properties | self.datatypes
        not_individuals |= set(document.iris)
        known, facts = frozenset(self.properties), []
        for triple in document.statements:
            subject, predicate, value = triple
            if predicate == RDF_TYPE:
                self.classes.add(value)
            elif predicate in self.annotation_properties:
                continue
            elif predicate in known or subject not in not_individuals:
                self.properties.add(predicate)
                if not is_literal(value):
                    self.individuals.add(value)
                elif predicate not in object_properties:
                    self.data_properties.add(predicate)
            else:
                continue
            self.individuals.add(subject)
            facts.append(triple)
        mentioned = {term for triple in facts for term in triple[::2]}
        facts += [(individual, RDF_TYPE, NAMED_INDIVIDUAL) for individual in self.individuals - mentioned]
        facts += [triple for triple in document.statements if triple[0] in self.individuals]
        return sorted(set(facts))


def _names_by_sort(axioms: Iterable[Construct]) -> dict[Entity | None, set[str]]:
    used: dict[Entity | None, set[str]] = defaultdict(set)
    pending = list(axioms)
    while pending:
        kind, parts, _ = pending.pop()
        for position, part in enumerate(parts):
            if part.kind is Kind.NAME:
                used[sort_of_part(kind, position)].add(part.text)
            else:
                pending.append(part)
    return used
