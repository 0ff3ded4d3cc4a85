"""The one kind of EDB class that no data states."""

from __future__ import annotations

from collections.abc import Callable
from typing import Self

from omqkit.core.rules import Predicate, Program, Rule, Term, Variable
from omqkit.owl_bridge.sparql.algebra import Expression

RANGE = "urn:omqkit:range:"


class ValueTest(str):
    """As the name of a class: the subjects of the property `on` that have a value in the range `shown`.

    `condition` gives the FILTER that tests a term for it, and `accepts` tests one at once.
    """

    on: Predicate
    shown: str
    condition: Callable[[Term], Expression]
    accepts: Callable[[str], bool]

    @classmethod
    def of(
        cls, name: str, iri: str, shown: str, condition: Callable[[Term], Expression], accepts: Callable[[str], bool]
    ) -> Self:
        test = cls(f"{iri} {name}")
        test.on, test.shown, test.condition, test.accepts = Predicate(iri, 2), shown, condition, accepts
        return test


def value_tests(program: Program) -> list[ValueTest]:
    return [name for name, _, _ in program.edb_predicates() if isinstance(name, ValueTest)]


def with_classes_of_literals(program: Program) -> Program:
    """For a language that cannot read a literal: each range becomes a class that the data has to state."""
    rules = []
    for head, body in program.rules:
        atoms = []
        for at, atom in enumerate(body):
            test, value = atom.predicate.name, Variable(f"value {at}")
            atoms += (
                [test.on(*atom.terms, value), Predicate(RANGE + test.shown, 1)(value)]
                if isinstance(test, ValueTest)
                else [atom]
            )
        rules.append(Rule(head, tuple(atoms)))
    return Program(tuple(rules), program.goal)
