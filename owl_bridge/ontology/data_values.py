"""Which data properties can take a fresh value wherever an axiom promises one."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from omqkit.core.tools.graphs import components
from omqkit.owl_bridge.axioms import CARDINALITIES, Construct, Kind
from omqkit.owl_bridge.ontology.ontology import Ontology
from omqkit.owl_bridge.ontology.weakening import EVERYTHING
from omqkit.owl_bridge.terms import XSD

_INFINITE = {
    XSD + word
    for word in (
        *("string", "normalizedString", "token", "anyURI", "decimal", "integer", "nonNegativeInteger"),
        *("positiveInteger", "date", "dateTime", "dateTimeStamp", "time", "duration", "gYear", "gYearMonth"),
    )
}
_HARMLESS = (Kind.SUB_PROPERTY_OF, Kind.EQUIVALENT_PROPERTIES, Kind.PROPERTY_DOMAIN)
_AT_MOST_ONE, _ANYTHING_ELSE = "at most one", "anything else"


def families(axioms: Sequence[Construct]) -> dict[str, str]:
    """For each property, one representative of those that can share a value with it."""
    related: dict[str, list[str]] = defaultdict(list)
    for kind, parts, _ in axioms:
        if kind in (Kind.SUB_PROPERTY_OF, Kind.EQUIVALENT_PROPERTIES, Kind.DISJOINT_PROPERTIES):
            for part in parts[1:]:
                related[part.text].append(parts[0].text)
                related[parts[0].text].append(part.text)
    return {iri: family[0] for family in components(list(related), related.__getitem__) for iri in family}


def unconstrained_properties(ontology: Ontology, family_of: Mapping[str, str]) -> set[str]:
    """Those whose family is only ever required to have values in one infinite datatype.

    In any model, each unnamed value of such a property can be replaced by a fresh one of that type, so no answer
    depends on what it is. A property without relatives may also be limited to one value: keep the literal, if any.
    """
    demands: dict[str, set[str]] = defaultdict(set)
    for axiom in ontology.axioms:
        for iri, demand in _demands(axiom, ontology.data_properties):
            demands[family_of.get(iri, iri)].add(demand)
    sizes = Counter(family_of.values())

    def is_free(family: str) -> bool:
        left = demands[family].difference(EVERYTHING, [_AT_MOST_ONE] if sizes[family] <= 1 else [])
        return len(left) <= 1 and left <= _INFINITE

    return {iri for iri in ontology.data_properties if is_free(family_of.get(iri, iri))}


def _demands(axiom: Construct, data_properties: frozenset[str]) -> Iterator[tuple[str, str]]:
    """A data property with a datatype that its values must have, or with some other condition."""
    promised = [axiom.parts[1]] if axiom.kind is Kind.SUB_CLASS_OF else [axiom]
    for expression in promised:
        promised += expression.parts if expression.kind is Kind.INTERSECTION_OF else ()
    places = set(map(id, promised))
    for construct in axiom.walk():
        kind, parts, number = construct
        for iri in (part.text for part in parts if part.text in data_properties and kind not in _HARMLESS):
            filler = parts[-1].text if parts[-1].kind is Kind.NAME else _ANYTHING_ELSE
            if kind is Kind.SOME_VALUES_FROM and filler in EVERYTHING:
                continue
            if kind is Kind.FUNCTIONAL_PROPERTY:
                yield iri, _AT_MOST_ONE
            elif kind in (Kind.PROPERTY_RANGE, Kind.SOME_VALUES_FROM, Kind.ALL_VALUES_FROM) and id(construct) in places:
                yield iri, filler
            elif kind in CARDINALITIES and number == "1" and id(construct) in places:
                yield from ((iri, filler), (iri, filler if kind is Kind.MIN_CARDINALITY else _AT_MOST_ONE))
            else:
                yield iri, _ANYTHING_ELSE
