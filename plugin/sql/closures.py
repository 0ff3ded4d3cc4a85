"""Transitive closures: made linear, and computed only from the elements that the query can use."""

from __future__ import annotations

from omqkit.core.rules import DOMAIN, Atom, Constant, Predicate, Rule, Term, Variable, numbered, variables_of
from omqkit.sql.definitions import Definitions


def linearise_closures(definitions: Definitions) -> None:
    """`t(x, z) <- t(x, y), t(y, z)` adds one step at a time instead.

    That is right when every other recursive rule beside it only copies a relation or turns it round.
    """
    for component in definitions.components():
        inside = set(component)
        rules = [rule for predicate in component for rule in definitions.rules[predicate]]
        recursive = [rule for rule in rules if any(atom.predicate in inside for atom in rule.body)]
        others = [rule for rule in recursive if not _is_transitivity(rule)]
        if len(others) == len(recursive) or not all(map(_is_copy_or_inverse, others)):
            continue
        # All of the component is then one relation, or its inverse. `turned` says which is which.
        closure = component[0]
        turned, symmetric = {closure: False}, False
        while len(turned) < len(component):
            for (head,), (atom,) in others:
                if head.predicate in turned:
                    turned.setdefault(atom.predicate, turned[head.predicate] != (head.terms != atom.terms))
        for (head,), (atom,) in others:
            symmetric |= (turned[head.predicate] != turned[atom.predicate]) != (head.terms != atom.terms)
        step = definitions.fresh(f"step of {closure.name}", 2)
        x, y, z = numbered(3)
        definitions.rules[step] = [
            Rule((Atom(step, head.terms[::-1] if flip else head.terms),), body)
            for (head,), body in rules
            if not any(atom.predicate in inside for atom in body)
            for flip in ((False, True) if symmetric else (turned[head.predicate],))
        ]
        for predicate, flip in turned.items():
            definitions.rules[predicate] = [Rule((predicate(y, x) if flip else predicate(x, y),), (closure(x, y),))]
        definitions.rules[closure] = [
            Rule((closure(x, y),), (step(x, y),)),
            Rule((closure(x, z),), (closure(x, y), step(y, z))),
        ]


def _is_transitivity(rule: Rule) -> bool:
    (head,), body = rule
    middle = [variable for variable in variables_of(body) if variable not in head.terms]
    if len(head.terms) != 2 or not head.is_plain or len(middle) != 1:
        return False
    return set(body) == {head.predicate(head.terms[0], middle[0]), head.predicate(middle[0], head.terms[1])}


def _is_copy_or_inverse(rule: Rule) -> bool:
    (head,), body = rule
    return len(body) == 1 and head.is_plain and body[0].terms in (head.terms, head.terms[::-1])


def guard_closures(definitions: Definitions) -> None:
    """A whole closure can be quadratic. Where its one reader wants only some values at one end, start from those."""
    readers: dict[Predicate, list[tuple[Atom, Rule]]] = {}
    for predicate in (predicate for component in definitions.components() for predicate in component):
        for rule in definitions.rules[predicate]:
            for atom in rule.body:
                if not atom.predicate.edb and atom.predicate.arity == 2 and atom.predicate != predicate:
                    readers.setdefault(atom.predicate, []).append((atom, rule))
    for closure, uses in readers.items():
        if len(uses) > 1 or closure not in definitions.needs(closure):
            continue
        ((atom, reader),) = uses
        seeds = [c for c in definitions.rules[closure] if all(a.predicate != closure for a in c.body)]
        steps = [rule for rule in definitions.rules[closure] if rule not in seeds]
        choices = [
            (rank, end, guard, keeping)
            for end in (0, 1)
            if (keeping := _steps_that_keep(end, seeds, steps))
            for rank, guard in _guards(atom.terms[end], reader)
        ]
        if choices:
            _, end, guard, keeping = min(choices, key=lambda choice: choice[0])
            guarded = (_guarded(seed, end, atom.terms[end], guard) for seed in seeds)
            definitions.rules[closure] = [*filter(None, guarded), *keeping]
            if len(definitions.rules[closure]) == len(keeping):  # a recursion needs a seed, even an idle one
                definitions.rules[closure] += seeds


def _guards(term: Term, reader: Rule) -> list[tuple[int, Atom | None]]:
    """What the reader asks of this term alone, ranked by how little is likely to pass. None for a constant."""
    if isinstance(term, Constant):
        return [(0, None)]
    edb = (atom for atom in reader.body if atom.predicate.edb and atom.predicate != DOMAIN)
    return [(1 if len(set(atom.terms)) > 1 else 2, atom) for atom in edb if variables_of([atom]) == [term]]


def _guarded(seed: Rule, end: int, wanted: Term, guard: Atom | None) -> Rule | None:
    own = seed.conclusion.terms[end]
    if guard is not None:
        return Rule(seed.head, (*seed.body, guard.substitute({variables_of([guard])[0]: own})))
    if isinstance(own, Variable):
        return seed.substitute({own: wanted})
    return seed if own == wanted else None


def _steps_that_keep(end: int, seeds: list[Rule], steps: list[Rule]) -> list[Rule]:
    """Recursive rules that never change this end: those given or, for a plain closure, their mirror image."""
    closure = steps[0].conclusion.predicate
    if all(a.terms[end] == head.terms[end] for (head,), body in steps for a in body if a.predicate == closure):
        return steps
    if len(seeds) != 1 or len(steps) != 1 or len(seeds[0].body) != 1 or len(variables_of(steps[0].body)) != 3:
        return []
    ((start,), (edge,)), ((head,), body) = seeds[0], steps[0]
    if not (start.is_plain and head.is_plain and set(variables_of([edge])) == set(start.terms)):
        return []
    (x, z), (y,) = head.terms, set(variables_of(body)) - set(head.terms)

    def link(*ends: Term) -> Atom:
        return edge.substitute(dict(zip(variables_of([start]), ends, strict=True)))

    forms = [(closure(x, y), link(y, z)), (link(x, y), closure(y, z))]
    return [Rule((head,), forms[end])] if set(body) == set(forms[1 - end]) else []
