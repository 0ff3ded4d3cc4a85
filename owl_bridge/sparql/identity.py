"""owl:sameAs and owl:differentFrom, each as a block and the conditions of a FILTER around it."""

from __future__ import annotations

from omqkit.core.rules import DOMAIN, Constant, Predicate, Term, Variable
from omqkit.owl_bridge.axioms import CARDINALITIES, NOTHING, Kind
from omqkit.owl_bridge.ontology import Ontology
from omqkit.owl_bridge.ontology.individuals import SAME_AS
from omqkit.owl_bridge.ontology.notes import DIFFERENT_FROM
from omqkit.owl_bridge.sparql.algebra import Block, Call, Exists, Expression
from omqkit.owl_bridge.sparql.catalogue import Catalogue
from omqkit.owl_bridge.sparql.paths import Path, choice, inverse
from omqkit.owl_bridge.sparql.special import EQUAL, MEMBER, Walk
from omqkit.owl_bridge.sparql.tokens import Cursor
from omqkit.owl_bridge.terms import OWL

_STEP = Path("", iri=SAME_AS.name)
ANOTHER_NAME = Path("+", (choice([_STEP, inverse(_STEP)]),))

_FORBIDDING = {
    *(Kind.COMPLEMENT_OF, Kind.DISJOINT_CLASSES, Kind.DISJOINT_UNION, Kind.DISJOINT_PROPERTIES, *CARDINALITIES),
    *(Kind.IRREFLEXIVE_PROPERTY, Kind.ASYMMETRIC_PROPERTY, Kind.FUNCTIONAL_PROPERTY, Kind.RULE),
    *(Kind.NEGATIVE_PROPERTY_ASSERTION, Kind.DIFFERENT_INDIVIDUALS),
}
_ONE_PREMISE = {
    *(Kind.SUB_CLASS_OF, Kind.EQUIVALENT_CLASSES, Kind.DISJOINT_CLASSES, Kind.PROPERTY_DOMAIN, Kind.PROPERTY_RANGE),
    *(Kind.SUB_PROPERTY_OF, Kind.EQUIVALENT_PROPERTIES, Kind.INVERSE_PROPERTIES, Kind.SYMMETRIC_PROPERTY),
    *(Kind.TRANSITIVE_PROPERTY, Kind.SAME_INDIVIDUAL, Kind.DIFFERENT_INDIVIDUALS, Kind.NAME),
}
"""Under axioms of these alone, an individual that is two at once is in no class that neither is in."""


def same(one: Term, other: Term, catalogue: Catalogue) -> tuple[Block, list[Expression]]:
    """A variable matches the other names only, unless the regime holds or the query pairs a term with itself."""
    renamed = (Predicate(Walk.of(ANOTHER_NAME), 2)(one, other),)
    if catalogue.regime or one == other:
        return Block((renamed, (EQUAL(one, other), *[DOMAIN(one)] * isinstance(one, Variable)))), []
    return Block((renamed,)), [] if isinstance(one, Constant) and isinstance(other, Constant) else [_apart(one, other)]


def different(
    one: Term, other: Term, catalogue: Catalogue, cursor: Cursor
) -> tuple[Block, list[Expression], list[str]]:
    """Said to differ, or in disjoint classes. The third part says why that may not be all."""
    if catalogue.unique_names:
        cursor.uses.setdefault(SAME_AS, cursor.token)
        are_same = Exists(Block(((Predicate(Walk.of(ANOTHER_NAME), 2)(one, other),),)), None)
        conditions = [Call("ISIRI", (one,)), Call("ISIRI", (other,)), _apart(one, other), Call("!", (are_same,))]
        return Block(((DOMAIN(one), DOMAIN(other)),)), [*conditions], []
    first, second = cursor.fresh("class"), cursor.fresh("class")
    disjoint = MEMBER(one, first), MEMBER(other, second), Predicate(OWL + "disjointWith", 2)(first, second)
    has_pairs = OWL + "disjointWith" in catalogue.stated or catalogue.ontology is None
    block = Block(((DIFFERENT_FROM(one, other),), *[disjoint] * has_pairs))
    doubt = "owl:differentFrom finds only what is stated, or follows from two disjoint classes"
    return block, [_apart(one, other)], [doubt] * bool(catalogue.ontology and _can_differ_otherwise(catalogue.ontology))


def _apart(one: Term, other: Term) -> Expression:
    return Call("!", (Call("SAMETERM", (one, other)),))


def _can_differ_otherwise(ontology: Ontology) -> bool:
    parts = {part for axiom in ontology.axioms for part in axiom.walk()}
    kinds = {part.kind for part in parts}
    return (NOTHING in parts or not kinds.isdisjoint(_FORBIDDING)) and not kinds <= _ONE_PREMISE
