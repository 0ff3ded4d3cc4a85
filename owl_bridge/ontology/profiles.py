"""The grammar of OWL 2 QL, the profile that other rewriters stop at."""

from __future__ import annotations

from omqkit.owl_bridge.axioms.model import LITERAL, THING, Construct, Kind
from omqkit.owl_bridge.ontology.ontology import Ontology
from omqkit.owl_bridge.terms import XSD

_ALWAYS = {
    *(Kind.EQUIVALENT_PROPERTIES, Kind.DISJOINT_PROPERTIES, Kind.INVERSE_PROPERTIES, Kind.DIFFERENT_INDIVIDUALS),
    *(Kind.REFLEXIVE_PROPERTY, Kind.IRREFLEXIVE_PROPERTY, Kind.SYMMETRIC_PROPERTY, Kind.ASYMMETRIC_PROPERTY),
}
_EXCLUDED_DATATYPES = {
    XSD + word
    for word in (
        *(
            "double",
            "float",
            "nonPositiveInteger",
            "positiveInteger",
            "negativeInteger",
            "long",
            "int",
            "short",
            "byte",
        ),
        *("unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte", "language", "boolean"),
    )
}


def is_in_ql(ontology: Ontology, source: int) -> bool:
    """Whether the axiom, as written, is in OWL 2 QL."""
    kind, parts, _ = ontology.axioms[source]

    def is_data_range(expression: Construct) -> bool:
        if expression.kind is Kind.INTERSECTION_OF:
            return all(map(is_data_range, expression.parts))
        return expression.text in ontology.datatypes and expression.text not in _EXCLUDED_DATATYPES

    def is_class(expression: Construct) -> bool:
        return expression.kind is Kind.NAME and expression.text not in ontology.datatypes

    def is_sub(expression: Construct) -> bool:
        if expression.kind is Kind.SOME_VALUES_FROM:
            return expression.parts[1] in (THING, LITERAL) or is_data_range(expression.parts[1])
        return is_class(expression)

    def is_super(expression: Construct) -> bool:
        if expression.kind is Kind.INTERSECTION_OF:
            return all(map(is_super, expression.parts))
        if expression.kind is Kind.SOME_VALUES_FROM:
            return is_class(expression.parts[1]) or is_data_range(expression.parts[1])
        return is_sub(expression.parts[0]) if expression.kind is Kind.COMPLEMENT_OF else is_class(expression)

    match kind:
        case Kind.SUB_CLASS_OF:
            return is_sub(parts[0]) and is_super(parts[1])
        case Kind.EQUIVALENT_CLASSES | Kind.DISJOINT_CLASSES:
            return all(map(is_sub, parts))
        case Kind.PROPERTY_DOMAIN | Kind.PROPERTY_RANGE | Kind.DATATYPE_DEFINITION:
            return is_super(parts[1]) or is_data_range(parts[1])
        case Kind.SUB_PROPERTY_OF:
            return parts[0].kind is not Kind.PROPERTY_CHAIN
        case Kind.CLASS_ASSERTION:
            return is_class(parts[0])
    return kind in _ALWAYS
