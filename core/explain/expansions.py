"""The conjunctive queries that a Datalog program unfolds into, smallest first, as data."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count

from omqkit.core.budget import Budget
from omqkit.core.datalog.rules import Atom, Constant, Predicate, Program, Rule, Term, Variable, substitute, variables_of
from omqkit.core.verdicts import Witness

_State = tuple[tuple[Term, ...], tuple[Atom, ...]]
"""An answer, and a body that may still hold IDB atoms."""


def expansions(program: Program, budget: Budget) -> Iterator[Witness]:
    """Any data with an answer holds an image of one of them. They are endless if the program is recursive."""
    defining: defaultdict[Predicate, list[Rule]] = defaultdict(list)
    for rule in program.rules:
        defining[rule.head[0].predicate].append(rule)
    sizes = _least_sizes(program, budget)
    answer = tuple(Variable(f"{position}") for position in range(program.goal.arity))
    ticket = count(0, -1)
    queue: list[tuple[int, int, _State]] = [(0, 0, (answer, (program.goal(*answer),)))]
    seen: set[_State] = set()
    while queue:
        _, _, (head, body) = heapq.heappop(queue)
        derived = next((atom for atom in body if not atom.predicate.edb), None)
        if derived is None:
            yield _frozen(head, body)
            continue
        for rule in reversed(defining[derived.predicate]):
            budget.check("unfolding the rewriting")
            state = _resolve(head, body, derived, rule)
            if state and state not in seen and all(p.edb or p in sizes for p, _ in state[1]):
                seen.add(state)
                # The newest of equals goes first, so that a wide conjunction is finished before it is varied.
                heapq.heappush(queue, (sum(sizes.get(p, 1) for p, _ in state[1]), next(ticket), state))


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


def _resolve(head: tuple[Term, ...], body: Sequence[Atom], derived: Atom, rule: Rule) -> _State | None:
    apart: dict[Variable, Term] = {variable: Variable(f"'{variable.name}") for variable in variables_of(rule.body)}
    equal: dict[Variable, Term] = {}
    for pair in zip(derived.terms, substitute(rule.head[0].terms, apart), strict=True):
        kept, replaced = sorted(substitute(pair, equal), key=lambda term: isinstance(term, Variable))
        if isinstance(replaced, Variable):
            equal = {variable: kept if term == replaced else term for variable, term in equal.items()}
            equal[replaced] = kept
        elif kept != replaced:
            return None
    position = body.index(derived)
    atoms = [*body[:position], *(atom.substitute(apart) for atom in rule.body), *body[position + 1 :]]
    atoms = list(dict.fromkeys(atom.substitute(equal) for atom in atoms))
    numbers: dict[Variable, Term] = {variable: Variable(f"{n}") for n, variable in enumerate(variables_of(atoms))}
    return substitute(substitute(head, equal), numbers), tuple(atom.substitute(numbers) for atom in atoms)


def _frozen(head: tuple[Term, ...], body: tuple[Atom, ...]) -> Witness:
    elements: dict[Variable, Term] = {variable: Constant(f"e{variable.name}") for variable in variables_of(body)}
    answer = tuple(term for term in substitute(head, elements) if isinstance(term, Constant))
    return Witness(tuple(atom.substitute(elements) for atom in body), answer)
