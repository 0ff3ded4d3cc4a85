"""What triple patterns mean under OWL: class and property atoms, and special ones for all else."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from omqkit.core.rules import DOMAIN, Atom, Constant, Predicate, Term, Variable
from omqkit.owl_bridge.axioms import NAMED_INDIVIDUAL, THING, Construct, Kind, build, name
from omqkit.owl_bridge.ontology.individuals import SAME_AS
from omqkit.owl_bridge.ontology.notes import DIFFERENT_FROM
from omqkit.owl_bridge.sparql import paths
from omqkit.owl_bridge.sparql.algebra import UNIT, Block, Call, Expression, Filter, Node, conjunction
from omqkit.owl_bridge.sparql.blocks import conjoin, disjoin
from omqkit.owl_bridge.sparql.catalogue import Catalogue
from omqkit.owl_bridge.sparql.descriptions import Combination, Concept, Descriptions, Named, Restriction
from omqkit.owl_bridge.sparql.identity import ANOTHER_NAME, different, same
from omqkit.owl_bridge.sparql.instances import with_names
from omqkit.owl_bridge.sparql.path_roles import Definitions, made_up_name
from omqkit.owl_bridge.sparql.special import (
    EQUAL,
    LIST_PARTS,
    MEMBER,
    NOTHING,
    SAME_CLASS,
    SAME_PROPERTY,
    SUB_CLASS,
    SUB_PROPERTY,
    TRIPLE,
    Below,
    Walk,
    is_about_the_schema,
    steps_of,
)
from omqkit.owl_bridge.sparql.statements import looks_inside
from omqkit.owl_bridge.sparql.tokens import Cursor, Token
from omqkit.owl_bridge.sparql.triples import AnyBut, Path, Repeat, Route, Step, Triple, property_of
from omqkit.owl_bridge.terms import OWL, RDF_TYPE, RDFS, is_iri, is_literal

_BOTTOM_PROPERTIES = (OWL + "bottomObjectProperty", OWL + "bottomDataProperty")
_BETWEEN_NAMES = {SUB_CLASS: 1, SAME_CLASS: 1, OWL + "disjointWith": 1, SUB_PROPERTY: 2, SAME_PROPERTY: 2}
"""Each with the arity of the names that it relates."""

_EVERYTHING = (Constant(RDFS + "Resource"), Constant(NAMED_INDIVIDUAL))
_NEVER_REPEATED = (RDF_TYPE, DIFFERENT_FROM.name, OWL + "topObjectProperty")


@dataclass
class Context:
    """What the basic graph patterns of a query share. `doubts` collects why answers may be missing."""

    cursor: Cursor
    catalogue: Catalogue
    definitions: Definitions | None
    doubts: list[str] = field(default_factory=list)


def interpret(triples: Sequence[Triple], context: Context) -> Node:
    """The block of one basic graph pattern."""
    return _Interpreter(triples, context).node() if triples else UNIT


def _one(*atoms: Atom) -> Block:
    return Block((atoms,))


class _Interpreter:
    def __init__(self, triples: Sequence[Triple], context: Context) -> None:
        self._triples, self._context, self._cursor = triples, context, context.cursor
        self._descriptions = Descriptions(triples, self._cursor, self._asks_for_subclasses)
        self._conditions: list[Expression] = []

    def _asks_for_subclasses(self, triple: Triple) -> bool:
        path = triple.path.path if isinstance(triple.path, Repeat) else triple.path
        return self._context.catalogue.regime and property_of(path) == SUB_CLASS

    def node(self) -> Node:
        blocks = [self._triple(triple) for triple in self._triples if triple.subject not in self._descriptions]
        self._descriptions.check_all_read()
        block, condition = conjoin(blocks, self._cursor), conjunction(self._conditions)
        subjects = (atom.terms[0] for atoms in block.disjuncts for atom in atoms if looks_inside(atom))
        self._cursor.opened.update(subject for subject in subjects if isinstance(subject, Variable))
        return block if condition is None else Filter(block, condition)

    def _triple(self, triple: Triple) -> Block:
        subject, path, target, token = triple
        if isinstance(path, Variable):
            return _one(TRIPLE(subject, path, target))
        if property_of(path) == RDF_TYPE and target == Constant(NAMED_INDIVIDUAL):
            self._conditions.append(Call("ISIRI", (subject,)))
            return _one(DOMAIN(subject))
        if target in self._descriptions and self._asks_for_subclasses(triple):
            return _one(Predicate(Below.of(self._construct(self._descriptions.concept(target, token))), 1)(subject))
        if isinstance(path, Step) and path.iri in (SAME_AS.name, DIFFERENT_FROM.name):
            self._cursor.uses.setdefault(Predicate(path.iri, 2), token)
            if path.iri == SAME_AS.name:
                block, conditions = same(subject, target, self._context.catalogue)
            else:
                block, conditions, doubts = different(subject, target, self._context.catalogue, self._cursor)
                self._context.doubts += doubts
            self._conditions += conditions
            return block
        return self._along(subject, path, target, token)

    def _along(self, start: Term, path: Path, end: Term, token: Token) -> Block:
        if isinstance(path, Repeat):
            return self._repeated(start, path, end, token)
        if not isinstance(path, Route):
            start, end = (end, start) if path.inverted else (start, end)
            if isinstance(path, Step):
                return (
                    self._member(start, end, token)
                    if path.iri == RDF_TYPE
                    else self._edge(start, path.iri, end, path.token)
                )
            other = self._cursor.fresh("property")
            is_excluded = Call("&&", (Call("BOUND", (other,)), Call("IN", (other, *map(Constant, path.iris)))))
            self._conditions.append(Call("!", (is_excluded,)))
            return _one(TRIPLE(start, other, end))
        if path.is_choice:
            return disjoin([self._along(start, part, end, token) for part in path.parts], self._cursor)
        stops = [start, *(self._cursor.fresh() for _ in path.parts[1:]), end]
        legs = [self._along(stops[at], part, stops[at + 1], token) for at, part in enumerate(path.parts)]
        return conjoin(legs, self._cursor)

    def _repeated(self, start: Term, repeat: Repeat, end: Term, token: Token) -> Block:
        cursor, path = self._cursor, self._as_walk(repeat)
        steps = set(path.names())
        about_schema = {step for step in steps if is_about_the_schema(step)}
        is_mixed = bool(about_schema) and (not steps <= {*about_schema, *LIST_PARTS} or "!" in path.spell(lambda _: ""))
        if path.operator == "?" and (is_mixed or not about_schema):
            return disjoin([self._along(start, repeat.path, end, token), _one(EQUAL(start, end))], cursor)
        options = repeat.path.parts if isinstance(repeat.path, Route) and repeat.path.is_choice else (repeat.path,)
        others = tuple(option for option in options if property_of(option) != RDF_TYPE)
        if len(others) < len(options) and steps - about_schema == {RDF_TYPE}:
            # Only the first step can lead from an individual to a class.
            rest = Route(others, is_choice=True) if others[1:] else others[0] if others else None
            after = [Repeat(rest, repeat.token._replace(key="*"))] if rest else []
            typed = self._along(start, Route((Step(RDF_TYPE, token), *after), is_choice=False), end, token)
            uses = dict(cursor.uses)
            untyped = [self._repeated(start, Repeat(rest, repeat.token), end, token)] if rest else []
            cursor.uses = uses  # `start` need not be a class, though this branch takes it for one
            return disjoin([typed, *(untyped or [_one(EQUAL(start, end))] * path.may_be_empty)], cursor)
        if is_mixed or steps.intersection(_NEVER_REPEATED):
            what = "a repeated path that has both properties and words of OWL, such as rdf:type or rdfs:subClassOf,"
            raise cursor.unsupported(what, repeat.token, "repeat each kind by itself, as in :p*/a/rdfs:subClassOf*")
        if self._context.definitions is None and not about_schema:
            raise cursor.unsupported(f"the path operator {path.operator} in this query", repeat.token)
        return self._between(Predicate(Walk.of(path), 2)(start, end), token)

    def _as_walk(self, path: Path) -> paths.Path:
        if isinstance(path, Repeat):
            return paths.Path(path.token.key, (self._as_walk(path.path),))
        if isinstance(path, Route):
            return (paths.choice if path.is_choice else paths.sequence)(map(self._as_walk, path.parts))
        if isinstance(path, AnyBut):
            walk = paths.Path("!", tuple(paths.Path("", iri=iri) for iri in path.iris))
            self._context.doubts += ["in a repeated path, ! does not follow rdf:type"] * (RDF_TYPE not in path.iris)
        else:
            walk = ANOTHER_NAME if path.iri == SAME_AS.name else paths.Path("", iri=path.iri)
            self._note(Predicate(path.iri, 2), path.token)
        return paths.inverse(walk) if path.inverted else walk

    def _edge(self, start: Term, iri: str, end: Term, token: Token) -> Block:
        if start in self._descriptions or end in self._descriptions:
            raise self._cursor.unsupported("a class expression in this place", token)
        if iri == OWL + "topObjectProperty":
            return _one(DOMAIN(start), DOMAIN(end))
        if iri in _BOTTOM_PROPERTIES:
            return _one(NOTHING(start), NOTHING(end))
        if iri == OWL + "topDataProperty":
            raise self._cursor.unsupported("owl:topDataProperty", token, "it has every literal as a value")
        if iri == DIFFERENT_FROM.name:
            raise self._cursor.unsupported("owl:differentFrom in a path", token, "give it a triple pattern of its own")
        self._note(Predicate(iri, 2), token)
        return self._between(Predicate(Walk.of(ANOTHER_NAME) if iri == SAME_AS.name else iri, 2)(start, end), token)

    def _between(self, atom: Atom, token: Token) -> Block:
        arities = {_BETWEEN_NAMES.get(step, 0) for step in steps_of(atom)}
        for term in atom.terms if len(arities) == 1 and 0 not in arities else ():
            if isinstance(term, Constant) and is_iri(term.text):
                self._note(Predicate(term.text, min(arities)), token)
        return _one(atom)

    def _member(self, element: Term, concept: Term, token: Token) -> Block:
        if concept in self._descriptions:
            return self._satisfies(element, self._descriptions.concept(concept, token), token)
        if isinstance(concept, Constant) and is_literal(concept.text):
            raise self._cursor.error("a literal stands where a class should", token)
        atom = DOMAIN(element) if concept in _EVERYTHING else with_names(MEMBER(element, concept), {})
        if atom.predicate != MEMBER:
            self._note(atom.predicate, token)
        return _one(atom)

    def _note(self, predicate: Predicate, token: Token) -> None:
        if not is_about_the_schema(predicate.name) and predicate.name not in (DOMAIN.name, NOTHING.name, RDF_TYPE):
            self._cursor.uses.setdefault(predicate, token)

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
        if self._context.definitions is None:
            advice = "define a class by it in the ontology, and query that class"
            raise cursor.unsupported("a complement or a universal restriction in this query", token, advice)
        construct = self._construct(concept)
        iri = made_up_name(construct)
        self._context.definitions[iri] = construct
        return _one(Predicate(iri, 1)(element))

    def _construct(self, concept: Concept | None) -> Construct:
        """Names are checked as anywhere else, by making their atoms."""
        somewhere = Variable("")
        if concept is None:
            return THING
        if isinstance(concept, Combination):
            return build(concept.kind, *map(self._construct, concept.parts))
        if isinstance(concept, Named):
            ((atom,),) = self._member(somewhere, concept.term, concept.token).disjuncts
            if atom.predicate == MEMBER or is_about_the_schema(atom.predicate.name):
                raise self._cursor.unsupported("in this class expression, a class that is not named", concept.token)
            return name(atom.predicate.name)
        if concept.kind is Kind.HAS_VALUE:
            raise self._cursor.unsupported(
                "owl:hasValue in a complement or a universal restriction", concept.role.token
            )
        self._edge(somewhere, concept.role.iri, somewhere, concept.role.token)
        role = build(Kind.INVERSE_OF, name(concept.role.iri)) if concept.role.inverted else name(concept.role.iri)
        return build(concept.kind, role, self._construct(concept.filler))
