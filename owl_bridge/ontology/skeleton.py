"""The first-order clauses of all the user's axioms, with their arguments erased.

A clause is *lost* if the TBox may not entail it. A role has two symbols: that an element has some successor
(its *end*), and that it has a particular one (an *edge*). So a domain does not depend on what the values are.
Each way to make two individuals equal has a symbol, and a *sort*: what it needs of both. What is known of literals
(their datatypes, and when two are equal) is a *hub*: a symbol without a sign, one for each family of data properties.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from enum import Enum, auto
from itertools import combinations
from typing import NamedTuple

from omqkit.core.shi import Role
from omqkit.owl_bridge.axioms import (
    ASSERTIONS,
    BOTTOM_PROPERTIES,
    CARDINALITIES,
    NOTHING,
    THING,
    TOP_PROPERTIES,
    Construct,
    Kind,
    name,
    property_name,
)
from omqkit.owl_bridge.ontology.consequences import MAX_CHAIN
from omqkit.owl_bridge.ontology.data_values import families, unconstrained_properties
from omqkit.owl_bridge.ontology.ontology import Ontology
from omqkit.owl_bridge.ontology.weakening import EVERYTHING, is_transitivity, role_inclusions, role_of
from omqkit.owl_bridge.terms import OWL, is_literal

EQUAL = 1
"""A literal is the number of a symbol, negated for its complement."""

MARKED = 2
"""That an element is an individual which an axiom names."""

_WIDEST = 12


class Aspect(Enum):
    CLASS = auto()
    END = auto()
    EDGE = auto()
    STATED = auto()  # an edge to a literal of the data
    HUB = auto()


class Status(Enum):
    KEPT = auto()
    LOST = auto()


class Scope(Enum):
    """What the `near` literals of a clause are about."""

    ELEMENT = auto()
    UNNAMED = auto()  # an element that an existential promises
    SEVERAL = auto()  # any elements, in any pattern


class Clause(NamedTuple):
    """`far` is about a neighbour. Such a clause is listed twice, once as each of the two elements sees it."""

    near: tuple[int, ...]
    far: tuple[int, ...]
    scope: Scope
    source: int
    status: Status

    @property
    def literals(self) -> tuple[int, ...]:
        return self.near + self.far


class Skeleton:
    """`roles` has the role of each edge symbol, and `sorts` the literals that each equality needs of its elements.

    `free_ranges` numbers the range axioms that only a literal of the data can break.
    """

    def __init__(self, ontology: Ontology) -> None:
        self.clauses: list[Clause] = []
        self.hubs: set[int] = set()
        self.roles: dict[int, Role] = {}
        self.sorts: dict[int, tuple[int, ...]] = {}
        self.free_ranges: set[int] = set()
        self._ontology = ontology
        self._symbols: dict[Hashable, int] = {"=": EQUAL, "named in an axiom": MARKED}
        self._families = families(ontology.axioms)
        self._unconstrained = unconstrained_properties(ontology, self._families)
        self._source, self._all_lost = -1, False
        for iri in BOTTOM_PROPERTIES:
            self._add([-self.end(Role(iri))])
        aside = {entry.source for entry in ontology.set_aside}
        for self._source, axiom in enumerate(ontology.axioms):
            if ontology.with_assertions or axiom.kind not in ASSERTIONS:
                self._all_lost = self._source in aside and (
                    axiom.kind is Kind.RULE or any(part.text in TOP_PROPERTIES for part in axiom.walk())
                )
                self._axiom(axiom)

    def symbol(self, about: str | Role, aspect: Aspect) -> int:
        return self._symbols.setdefault((about, aspect), len(self._symbols) + 1)

    def end(self, role: Role) -> int:
        return self.symbol(role, Aspect.END)

    def edge(self, role: Role) -> int:
        edge = self.symbol(role, Aspect.EDGE)
        self.roles[edge] = role
        return edge

    def _fresh(self) -> int:
        return self._symbols.setdefault(len(self._symbols), len(self._symbols) + 1)

    def _pair(self, on: Construct) -> int:
        return self.edge(role_of(on))

    def _equal(self, *sort: int) -> int:
        if sort not in self._symbols:
            equal = self._symbols[sort] = len(self._symbols) + 1
            self.sorts[equal] = sort
            self.clauses.append(Clause((-equal, EQUAL), (), Scope.SEVERAL, -1, Status.KEPT))
        return self._symbols[sort]

    def _ends(self, on: Construct, *, inverted: bool = False) -> list[int]:
        """The universal property has no ends to tell elements apart."""
        role = role_of(on)
        return [] if role.name in TOP_PROPERTIES else [self.end(role.inverse() if inverted else role)]

    def _hub(self, iri: str) -> int:
        hub = self.symbol(self._families.get(iri, iri), Aspect.HUB)
        self.hubs.add(hub)
        return hub

    def _values(self, on: Construct) -> list[int]:
        """The hub of a data property."""
        return [self._hub(property_name(on))] if property_name(on) in self._ontology.data_properties else []

    def _unless(self, on: Construct) -> list[int]:
        """The premise that two elements are a pair, which the universal property always meets."""
        return [] if property_name(on) in TOP_PROPERTIES else [-self._pair(on)]

    def _unless_value(self, on: Construct) -> list[int]:
        """The same, for a limit on the values. A value that is free to choose breaks no limit."""
        if property_name(on) in self._unconstrained:
            return [-self.symbol(property_name(on), Aspect.STATED)]
        return self._unless(on)

    def _add(
        self,
        near: Sequence[int],
        status: Status = Status.KEPT,
        scope: Scope = Scope.ELEMENT,
        far: Sequence[int] = (),
    ) -> None:
        if self._all_lost:
            near, far, status, scope = (*near, *far), (), Status.LOST, Scope.SEVERAL
        if len(near) > _WIDEST:
            middle, link = len(near) // 2, self._fresh()
            self._add([*near[:middle], link], status, scope)
            self._add([-link, *near[middle:]], status, scope)
        else:
            self.clauses.append(Clause(tuple(near), tuple(far), scope, self._source, status))

    def _join(self, literals: Sequence[int], status: Status = Status.LOST) -> None:
        self._add(literals, status, Scope.SEVERAL)

    def _axiom(self, axiom: Construct) -> None:
        kind, parts, _ = axiom
        match kind:
            case Kind.SUB_CLASS_OF:
                self._require([self._literal(parts[0], False)], parts[1], True)
            case Kind.EQUIVALENT_CLASSES:
                for part in parts[1:]:
                    self._require([self._literal(parts[0], False)], part, True)
                    self._require([self._literal(parts[0], True)], part, False)
            case Kind.DISJOINT_CLASSES:
                self._at_most_one([self._literal(part, False) for part in parts], [], Status.KEPT, Scope.ELEMENT)
            case Kind.DISJOINT_UNION:
                self._axiom(Construct(Kind.EQUIVALENT_CLASSES, (parts[0], Construct(Kind.UNION_OF, parts[1:]))))
                self._axiom(Construct(Kind.DISJOINT_CLASSES, parts[1:]))
            case Kind.PROPERTY_DOMAIN:
                self._require(
                    [self._literal(Construct(Kind.SOME_VALUES_FROM, (parts[0], THING)), False)], parts[1], True
                )
            case Kind.PROPERTY_RANGE if parts[1].text in EVERYTHING:
                pass
            case Kind.PROPERTY_RANGE if property_name(parts[0]) in self._unconstrained:
                self.free_ranges.add(self._source)
                self._join(self._unless_value(parts[0]))
            case Kind.PROPERTY_RANGE if self._values(parts[0]) or property_name(parts[0]) in TOP_PROPERTIES:
                self._require([], Construct(Kind.ALL_VALUES_FROM, parts), True)
            case Kind.PROPERTY_RANGE:
                self._require([-self.end(role_of(parts[0]).inverse())], parts[1], True, property_name(parts[0]))
            case Kind.CLASS_ASSERTION:
                self._require([-MARKED], parts[0], True)
            case Kind.NEGATIVE_PROPERTY_ASSERTION:
                self._require([-MARKED], Construct(Kind.HAS_VALUE, parts[::2]), False)
            case Kind.DIFFERENT_INDIVIDUALS:
                self._join([-EQUAL], Status.KEPT)
            case Kind.HAS_KEY:
                keys = [literal for on in parts[1:] for literal in (*self._unless(on), *self._values(on))]
                outside = self._literal(parts[0], False)
                self._join([outside, *keys, self._equal(-outside, *(e for on in parts[1:] for e in self._ends(on)))])
            case Kind.RULE:
                self._rule(parts[0].parts, parts[1].parts)
            case _:
                self._property_axiom(axiom)

    def _property_axiom(self, axiom: Construct) -> None:
        kind, parts, _ = axiom
        if kind is Kind.TRANSITIVE_PROPERTY or is_transitivity(axiom):
            self._join([-self._pair(parts[-1]), -self._pair(parts[-1]), self._pair(parts[-1])], Status.KEPT)
        elif kind is Kind.SUB_PROPERTY_OF and parts[0].kind is Kind.PROPERTY_CHAIN:
            steps = [literal for step in parts[0].parts for literal in self._unless(step)]
            self._relate(steps, parts[1], Status.KEPT if len(steps) <= MAX_CHAIN else Status.LOST)
        elif kind is Kind.REFLEXIVE_PROPERTY:
            self._relate([], parts[0], Status.KEPT)
        elif kind is Kind.FUNCTIONAL_PROPERTY:
            self._at_least([], parts[0], THING, 2, False)
        elif kind is Kind.INVERSE_FUNCTIONAL_PROPERTY:
            self._join([*self._unless(parts[0]) * 2, *self._values(parts[0]), self._equal(*self._ends(parts[0]))])
        elif kind in (Kind.IRREFLEXIVE_PROPERTY, Kind.ASYMMETRIC_PROPERTY):
            self._join(self._unless(parts[0]) * (2 if kind is Kind.ASYMMETRIC_PROPERTY else 1))
        elif kind is Kind.DISJOINT_PROPERTIES and parts:
            for on in parts:
                if not self._unless(on):
                    self._join([self._pair(on)])
            self._at_most_one([-self._pair(on) for on in parts], self._values(parts[0]), Status.LOST, Scope.SEVERAL)
        else:
            for sub, sup in role_inclusions(axiom):
                self._include(sub, sup)
                self._include(sub.inverse(), sup.inverse())
                if sub.name in self._unconstrained:
                    self._add([-self.symbol(sub.name, Aspect.STATED), self.symbol(sup.name, Aspect.STATED)])

    def _include(self, sub: Role, sup: Role) -> None:
        for symbol in (self.end, self.edge):
            self._add([symbol(sup)] if sub.name in TOP_PROPERTIES else [-symbol(sub), symbol(sup)])

    def _relate(self, guard: Sequence[int], on: Construct, ends: Status) -> None:
        self._join([*guard, self.end(role_of(on))], ends)
        self._join([*guard, self.end(role_of(on).inverse())], ends)
        self._join([*guard, self._pair(on)])

    def _at_most_one(self, complements: Sequence[int], hubs: Sequence[int], status: Status, scope: Scope) -> None:
        if len(complements) <= _WIDEST:
            for pair in combinations(complements, 2):
                self._add([*pair, *hubs], status, scope)
            return
        # Pairs would be quadratic, so a symbol says that one of the first so many holds.
        none_before = complements[0]
        for complement in complements[1:]:
            one_so_far = self._fresh()
            self._add([complement, none_before, *hubs], status, scope)
            self._add([complement, one_so_far], scope=scope)
            self._add([none_before, one_so_far], scope=scope)
            none_before = -one_so_far

    def _rule(self, body: Sequence[Construct], head: Sequence[Construct]) -> None:
        guard: list[int] = []
        for kind, (tested, *_), _ in body:
            if kind is Kind.CLASS_ATOM and not self._is_data_range(tested):
                guard.append(self._literal(tested, False))
            elif tested.text == OWL + "differentFrom":
                guard.append(self._equal())
            elif tested.text == OWL + "sameAs":
                guard.append(-MARKED)
            elif kind is Kind.PROPERTY_ATOM:
                guard += [*self._unless(tested), *self._values(tested)]
        if not head:
            self._add(guard)
        for kind, (stated, *_), _ in head:
            if kind is Kind.CLASS_ATOM and not self._is_data_range(stated):
                self._require(guard, stated, True)
            elif stated.text == OWL + "sameAs":
                self._add([*guard, self._equal()])
            elif kind is Kind.PROPERTY_ATOM and stated.text != OWL + "differentFrom":
                self._relate([*guard, *self._values(stated)], stated, Status.LOST)
            else:
                self._add([*guard, -EQUAL])
                self._add(guard)

    def _is_data_range(self, expression: Construct) -> bool:
        kind, parts, text = expression
        if kind is Kind.ONE_OF:
            return any(is_literal(part.text) for part in parts)
        return kind is Kind.DATATYPE_RESTRICTION or (kind is Kind.NAME and text in self._ontology.datatypes)

    def _literal(self, expression: Construct, positive: bool, under: str = "") -> int:
        """A literal that implies the expression, or its complement if not `positive`."""
        kind, _, text = expression
        if kind is Kind.NAME and text not in (*EVERYTHING, NOTHING.text) and not self._is_data_range(expression):
            return self.symbol(text, Aspect.CLASS) * (1 if positive else -1)
        # The sign makes no difference to the logic, but `some r.A < B` should read as a rule that fires.
        literal = self._fresh() * (1 if positive else -1)
        self._require([-literal], expression, positive, under)
        return literal

    def _require(self, guard: Sequence[int], expression: Construct, positive: bool, under: str = "") -> None:
        """Add `guard or expression`. `under` is the property whose values the expression is about."""
        kind, parts, text = expression
        if text in (*EVERYTHING, NOTHING.text):
            if positive == (expression == NOTHING):
                self._add(guard)
        elif self._is_data_range(expression):
            self._join([*guard, self._hub(under)])
        elif kind is Kind.NAME:
            self._add([*guard, self._literal(expression, positive)])
        elif kind is Kind.COMPLEMENT_OF:
            self._require(guard, parts[0], not positive, under)
        elif kind is (Kind.INTERSECTION_OF if positive else Kind.UNION_OF):
            for part in parts:
                self._require(guard, part, positive, under)
        elif kind in (Kind.INTERSECTION_OF, Kind.UNION_OF):
            self._add([*guard, *(self._literal(part, positive, under) for part in parts)])
        elif kind is Kind.ONE_OF and positive:
            # Nothing is known of the individuals, so the equality has no sort.
            self._join([*guard, self._equal()] if parts else guard)
        elif kind is Kind.ONE_OF:
            self._add([*guard, -MARKED])
        elif kind in CARDINALITIES:
            self._cardinality(guard, expression, positive)
        elif kind in (Kind.HAS_VALUE, Kind.HAS_SELF):
            self._value(guard, expression, positive)
        elif positive == (kind is Kind.SOME_VALUES_FROM):
            self._some(guard, parts[0], parts[1], positive)
        else:
            self._only(guard, parts[0], parts[1], positive)

    def _some(self, guard: Sequence[int], on: Construct, filler: Construct, positive: bool) -> None:
        role = role_of(on)
        self._add([*guard, self.end(role)])
        self._promise(guard, self.end(role.inverse()))
        if self._values(on) and role.name not in self._unconstrained:
            # An unnamed data value may turn out to equal a literal, so it leads to the hub.
            self._join([*guard, self.edge(role), *self._values(on)], Status.KEPT)
        else:
            self._add([*guard, self.edge(role)])
            self._add([self.edge(role.inverse())], scope=Scope.UNNAMED, far=guard)
        if self._is_data_range(filler) or filler.text in EVERYTHING:
            self._require(guard, filler, positive, role.name)
        else:
            self._promise(guard, self._literal(filler, positive, role.name))

    def _promise(self, guard: Sequence[int], literal: int) -> None:
        self._add(guard, far=[literal])
        self._add([literal], scope=Scope.UNNAMED, far=guard)

    def _only(self, guard: Sequence[int], on: Construct, filler: Construct, positive: bool) -> None:
        role = role_of(on)
        if role.name in TOP_PROPERTIES:
            self._join([*guard, self._literal(filler, positive, role.name)], Status.KEPT)
        elif filler == NOTHING if positive else filler.text in EVERYTHING:
            self._add([*guard, -self.end(role)])
        elif self._is_data_range(filler):
            self._require([*guard, *self._unless_value(on)], filler, positive, role.name)
        elif filler.text not in EVERYTHING:
            self._along(guard, role, self._literal(filler, positive, role.name))

    def _along(self, guard: Sequence[int], role: Role, literal: int) -> None:
        self._add([*guard, -self.edge(role)], far=[literal])
        self._add([literal, -self.edge(role.inverse())], far=guard)

    def _value(self, guard: Sequence[int], expression: Construct, positive: bool) -> None:
        on, loop = expression.parts[0], expression.kind is Kind.HAS_SELF
        if positive:
            self._add([*guard, self.end(role_of(on))])
            (self._add if loop else self._join)([*guard, self.end(role_of(on).inverse())])
            self._join([*guard, self._pair(on)])
        elif loop or is_literal(expression.parts[1].text):
            self._join([*guard, *self._unless(on), *self._values(on)])
        elif self._values(on) or not self._unless(on):
            self._join([*guard, *self._unless(on), *self._values(on), -MARKED], Status.KEPT)
        else:
            self._along(guard, role_of(on), -MARKED)

    def _cardinality(self, guard: Sequence[int], expression: Construct, positive: bool) -> None:
        kind, (on, filler), digits = expression
        number = min(int(digits[:2]), 2)
        if kind is Kind.MIN_CARDINALITY:
            self._at_least(guard, on, filler, number, positive)
        elif kind is Kind.MAX_CARDINALITY or number == 0:
            self._at_least(guard, on, filler, number + 1, not positive)
        else:
            # The filler is used with both signs. Naming it keeps nested cardinalities from doubling at each level.
            filler = self._named(filler, property_name(on))
            lower, upper = self._fresh(), self._fresh()
            for literals in [[lower], [-upper]] if positive else [[-lower, upper]]:
                self._add([*guard, *literals], Status.KEPT if positive else Status.LOST)
            self._at_least([-lower if positive else lower], on, filler, number, positive)
            self._at_least([upper if positive else -upper], on, filler, number + 1, not positive)

    def _named(self, filler: Construct, under: str) -> Construct:
        if filler.kind is Kind.NAME:
            return filler
        alias = name(f"{self._source} {under} {id(filler)}")
        if (alias.text, Aspect.CLASS) not in self._symbols:
            self._require([self._literal(alias, False)], filler, True, under)
            self._require([self._literal(alias, True)], filler, False, under)
        return alias

    def _at_least(self, guard: Sequence[int], on: Construct, filler: Construct, count: int, positive: bool) -> None:
        if count == 0:
            if not positive:
                self._add(guard)
        elif positive:
            self._some(guard, on, filler, True)
            if count > 1:
                self._join([*guard, *(self._values(on) or [-EQUAL])])
        elif count == 1:
            self._only(guard, on, filler, False)
        else:
            outside = [] if filler.text in EVERYTHING else [self._literal(filler, False, property_name(on))]
            same = self._values(on) or [self._equal(*self._ends(on, inverted=True), *(-each for each in outside))]
            self._join([*guard, *(*self._unless_value(on), *outside) * 2, *same])
