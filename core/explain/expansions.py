"""The conjunctive queries that a Datalog program unfolds into, smallest first, as data."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import count

from omqkit.core.budget import Budget
from omqkit.core.datalog.definitions import Definitions
from omqkit.core.datalog.matching import resolve, standardised
from omqkit.core.rules import Constant, Predicate, Program, Rule, numbered, variables_of
from omqkit.core.verdicts import Witness


def expansions(program: Program, budget: Budget) -> Iterator[Witness]:
    """Any data with an answer holds an image of one of them. They are endless if the program is recursive."""
    defining, sizes = Definitions.of(program.rules).rules, _least_sizes(program, budget)
    answer, ticket = program.goal(*numbered(program.goal.arity)), count(0, -1)
    queue = [(0, 0, Rule((answer,), (answer,)))]
    seen: set[Rule] = set()
    while queue:
        *_, partial = heapq.heappop(queue)
        if not partial.idb_atoms:
            yield _frozen(partial)
            continue
        first = partial.idb_atoms[0]
        for rule in reversed(defining.get(first.predicate, ())):
            budget.check("unfolding the rewriting")
            resolvent = resolve(partial, partial.body.index(first), rule)
            if (
                resolvent
                and (new := standardised(resolvent)) not in seen
                and all(p.edb or p in sizes for p, _ in new.body)
            ):
                seen.add(new)
                # The newest of equals goes first, so that a wide conjunction is finished before it is varied.
                heapq.heappush(queue, (sum(sizes.get(p, 1) for p, _ in new.body), next(ticket), new))


def _least_sizes(program: Program, budget: Budget) -> dict[Predicate, int]:
    """For each predicate that can be derived: the fewest facts that it takes, and at least one."""
    sizes: dict[Predicate, int] = {}
    changed = True
    while changed:
        budget.check("unfolding the rewriting")
        changed = False
        for (head,), body in program.rules:
            if all(predicate.edb or predicate in sizes for predicate, _ in body):
                size = max(1, sum(sizes.get(predicate, 1) for predicate, _ in body))
                if size < sizes.get(head.predicate, size + 1):
                    sizes[head.predicate], changed = size, True
    return sizes


def _frozen(rule: Rule) -> Witness:
    (head,), facts = rule.substitute({each: Constant(f"e{n}") for n, each in enumerate(variables_of(rule.body))})
    return Witness(facts, tuple(term for term in head.terms if isinstance(term, Constant)))
