"""The constructors of OWL 2's structural specification, which the functional syntax and OWL/XML both write out."""

from __future__ import annotations

from collections.abc import Sequence

from omqkit.owl_bridge.axioms import (
    CARDINALITIES,
    CHARACTERISTICS,
    NOTHING,
    Construct,
    Document,
    Entity,
    Kind,
    build,
    name,
)
from omqkit.owl_bridge.terms import OWL, RDF_TYPE, is_iri, is_literal, local_name

Argument = Construct | int

_SIGNATURES: dict[str, tuple[Kind | None, str]] = {
    "ObjectInverseOf": (Kind.INVERSE_OF, "O"),
    "ObjectPropertyChain": (Kind.PROPERTY_CHAIN, "OO*"),
    "ObjectHasSelf": (Kind.HAS_SELF, "O"),
    "DatatypeRestriction": (Kind.DATATYPE_RESTRICTION, "RF*"),
    "SubClassOf": (Kind.SUB_CLASS_OF, "CC"),
    "EquivalentClasses": (Kind.EQUIVALENT_CLASSES, "CC*"),
    "DisjointClasses": (Kind.DISJOINT_CLASSES, "CC*"),
    "DisjointUnion": (Kind.DISJOINT_UNION, "CC*"),
    "SubObjectPropertyOf": (Kind.SUB_PROPERTY_OF, "HO"),
    "SubDataPropertyOf": (Kind.SUB_PROPERTY_OF, "DD"),
    "SubAnnotationPropertyOf": (Kind.SUB_PROPERTY_OF, "AA"),
    "AnnotationPropertyDomain": (Kind.PROPERTY_DOMAIN, "A."),
    "AnnotationPropertyRange": (Kind.PROPERTY_RANGE, "A."),
    "InverseObjectProperties": (Kind.INVERSE_PROPERTIES, "OO"),
    "FunctionalDataProperty": (Kind.FUNCTIONAL_PROPERTY, "D"),
    "DatatypeDefinition": (Kind.DATATYPE_DEFINITION, "RR"),
    "HasKey": (Kind.HAS_KEY, "CP*"),
    "ClassAssertion": (Kind.CLASS_ASSERTION, "CI"),
    "SameIndividual": (Kind.SAME_INDIVIDUAL, "II*"),
    "DifferentIndividuals": (Kind.DIFFERENT_INDIVIDUALS, "II*"),
    "AnnotationAssertion": (None, "A.."),
    "DLSafeRule": (Kind.RULE, "BB"),
    "Body": (Kind.ATOMS, "T*"),
    "Head": (Kind.ATOMS, "T*"),
    "ClassAtom": (Kind.CLASS_ATOM, "C."),
    "DataRangeAtom": (Kind.CLASS_ATOM, "R."),
    "BuiltInAtom": (Kind.BUILT_IN_ATOM, "..*"),
    **{kind.replace("Property", "ObjectProperty"): (kind, "O") for kind in CHARACTERISTICS},
}
"""For each constructor, its kind and the sorts of its arguments. The last sort is repeated if a `*` follows."""

for _side, _property, _filler, _value in (("Object", "O", "C", "I"), ("Data", "D", "R", "L")):
    _SIGNATURES |= {
        f"{_side}IntersectionOf": (Kind.INTERSECTION_OF, f"{_filler}*"),
        f"{_side}UnionOf": (Kind.UNION_OF, f"{_filler}*"),
        f"{_side}ComplementOf": (Kind.COMPLEMENT_OF, _filler),
        f"{_side}OneOf": (Kind.ONE_OF, f"{_value}*"),
        f"{_side}SomeValuesFrom": (Kind.SOME_VALUES_FROM, _property + _filler),
        f"{_side}AllValuesFrom": (Kind.ALL_VALUES_FROM, _property + _filler),
        f"{_side}HasValue": (Kind.HAS_VALUE, _property + _value),
        **{_side + kind: (kind, _property + _filler) for kind in CARDINALITIES},
        f"Equivalent{_side}Properties": (Kind.EQUIVALENT_PROPERTIES, f"{_property}{_property}*"),
        f"Disjoint{_side}Properties": (Kind.DISJOINT_PROPERTIES, f"{_property}{_property}*"),
        f"{_side}PropertyDomain": (Kind.PROPERTY_DOMAIN, f"{_property}C"),
        f"{_side}PropertyRange": (Kind.PROPERTY_RANGE, _property + _filler),
        f"{_side}PropertyAssertion": (None, f"{_property}I{_value}"),
        f"Negative{_side}PropertyAssertion": (Kind.NEGATIVE_PROPERTY_ASSERTION, f"{_property}I{_value}"),
        f"{_side}PropertyAtom": (Kind.PROPERTY_ATOM, f"{_property}.."),
    }

_BOOLEANS = {Kind.INTERSECTION_OF, Kind.UNION_OF, Kind.COMPLEMENT_OF, Kind.ONE_OF}
_RESTRICTIONS = {Kind.SOME_VALUES_FROM, Kind.ALL_VALUES_FROM, Kind.HAS_VALUE, Kind.HAS_SELF, *CARDINALITIES}
_ATOMS = {Kind.CLASS_ATOM, Kind.PROPERTY_ATOM, Kind.BUILT_IN_ATOM}
_SORTS: dict[str, tuple[str, Entity | None, set[Kind]]] = {
    "C": ("a class expression", Entity.CLASS, {Kind.NAME, *_BOOLEANS, *_RESTRICTIONS}),
    "R": ("a data range", Entity.DATATYPE, {Kind.NAME, Kind.DATATYPE_RESTRICTION, *_BOOLEANS}),
    "O": ("an object property", Entity.OBJECT_PROPERTY, {Kind.NAME, Kind.INVERSE_OF}),
    "H": ("a property or a chain", Entity.OBJECT_PROPERTY, {Kind.NAME, Kind.INVERSE_OF, Kind.PROPERTY_CHAIN}),
    "D": ("a data property", Entity.DATA_PROPERTY, {Kind.NAME}),
    "A": ("an annotation property", Entity.ANNOTATION_PROPERTY, {Kind.NAME}),
    "P": ("a property", None, {Kind.NAME, Kind.INVERSE_OF}),
    "I": ("an individual", Entity.INDIVIDUAL, {Kind.NAME}),
    "L": ("a literal", None, {Kind.NAME}),
    ".": ("a name or a literal", None, {Kind.NAME}),
    "F": ("a facet", None, {Kind.FACET}),
    "B": ("a body and a head", None, {Kind.ATOMS}),
    "T": ("an atom", None, _ATOMS),
}
"""For each sort: what it is called, what a name in its place is thereby declared to be, and its kinds."""

_PARTS = {kind for _, _, kinds in _SORTS.values() for kind in kinds}
_ENTITIES = {entity.value: entity for entity in Entity if entity is not Entity.PROPERTY}
_COMPARISONS = {"SameIndividualAtom": OWL + "sameAs", "DifferentIndividualsAtom": OWL + "differentFrom"}


class StructureError(Exception):
    """A constructor that OWL lacks, or one with the wrong arguments. The reader knows the place."""


def apply(document: Document, constructor: str, arguments: Sequence[Argument], *, top: bool) -> Construct | None:
    """The expression that a constructor builds. An axiom, which must be at the `top`, goes into the document."""
    parts = [argument for argument in arguments if isinstance(argument, Construct)]
    numbers = [str(argument) for argument in arguments if isinstance(argument, int)]
    if constructor == "Annotation" or (constructor == "Declaration" and top):
        return None
    if constructor in _ENTITIES or constructor == "Variable":
        (entity,) = _checked(document, constructor, ".", parts)
        if constructor == "Variable":
            return name("?" + local_name(entity.text))
        document.declarations.add((_ENTITIES[constructor], entity.text))
        return entity
    if constructor in _COMPARISONS:
        return build(Kind.PROPERTY_ATOM, name(_COMPARISONS[constructor]), *_checked(document, constructor, "..", parts))
    if constructor not in _SIGNATURES:
        raise StructureError(f"{constructor[:60]} is not a constructor of OWL 2, or not in this place")
    kind, sorts = _SIGNATURES[constructor]
    if len(numbers) != (kind in CARDINALITIES):
        raise StructureError(f"{constructor} takes {'one' if kind in CARDINALITIES else 'no'} number")
    if top == (kind in _PARTS):
        raise StructureError(f"{constructor} is {'not an axiom' if top else 'an axiom, and cannot be part of one'}")
    parts = _checked(document, constructor, sorts[: len(parts) or 1] if numbers else sorts, parts)
    if kind is None:
        state_property(document, *parts)
    elif kind is Kind.CLASS_ASSERTION:
        state_class(document, *parts)
    elif top:
        document.axioms.append(build(kind, *parts))
    else:
        return build(kind, *parts, text="".join(numbers))
    return None


def _checked(document: Document, constructor: str, sorts: str, parts: list[Construct]) -> list[Construct]:
    if sorts.endswith("*"):
        sorts = sorts[:-2] + sorts[-2] * (len(parts) - len(sorts) + 2)
    if len(sorts) != len(parts):
        raise StructureError(f"{constructor} takes {len(sorts)} argument{'s' * (len(sorts) != 1)}, not {len(parts)}")
    for sort, (kind, _, text) in zip(sorts, parts, strict=True):
        called, entity, kinds = _SORTS[sort]
        if kind not in kinds or (sort != "." and kind is Kind.NAME and is_literal(text) != (sort == "L")):
            raise StructureError(f"{constructor} needs {called}, not {text[:60] if kind is Kind.NAME else kind}")
        if entity and kind is Kind.NAME and is_iri(text):
            document.declarations.add((entity, text))
    return parts


def state_property(document: Document, on: Construct, subject: Construct, value: Construct) -> None:
    if on.kind is Kind.INVERSE_OF:
        on, subject, value = on.parts[0], value, subject
    if is_literal(subject.text):
        raise StructureError(f"the literal {subject.text[:60]} cannot be a subject")
    document.statements.append((subject.text, on.text, value.text))


def state_class(document: Document, expression: Construct, individual: Construct) -> None:
    if expression.kind is Kind.NAME and expression != NOTHING:
        document.statements.append((individual.text, RDF_TYPE, expression.text))
    else:
        document.axioms.append(build(Kind.CLASS_ASSERTION, expression, individual))
