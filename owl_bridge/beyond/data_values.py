"""Data values as classes of their subjects: "has a value in this range" is a test that the database makes.

A promised value may be any of its range. So it passes the tests of some cell there, and it is enough to try the
cells that pass fewest: nothing but a test is ever asked of a value, and failing one has no consequences.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from typing import NamedTuple, TypeVar

from omqkit.core.shi import BOTTOM, TOP, Axiom, ConceptInclusion, Fact, Name, Readings, Role, Some
from omqkit.core.to_mddlog.roles import RoleHierarchy
from omqkit.owl_bridge.beyond.residue import Limit, Loss, NamedValue, Promise, somewhere
from omqkit.owl_bridge.beyond.translation import Translation
from omqkit.owl_bridge.ontology.vocabulary import is_reserved
from omqkit.owl_bridge.ontology.weakening import NOMINAL, conjunction, disjunction
from omqkit.owl_bridge.terms import is_absolute
from omqkit.owl_bridge.values.cells import Cell, cells
from omqkit.owl_bridge.values.ranges import UNSAMPLED, Range, both, complement

T = TypeVar("T")
Tests = frozenset[str]


class Room(NamedTuple):
    """However the promise is kept, it has so many values to choose from."""

    promise: Promise
    size: float


class DataValues:
    """`unsettled` has each property whose values all pass some test, but not the same, with an axiom that asks one."""

    def __init__(self, translation: Translation, roles: RoleHierarchy) -> None:
        self._translation, self._residue, self._roles = translation, translation.residue, roles
        self._tests = translation.auxiliaries.tests
        self._promises = [promise for promise in self._residue.promises if promise.values is not None]
        self._ranges = self._by_property(translation.ranges)
        self._promised = defaultdict[str, list[Promise]](list)
        """For each property, the promises of its values."""
        for promise in self._promises:
            for sup in (sup for sup in roles.above(promise.role) if not sup.inverted):
                self._promised[sup.name].append(promise)
        self._cells = cache(cells)
        self._outcomes = cache(self._outcomes_of)
        self.rooms: list[Room] = []
        self.unsettled: dict[str, int] = {}

    def axioms(self, limits: Sequence[Limit]) -> Iterator[Axiom]:
        """Limits come first, since they add tests."""
        for limit in (limit for limit in limits if limit.values is not None):
            for promise in self._promised[limit.role.name]:
                yield from self._limited(promise, limit)
        for promise in self._promises:
            yield from self._kept(promise)
        self._residue.losses += self._of_unknown_ranges()
        for iri in sorted({sub.name for on, _ in self._tests for sub in self._roles.below(Role(on))}):
            least = _least([tests for _, tests in self._outcomes(iri)])
            if least != [frozenset()] and self._is_sampled(iri):
                _, _, source = self._asked[iri][0]
                common = conjunction(map(Name, sorted(frozenset.intersection(*least)))) if least else BOTTOM
                yield from [ConceptInclusion(Some(Role(iri), TOP), common, source)] * (common != TOP)
                self.unsettled.update({iri: source} if len(least) > 1 else {})

    def _of_unknown_ranges(self) -> Iterator[Loss]:
        """A datatype of the user's that is never asked for may as well hold every literal."""
        ranges = {complement(formula) for _, formula in self._translation.ranges}
        local = {atom for _, formula in self._tests if formula not in ranges for atom in formula.atoms()}
        for atom, source, within in self._translation.unknown:
            if (
                atom in self._asked_atoms
                or is_reserved(atom.argument)
                or not is_absolute(atom.argument)
                or " " in atom.argument
            ):
                is_range = atom not in local and atom not in self._asked_atoms
                yield Loss(source, "the values of a datatype or a facet are not known", within, only_forbids=is_range)

    def _may_be_empty(self, iri: str) -> bool:
        """Whether a cell that a promise relies on may be. A datatype is not, and neither is a pattern by itself."""
        atoms = {atom for formula in self._formulas(iri) for atom in formula.atoms()}
        narrow = [
            atom for atom in atoms if atom.test in UNSAMPLED or atom.test.startswith("length") or atom.test == "="
        ]
        return not self._is_sampled(iri) or any(
            len(narrow) > 1 or atom in self._asked_atoms or (atom.test == "opaque" and " " in atom.argument)
            for atom in narrow
            if atom.test in ("pattern", "opaque")
        )

    def readings(self) -> Iterator[tuple[str, Readings]]:
        for (iri, _), (test, _, _) in self._tests.items():
            yield test, {sub.name: self._example(sub.name, test) for sub in self._roles.below(Role(iri))}

    def _example(self, iri: str, test: str) -> tuple[Fact, ...]:
        options = [
            (len(tests), sorted(tests), cell.term) for cell, tests in self._outcomes(iri) if cell.term and test in tests
        ]
        if not options:
            return ()
        _, tests, term = min(options)
        return (iri, "x", f"={term}"), *((each, "x") for each in tests)

    def _limited(self, promise: Promise, limit: Limit) -> Iterator[Axiom]:
        assert promise.values is not None and limit.values is not None
        ranges = self._ranges[limit.role.name]
        possible = self._cells((promise.values, limit.values, *ranges))
        kinds = {
            (promise.values in c.ranges, limit.values in c.ranges) for c in possible if c.ranges.issuperset(ranges)
        }
        if possible and (True, True) not in kinds:
            return
        is_counted = bool(possible) and (True, False) not in kinds
        has_others = (False, True) in kinds
        if not is_counted or promise.role not in self._roles.above(limit.role) or (has_others and limit.most > 1):
            self._residue.losses.append(limit.loss("it may merge a promised value with another"))
        if is_counted and promise.least > limit.most:
            yield ConceptInclusion(Name(promise.guard), Name(limit.exceeded), limit.source)
        elif is_counted and has_others and limit.most == 1:
            shown = f"not ({self._translation.words[promise.values]})"
            other = self._translation.auxiliaries.test(
                limit.role.name, both(limit.values, complement(promise.values)), shown, limit.source
            )
            yield ConceptInclusion(conjunction([Name(promise.guard), limit.premise, Name(other)]), BOTTOM, limit.source)

    def _kept(self, promise: Promise) -> Iterator[Axiom]:
        source, guard, least, role, _, values, within = promise
        options = [(cell, tests) for cell, tests in self._outcomes(role.name) if values in cell.ranges]
        sizes: defaultdict[Tests, float] = defaultdict(float)
        for cell, tests in options:
            sizes[tests] += cell.size
        cases = _least(list(sizes)) if self._is_sampled(role.name) else [frozenset[str]()]
        room = min((sizes[case] for case in cases), default=least)
        if any(atom.test == "pattern" for formula in self._formulas(role.name) for atom in formula.atoms()):
            room = min(room, 1)
        term = options[0][0].term if sum(sizes.values()) == 1 else None
        if term:
            self._residue.values.append(NamedValue(source, guard, role, term, within))
        elif cases:
            self.rooms.append(Room(promise, room))
        if room < least or self._may_be_empty(role.name):
            self._residue.losses.append(
                Loss(source, "there may be too few values to promise", within, somewhere(guard))
            )
        passed = disjunction(conjunction(map(Name, sorted(case))) for case in cases)
        yield ConceptInclusion(
            Name(guard), conjunction([Some(role, Name(NOMINAL + term) if term else TOP), passed]), source
        )

    def _by_property(self, entries: Iterable[tuple[str, T]]) -> defaultdict[str, list[T]]:
        """What is said of a property holds of its subproperties too."""
        found = defaultdict[str, list[T]](list)
        for iri, entry in entries:
            for sub in (sub for sub in self._roles.below(Role(iri)) if not sub.inverted):
                found[sub.name].append(entry)
        return found

    @cached_property
    def _asked(self) -> defaultdict[str, list[tuple[Range, str, int]]]:
        """Each test with its class and its source. Read only once the limits have added theirs."""
        tests = self._tests.items()
        return self._by_property((on, (formula, test, source)) for (on, formula), (test, _, source) in tests)

    @cached_property
    def _asked_atoms(self) -> set[Range]:
        return {atom for _, formula in self._tests for atom in formula.atoms(sign=True)}

    def _formulas(self, iri: str) -> tuple[Range, ...]:
        asked = (formula for formula, _, _ in self._asked[iri])
        promised = (each.values for each in self._promised[iri] if each.role.name == iri and each.values is not None)
        return tuple(dict.fromkeys([*self._ranges[iri], *asked, *promised]))

    def _is_sampled(self, iri: str) -> bool:
        return bool(self._cells(self._formulas(iri)))

    def _outcomes_of(self, iri: str) -> list[tuple[Cell, Tests]]:
        """The cells in the property's range, each with the tests that it passes."""
        return [
            (cell, frozenset(test for formula, test, _ in self._asked[iri] if formula in cell.ranges))
            for cell in self._cells(self._formulas(iri))
            if cell.ranges.issuperset(self._ranges[iri])
        ]


def _least(options: Sequence[Tests]) -> list[Tests]:
    return sorted({tests for tests in options if not any(other < tests for other in options)}, key=sorted)
