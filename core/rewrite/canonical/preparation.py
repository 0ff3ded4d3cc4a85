"""What can be settled about the rules before any resolution. Here the goal has become an empty head."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from heapq import heappop, heappush
from itertools import combinations

from omqkit.core.rules import Constant, Predicate, Rule, variables_of
from omqkit.core.tools.graphs import reachable


def take_definite(
    rules: Sequence[Rule], width: int, diameter: int, parameters: Collection[Constant], assumed: Predicate
) -> tuple[list[Rule], list[Rule]]:
    """The rules of predicates that are (l,k)-Datalog as they stand, with all that they depend on; and the others."""
    open_ended = [assumed]
    dependants: dict[Predicate, list[Predicate]] = defaultdict(list)
    for head, body in rules:
        fits = len(head) == 1 and head[0].predicate.arity <= width and len(variables_of(body)) <= diameter
        if not fits or any(term in parameters for atom in head + body for term in atom.terms):
            open_ended += [atom.predicate for atom in head]
        for atom in body:
            dependants[atom.predicate] += [conclusion.predicate for conclusion in head]
    indefinite = set(reachable(open_ended, dependants.__getitem__))
    definite = [rule for rule in rules if rule.head and rule.head[0].predicate not in indefinite]
    return definite, [rule for rule in rules if not rule.head or rule.head[0].predicate in indefinite]


def exclusive_pairs(rules: Sequence[Rule]) -> list[tuple[Predicate, Predicate]]:
    """Unary predicates that are only ever derived as alternatives, so that no minimal model has both of an element."""
    places = defaultdict(list)
    for number, rule in enumerate(rules):
        for predicate, terms in rule.head:
            places[predicate].append((number, terms))
    alike = defaultdict(list)
    for predicate, own in places.items():
        if predicate.arity == 1:
            alike[frozenset(own)].append(predicate)
    return [pair for group in alike.values() for pair in combinations(group, 2)]


def elimination_order(rules: Sequence[Rule], given: Collection[Predicate]) -> list[Predicate]:
    """The order in which to resolve away an element's predicates: fewest neighbours first, those on edges last."""
    neighbours: dict[Predicate, set[Predicate]] = {}
    on_edges: set[Predicate] = set()
    for head, body in rules:
        atoms = [atom for atom in head + body if not atom.predicate.edb and atom.predicate not in given]
        predicates = [atom.predicate for atom in atoms]
        for predicate in predicates:
            neighbours.setdefault(predicate, set()).update(predicates)
        if len({term for atom in atoms for term in atom.terms}) > 1:
            on_edges.update(predicates)

    def priority(predicate: Predicate) -> tuple[bool, int, Predicate]:
        return predicate in on_edges, len(neighbours[predicate]), predicate

    order, queue = [], sorted(map(priority, neighbours))
    while queue:
        entry = heappop(queue)
        predicate = entry[-1]
        if predicate in neighbours and entry == priority(predicate):
            order.append(predicate)
            others = neighbours.pop(predicate) - {predicate}
            for other in others:
                neighbours[other] = (neighbours[other] | others) - {predicate}
                heappush(queue, priority(other))
    return order
