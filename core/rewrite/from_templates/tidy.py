"""Shorten a program that was generated from templates, with costlier passes than other rewritings need."""

from __future__ import annotations

from contextlib import suppress

from omqkit.core.budget import Budget, Effort
from omqkit.core.datalog.definitions import Definitions
from omqkit.core.datalog.passes import inline, merge, prune
from omqkit.core.datalog.simplify import simplify
from omqkit.core.datalog.ucq import minimal_union
from omqkit.core.errors import BudgetError
from omqkit.core.rules import Predicate, Program, Rule

_MAX_RULES = 10_000
_MAX_BODY = 12
_MAX_COMPARED = 300
_EFFORT = 1_000_000
_ACTIVITY = "shortening a rewriting"


def tidy(program: Program, budget: Budget, *, narrow: bool) -> Program:
    """`narrow` also unfolds predicates that are not monadic, where they do not recur and that costs little.

    A program that is very large, or that outlasts the budget, is returned as far as it got.
    """
    program, before = Definitions.of(program.rules, program.goal).program(), 0
    with suppress(BudgetError):
        effort = Effort(_EFFORT, budget)
        while before != (before := len(program.rules)) and before <= _MAX_RULES:
            program = _shortened(program, effort, narrow=False)
        if narrow and program.goal.arity < 2 and before <= _MAX_COMPARED:
            narrower = _shortened(program, Effort(100 * _MAX_COMPARED, budget), narrow=True)
            program = narrower if len(narrower.rules) <= 2 * before else program
    program = simplify(program)
    steps = dict.fromkeys(rule.conclusion.predicate for rule in program.rules)
    names = {old: old._replace(name=f"step {n}") for n, old in enumerate(steps) if old != program.goal}
    return Program(tuple(rule.renamed(names) for rule in program.rules), program.goal)


def _shortened(program: Program, budget: Budget, *, narrow: bool) -> Program:
    definitions = Definitions.of(simplify(program).rules, program.goal)
    _merge_alike(definitions, budget)
    wide = {p for p in definitions.rules.keys() - definitions.recursive() if narrow and p.arity > 1}

    def is_worthwhile(rule: Rule, used: Predicate) -> bool:
        budget.check(_ACTIVITY)
        return used in wide and all(len(rule.body + other.body) <= _MAX_BODY for other in definitions.rules[used])

    inline(definitions, is_worthwhile)
    for rules in definitions.rules.values():
        compared = [rules] if len(rules) <= _MAX_COMPARED else [[rule] for rule in rules]
        rules[:] = [rule for some in compared for rule in minimal_union(some, budget)]
    prune(definitions)
    return definitions.program()


def _merge_alike(definitions: Definitions, budget: Budget) -> None:
    """Predicates with the same rules, up to this very likeness, become one (partition refinement)."""
    names = {each: Predicate(str(each in definitions.roots), each.arity, False) for each in definitions.rules}
    while True:
        first: dict[object, Predicate] = {}
        refined = {}
        for predicate, own in definitions.rules.items():
            budget.check(_ACTIVITY)
            shapes = frozenset((head, frozenset(body)) for head, body in (rule.renamed(names) for rule in own))
            refined[predicate] = first.setdefault((names[predicate], shapes), predicate)
        if len(first) == len(set(names.values())):
            return merge(definitions, refined)
        names = refined
