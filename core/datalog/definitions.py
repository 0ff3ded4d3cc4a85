"""A Datalog program as its passes see it: rules grouped by the predicate that they define."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

from omqkit.core.rules import Predicate, Program, Rule
from omqkit.core.tools import graphs


@dataclass
class Definitions:
    """Passes change this in place. Each keeps the facts of the `roots`."""

    rules: dict[Predicate, list[Rule]]
    roots: tuple[Predicate, ...]

    @classmethod
    def of(cls, rules: Iterable[Rule], *roots: Predicate) -> Self:
        definitions = cls({}, tuple(dict.fromkeys(roots)))
        definitions.replace(rules)
        return definitions

    def __iter__(self) -> Iterator[Rule]:
        return (rule for rules in self.rules.values() for rule in rules)

    def replace(self, rules: Iterable[Rule]) -> None:
        """Have just these rules, less those that repeat another or derive one of their own premises."""
        self.rules = {root: [] for root in self.roots}
        for rule in dict.fromkeys(Rule(head, tuple(dict.fromkeys(body))) for head, body in rules):
            if rule.conclusion not in rule.body:
                self.rules.setdefault(rule.conclusion.predicate, []).append(rule)

    def needs(self, predicate: Predicate) -> list[Predicate]:
        """The IDB predicates in the bodies of its rules, once for each occurrence."""
        return [used for rule in self.rules.get(predicate, ()) for used, _ in rule.body if not used.edb]

    def uses(self) -> Counter[Predicate]:
        return Counter(needed for predicate in self.rules for needed in self.needs(predicate))

    def components(self) -> list[list[Predicate]]:
        """The predicates that the roots need, grouped by mutual recursion. A group comes after those that it needs."""
        return list(graphs.components(self.roots, self.needs))

    def is_recursive(self, component: list[Predicate]) -> bool:
        return graphs.is_cyclic(component, self.needs)

    def recursive(self) -> set[Predicate]:
        return {predicate for component in self.components() if self.is_recursive(component) for predicate in component}

    def program(self) -> Program:
        """What the one root needs, from there downwards."""
        order = graphs.reachable(self.roots, self.needs)
        return Program(tuple(rule for predicate in order for rule in self.rules.get(predicate, ())), *self.roots)


def is_recursive(program: Program) -> bool:
    return bool(Definitions.of(program.rules, program.goal).recursive())
