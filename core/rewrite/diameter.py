"""A monadic rewriting whose rules are no wider than those of the disjunctive program that it replaces."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from omqkit.core.budget import Budget
from omqkit.core.datalog.definitions import Definitions
from omqkit.core.rewrite.canonical import canonical_program
from omqkit.core.rules import Predicate, Program, Rule, Variable, connected_parts, predicates_of, variables_of
from omqkit.core.to_simple.vocabulary import Vocabulary, canonical

_ACTIVITY = "splitting the rules of the rewriting"


def diameter_of(program: Program) -> int:
    """The most variables in a rule."""
    return max((len(variables_of(rule.body)) for rule in program.rules), default=0)


def within_diameter(rewriting: Program, source: Program, budget: Budget) -> Program:
    """An equivalent of a monadic rewriting of `source` that, parameters aside, has at most its diameter.

    Bodies are split at single variables. If a part stays too wide, the canonical (1,k)-program is the result:
    the paper shows that a rewriting of diameter k exists, and then that one is.
    """
    limit = max(1, diameter_of(source))
    positions = parameter_positions(rewriting)
    vocabulary = Vocabulary(predicates_of(rewriting.rules))
    narrow: list[Rule] = []
    for original in rewriting.rules:
        (head,) = original.head
        parameters = {head.terms[position] for position in positions[head.predicate]}
        if head.predicate.arity - len(positions[head.predicate]) > 1:
            return canonical_program(source, 1, limit, budget)
        pending = [original]
        while pending:
            budget.check(_ACTIVITY)
            rule = pending.pop()
            ordinary = [variable for variable in variables_of(rule.body) if variable not in parameters]
            if len(ordinary) <= limit:
                narrow.append(rule)
            elif halves := _halves(rule, ordinary, vocabulary):
                pending += halves
            else:
                return canonical_program(source, 1, limit, budget)
    return Program(tuple(dict.fromkeys(narrow)), rewriting.goal)


def parameter_positions(program: Program) -> Mapping[Predicate, set[int]]:
    """The positions of each IDB predicate that only ever need to hold a term of the answer, or a constant."""
    positions = {predicate: set(range(predicate.arity)) for predicate in predicates_of(program.rules)}
    definitions = Definitions.of(program.rules).rules
    pending = list(definitions)
    while pending:
        for (head,), body in definitions.get(pending.pop(), ()):
            parameters = {head.terms[position] for position in positions[head.predicate]}
            for predicate, terms in body:
                kept = {
                    at for at in positions[predicate] if terms[at] in parameters or not isinstance(terms[at], Variable)
                }
                if kept != positions[predicate] and not predicate.edb:
                    positions[predicate] = kept
                    pending.append(predicate)
    return positions


def _halves(rule: Rule, ordinary: Sequence[Variable], vocabulary: Vocabulary) -> list[Rule]:
    """Two rules with fewer ordinary variables each, joined by at most one of them. Empty if there are none."""
    for joint in (None, *ordinary):
        inner = [variable for variable in ordinary if variable != joint]
        for hidden in map(set, connected_parts(rule.body, inner)):
            if len(hidden) < len(inner) and hidden.isdisjoint(rule.head[0].terms):
                part = [atom for atom in rule.body if not hidden.isdisjoint(atom.terms)]
                shared = [variable for variable in variables_of(part) if variable not in hidden]
                link = vocabulary.idb((canonical(part, shared), len(shared)), "part", len(shared))(*shared)
                return [Rule((link,), tuple(part)), Rule(rule.head, (*(a for a in rule.body if a not in part), link))]
    return []
