"""Remove constants. The edges of a named element become unary relations, and its own facts nullary ones."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError
from omqkit.core.rules import DOMAIN, Atom, Constant, Rule, Term, variables_of
from omqkit.core.to_simple.vocabulary import Vocabulary, spell

MAX_RULES = 300_000

_ACTIVITY = "removing the answer variables and constants"


def dejoin(
    rules: Sequence[Rule],
    parameters: Sequence[Constant],
    constants: Sequence[Constant],
    vocabulary: Vocabulary,
    budget: Budget,
) -> list[Rule]:
    """Variables now range over the elements without a name. Data before and after correspond one to one.

    A rule with v variables has (n + 1)^v copies, for n named elements. A parameter is an element of
    the data, but one of the `constants` need not be.
    """
    named = [*parameters, *constants]
    if not named:
        return list(rules)
    if sum((len(named) + 1) ** len(variables_of(rule.body)) for rule in rules) > MAX_RULES:
        raise BudgetError(_ACTIVITY)
    images: dict[Atom, Atom] = {}

    def image(atom: Atom) -> Atom:
        if atom not in images:
            images[atom] = _without_constants(atom, vocabulary)
        return images[atom]

    known = {DOMAIN(parameter) for parameter in parameters}
    result = []
    for rule in rules:
        budget.check(_ACTIVITY)
        variables = variables_of(rule.body)
        choices: list[list[Term]] = [[variable, *named] for variable in variables]
        for terms in product(*choices):
            mapping = dict(zip(variables, terms, strict=True))
            head, body = (dict.fromkeys(atom.substitute(mapping) for atom in atoms) for atoms in rule)
            if head.keys().isdisjoint(body):
                result.append(Rule(tuple(map(image, head)), tuple(image(atom) for atom in body if atom not in known)))
    for constant in constants:
        if DOMAIN(constant) in images:
            mentions = [atom for atom in images if atom.predicate.edb and constant in atom.terms]
            result += [Rule((images[DOMAIN(constant)],), (vocabulary.edb([atom]),)) for atom in mentions]
    return list(dict.fromkeys(result))


def _without_constants(atom: Atom, vocabulary: Vocabulary) -> Atom:
    if not any(isinstance(term, Constant) for term in atom.terms):
        return atom
    if atom.predicate.edb and atom.predicate != DOMAIN:
        return vocabulary.edb([atom])
    return vocabulary.idb(atom, spell([atom]), 0)()
