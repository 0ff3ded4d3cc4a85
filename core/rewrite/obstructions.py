"""Obstructions: the patterns whose presence in the data is what makes an answer certain."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count

from omqkit.core.budget import Budget
from omqkit.core.datalog.matching import resolve
from omqkit.core.datalog.ucq import as_query, flatten, maps_to, minimal_union
from omqkit.core.errors import BudgetError, InputError
from omqkit.core.evaluate.solve import cautious
from omqkit.core.rules import Constant, Predicate, Program, Query, Rule, variables_of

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
    listed: list[Rule] = []
    for pattern in sorted(critical, key=lambda pattern: len(pattern.body)):
        if not any(maps_to(earlier, pattern, budget) for earlier in listed):
            listed.append(pattern)
    return as_query(listed, rewriting.goal.arity)


def _unfoldings(program: Program, most_facts: int, budget: Budget) -> list[Rule]:
    """Bottom-up and smallest first. A pattern is dropped if an earlier one of its predicate maps to it."""
    users: dict[Predicate, list[tuple[Rule, int]]] = defaultdict(list)
    found: dict[Predicate, list[Rule]] = defaultdict(list)
    queue: list[tuple[int, int, Rule]] = []
    tickets = count()

    def offer(rule: Rule, options: Sequence[Sequence[Rule]]) -> None:
        for pattern in _combine(rule, options, most_facts, budget):
            heappush(queue, (len(pattern.body), next(tickets), pattern))
            if len(queue) > _MOST_PATTERNS:
                raise BudgetError(_ACTIVITY)

    for rule in program.rules:
        for position, atom in enumerate(rule.idb_atoms):
            users[atom.predicate].append((rule, position))
        if not rule.idb_atoms:
            offer(rule, [])
    while queue:
        budget.check(_ACTIVITY)
        *_, pattern = heappop(queue)
        predicate = pattern.conclusion.predicate
        if not any(maps_to(earlier, pattern, budget) for earlier in found[predicate]):
            found[predicate].append(pattern)
            for rule, new in users[predicate]:
                offer(rule, [[pattern] if at == new else found[used] for at, (used, _) in enumerate(rule.idb_atoms)])
    return found[program.goal]


def _combine(rule: Rule, options: Sequence[Sequence[Rule]], most_facts: int, budget: Budget) -> Iterator[Rule]:
    """Put one of its options in place of each IDB atom, and keep the cores that are small enough."""
    pending = [Rule(rule.head, tuple(sorted(rule.body, key=lambda atom: not atom.predicate.edb)))]
    while pending:
        budget.check(_ACTIVITY)
        rule = pending.pop()
        if len({p for p, _ in rule.body if p.edb}) > most_facts + 1:  # a core loses no predicate but DOMAIN
            continue
        if left := len(rule.idb_atoms):
            pending += filter(None, (resolve(rule, len(rule.body) - left, option) for option in options[-left]))
        else:
            yield from (core for core in minimal_union([rule], budget) if len(core.body) <= most_facts)


def _critical(pattern: Rule, rewriting: Program, budget: Budget) -> Rule:
    """A part of an unfolding can be an obstruction by way of a larger unfolding, which has not been made."""
    elements = {variable: Constant(f"\0{variable.name}") for variable in variables_of(pattern.body)}
    answer = tuple(term.text for term in pattern.conclusion.substitute(elements).terms if isinstance(term, Constant))
    atoms = pattern.body
    for atom in pattern.body:
        rest = tuple(other for other in atoms if other != atom)
        if answer in (cautious(rewriting, [other.substitute(elements) for other in rest], budget) or ()):
            atoms = rest
    return minimal_union([Rule(pattern.head, atoms)], budget)[0]
