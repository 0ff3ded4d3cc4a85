"""An owlready2 class expression as a query: add `expression SubClassOf Auxiliary`, and ask for the auxiliary class."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from omqkit.core.errors import InputError
from omqkit.inputs.live import is_a, owlready_spelling
from omqkit.owl_bridge.axioms import THING, Construct, Document, Entity, Kind, build, name
from omqkit.owl_bridge.ontology import Ontology
from omqkit.owl_bridge.ontology.assembly import assemble
from omqkit.owl_bridge.printing import manchester
from omqkit.owl_bridge.sparql.path_roles import Definitions, PathRole
from omqkit.owl_bridge.terms import RDFS, literal


def is_expression(query: object) -> bool:
    return is_a(query, "owlready2", "ClassConstruct")


def with_definitions(ontology: Ontology, definitions: Definitions, *, only_shi: bool) -> Ontology:
    """With `expression SubClassOf name` for each class, and the axioms of each path. Data cannot use those names."""
    document, added = Document(), dict[Construct, Construct]()
    for iri, meaning in definitions.items():
        if isinstance(meaning, PathRole):
            document.declarations.add((Entity.OBJECT_PROPERTY, iri))
            document.statements.append((iri, RDFS + "label", literal(meaning.label)))
            added |= dict.fromkeys(meaning.axioms, name(iri))
        else:
            document.declarations.add((Entity.CLASS, iri))
            added[build(Kind.SUB_CLASS_OF, meaning, name(iri))] = meaning
    document.axioms += added
    document.merge(ontology.document)
    whole = assemble(document, with_assertions=ontology.with_assertions)
    for _, reason, source in whole.set_aside if only_shi else ():
        if whole.axioms[source] in added and (
            reason.startswith("dropped") or added[whole.axioms[source]].text in definitions
        ):
            shown = manchester(added[whole.axioms[source]], whole.names)
            raise InputError(f"{shown} cannot be a query: {reason.partition(': ')[2]}")
    has_paths = any(isinstance(meaning, PathRole) for meaning in definitions.values())
    kept = ["file", "syntax", "missing_imports", "assertions", *["fragment", "properties"] * has_paths]
    return replace(whole, **{field: getattr(ontology, field) for field in kept})


def construct_of(expression: Any) -> Construct:
    import owlready2 as owl

    if isinstance(expression, owl.And | owl.Or):
        kind = Kind.INTERSECTION_OF if isinstance(expression, owl.And) else Kind.UNION_OF
        return build(kind, *map(construct_of, expression.Classes))
    if isinstance(expression, owl.Not):
        return build(Kind.COMPLEMENT_OF, construct_of(expression.Class))
    if isinstance(expression, owl.Inverse):
        return build(Kind.INVERSE_OF, construct_of(expression.property))
    if isinstance(expression, owl.OneOf):
        return build(Kind.ONE_OF, *map(_value, expression.instances))
    if isinstance(expression, owl.Restriction):
        return _restriction(expression)
    if isinstance(expression, owl.EntityClass):
        return name(expression.iri)
    raise InputError(f"{expression!r} cannot be part of a query; to test data values, write SPARQL with a FILTER")


def _restriction(restriction: Any) -> Construct:
    import owlready2 as owl

    on = construct_of(restriction.property)
    if restriction.type == owl.VALUE:
        return build(Kind.HAS_VALUE, on, _value(restriction.value))
    if restriction.type == owl.HAS_SELF:
        return build(Kind.HAS_SELF, on)
    filler = THING if restriction.value is None else construct_of(restriction.value)
    if restriction.type in (owl.SOME, owl.ONLY):
        return build(Kind.SOME_VALUES_FROM if restriction.type == owl.SOME else Kind.ALL_VALUES_FROM, on, filler)
    counting = {owl.MIN: Kind.MIN_CARDINALITY, owl.MAX: Kind.MAX_CARDINALITY, owl.EXACTLY: Kind.EXACT_CARDINALITY}
    return build(counting[restriction.type], on, filler, text=str(restriction.cardinality))


def _value(value: Any) -> Construct:
    import owlready2

    return name(value.iri if hasattr(value, "iri") else owlready_spelling(owlready2.default_world, value))
