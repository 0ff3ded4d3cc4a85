"""Read the expressions, lists and rules that OWL's mapping to RDF spreads over blank nodes."""

from __future__ import annotations

import re

from omqkit.core.errors import InputError
from omqkit.owl_bridge.axioms import MAX_NESTING, TOO_DEEP, Construct, Kind, build, name
from omqkit.owl_bridge.printing import Names
from omqkit.owl_bridge.terms import OWL, RDF, is_blank, is_iri, is_literal, literal_parts, local_name

SWRL = "http://www.w3.org/2003/11/swrl#"
FIRST, REST, NIL = RDF + "first", RDF + "rest", RDF + "nil"

_LISTS = {OWL + "intersectionOf": Kind.INTERSECTION_OF, OWL + "unionOf": Kind.UNION_OF}
_COMPLEMENTS = (OWL + "complementOf", OWL + "datatypeComplementOf")
_QUANTIFIERS = {OWL + "someValuesFrom": Kind.SOME_VALUES_FROM, OWL + "allValuesFrom": Kind.ALL_VALUES_FROM}
_CARDINALITIES = {
    OWL + "minCardinality": Kind.MIN_CARDINALITY,
    OWL + "minQualifiedCardinality": Kind.MIN_CARDINALITY,
    OWL + "maxCardinality": Kind.MAX_CARDINALITY,
    OWL + "maxQualifiedCardinality": Kind.MAX_CARDINALITY,
    OWL + "cardinality": Kind.EXACT_CARDINALITY,
    OWL + "qualifiedCardinality": Kind.EXACT_CARDINALITY,
}
_RESTRICTIONS = {*_QUANTIFIERS, *_CARDINALITIES, OWL + "hasValue", OWL + "hasSelf"}
_CONSTRUCTORS = {*_LISTS, *_COMPLEMENTS, *_RESTRICTIONS, OWL + "oneOf", OWL + "withRestrictions"}

EXPRESSION_PREDICATES = frozenset(
    _CONSTRUCTORS | {OWL + word for word in ("onProperty", "onProperties", "onClass", "onDataRange", "onDatatype")}
)

_MAX_COPIES = 1_000_000
"""Blank nodes can be shared, so a few triples can stand for an expression of exponential size."""


class NotOwlError(Exception):
    """Triples that make up no OWL construct. The text says why."""


class Expressions:
    """`nodes` maps a subject to its predicates, and those to their values. `used` collects the nodes that were read."""

    def __init__(self, nodes: dict[str, dict[str, list[str]]], variables: set[str], file: str | None) -> None:
        self.nodes, self.used = nodes, set[str]()
        self._variables, self._file = variables, file
        self._open: list[str] = []
        self._steps_left = 20 * len(nodes) + _MAX_COPIES

    def one(self, node: str, *predicates: str) -> str:
        values = [value for predicate in predicates for value in self.nodes.get(node, {}).get(predicate, ())]
        if len(values) != 1:
            raise NotOwlError(f"{'several values' if values else 'no value'} for {_short(predicates[0])}")
        return values[0]

    def members(self, head: str) -> list[str]:
        cells: dict[str, str] = {}
        while head != NIL:
            if head in cells:
                raise NotOwlError("a list that has no end")
            self._spend()
            self.used.add(head)
            cells[head] = self.one(head, FIRST)
            head = self.one(head, REST)
        return list(cells.values())

    def property(self, node: str) -> Construct:
        if is_iri(node):
            return name(node)
        inverted = self.one(node, OWL + "inverseOf") if OWL + "inverseOf" in self.nodes.get(node, {}) else node
        if not is_iri(inverted):
            raise NotOwlError("a property that is neither an IRI nor the inverse of one")
        return build(Kind.INVERSE_OF, name(inverted))

    def expression(self, node: str) -> Construct:
        """A class or a data range. A blank node without a definition is a class with no name."""
        if is_literal(node):
            raise NotOwlError("a literal in place of a class")
        return self.definition(node) if is_blank(node) and self.is_defined(node) else name(node)

    def is_defined(self, node: str) -> bool:
        return not EXPRESSION_PREDICATES.isdisjoint(self.nodes.get(node, ()))

    def definition(self, node: str) -> Construct:
        """Several definitions on one node, such as a minimum and a maximum, are read as their intersection."""
        definitions = self.definitions(node)
        return definitions[0] if len(definitions) == 1 else build(Kind.INTERSECTION_OF, *definitions)

    def definitions(self, node: str) -> list[Construct]:
        if node in self._open:
            raise NotOwlError("an expression that is part of itself")
        if len(self._open) >= MAX_NESTING:
            raise InputError(TOO_DEEP, self._file)
        self._spend()
        self.used.add(node)
        self._open.append(node)
        try:
            description = self.nodes[node]
            if _CONSTRUCTORS.isdisjoint(description):
                raise NotOwlError("a restriction that does not say what it requires")
            return [
                self._construct(node, predicate, value)
                for predicate in sorted(_CONSTRUCTORS.intersection(description))
                for value in description[predicate]
            ]
        finally:
            self._open.pop()

    def _spend(self) -> None:
        self._steps_left -= 1
        if self._steps_left < 0:
            raise InputError(f"shared blank nodes expand to over {_MAX_COPIES:,} parts, which is the limit", self._file)

    def _construct(self, node: str, predicate: str, value: str) -> Construct:
        if predicate in _RESTRICTIONS:
            return self._restriction(node, predicate, value)
        if predicate in _COMPLEMENTS:
            return build(Kind.COMPLEMENT_OF, self.expression(value))
        members = self.members(value)
        if predicate in _LISTS:
            return build(_LISTS[predicate], *map(self.expression, members))
        if predicate == OWL + "oneOf":
            return build(Kind.ONE_OF, *map(name, members))
        datatype = self.expression(self.one(node, OWL + "onDatatype"))
        return build(Kind.DATATYPE_RESTRICTION, datatype, *(facet for part in members for facet in self._facets(part)))

    def _facets(self, node: str) -> list[Construct]:
        self.used.add(node)
        description = self.nodes.get(node)
        if not description:
            raise NotOwlError("a datatype restriction without a facet")
        return [build(Kind.FACET, name(value), text=facet) for facet in description for value in description[facet]]

    def _restriction(self, node: str, predicate: str, value: str) -> Construct:
        on = self.property(self.one(node, OWL + "onProperty"))
        if predicate in _QUANTIFIERS:
            return build(_QUANTIFIERS[predicate], on, self.expression(value))
        if predicate == OWL + "hasValue":
            return build(Kind.HAS_VALUE, on, name(value))
        lexical = literal_parts(value).lexical.strip() if is_literal(value) else ""
        if predicate == OWL + "hasSelf":
            if lexical not in ("true", "1"):
                raise NotOwlError("owl:hasSelf with a value other than true")
            return build(Kind.HAS_SELF, on)
        number = re.fullmatch(r"\+?0*([0-9]+)(?:\.0*)?", lexical)
        if not number:
            raise NotOwlError("a cardinality that is not a natural number")
        qualifiers = (OWL + "onClass", OWL + "onDataRange")
        qualified = "ualified" in predicate or any(qualifier in self.nodes[node] for qualifier in qualifiers)
        filler = [self.expression(self.one(node, *qualifiers))] if qualified else []
        return build(_CARDINALITIES[predicate], on, *filler, text=number[1])

    def atoms(self, head: str, types: dict[str, str]) -> Construct:
        return build(Kind.ATOMS, *(self._atom(node, types.get(node, "")) for node in self.members(head)))

    def _atom(self, node: str, kind: str) -> Construct:
        self.used.add(node)
        description = self.nodes.get(node, {})
        if SWRL + "builtin" in description:
            arguments = map(self._argument, self.members(self.one(node, SWRL + "arguments")))
            return build(Kind.BUILT_IN_ATOM, name(self.one(node, SWRL + "builtin")), *arguments)
        first = self._argument(self.one(node, SWRL + "argument1"))
        if SWRL + "argument2" not in description:
            tested = self.expression(self.one(node, SWRL + "classPredicate", SWRL + "dataRange"))
            return build(Kind.CLASS_ATOM, tested, first)
        comparisons = {SWRL + "SameIndividualAtom": "sameAs", SWRL + "DifferentIndividualsAtom": "differentFrom"}
        relation = OWL + comparisons[kind] if kind in comparisons else self.one(node, SWRL + "propertyPredicate")
        second = self._argument(self.one(node, SWRL + "argument2"))
        return build(Kind.PROPERTY_ATOM, self.property(relation), first, second)

    def _argument(self, term: str) -> Construct:
        return name("?" + local_name(term) if term in self._variables else term)

    def describe(self, term: str, depth: int = 3) -> str:
        """Turtle for a message, without the labels of blank nodes, which differ from file to file."""
        if not is_blank(term):
            return _short(term)
        self.used.add(term)
        description = self.nodes.get(term, {})
        pairs = [(predicate, value) for predicate in description for value in description[predicate]]
        if not depth or len(pairs) > 10:
            return "[ ... ]" if pairs else "[]"
        return (
            "[ " + " ; ".join(sorted(f"{_short(key)} {self.describe(value, depth - 1)}" for key, value in pairs)) + " ]"
        )


_short = Names((), {}, {})
