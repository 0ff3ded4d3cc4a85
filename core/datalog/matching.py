"""The unifier, the matcher, and resolution."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import count, islice

from omqkit.core.rules import Atom, Predicate, Rule, Term, Variable, substitute, variables_of

Substitution = dict[Variable, Term]


def unify(pairs: Iterable[tuple[Term, Term]]) -> Substitution | None:
    """The most general unifier. Where it can choose, it keeps the second term of a pair."""
    bound: Substitution = {}

    def root(term: Term) -> Term:
        path = []
        while isinstance(term, Variable) and term in bound:
            path.append(term)
            term = bound[term]
        bound.update(dict.fromkeys(path, term))
        return term

    for left, right in pairs:
        left, right = root(left), root(right)
        if left == right:
            continue
        if isinstance(left, Variable):
            bound[left] = right
        elif isinstance(right, Variable):
            bound[right] = left
        else:
            return None
    return {variable: root(variable) for variable in list(bound)}


def match(terms: Sequence[Term], images: Sequence[Term], known: Substitution) -> Substitution | None:
    """`known`, extended so that it takes the terms to the images, whose own variables stand for themselves."""
    extended = dict(known)
    for term, image in zip(terms, images, strict=True):
        if (extended.setdefault(term, image) if isinstance(term, Variable) else term) != image:
            return None
    return extended


def matches(
    atoms: Sequence[Atom], images: Callable[[Predicate], Iterable[Atom]], known: Substitution | None
) -> Iterator[Substitution]:
    """Each extension of `known` that takes every atom to one of the images for its predicate. Exponential at worst."""
    pending = [] if known is None else [(known, tuple(atoms))]
    while pending:
        mapping, left = pending.pop()
        if not left:
            yield mapping
            continue
        index = next((i for i, atom in enumerate(left) if not mapping.keys().isdisjoint(atom.terms)), 0)
        (predicate, terms), rest = left[index], left[:index] + left[index + 1 :]
        pending += [(found, rest) for _, row in images(predicate) if (found := match(terms, row, mapping)) is not None]


def resolve(rule: Rule, index: int, inner: Rule) -> Rule | None:
    """The rule with the body of `inner` in place of one atom. None if that atom and its head do not unify."""
    formal, actual = inner.conclusion.terms, rule.body[index].terms
    variables = variables_of(inner.head + inner.body)
    inlined: Iterable[Atom] = inner.body
    unifier: Substitution | None = {}
    # Distinct variables match anything, so mostly only the inner body changes, and often not even that.
    is_plain = tuple(variables[: len(formal)]) == formal
    if not is_plain or formal != actual or len(variables) > len(formal):
        given = actual if is_plain else ()
        apart = dict(zip(variables, (*given, *_unused(rule, len(variables) - len(given))), strict=True))
        inlined = [atom.substitute(apart) for atom in inlined]
        unifier = {} if is_plain else unify(zip(substitute(formal, apart), actual, strict=True))
    resolvent = Rule(rule.head, (*rule.body[:index], *inlined, *rule.body[index + 1 :]))
    return None if unifier is None else resolvent.substitute(unifier) if unifier else resolvent


def _unused(rule: Rule, number: int) -> Iterator[Variable]:
    taken = {term for atom in rule.head + rule.body for term in atom.terms} if number else ()
    return islice((variable for n in count() if (variable := Variable(f" {n}")) not in taken), number)


def standardised(rule: Rule) -> Rule:
    """With its variables named by their first occurrence, and no atom twice."""
    if not rule.body:
        return rule
    variables = variables_of(rule.head + rule.body)
    standard = _standard_variables(len(variables))
    if variables != standard:
        rule = rule.substitute(dict(zip(variables, standard, strict=True)))
    return rule if len(set(rule.body)) == len(rule.body) else Rule(rule.head, tuple(dict.fromkeys(rule.body)))


@cache
def _standard_variables(number: int) -> list[Variable]:
    return [Variable("XYZ"[position] if position < 3 else f"V{position}") for position in range(number)]
