"""Class expressions that a basic graph pattern spells out with blank nodes."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from omqkit.core.rules import Constant, Term, Variable
from omqkit.owl_bridge.axioms import Kind
from omqkit.owl_bridge.ontology.expressions import EXPRESSION_PREDICATES
from omqkit.owl_bridge.sparql import limits
from omqkit.owl_bridge.sparql.special import LIST_PARTS
from omqkit.owl_bridge.sparql.tokens import Cursor, Token
from omqkit.owl_bridge.sparql.triples import Step, Triple, property_of
from omqkit.owl_bridge.terms import OWL, RDF, RDF_TYPE, RDFS, is_literal

_CLASS_TYPES = tuple(map(Constant, (OWL + "Class", OWL + "Restriction", RDFS + "Class")))
_LISTED = {"intersectionOf": Kind.INTERSECTION_OF, "unionOf": Kind.UNION_OF}
_FILLED = {"someValuesFrom": Kind.SOME_VALUES_FROM, "allValuesFrom": Kind.ALL_VALUES_FROM}
_KNOWN = {*_LISTED, *_FILLED, "complementOf", "onProperty", "hasValue", "onClass"}
_AT_LEAST = ("minCardinality", "minQualifiedCardinality")


class Named(NamedTuple):
    term: Term
    token: Token


class Combination(NamedTuple):
    kind: Kind
    parts: tuple[Concept, ...]


class Restriction(NamedTuple):
    kind: Kind
    role: Step
    filler: Concept | None


Concept = Named | Combination | Restriction


class Descriptions:
    """Holds the blank nodes that are class expressions, and those that they lead to.

    They are the objects of rdf:type and, if they have no variable, of the paths that `is_entailed` accepts.
    """

    def __init__(self, triples: Sequence[Triple], cursor: Cursor, is_entailed: Callable[[Triple], bool]) -> None:
        self._cursor = cursor
        self._about: defaultdict[Term, list[Triple]] = defaultdict(list)
        for triple in triples:
            self._about[triple.subject].append(triple)
        self._references = Counter(triple.object for triple in triples)
        self._nodes: set[Term] = set()
        self._read: set[Term] = set()
        pending = [triple.object for triple in triples if property_of(triple.path) == RDF_TYPE]
        pending += [triple.object for triple in triples if is_entailed(triple) and self._is_closed(triple.object)]
        while pending:
            term = pending.pop()
            if term not in self._nodes and cursor.is_blank(term) and any(map(_is_structural, self._about[term])):
                self._nodes.add(term)
                pending += [triple.object for triple in self._about[term]]

    def _is_closed(self, term: Term, depth: int = limits.NESTING) -> bool:
        about = self._about[term] if self._cursor.is_blank(term) and depth else []
        return isinstance(term, Constant) or (bool(about) and all(self._is_closed(t.object, depth - 1) for t in about))

    def __contains__(self, term: Term) -> bool:
        return term in self._nodes

    def check_all_read(self) -> None:
        """Nodes that are only each other's classes are never reached."""
        for node, triples in self._about.items():
            if node in self._nodes and node not in self._read and triples:
                raise self._cursor.error("this class expression is part of itself", triples[0].token)

    def concept(self, term: Term, token: Token) -> Concept:
        if term not in self._nodes:
            return Named(term, token)
        parts = self._parts(term, token)
        if not parts or any(":" in word for word in parts):
            raise self._cursor.unsupported("a class expression with statements of other kinds", token)
        for word, (_, _, value, at) in parts.items():
            is_one = isinstance(value, Constant) and value.text.startswith('"1"^^')
            if word not in _KNOWN and not (word in _AT_LEAST and is_one):
                raise self._cursor.unsupported(f"owl:{word} in a query's class expression", at)
        with self._cursor.nested():
            return self._combine(parts, token)

    def _combine(self, parts: dict[str, Triple], token: Token) -> Concept:
        def inner(triple: Triple) -> Concept:
            return self.concept(triple.object, triple.token)

        match sorted(parts, key=lambda word: (word == "onProperty", word)):
            case [word] if word in _LISTED:
                return Combination(_LISTED[word], tuple(map(inner, self._list(parts[word]))))
            case ["complementOf"]:
                return Combination(Kind.COMPLEMENT_OF, (inner(parts["complementOf"]),))
            case [word, "onProperty"] if word in _FILLED:
                return Restriction(_FILLED[word], self._role(parts["onProperty"]), inner(parts[word]))
            case ["hasValue", "onProperty"]:
                value = Named(parts["hasValue"].object, parts["hasValue"].token)
                return Restriction(Kind.HAS_VALUE, self._role(parts["onProperty"]), value)
            case ["minCardinality", "onProperty"]:
                return Restriction(Kind.SOME_VALUES_FROM, self._role(parts["onProperty"]), None)
            case ["minQualifiedCardinality", "onClass", "onProperty"]:
                return Restriction(Kind.SOME_VALUES_FROM, self._role(parts["onProperty"]), inner(parts["onClass"]))
        raise self._cursor.error(f"no class expression has just {', '.join('owl:' + word for word in parts)}", token)

    def _parts(self, node: Term, token: Token) -> dict[str, Triple]:
        """What is said of a node, but for its type. OWL's properties go by their local names."""
        if self._references[node] > 1:
            raise self._cursor.unsupported("a class expression that is used twice", token, "write it out each time")
        self._read.add(node)
        said = [(property_of(triple.path) or ":", triple) for triple in self._about[node]]
        said = [(iri, triple) for iri, triple in said if iri != RDF_TYPE or triple.object not in _CLASS_TYPES]
        parts = {iri.removeprefix(OWL): triple for iri, triple in said}
        if len(parts) < len(said):
            raise self._cursor.error("this class expression has two values for one property", token)
        return parts

    def _role(self, on_property: Triple) -> Step:
        role, token, inverted = on_property.object, on_property.token, False
        if role in self._nodes and (parts := self._parts(role, token)).keys() == {"inverseOf"}:
            role, inverted = parts["inverseOf"].object, True
        if isinstance(role, Variable) or is_literal(role.text) or role.text == RDF_TYPE:
            raise self._cursor.unsupported("a restriction whose property is not named", token, "write `?x ?p ?y`")
        return Step(role.text, token, inverted)

    def _list(self, start: Triple) -> list[Triple]:
        members, cell = [], start.object
        while cell in self._nodes and (parts := self._parts(cell, start.token)).keys() == {RDF + "first", RDF + "rest"}:
            members.append(parts[RDF + "first"])
            cell = parts[RDF + "rest"].object
        if cell != Constant(RDF + "nil") or not members:
            raise self._cursor.error("expected a list of classes, such as (:A :B)", start.token)
        return members


def _is_structural(triple: Triple) -> bool:
    return property_of(triple.path) in (*EXPRESSION_PREDICATES, *LIST_PARTS, OWL + "inverseOf")
