"""Obstructions: the patterns whose presence in the data is what makes an answer certain."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count

from omqkit.core.budget import Budget
from omqkit.core.datalog.rules import (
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
from omqkit.core.datalog.simplify import unify
from omqkit.core.datalog.ucq import flatten, maps_to, minimal_union
from omqkit.core.errors import BudgetError, InputError
from omqkit.core.evaluate.solve import cautious

_ACTIVITY = "listing obstructions"
_MOST_PATTERNS = 200_000


def obstructions(rewriting: Program, budget: Budget, most_facts: int | None = None) -> Query:
    """Critical obstructions, smallest first: each makes its head an answer, and no proper part of one does.

    Without `most_facts` the rewriting must not be recursive, and the result is the least complete set. It is
    unique, so it is within the paper's bound: treewidth (1,k) besides the answer, for an MDDLog program of
    diameter k. Otherwise the result has the unfoldings of the rewriting that need at most that many facts at
    every step, which are within the same bound if the rewriting is monadic and of diameter k.
    """
    if most_facts is None:
        return flatten(rewriting, budget)
    if most_facts < 1:
        raise InputError(f"the size of an obstruction must be at least 1, not {most_facts}")
    critical = [_critical(pattern, rewriting, budget) for pattern in _unfoldings(rewriting, most_facts, budget)]
    listed: list[ConjunctiveQuery] = []
    for pattern in sorted(critical, key=lambda pattern: len(pattern.atoms)):
        budget.check(_ACTIVITY)
        if not any(maps_to(earlier, pattern) for earlier in listed):
            listed.append(pattern)
    return Query(rewriting.goal.arity, tuple(listed))


def _unfoldings(program: Program, most_facts: int, budget: Budget) -> list[ConjunctiveQuery]:
    """Bottom-up and smallest first. A pattern is dropped if an earlier one of its predicate maps to it."""
    users: dict[Predicate, list[tuple[Rule, int]]] = defaultdict(list)
    found: dict[Predicate, list[ConjunctiveQuery]] = defaultdict(list)
    queue: list[tuple[int, int, Predicate, ConjunctiveQuery]] = []
    tickets = count()

    def offer(rule: Rule, options: Sequence[Sequence[ConjunctiveQuery]]) -> None:
        for pattern in _combine(rule, options, most_facts, budget):
            heappush(queue, (len(pattern.atoms), next(tickets), rule.head[0].predicate, pattern))
            if len(queue) > _MOST_PATTERNS:
                raise BudgetError(_ACTIVITY)

    for rule in program.rules:
        for position, atom in enumerate(_idb_atoms(rule)):
            users[atom.predicate].append((rule, position))
        if not _idb_atoms(rule):
            offer(rule, [])
    while queue:
        budget.check(_ACTIVITY)
        *_, predicate, pattern = heappop(queue)
        if not any(maps_to(earlier, pattern) for earlier in found[predicate]):
            found[predicate].append(pattern)
            for rule, new in users[predicate]:
                offer(
                    rule,
                    [[pattern] if at == new else found[atom.predicate] for at, atom in enumerate(_idb_atoms(rule))],
                )
    return found[program.goal]


def _idb_atoms(rule: Rule) -> list[Atom]:
    return [atom for atom in rule.body if not atom.predicate.edb]


def _combine(
    rule: Rule, options: Sequence[Sequence[ConjunctiveQuery]], most_facts: int, budget: Budget
) -> Iterator[ConjunctiveQuery]:
    """Put one of its options in place of each IDB atom, and keep the cores that are small enough."""
    derived = _idb_atoms(rule)
    pending = [(0, tuple(atom for atom in rule.body if atom.predicate.edb), list[tuple[Term, Term]]())]
    while pending:
        budget.check(_ACTIVITY)
        done, atoms, equal = pending.pop()
        if len({atom.predicate for atom in atoms}) > most_facts + 1:  # a core loses no predicate but DOMAIN
            continue
        if done < len(derived):
            for head, added in options[done]:
                terms = [*head, *variables_of(added)]
                apart: dict[Variable, Term] = {
                    t: Variable(f" {done} {t.name}") for t in terms if isinstance(t, Variable)
                }
                pairs = zip(substitute(head, apart), derived[done].terms, strict=True)
                pending.append((done + 1, (*atoms, *(atom.substitute(apart) for atom in added)), [*equal, *pairs]))
        elif (unifier := unify(equal)) is not None:
            unfolded = ConjunctiveQuery(
                substitute(rule.head[0].terms, unifier), tuple(a.substitute(unifier) for a in atoms)
            )
            yield from (core for core in minimal_union([unfolded], budget) if len(core.atoms) <= most_facts)


def _critical(pattern: ConjunctiveQuery, rewriting: Program, budget: Budget) -> ConjunctiveQuery:
    """A part of an unfolding can be an obstruction by way of a larger unfolding, which has not been made."""
    elements = {variable: Constant(f"\0{variable.name}") for variable in variables_of(pattern.atoms)}
    answer = tuple(term.text for term in substitute(pattern.head, elements) if isinstance(term, Constant))
    atoms = pattern.atoms
    for atom in pattern.atoms:
        rest = tuple(other for other in atoms if other != atom)
        if answer in (cautious(rewriting, [other.substitute(elements) for other in rest], budget) or ()):
            atoms = rest
    return minimal_union([pattern._replace(atoms=atoms)], budget)[0]
