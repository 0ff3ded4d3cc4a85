"""Singleton arc consistency as Datalog. It solves every core of bounded width (Kozik).

Suppose that Z takes some value, and run arc consistency. If that refutes the data, exclude the value.
IDB predicates are at most binary, and there are as many as the square of the core has elements.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from omqkit.core.budget import Budget
from omqkit.core.csp.templates import Template
from omqkit.core.errors import BudgetError
from omqkit.core.rewrite.from_templates.exclusions import Step, steps_of
from omqkit.core.rules import Atom, Predicate, Rule, Variable, numbered
from omqkit.core.tools.bits import members

_MAX_RULES = 300_000


def singleton_rules(
    core: Template, refuted: Atom, predicate: Callable[[str, int], Predicate], budget: Budget
) -> Iterator[Rule]:
    """`predicate` makes an IDB predicate from a name and an arity. Each variable of a rule has one sort."""
    itself = [1 << element for element in range(len(core))]
    constraining = set(core.distinct.values())
    steps: list[Step] = [
        step
        for symbol, table in core.tables.items()
        if table in constraining
        for step in steps_of(symbol, table, core.domains, itself, budget)
    ]
    supposed = [element for domain in core.domains if domain.bit_count() > 1 for element in members(domain)]
    if len(steps) * (len(supposed) + 1) > _MAX_RULES:
        raise BudgetError("writing the rules of a template")
    y, z = Variable("Y"), Variable("Z")

    def never(value: int, element: Variable) -> Atom:
        return predicate(f"not {value}", 1)(element)

    def not_if(case: int, value: int, element: Variable) -> Atom:
        return predicate(f"if {case} not {value}", 2)(element, z)

    for symbol, head, body in steps:
        assert symbol is not None
        terms = numbered(len(symbol.sorts))
        fact = symbol.predicate(*terms)
        conclusion = never(head[1], terms[head[0]]) if head else refuted
        yield Rule((conclusion,), (fact, *(never(value, terms[at]) for at, value in body)))
        if head and body:
            yield Rule((predicate(f"sort {symbol.sorts[head[0]]}", 1)(terms[head[0]]),), (fact,))
            for case in supposed:
                premises = (not_if(case, value, terms[at]) for at, value in body)
                yield Rule((not_if(case, head[1], terms[head[0]]),), (fact, *premises))
    for domain in core.domains:
        yield Rule((refuted,), tuple(never(value, y) for value in members(domain)))
    for case in supposed:
        candidate = predicate(f"sort {core.sorts[case]}", 1)(z)
        for value in range(len(core)):
            yield Rule((not_if(case, value, y),), (never(value, y), candidate))
            if value != case and core.sorts[value] == core.sorts[case]:
                yield Rule((not_if(case, value, z),), (candidate,))
        for domain in core.domains:
            yield Rule((never(case, z),), tuple(not_if(case, value, y) for value in members(domain)))
