"""Translate each OWL axiom by itself. What SHI lacks gets an auxiliary class, and an entry in the residue."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator
from itertools import combinations

from omqkit.core.shi import BOTTOM, TOP, Axiom, Chain, Concept, ConceptInclusion, GuardedInclusion, Name, Role, Some
from omqkit.owl_bridge.axioms import (
    ASSERTIONS,
    NOTHING,
    THING,
    TOP_PROPERTIES,
    Construct,
    Kind,
    build,
    name,
    property_name,
)
from omqkit.owl_bridge.beyond.auxiliary import Auxiliaries
from omqkit.owl_bridge.beyond.definitions import Definition
from omqkit.owl_bridge.beyond.residue import Enumeration, Key, Limit, NamedValue, Promise, Residue, SwrlRule, concept_of
from omqkit.owl_bridge.ontology.ontology import Ontology
from omqkit.owl_bridge.ontology.weakening import (
    EVERYTHING,
    NOMINAL,
    Weakened,
    Weakener,
    conjunction,
    disjunction,
    is_transitivity,
    negation,
    role_of,
    some,
)
from omqkit.owl_bridge.printing import manchester
from omqkit.owl_bridge.terms import is_literal
from omqkit.owl_bridge.values.ranges import ANY, Range, complement, range_of

_LARGEST_COUNT = 10**9
_EQUIVALENCES = (Kind.EQUIVALENT_CLASSES, Kind.DISJOINT_UNION)


class Translation(Weakener):
    """An expression that is *promised* (`positive`) gives a class that implies it; one that is *asked*, the reverse.

    `extra` has the axioms that define auxiliary classes. `ranges` has those that a data property's values are in,
    and `forbidden` the pairs of roles that share no edge. `unknown` has each use of an opaque test, with its
    `within`, and `aimed_at` the individuals that a promise names. Such entries have their source.
    """

    def __init__(self, ontology: Ontology) -> None:
        super().__init__(ontology.datatypes)
        self.ontology, self.auxiliaries, self.residue = ontology, Auxiliaries(ontology.names), Residue()
        self.extra: list[Axiom] = []
        self.ranges: list[tuple[str, Range]] = []
        self.forbidden: list[tuple[Role, Role, int]] = []
        self.asked_loops: list[tuple[str, int]] = []
        self.unknown: list[tuple[Range, int, str]] = []
        self.aimed_at: list[tuple[Role, str, int]] = []
        self.defined: list[Definition] = []
        self.words: dict[Range, str] = {}
        defined = [parts for kind, parts, _ in ontology.axioms if kind is Kind.DATATYPE_DEFINITION]
        counts = Counter(parts[0].text for parts in defined)
        self.definitions = {parts[0].text: parts[1] for parts in defined if counts[parts[0].text] == 1}
        self._equivalents = {parts[0] for kind, parts, _ in ontology.axioms if kind in _EQUIVALENCES and parts}
        self._within = ""

    def weaken(self, axiom: Construct, source: int) -> Weakened:
        if axiom.kind in ASSERTIONS and not self.ontology.with_assertions:
            return Weakened([], [])
        return super().weaken(axiom, source)

    def _axioms(self, axiom: Construct) -> Iterator[Axiom]:
        kind, parts, _ = axiom
        if any(part.text in TOP_PROPERTIES for part in axiom.walk()):
            yield from super()._axioms(axiom)
            return
        match kind:
            case Kind.SUB_CLASS_OF:
                yield from self._sufficient(parts[0], parts[1])
            case Kind.FUNCTIONAL_PROPERTY:
                self._limit(parts[0], THING, 1, is_guarded=False)
            case Kind.INVERSE_FUNCTIONAL_PROPERTY:
                self._limit(build(Kind.INVERSE_OF, parts[0]), THING, 1, is_guarded=False)
            case Kind.REFLEXIVE_PROPERTY:
                yield GuardedInclusion(None, None, None, role_of(parts[0]), self._source)
            case Kind.IRREFLEXIVE_PROPERTY:
                yield from self._inclusion(self._loop(parts[0], False), BOTTOM)
            case Kind.ASYMMETRIC_PROPERTY:
                self.forbidden.append((role_of(parts[0]), role_of(parts[0]).inverse(), self._source))
            case Kind.DISJOINT_PROPERTIES:
                self.forbidden += [
                    (role_of(one), role_of(other), self._source) for one, other in combinations(parts, 2)
                ]
            case Kind.SUB_PROPERTY_OF if (
                parts[0].kind is Kind.PROPERTY_CHAIN and parts[0].parts and not is_transitivity(axiom)
            ):
                yield Chain(tuple(map(role_of, parts[0].parts)), role_of(parts[1]), self._source)
            case Kind.PROPERTY_RANGE if self._is_on_values(parts[0], parts[1]):
                self.ranges.append((parts[0].text, self._range(parts[1])))
                yield from self._inclusion(TOP, self._concept(Construct(Kind.ALL_VALUES_FROM, parts), True))
            case Kind.NEGATIVE_PROPERTY_ASSERTION if is_literal(parts[2].text):
                has_it = self._concept(Construct(Kind.HAS_VALUE, parts[::2]), False)
                yield from self._inclusion(Name(NOMINAL + parts[1].text), negation(has_it))
            case Kind.DATATYPE_DEFINITION if parts[0].text in self.definitions:
                pass
            case Kind.HAS_KEY:
                self.residue.keys.append(
                    Key(self._source, self._named(parts[0], False), tuple(map(role_of, parts[1:])))
                )
            case Kind.RULE:
                body, head = (tuple(self._atom(atom, part is parts[1]) for atom in part.parts) for part in parts)
                self.residue.rules.append(SwrlRule(self._source, body, head))
            case _:
                yield from super()._axioms(axiom)

    def _equivalence(self, one: Construct, other: Construct) -> Iterator[Axiom]:
        necessary = list(self._inclusion(self._concept(one, False), self._concept(other, True)))
        yield from (*necessary, *self._sufficient(other, one, necessary))

    def _sufficient(self, sub: Construct, sup: Construct, necessary: list[Axiom] | None = None) -> list[Axiom]:
        is_class = sup.kind is Kind.NAME and sup.text not in (*EVERYTHING, NOTHING.text)
        self._within = sup.text if is_class and (necessary is not None or sup not in self._equivalents) else ""
        sufficient = list(self._inclusion(self._concept(sub, False), self._concept(sup, True)))
        self.defined += [Definition(self._within, sub, sufficient, necessary)] * bool(self._within)
        self._within = ""
        return sufficient

    def _concept(self, expression: Construct, positive: bool) -> Concept:
        kind, parts, _ = expression
        if parts and property_name(parts[0]) in TOP_PROPERTIES:
            return super()._concept(expression, positive)
        if kind is Kind.HAS_VALUE:
            return self._at_least(1, parts[0], Construct(Kind.ONE_OF, parts[1:]), positive)
        if kind is Kind.HAS_SELF:
            return self._loop(parts[0], positive)
        if kind is Kind.ONE_OF and not self.is_data_range(expression):
            return self._enumeration(expression, positive)
        if kind is Kind.SOME_VALUES_FROM:
            return self._at_least(1, parts[0], parts[1], positive)
        if kind is Kind.ALL_VALUES_FROM and self._is_on_values(*parts):
            return negation(self._at_least(1, parts[0], build(Kind.COMPLEMENT_OF, parts[1]), not positive))
        return super()._concept(expression, positive)

    def _cardinality(self, expression: Construct, positive: bool) -> Concept:
        kind, (on, filler), digits = expression
        number = min(int(digits[:12]), _LARGEST_COUNT)
        if property_name(on) in TOP_PROPERTIES or (number == 0 and not self._is_on_values(on, filler)):
            return super()._cardinality(expression, positive)
        lower = (
            TOP
            if kind is Kind.MAX_CARDINALITY
            else self._at_least(number, on, filler, positive, is_counted=kind is Kind.EXACT_CARDINALITY)
        )
        if kind is Kind.MIN_CARDINALITY:
            return lower
        if positive and number:
            return conjunction([lower, concept_of(self._limit(on, filler, number, is_guarded=True).guard)])
        return conjunction([lower, negation(self._at_least(number + 1, on, filler, not positive))])

    def _at_least(
        self, count: int, on: Construct, filler: Construct, positive: bool, *, is_counted: bool = False
    ) -> Concept:
        """A filler that `is_counted` by a limit too gets a name, so that the two are seen to be the same."""
        role = role_of(on)
        if count == 0:
            return TOP
        if count > 1 and not positive:
            return Name(self._limit(on, filler, count - 1, is_guarded=False, is_asked=True).exceeded)
        if self._is_on_values(on, filler):
            values = self._range(filler)
            if positive:
                return self._promise(count, role, filler, None, values)
            return (
                Some(role, TOP)
                if values == ANY
                else Name(self.auxiliaries.test(role.name, values, self.words[values], self._source))
            )
        if positive and filler.kind is Kind.ONE_OF:
            self.aimed_at += [(role, member.text, self._source) for member in filler.parts]
        if positive and count == 1 and filler.kind is Kind.ONE_OF and len(filler.parts) == 1:
            return self._named_value(role, filler)
        if positive and (count > 1 or is_counted):
            named = self._named(filler, True)
            return conjunction(
                [some(role, concept_of(named)), self._promise(count, role, filler, named, None) if count > 1 else TOP]
            )
        return self._exists(on, self._concept(filler, positive), positive)

    def _promise(self, count: int, role: Role, filler: Construct, named: str | None, values: Range | None) -> Concept:
        guard, is_new = self._guard((count, role, filler), f"{self.auxiliaries.role(role)} min {count}", filler)
        if is_new:
            self.residue.promises.append(Promise(self._source, guard, count, role, named, values, self._within))
        return Name(guard)

    def _named_value(self, role: Role, filler: Construct) -> Concept:
        term = filler.parts[0].text
        guard, is_new = self._guard((role, term), f"{self.auxiliaries.role(role)} some", filler)
        if is_new:
            self.residue.values.append(NamedValue(self._source, guard, role, term, self._within))
        return conjunction([Name(guard), Some(role, Name(NOMINAL + term))])

    def _enumeration(self, expression: Construct, positive: bool) -> Concept:
        members = tuple(part.text for part in expression.parts)
        if not (positive and members):
            return disjunction(Name(NOMINAL + member) for member in members)
        guard, is_new = self._guard(members, "", expression)
        if is_new:
            self.residue.enumerations.append(Enumeration(self._source, guard, members, self._within))
        return Name(guard)

    def _limit(self, on: Construct, filler: Construct, most: int, *, is_guarded: bool, is_asked: bool = False) -> Limit:
        role, values = role_of(on), self._range(filler) if self._is_on_values(on, filler) else None
        words = self.auxiliaries.role(role)
        guard, is_new = self._guard(("max", most, role, filler, is_asked), f"{words} max {most}", filler)
        exceeded = self.auxiliaries.of((most, role, filler), f"{words} min {most + 1} {self._shown(filler)}".strip())
        named = None if values is not None else self._named(filler, False)
        limit = Limit(
            self._source, guard if is_guarded else None, most, role, named, values, exceeded, is_asked, self._within
        )
        self.residue.limits += [limit] * is_new
        return limit

    def _loop(self, on: Construct, positive: bool) -> Concept:
        if not positive:
            self.asked_loops.append((property_name(on), self._source))
            return Name(self.auxiliaries.loop(property_name(on)))
        guard, is_new = self._guard(("Self", on), f"needs {self.auxiliaries.role(role_of(on))} Self", THING)
        self.extra += [GuardedInclusion(guard, None, None, role_of(on), self._source)] * is_new
        return Name(guard)

    def _named(self, expression: Construct, positive: bool) -> str | None:
        """One class for both directions, with an axiom for each that is needed."""
        concept = self._concept(expression, positive)
        if expression.text in EVERYTHING or (expression.kind is Kind.NAME and isinstance(concept, Name)):
            return concept.name if isinstance(concept, Name) else None
        named, _ = self._guard(expression, "", expression)
        sub, sup = (Name(named), concept) if positive else (concept, Name(named))
        self.extra.append(ConceptInclusion(sub, sup, self._source))
        return named

    def _atom(self, atom: Construct, positive: bool) -> Construct:
        kind, (tested, *terms), _ = atom
        if kind is not Kind.CLASS_ATOM or self.is_data_range(tested):
            return atom
        return Construct(kind, (name(self._named(tested, positive) or THING.text), *terms))

    def _guard(self, key: Hashable, words: str, filler: Construct) -> tuple[str, bool]:
        """Each axiom has its own, so that blame falls on the right one. Also whether it is new."""
        key = (self._source, self._within, key)
        is_new = key not in self.auxiliaries
        return self.auxiliaries.of(key, f"{words} {self._shown(filler)}".strip()), is_new

    def _shown(self, filler: Construct) -> str:
        return "" if filler.text in EVERYTHING else manchester(filler, self.ontology.names)

    def _range(self, construct: Construct) -> Range:
        formula = range_of(construct, self.definitions)
        self.words.setdefault(formula, manchester(construct, self.ontology.names))
        self.words.setdefault(complement(formula), f"not ({self.words[formula]})")
        self.unknown += [(atom, self._source, self._within) for atom in formula.atoms() if atom.test == "opaque"]
        return formula

    def _is_on_values(self, on: Construct, filler: Construct) -> bool:
        return on.text in self.ontology.data_properties and (filler.text in EVERYTHING or self.is_data_range(filler))

    def is_data_range(self, construct: Construct) -> bool:
        kind, parts, text = construct
        if kind in (Kind.INTERSECTION_OF, Kind.UNION_OF, Kind.COMPLEMENT_OF, Kind.ONE_OF):
            return bool(parts) and all(map(self.is_data_range, parts))
        return kind is Kind.DATATYPE_RESTRICTION or (
            kind is Kind.NAME and (text in self._datatypes or is_literal(text))
        )
