"""Transitive closures: made linear, and computed only from the elements that the query can use."""

from __future__ import annotations

from omqkit.core.datalog.rules import DOMAIN, Atom, Constant, Predicate, Term, Variable, variables_of
from omqkit.sql.definitions import Clause, Definitions, is_plain, numbered_variables


def linearise_closures(definitions: Definitions) -> None:
    """`t(x, z) <- t(x, y), t(y, z)` adds one step at a time instead.

    That is right when every other recursive clause beside it only copies a relation or turns it round.
    """
    for component in definitions.components():
        inside = set(component)
        clauses = [clause for predicate in component for clause in definitions.clauses[predicate]]
        recursive = [clause for clause in clauses if any(atom.predicate in inside for atom in clause.body)]
        others = [clause for clause in recursive if not _is_transitivity(clause)]
        if len(others) == len(recursive) or not all(map(_is_copy_or_inverse, others)):
            continue
        # All of the component is then one relation, or its inverse. `turned` says which is which.
        closure = component[0]
        turned, symmetric = {closure: False}, False
        while len(turned) < len(component):
            for head, (atom,) in others:
                if head.predicate in turned:
                    turned.setdefault(atom.predicate, turned[head.predicate] != (head.terms != atom.terms))
        for head, (atom,) in others:
            symmetric |= (turned[head.predicate] != turned[atom.predicate]) != (head.terms != atom.terms)
        step = definitions.fresh(f"step of {closure.name}", 2)
        x, y, z = numbered_variables(3)
        definitions.clauses[step] = [
            Clause(Atom(step, head.terms[::-1] if flip else head.terms), body)
            for head, body in clauses
            if not any(atom.predicate in inside for atom in body)
            for flip in ((False, True) if symmetric else (turned[head.predicate],))
        ]
        for predicate, flip in turned.items():
            definitions.clauses[predicate] = [Clause(predicate(y, x) if flip else predicate(x, y), (closure(x, y),))]
        definitions.clauses[closure] = [
            Clause(closure(x, y), (step(x, y),)),
            Clause(closure(x, z), (closure(x, y), step(y, z))),
        ]


def _is_transitivity(clause: Clause) -> bool:
    head, body = clause
    middle = [variable for variable in variables_of(body) if variable not in head.terms]
    if len(head.terms) != 2 or not is_plain(head) or len(middle) != 1:
        return False
    return set(body) == {head.predicate(head.terms[0], middle[0]), head.predicate(middle[0], head.terms[1])}


def _is_copy_or_inverse(clause: Clause) -> bool:
    head, body = clause
    return len(body) == 1 and is_plain(head) and body[0].terms in (head.terms, head.terms[::-1])


def guard_closures(definitions: Definitions) -> None:
    """A whole closure can be quadratic. Where its one reader wants only some values at one end, start from those."""
    readers: dict[Predicate, list[tuple[Atom, Clause]]] = {}
    for predicate in (predicate for component in definitions.components() for predicate in component):
        for clause in definitions.clauses[predicate]:
            for atom in clause.body:
                if not atom.predicate.edb and atom.predicate.arity == 2 and atom.predicate != predicate:
                    readers.setdefault(atom.predicate, []).append((atom, clause))
    for closure, uses in readers.items():
        if len(uses) > 1 or closure not in definitions.needs(closure):
            continue
        ((atom, reader),) = uses
        seeds = [c for c in definitions.clauses[closure] if all(a.predicate != closure for a in c.body)]
        steps = [clause for clause in definitions.clauses[closure] if clause not in seeds]
        choices = [
            (rank, end, guard, keeping)
            for end in (0, 1)
            if (keeping := _steps_that_keep(end, seeds, steps))
            for rank, guard in _guards(atom.terms[end], reader)
        ]
        if choices:
            _, end, guard, keeping = min(choices, key=lambda choice: choice[0])
            guarded = (_guarded(seed, end, atom.terms[end], guard) for seed in seeds)
            definitions.clauses[closure] = [*filter(None, guarded), *keeping]
            if len(definitions.clauses[closure]) == len(keeping):  # a recursion needs a seed, even an idle one
                definitions.clauses[closure] += seeds


def _guards(term: Term, reader: Clause) -> list[tuple[int, Atom | None]]:
    """What the reader asks of this term alone, ranked by how little is likely to pass. None for a constant."""
    if isinstance(term, Constant):
        return [(0, None)]
    edb = (atom for atom in reader.body if atom.predicate.edb and atom.predicate != DOMAIN)
    return [(1 if len(set(atom.terms)) > 1 else 2, atom) for atom in edb if variables_of([atom]) == [term]]


def _guarded(seed: Clause, end: int, wanted: Term, guard: Atom | None) -> Clause | None:
    own = seed.head.terms[end]
    if guard is not None:
        return Clause(seed.head, (*seed.body, guard.substitute({variables_of([guard])[0]: own})))
    if isinstance(own, Variable):
        return Clause(seed.head.substitute({own: wanted}), tuple(a.substitute({own: wanted}) for a in seed.body))
    return seed if own == wanted else None


def _steps_that_keep(end: int, seeds: list[Clause], steps: list[Clause]) -> list[Clause]:
    """Recursive clauses that never change this end: those given or, for a plain closure, their mirror image."""
    closure = steps[0].head.predicate
    if all(a.terms[end] == head.terms[end] for head, body in steps for a in body if a.predicate == closure):
        return steps
    if len(seeds) != 1 or len(steps) != 1 or len(seeds[0].body) != 1 or len(variables_of(steps[0].body)) != 3:
        return []
    (start, (edge,)), (head, body) = seeds[0], steps[0]
    if not (is_plain(start) and is_plain(head) and set(variables_of([edge])) == set(start.terms)):
        return []
    (x, z), (y,) = head.terms, set(variables_of(body)) - set(head.terms)

    def link(*ends: Term) -> Atom:
        return edge.substitute(dict(zip(variables_of([start]), ends, strict=True)))

    forms = [(closure(x, y), link(y, z)), (link(x, y), closure(y, z))]
    return [Clause(head, forms[end])] if set(body) == set(forms[1 - end]) else []
