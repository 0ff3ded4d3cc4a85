"""Turn the constants that stand for the answer back into variables, in only the predicates that depend on them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from omqkit.core.budget import Budget
from omqkit.core.rules import DOMAIN, Atom, Constant, Predicate, Rule, Term, Variable, numbered

_ACTIVITY = "giving a rewriting its parameters"

_Used = frozenset[Constant]


def parameterise(
    rules: Sequence[Rule], result: Atom, answer: Atom, parameters: Sequence[Constant], budget: Budget
) -> list[Rule]:
    """`answer` follows from `result`. A predicate has a variant for each set of parameters that its derivations use.

    The variants add the parameters as last arguments. `DOMAIN` binds one only if a whole derivation does without.
    """
    if not parameters:
        return [*rules, Rule((answer,), (result,))]
    variables: dict[Term, Term] = {
        parameter: Variable(f"A{number}") for number, parameter in enumerate(parameters, start=1)
    }
    rules = list(dict.fromkeys(part for rule in rules for part in _in_pairs(rule)))
    variants: dict[Predicate, dict[_Used, None]] = defaultdict(dict)

    def instances(rule: Rule) -> Iterator[tuple[_Used, tuple[_Used, ...]]]:
        options = [
            [frozenset(p for p in parameters if p in atom.terms)] if atom.predicate.edb else variants[atom.predicate]
            for atom in rule.body
        ]
        for choice in product(*options):
            budget.check(_ACTIVITY)
            yield frozenset[Constant]().union(*choice), choice

    def variant(atom: Atom, used: _Used) -> Atom:
        if atom.predicate.edb:
            return atom.predicate(*(variables.get(term, term) for term in atom.terms))
        extra = [parameter for parameter in parameters if parameter in used]
        name = " for ".join([atom.predicate.name, *(parameter.text for parameter in extra)])
        return Predicate(name, len(atom.terms) + len(extra), False)(*atom.terms, *map(variables.__getitem__, extra))

    known = -1
    while known < (known := sum(map(len, variants.values()))):
        for rule in rules:
            variants[rule.head[0].predicate].update(dict.fromkeys([used for used, _ in instances(rule)]))
    parameterised = [
        Rule((variant(rule.head[0], used),), tuple(map(variant, rule.body, choice)))
        for rule in rules
        for used, choice in instances(rule)
    ]
    head = answer.predicate(*(variables.get(term, term) for term in answer.terms))
    for used in variants[result.predicate]:
        padding = (DOMAIN(variables[parameter]) for parameter in parameters if parameter not in used)
        parameterised.append(Rule((head,), (variant(result, used), *padding)))
    return parameterised


def _in_pairs(rule: Rule) -> Iterator[Rule]:
    """Conjoin IDB atoms on the same terms two at a time, so that a long body has few variants."""
    groups: dict[tuple[Term, ...], list[Atom]] = defaultdict(list)
    for atom in rule.body:
        if not atom.predicate.edb:
            groups[atom.terms].append(atom)
    body = [atom for atom in rule.body if atom.predicate.edb]
    for terms, (first, *rest) in groups.items():
        both, general = first.predicate, numbered(len(terms))
        for atom in rest:
            left, both = both, Predicate(f"{both.name} and {atom.predicate.name}", len(terms), False)
            yield Rule((both(*general),), (left(*general), atom.predicate(*general)))
        body.append(both(*terms))
    yield Rule(rule.head, tuple(body))
