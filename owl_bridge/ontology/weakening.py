"""Translate OWL axioms to SHI, replacing what SHI lacks by something weaker.

Every model of the user's axioms gives a model of the result: read a nominal as its one individual or literal,
and let each literal behave, apart from its datatypes, like a copy of some individual. So the answers are sound.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from omqkit.core.shi import (
    BOTTOM,
    TOP,
    And,
    Axiom,
    Concept,
    ConceptInclusion,
    Name,
    Not,
    Only,
    Or,
    Role,
    RoleInclusion,
    Some,
    Transitivity,
)
from omqkit.owl_bridge.axioms import (
    CARDINALITIES,
    LITERAL,
    NOTHING,
    THING,
    TOP_PROPERTIES,
    Construct,
    Kind,
    property_name,
)
from omqkit.owl_bridge.printing import manchester
from omqkit.owl_bridge.terms import RDFS, is_literal

NOMINAL = "urn:omqkit:is:"
EVERYTHING = (THING.text, LITERAL.text, RDFS + "Resource")

_MAX_PAIRWISE = 64
_COUNTING = "counting"
_NOMINALS = "classes of named individuals"
_DATATYPES = "datatypes"
_UNIVERSAL = "universal property"
_LACKING = {
    Kind.FUNCTIONAL_PROPERTY: _COUNTING,
    Kind.INVERSE_FUNCTIONAL_PROPERTY: _COUNTING,
    Kind.IRREFLEXIVE_PROPERTY: "irreflexive properties",
    Kind.ASYMMETRIC_PROPERTY: "asymmetric properties",
    Kind.DISJOINT_PROPERTIES: "disjoint properties",
    Kind.DATATYPE_DEFINITION: _DATATYPES,
    Kind.HAS_KEY: "keys",
    Kind.RULE: "rules",
}


class Weakened(NamedTuple):
    """`lacking` names the features of the axiom that SHI does not have. With none, `kept` says just as much."""

    kept: list[Axiom]
    lacking: list[str]


def weaken_all(axioms: Sequence[Construct], weakener: Weakener) -> list[Weakened]:
    """A data range is kept as a class if one axiom promises it and another asks for it. Else it is of no use."""
    weakened = [weakener.weaken(axiom, source) for source, axiom in enumerate(axioms)]
    return [
        weakener.weaken(axioms[source], source) if _DATATYPES in first.lacking else first
        for source, first in enumerate(weakened)
    ]


def role_of(expression: Construct) -> Role:
    return Role(property_name(expression), expression.kind is Kind.INVERSE_OF)


def is_transitivity(axiom: Construct) -> bool:
    return axiom.kind is Kind.SUB_PROPERTY_OF and axiom.parts[0].parts == (axiom.parts[1], axiom.parts[1])


def conjunction(operands: Iterable[Concept]) -> Concept:
    kept = tuple(dict.fromkeys(operand for operand in operands if operand != TOP))
    return BOTTOM if BOTTOM in kept else kept[0] if len(kept) == 1 else And(kept)


def disjunction(operands: Iterable[Concept]) -> Concept:
    kept = tuple(dict.fromkeys(operand for operand in operands if operand != BOTTOM))
    return TOP if TOP in kept else kept[0] if len(kept) == 1 else Or(kept)


def negation(operand: Concept) -> Concept:
    if operand in (TOP, BOTTOM):
        return TOP if operand == BOTTOM else BOTTOM
    return operand.operand if isinstance(operand, Not) else Not(operand)


def some(role: Role, filler: Concept) -> Concept:
    return BOTTOM if filler == BOTTOM else Some(role, filler)


def only(role: Role, filler: Concept) -> Concept:
    return TOP if filler == TOP else Only(role, filler)


class Weakener:
    def __init__(self, datatypes: Collection[str]) -> None:
        self._datatypes = datatypes
        self._data_ranges_seen: set[tuple[Construct, bool]] = set()
        self._lacking: set[str] = set()
        self._source = -1

    def weaken(self, axiom: Construct, source: int) -> Weakened:
        self._lacking, self._source = set(), source
        kept = list(dict.fromkeys(self._axioms(axiom)))
        return Weakened(kept, sorted(self._lacking))

    def _axioms(self, axiom: Construct) -> Iterator[Axiom]:
        kind, parts, _ = axiom
        if kind in _LACKING:
            self._lacking.add(_LACKING[kind])
        match kind:
            case Kind.SUB_CLASS_OF:
                yield from self._inclusion(self._concept(parts[0], False), self._concept(parts[1], True))
            case Kind.EQUIVALENT_CLASSES:
                for part in parts[1:]:
                    yield from self._equivalence(parts[0], part)
            case Kind.DISJOINT_CLASSES:
                yield from self._disjoint(parts)
            case Kind.DISJOINT_UNION:
                yield from self._equivalence(parts[0], Construct(Kind.UNION_OF, parts[1:]))
                yield from self._disjoint(parts[1:])
            case Kind.PROPERTY_DOMAIN | Kind.PROPERTY_RANGE if property_name(parts[0]) == TOP_PROPERTIES[0]:
                yield from self._inclusion(TOP, self._concept(parts[1], True))
            case Kind.PROPERTY_DOMAIN:
                yield from self._inclusion(self._exists(parts[0], TOP, False), self._concept(parts[1], True))
            case Kind.PROPERTY_RANGE:
                yield from self._inclusion(TOP, self._all(parts[0], self._concept(parts[1], True), True))
            case Kind.CLASS_ASSERTION:
                yield from self._inclusion(Name(NOMINAL + parts[1].text), self._concept(parts[0], True))
            case Kind.NEGATIVE_PROPERTY_ASSERTION:
                value = self._one_of(parts[2:]) if is_literal(parts[2].text) else Name(NOMINAL + parts[2].text)
                yield from self._inclusion(Name(NOMINAL + parts[1].text), self._all(parts[0], negation(value), True))
            case Kind.REFLEXIVE_PROPERTY if property_name(parts[0]) not in TOP_PROPERTIES:
                self._lacking.add("reflexive properties")
                yield from self._inclusion(TOP, _has_a_loop(role_of(parts[0])))
            case Kind.UNREADABLE:
                self._lacking.add(parts[0].text)
            case _:
                yield from self._role_axioms(axiom)

    def _role_axioms(self, axiom: Construct) -> Iterator[Axiom]:
        kind, parts, _ = axiom
        if kind is Kind.TRANSITIVE_PROPERTY or is_transitivity(axiom):
            if property_name(parts[-1]) not in TOP_PROPERTIES:
                yield Transitivity(Role(property_name(parts[-1])), self._source)
            return
        if kind is Kind.SUB_PROPERTY_OF and parts[0].kind is Kind.PROPERTY_CHAIN:
            if property_name(parts[1]) not in TOP_PROPERTIES:
                self._lacking.add("property chains")
            return
        for sub, sup in role_inclusions(axiom):
            if sup.name not in TOP_PROPERTIES and sub != sup:
                if sub.name in TOP_PROPERTIES:
                    self._lacking.add(_UNIVERSAL)
                yield RoleInclusion(sub, sup, self._source)

    def _inclusion(self, sub: Concept, sup: Concept) -> Iterator[Axiom]:
        if sub not in (BOTTOM, sup) and sup != TOP:
            yield ConceptInclusion(sub, sup, self._source)

    def _equivalence(self, one: Construct, other: Construct) -> Iterator[Axiom]:
        yield from self._inclusion(self._concept(one, False), self._concept(other, True))
        yield from self._inclusion(self._concept(other, False), self._concept(one, True))

    def _disjoint(self, classes: Sequence[Construct]) -> Iterator[Axiom]:
        concepts = [self._concept(part, False) for part in classes]
        if len(concepts) <= _MAX_PAIRWISE:
            for pair in combinations(concepts, 2):
                yield from self._inclusion(conjunction(pair), BOTTOM)
            return
        # Pairs would be quadratic. Halve the list again and again, with a class above each half.
        while len(concepts) > 1:
            above: list[Concept] = []
            for pair in zip(concepts[::2], concepts[1::2], strict=False):
                above.append(Name(f"urn:omqkit:disjoint:{self._source}:{len(concepts)}:{len(above)}"))
                yield from self._inclusion(conjunction(pair), BOTTOM)
                for concept in pair:
                    yield from self._inclusion(concept, above[-1])
            concepts = above + concepts[2 * len(above) :]

    def _concept(self, expression: Construct, positive: bool) -> Concept:
        """A concept that contains the expression if `positive`, and else one that is contained in it."""
        kind, parts, text = expression
        if kind is Kind.NAME:
            if text in EVERYTHING or expression == NOTHING:
                return BOTTOM if expression == NOTHING else TOP
            return self._data_range(expression, positive) if text in self._datatypes else Name(text)
        if kind in CARDINALITIES:
            return self._cardinality(expression, positive)
        match kind:
            case Kind.INTERSECTION_OF:
                return conjunction([self._concept(part, positive) for part in parts])
            case Kind.UNION_OF:
                return disjunction([self._concept(part, positive) for part in parts])
            case Kind.COMPLEMENT_OF:
                return negation(self._concept(parts[0], not positive))
            case Kind.SOME_VALUES_FROM:
                return self._exists(parts[0], self._concept(parts[1], positive), positive)
            case Kind.ALL_VALUES_FROM:
                return self._all(parts[0], self._concept(parts[1], positive), positive)
            case Kind.HAS_VALUE:
                return self._exists(parts[0], self._one_of(parts[1:]), positive)
            case Kind.ONE_OF:
                return self._one_of(parts)
            case Kind.HAS_SELF:
                self._lacking.add("Self restrictions")
                return _has_a_loop(role_of(parts[0])) if positive else BOTTOM
        restricted = self._data_range(expression, positive)
        return conjunction([self._concept(parts[0], True), restricted]) if positive else restricted

    def _one_of(self, members: Sequence[Construct]) -> Concept:
        self._lacking.update(_DATATYPES if is_literal(member.text) else _NOMINALS for member in members)
        return disjunction(Name(NOMINAL + member.text) for member in members)

    def _data_range(self, expression: Construct, positive: bool) -> Concept:
        self._lacking.add(_DATATYPES)
        self._data_ranges_seen.add((expression, positive))
        if (expression, not positive) not in self._data_ranges_seen:
            return TOP if positive else BOTTOM
        return Name("urn:omqkit:datatype:" + manchester(expression, str))

    def _exists(self, on: Construct, filler: Concept, positive: bool) -> Concept:
        role = role_of(on)
        if role.name not in TOP_PROPERTIES or filler == BOTTOM:
            return some(role, filler)
        if filler == TOP:
            return TOP
        self._lacking.add(_UNIVERSAL)
        if positive:
            return Some(role, filler)
        return filler if role.name == TOP_PROPERTIES[0] else BOTTOM

    def _all(self, on: Construct, filler: Concept, positive: bool) -> Concept:
        if property_name(on) in TOP_PROPERTIES:
            return negation(self._exists(on, negation(filler), not positive))
        return only(role_of(on), filler)

    def _cardinality(self, expression: Construct, positive: bool) -> Concept:
        kind, (on, filler), digits = expression
        number = min(int(digits[:2]), 2)

        def at_least(count: int, positive: bool) -> Concept:
            if count == 0:
                return TOP
            if count > 1:
                self._lacking.add(_COUNTING)
            return self._exists(on, self._concept(filler, positive), positive) if positive or count == 1 else BOTTOM

        if kind is Kind.MIN_CARDINALITY:
            return at_least(number, positive)
        if kind is Kind.EXACT_CARDINALITY and number > 0:
            self._lacking.add(_COUNTING)
            return at_least(1, True) if positive else BOTTOM
        excess = at_least(number + 1, not positive)
        return only(excess.role, negation(excess.filler)) if isinstance(excess, Some) else negation(excess)


def _has_a_loop(role: Role) -> Concept:
    return And((Some(role, TOP), Some(role.inverse(), TOP)))


def role_inclusions(axiom: Construct) -> list[tuple[Role, Role]]:
    """What an axiom about properties says of the hierarchy. Chains aside."""
    roles = [role_of(part) for part in axiom.parts]
    match axiom.kind:
        case Kind.SUB_PROPERTY_OF:
            return [(roles[0], roles[1])]
        case Kind.SYMMETRIC_PROPERTY:
            return [(roles[0], roles[0].inverse())]
        case Kind.INVERSE_PROPERTIES:
            return [(roles[0], roles[1].inverse()), (roles[1], roles[0].inverse())]
        case Kind.EQUIVALENT_PROPERTIES:
            return [pair for one, other in pairwise(roles) for pair in ((one, other), (other, one))]
    return []
