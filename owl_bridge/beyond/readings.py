"""Loops and pairs of edges as classes of one element, and the rules that read each implicit class from the data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from omqkit.core.datalog.simplify import simplify
from omqkit.core.rules import Predicate, Program, Rule, X, Y
from omqkit.core.shi import BOTTOM, TOP, Axiom, ConceptInclusion, GuardedInclusion, Name, Readings, Role, Schema, Some
from omqkit.core.to_mddlog.roles import RoleHierarchy
from omqkit.owl_bridge.beyond.auxiliary import AUXILIARY, Auxiliaries
from omqkit.owl_bridge.beyond.residue import concept_of
from omqkit.owl_bridge.ontology.weakening import conjunction
from omqkit.owl_bridge.sparql.value_tests import ValueTest
from omqkit.owl_bridge.values.filters import condition
from omqkit.owl_bridge.values.ranges import contains


def forbidding(
    pairs: Sequence[tuple[Role, Role, int]], roles: RoleHierarchy, auxiliaries: Auxiliaries
) -> Iterator[Axiom]:
    """No edge has both roles: not one of the data, not one to a promised element, and no promised loop."""
    for one, other, source in pairs:
        yield ConceptInclusion(Name(auxiliaries.pair(one, other)), BOTTOM, source)
        for common in sorted(set(roles.below(one)).intersection(roles.below(other))):
            yield ConceptInclusion(Some(common, TOP), BOTTOM, source)
        if any(axiom.sub is None for role in (one, other) for axiom in roles.guarded_below(role)):
            yield ConceptInclusion(
                conjunction(Name(auxiliaries.loop(role.name)) for role in (one, other)), BOTTOM, source
            )


def promised_loops(axioms: Sequence[Axiom], roles: RoleHierarchy, auxiliaries: Auxiliaries) -> Iterator[Axiom]:
    for axiom in axioms:
        if isinstance(axiom, GuardedInclusion) and axiom.sub is None:
            for loop in _loops_above(axiom.sup, roles, auxiliaries):
                yield ConceptInclusion(concept_of(axiom.start), Name(loop), axiom.source)


def _loops_above(role: Role, roles: RoleHierarchy, auxiliaries: Auxiliaries) -> list[str]:
    return sorted({auxiliaries.loops[sup.name] for sup in roles.above(role) if sup.name in auxiliaries.loops})


def edge_readings(roles: RoleHierarchy, auxiliaries: Auxiliaries) -> Iterator[tuple[str, Readings]]:
    for iri, loop in auxiliaries.loops.items():
        stated = {sub.name: _loops_above(sub, roles, auxiliaries) for sub in roles.below(Role(iri))}
        yield loop, {sub: ((sub, "x", "x"), *((each, "x") for each in loops)) for sub, loops in stated.items()}
    for both, pair in auxiliaries.pairs.items():
        yield pair, dict.fromkeys((sub.name for role in both for sub in roles.below(role)), ())


class Reader:
    def __init__(self, roles: RoleHierarchy, auxiliaries: Auxiliaries) -> None:
        self._rules: dict[str, list[tuple[str, Rule]]] = {}
        """For each class its rules, each with the property that it reads."""
        for (iri, formula), (name, shown, _) in auxiliaries.tests.items():
            forms = partial(condition, formula), partial(contains, formula)
            tests = (ValueTest.of(name, sub.name, shown, *forms) for sub in roles.below(Role(iri)))
            self._rules[name] = [(test.on.name, Rule((_derived(name)(X),), (Predicate(test, 1)(X),))) for test in tests]
        for iri, name in auxiliaries.loops.items():
            self._rules[name] = [
                (sub.name, Rule((_derived(name)(X),), (sub.edge(X, X),))) for sub in roles.below(Role(iri))
            ]
        for pair, name in auxiliaries.pairs.items():
            unions = [Predicate(f"any {auxiliaries.role(role)}", 2, edb=False)(X, Y) for role in pair]
            self._rules[name] = [("", Rule((_derived(name)(X),), tuple(unions)))]
            for role, union in zip(pair, unions, strict=True):
                self._rules[name] += [(sub.name, Rule((union,), (sub.edge(X, Y),))) for sub in roles.below(role)]

    def defined(self, program: Program, schema: Schema | None) -> Program:
        """A program that reads the data in place of the implicit classes. Value tests stay EDB classes."""
        read = {p: _derived(p.name) for p in program.edb_predicates() if p.name in self._rules}
        if not read:
            return program
        rules = [rule.renamed(read) for rule in program.rules]
        for iri, rule in (each for predicate in read for each in self._rules[predicate.name]):
            rules += [rule] if not iri or schema is None or Predicate(iri, 2) in schema else []
        whole = replace(program, rules=tuple(dict.fromkeys(rules)))
        return simplify(whole) if whole.is_datalog else whole


def _derived(name: str) -> Predicate:
    return Predicate(f"stated {name.removeprefix(AUXILIARY)}", 1, edb=False)
