"""What triple patterns mean under OWL: class and property atoms, or a question about the schema."""

from __future__ import annotations

from collections.abc import Sequence
from hashlib import sha256

from omqkit.core.rules import DOMAIN, Constant, Predicate, Term, Variable
from omqkit.owl_bridge.axioms import THING, Construct, Kind, build, name
from omqkit.owl_bridge.ontology.graph import BUILT_IN_ANNOTATIONS
from omqkit.owl_bridge.sparql.algebra import UNIT, Block, Call, Expression, Filter, Node, conjunction
from omqkit.owl_bridge.sparql.blocks import conjoin, disjoin
from omqkit.owl_bridge.sparql.descriptions import Combination, Concept, Descriptions, Named, Restriction
from omqkit.owl_bridge.sparql.tokens import Cursor, Token
from omqkit.owl_bridge.sparql.triples import Path, Step, Triple, about_the_schema, property_of
from omqkit.owl_bridge.terms import OWL, RDF, RDF_TYPE, RDFS, XSD, is_literal

Definitions = dict[str, Construct]
"""Made-up classes, each of which stands for a class expression."""

DEFINED = "urn:omqkit:expression:"
NOTHING = Predicate(OWL + "Nothing", 1)
_BOTTOM_PROPERTIES = (OWL + "bottomObjectProperty", OWL + "bottomDataProperty")
_EQUALITY = (OWL + "sameAs", OWL + "differentFrom")
_RDF_SCHEMA_CLASSES = (RDF + "Property", RDF + "PlainLiteral", RDF + "XMLLiteral", RDF + "langString")
_RDFS_FOR_DATA = (RDFS + "member", RDFS + "Container")


def interpret(
    triples: Sequence[Triple], cursor: Cursor, uses: dict[Predicate, Token], definitions: Definitions | None
) -> Node:
    """The block of one basic graph pattern. `uses` learns where each class and property is first named."""
    return _Interpreter(triples, cursor, uses, definitions).node() if triples else UNIT


class _Interpreter:
    def __init__(
        self, triples: Sequence[Triple], cursor: Cursor, uses: dict[Predicate, Token], definitions: Definitions | None
    ) -> None:
        self._triples, self._cursor, self._uses, self._definitions = triples, cursor, uses, definitions
        self._descriptions = Descriptions(triples, cursor)

    def node(self) -> Node:
        blocks = []
        conditions: list[Expression] = []
        for subject, path, target, token in self._triples:
            if subject in self._descriptions:
                continue
            if property_of(path) == RDF_TYPE and target == Constant(OWL + "NamedIndividual"):
                conditions.append(Call("ISIRI", (subject,)))
                target = Constant(DOMAIN.name)
            blocks.append(self._along(subject, path, target, token))
        self._descriptions.check_all_read()
        block, condition = conjoin(blocks, self._cursor), conjunction(conditions)
        return block if condition is None else Filter(block, condition)

    def _along(self, start: Term, path: Path, end: Term, token: Token) -> Block:
        if isinstance(path, Step):
            start, end = (end, start) if path.inverted else (start, end)
            return (
                self._member(start, end, token)
                if path.iri == RDF_TYPE
                else self._edge(start, path.iri, end, path.token)
            )
        if path.is_choice:
            return disjoin([self._along(start, part, end, token) for part in path.parts], self._cursor)
        stops = [start, *(self._cursor.fresh() for _ in path.parts[1:]), end]
        legs = [self._along(stops[at], part, stops[at + 1], token) for at, part in enumerate(path.parts)]
        return conjoin(legs, self._cursor)

    def _edge(self, start: Term, iri: str, end: Term, token: Token) -> Block:
        if start in self._descriptions or end in self._descriptions:
            raise about_the_schema(self._cursor, "a blank node stands for a class", token)
        if iri == OWL + "topObjectProperty":
            return Block(((DOMAIN(start), DOMAIN(end)),))
        if iri in _BOTTOM_PROPERTIES:
            return Block(((NOTHING(start), NOTHING(end)),))
        if iri in _EQUALITY:
            raise self._cursor.unsupported(
                f"a query for {_short(iri)}", token, "an answer is given under each of its names instead"
            )
        if iri == OWL + "topDataProperty":
            raise self._cursor.unsupported(_short(iri), token, "it has every literal as a value")
        if iri.startswith((OWL, RDFS)) and iri not in BUILT_IN_ANNOTATIONS and iri not in _RDFS_FOR_DATA:
            raise about_the_schema(self._cursor, f"{_short(iri)} relates classes or properties", token)
        self._uses.setdefault(Predicate(iri, 2), token)
        return Block(((Predicate(iri, 2)(start, end),),))

    def _member(self, element: Term, concept: Term, token: Token) -> Block:
        if concept in self._descriptions:
            return self._satisfies(element, self._descriptions.concept(concept, token), token)
        if isinstance(concept, Variable):
            shown = "a step of a path" if self._cursor.is_blank(concept) else f"?{concept.name}"
            raise about_the_schema(self._cursor, f"{shown} stands for a class", token)
        iri = concept.text
        if is_literal(iri):
            raise self._cursor.error("a literal stands where a class should", token)
        if iri not in (DOMAIN.name, NOTHING.name):
            if iri in _RDF_SCHEMA_CLASSES or (iri.startswith((OWL, RDFS, XSD)) and iri not in _RDFS_FOR_DATA):
                raise about_the_schema(self._cursor, f"{_short(iri)} is not a class of individuals", token)
            self._uses.setdefault(Predicate(iri, 1), token)
        return Block(((Predicate(iri, 1)(element),),))

    def _satisfies(self, element: Term, concept: Concept, token: Token) -> Block:
        """Membership in a class expression. What a union of conjunctive queries cannot say gets a class of its own."""
        cursor = self._cursor
        match concept:
            case Named():
                return self._member(element, concept.term, concept.token)
            case Combination(kind=Kind.INTERSECTION_OF | Kind.UNION_OF):
                blocks = [self._satisfies(element, part, token) for part in concept.parts]
                return (conjoin if concept.kind is Kind.INTERSECTION_OF else disjoin)(blocks, cursor)
            case Restriction(kind=Kind.HAS_VALUE, filler=Named() as value):
                return self._along(element, concept.role, value.term, token)
            case Restriction(kind=Kind.SOME_VALUES_FROM):
                successor = cursor.fresh()
                edge = self._along(element, concept.role, successor, token)
                fillers = [self._satisfies(successor, concept.filler, token)] if concept.filler else []
                return conjoin([edge, *fillers], cursor)
        if self._definitions is None:
            advice = "define a class by it in the ontology, and query that class"
            raise cursor.unsupported("a complement or a universal restriction in this query", token, advice)
        construct = self._construct(concept)
        iri = DEFINED + sha256(repr(construct).encode()).hexdigest()[:16]
        self._definitions[iri] = construct
        return Block(((Predicate(iri, 1)(element),),))

    def _construct(self, concept: Concept | None) -> Construct:
        """Names are checked as anywhere else, by making their atoms."""
        somewhere = Variable("")
        if concept is None:
            return THING
        if isinstance(concept, Combination):
            return build(concept.kind, *map(self._construct, concept.parts))
        if isinstance(concept, Named):
            ((atom,),) = self._member(somewhere, concept.term, concept.token).disjuncts
            return name(atom.predicate.name)
        if concept.kind is Kind.HAS_VALUE:
            raise self._cursor.unsupported(
                "owl:hasValue in a complement or a universal restriction", concept.role.token
            )
        self._edge(somewhere, concept.role.iri, somewhere, concept.role.token)
        role = build(Kind.INVERSE_OF, name(concept.role.iri)) if concept.role.inverted else name(concept.role.iri)
        return build(concept.kind, role, self._construct(concept.filler))


def _short(iri: str) -> str:
    return iri.replace(OWL, "owl:").replace(RDFS, "rdfs:").replace(RDF, "rdf:").replace(XSD, "xsd:")
