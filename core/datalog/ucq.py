"""Flatten a Datalog program without recursion into the minimal union of conjunctive queries."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count

from omqkit.core.budget import Budget
from omqkit.core.datalog.rules import (
    DOMAIN,
    Atom,
    ConjunctiveQuery,
    Constant,
    Predicate,
    Program,
    Query,
    Rule,
    Term,
    Variable,
    substitute,
    variables_of,
)
from omqkit.core.datalog.simplify import definitions_of, is_recursive, unify, used_by
from omqkit.core.errors import BudgetError, NoRewritingError
from omqkit.core.tools.graphs import components

_MOST_QUERIES = 500_000
_ACTIVITY = "flattening the rewriting to a union of conjunctive queries"


def flatten(program: Program, budget: Budget) -> Query:
    """No disjunct is contained in another, and none has a redundant atom. Exponential in the program at worst."""
    if is_recursive(program):
        raise NoRewritingError("a recursive program is no union of conjunctive queries")
    definitions = definitions_of(program.rules)
    flat: dict[Predicate, list[ConjunctiveQuery]] = {}
    for (predicate,) in components([program.goal], lambda predicate: used_by(definitions, predicate)):
        unfolded = (query for rule in definitions.get(predicate, ()) for query in _unfold(rule, flat, budget))
        flat[predicate] = minimal_union(unfolded, budget)
    return Query(program.goal.arity, tuple(flat[program.goal]))


def _unfold(rule: Rule, flat: dict[Predicate, list[ConjunctiveQuery]], budget: Budget) -> list[ConjunctiveQuery]:
    """Replace one IDB atom at a time, with the terms that later ones need as the head in between."""
    edb = tuple(atom for atom in rule.body if atom.predicate.edb)
    derived = sorted((a for a in rule.body if not a.predicate.edb), key=lambda a: len(flat[a.predicate]))
    queries = [ConjunctiveQuery((*rule.head[0].terms, *(t for a in reversed(derived) for t in a.terms)), edb)]
    for step, atom in enumerate(derived):
        if len(queries) * len(flat[atom.predicate]) > _MOST_QUERIES:
            raise BudgetError(_ACTIVITY)
        joined = _join(queries, [_renamed(query, f" {step} ") for query in flat[atom.predicate]])
        queries = minimal_union(joined, budget) if step + 1 < len(derived) else list(joined)
    return queries


def _join(outer: list[ConjunctiveQuery], inner: list[ConjunctiveQuery]) -> Iterator[ConjunctiveQuery]:
    for left in outer:
        for right in inner:
            kept = len(left.head) - len(right.head)
            unifier = unify(zip(right.head, left.head[kept:], strict=True))
            if unifier is not None:
                atoms = dict.fromkeys((*left.atoms, *right.atoms))
                yield ConjunctiveQuery(
                    substitute(left.head[:kept], unifier), tuple(a.substitute(unifier) for a in atoms)
                )


def _renamed(query: ConjunctiveQuery, prefix: str) -> ConjunctiveQuery:
    variables = dict.fromkeys(
        [*(term for term in query.head if isinstance(term, Variable)), *variables_of(query.atoms)]
    )
    names: dict[Variable, Term] = {v: Variable(f"{prefix}{n}") for v, n in zip(variables, count(), strict=False)}
    return ConjunctiveQuery(substitute(query.head, names), tuple(atom.substitute(names) for atom in query.atoms))


def minimal_union(queries: Iterable[ConjunctiveQuery], budget: Budget) -> list[ConjunctiveQuery]:
    cores: dict[tuple[tuple[Term, ...], frozenset[Atom]], ConjunctiveQuery] = {}
    for query in queries:
        budget.check(_ACTIVITY)
        core = _renamed(_core(query), "X")
        cores.setdefault((core.head, frozenset(core.atoms)), core)
    ordered = sorted(cores.values(), key=lambda query: len(query.atoms))
    # A query maps to another only if the other has all its predicates, so each is filed under its rarest.
    predicates = [frozenset(atom.predicate for atom in query.atoms) - {DOMAIN} for query in ordered]
    frequency: defaultdict[Predicate, int] = defaultdict(int)
    for some in predicates:
        for predicate in some:
            frequency[predicate] += 1
    filed: defaultdict[Predicate, dict[int, None]] = defaultdict(dict)
    rarest = [min(some, key=lambda p: (frequency[p], p), default=DOMAIN) for some in predicates]
    for number, predicate in enumerate(rarest):
        filed[predicate][number] = None
    for number in reversed(range(len(ordered))):
        budget.check(_ACTIVITY)
        query, own = ordered[number], predicates[number]
        others = (other for predicate in (*own, DOMAIN) for other in filed[predicate] if predicates[other] <= own)
        if any(other != number and maps_to(ordered[other], query) for other in others):
            del filed[rarest[number]][number]
    return [query for number, query in enumerate(ordered) if number in filed[rarest[number]]]


def _core(query: ConjunctiveQuery) -> ConjunctiveQuery:
    query = query._replace(atoms=tuple(dict.fromkeys(query.atoms)))
    for atom in query.atoms:
        rest = tuple(other for other in query.atoms if other != atom)
        could_go = atom.predicate == DOMAIN or any(other.predicate == atom.predicate for other in rest)
        if could_go and maps_to(query, query._replace(atoms=rest)):
            query = query._replace(atoms=rest)
    return query


def maps_to(source: ConjunctiveQuery, target: ConjunctiveQuery) -> bool:
    """Whether a homomorphism takes head to head, so that every answer of `target` is one of `source`."""
    start = _extend({}, source.head, target.head)
    if start is None:
        return False
    images: defaultdict[Predicate, list[tuple[Term, ...]]] = defaultdict(list)
    for atom in target.atoms:
        images[atom.predicate].append(atom.terms)
    if any(atom.predicate == DOMAIN for atom in source.atoms):
        images[DOMAIN] = [(term,) for atom in target.atoms for term in atom.terms]
    pending = [(start, source.atoms)]
    while pending:
        mapping, atoms = pending.pop()
        if not atoms:
            return True
        index = next((i for i, atom in enumerate(atoms) if not mapping.keys().isdisjoint(atom.terms)), 0)
        rest = atoms[:index] + atoms[index + 1 :]
        for image in images[atoms[index].predicate]:
            if (extended := _extend(mapping, atoms[index].terms, image)) is not None:
                pending.append((extended, rest))
    return False


def _extend(mapping: dict[Term, Term], terms: tuple[Term, ...], images: tuple[Term, ...]) -> dict[Term, Term] | None:
    extended = dict(mapping)
    for term, image in zip(terms, images, strict=True):
        if (term if isinstance(term, Constant) else extended.setdefault(term, image)) != image:
            return None
    return extended
