"""What an ontology states of its classes and properties, as OWL 2 maps it to RDF."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count, permutations

from omqkit.owl_bridge.axioms import CARDINALITIES, CHARACTERISTICS, THING, Construct, Entity, Kind
from omqkit.owl_bridge.ontology.ontology import Ontology
from omqkit.owl_bridge.terms import OWL, RDF, RDF_TYPE, RDFS, XSD, Triple, is_blank, literal

OWN = "urn:omqkit:"
"""The start of the names that omqkit makes up."""

_TYPES = {
    Entity.DATATYPE: RDFS + "Datatype",
    Entity.DATA_PROPERTY: OWL + "DatatypeProperty",
    Entity.PROPERTY: RDF + "Property",
} | {each: OWL + each for each in (Entity.CLASS, Entity.OBJECT_PROPERTY, Entity.ANNOTATION_PROPERTY)}
_ONE_WAY = {
    Kind.SUB_CLASS_OF: RDFS + "subClassOf",
    Kind.SUB_PROPERTY_OF: RDFS + "subPropertyOf",
    Kind.PROPERTY_DOMAIN: RDFS + "domain",
    Kind.PROPERTY_RANGE: RDFS + "range",
    Kind.DATATYPE_DEFINITION: OWL + "equivalentClass",
}
_BOTH_WAYS = {
    Kind.EQUIVALENT_CLASSES: OWL + "equivalentClass",
    Kind.DISJOINT_CLASSES: OWL + "disjointWith",
    Kind.EQUIVALENT_PROPERTIES: OWL + "equivalentProperty",
    Kind.DISJOINT_PROPERTIES: OWL + "propertyDisjointWith",
    Kind.INVERSE_PROPERTIES: OWL + "inverseOf",
}
_WITH_A_LIST = {Kind.DISJOINT_UNION: OWL + "disjointUnionOf", Kind.HAS_KEY: OWL + "hasKey"}
_LISTS = (Kind.INTERSECTION_OF, Kind.UNION_OF, Kind.ONE_OF)
_FILLED = (Kind.SOME_VALUES_FROM, Kind.ALL_VALUES_FROM, Kind.HAS_VALUE)


def as_triples(ontology: Ontology) -> list[Triple]:
    """Without annotations, rules and individuals. A symmetric axiom is stated both ways, and pair by pair."""
    document, writer = ontology.document, _Writer(ontology)
    writer.triples += [(iri, RDF_TYPE, _TYPES[kind]) for kind, iri in sorted(document.declarations) if kind in _TYPES]
    writer.triples += [(iri, RDF_TYPE, OWL + "Ontology") for iri in document.iris]
    for word, values in (("imports", document.imports), ("versionIRI", document.versions[:1])):
        writer.triples += [(iri, OWL + word, value) for iri in document.iris[:1] for value in values]
    for axiom in sorted(set(document.axioms)):
        if not any(part.text.startswith(OWN) for part in axiom.walk()):
            writer.axiom(axiom)
    return [triple for triple in writer.triples if not triple[0].startswith(OWN)]


class _Writer:
    def __init__(self, ontology: Ontology) -> None:
        self._data_properties = ontology.data_properties
        self._nodes: Iterator[str] = (f"_:axiom{number}" for number in count(1))
        self.triples: list[Triple] = []

    def axiom(self, axiom: Construct) -> None:
        kind, parts, _ = axiom
        if kind is Kind.SUB_PROPERTY_OF and parts[0].kind is Kind.PROPERTY_CHAIN:
            self.triples.append((self._term(parts[1]), OWL + "propertyChainAxiom", self._list(parts[0].parts)))
        elif kind in _ONE_WAY:
            self.triples.append((self._term(parts[0]), _ONE_WAY[kind], self._term(parts[1])))
        elif kind in _BOTH_WAYS:
            pairs = permutations(map(self._term, parts), 2)
            self.triples += [(one, _BOTH_WAYS[kind], other) for one, other in pairs if not is_blank(one)]
        elif kind in _WITH_A_LIST:
            self.triples.append((self._term(parts[0]), _WITH_A_LIST[kind], self._list(parts[1:])))
        elif kind in CHARACTERISTICS:
            self.triples.append((self._term(parts[0]), RDF_TYPE, OWL + kind))

    def _term(self, construct: Construct) -> str:
        kind, parts, text = construct
        word = OWL + kind[0].lower() + kind[1:]
        if kind is Kind.NAME:
            return text
        if kind is Kind.FACET:
            return self._node({text: self._term(parts[0])})
        if kind is Kind.INVERSE_OF:
            return self._node({word: self._term(parts[0])})
        if kind is Kind.DATATYPE_RESTRICTION:
            said = {OWL + "onDatatype": parts[0].text, OWL + "withRestrictions": self._list(parts[1:])}
            return self._node({RDF_TYPE: RDFS + "Datatype", **said})
        if kind in (*_LISTS, Kind.COMPLEMENT_OF):
            return self._node(
                {RDF_TYPE: OWL + "Class", word: self._list(parts) if kind in _LISTS else self._term(*parts)}
            )
        said = {RDF_TYPE: OWL + "Restriction", OWL + "onProperty": self._term(parts[0])}
        if kind in CARDINALITIES:
            is_qualified = parts[1] != THING
            word = f"{kind.removesuffix('Cardinality').lower()}{'Qualified' * is_qualified}Cardinality".removeprefix(
                "exact"
            )
            said[OWL + word[0].lower() + word[1:]] = literal(text, XSD + "nonNegativeInteger")
            if is_qualified:
                said[OWL + ("onDataRange" if parts[0].text in self._data_properties else "onClass")] = self._term(
                    parts[1]
                )
        else:
            said[word] = self._term(parts[1]) if kind in _FILLED else literal("true", XSD + "boolean")
        return self._node(said)

    def _list(self, members: Iterable[Construct]) -> str:
        rest = RDF + "nil"
        for member in reversed(list(members)):
            rest = self._node({RDF + "first": self._term(member), RDF + "rest": rest})
        return rest

    def _node(self, said: dict[str, str]) -> str:
        node = next(self._nodes)
        self.triples += [(node, predicate, value) for predicate, value in said.items()]
        return node
