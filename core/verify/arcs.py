"""Evidence on `monadic_datalog`: arc consistency is all that a core needs, or data that fools it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator

from omqkit.core.budget import Budget
from omqkit.core.verify.claims import ACTIVITY, Evidence, listed, numbers, require
from omqkit.core.verify.tables import Core, Relation, Row, Search

Subset = frozenset[int]


def check_subset_map(core: Core, evidence: Evidence, budget: Budget) -> None:
    """Arc consistency never leaves the subsets listed, and where it stops their values are a homomorphism."""
    values: dict[Subset, int] = {}
    for entry in listed(evidence.get("subsets"), "subsets"):
        members, value = listed(entry, "a subset with its value", 2)
        elements = numbers([*listed(members, "a subset"), value], core.elements, "a subset or its value")
        require(members and len({core.sort_of[element] for element in elements}) == 1, "a subset is of no one sort")
        require(frozenset(members) not in values, "a subset is listed twice")
        values[frozenset(members)] = value
    require(all(frozenset(sort) in values for sort in core.sorts.values()), "the subset of all elements is missing")
    for relation in core.relations:
        for columns in _narrowings(relation, values, budget):
            require(all(column in values for column in columns), "arc consistency reaches a subset that is not listed")
            require(tuple(map(values.__getitem__, columns)) in relation.rows, "the values of subsets break a relation")


def _narrowings(relation: Relation, subsets: Collection[Subset], budget: Budget) -> Iterator[tuple[Subset, ...]]:
    """The columns of what is left of the relation, if anything, with a subset at each position."""
    if len(relation.sorts) == 2:
        ahead, behind = (_neighbours(rests, subsets) for rests in relation.rests)
        for first, reached in ahead.items():
            budget.check(ACTIVITY)
            narrowed = {(first & back, second & reached) for second, back in behind.items()}
            yield from (columns for columns in narrowed if columns[0])
        return
    selections = {frozenset(relation.rows)}
    for position in relation.positions:
        choices = {frozenset(row for row in relation.rows if row[position] in subset) for subset in subsets}
        wider, selections = selections, set()
        for rows in wider:
            budget.check(ACTIVITY)
            selections.update(rows & choice for choice in choices)
    yield from (tuple(map(frozenset, zip(*rows, strict=True))) for rows in selections if rows)


def _neighbours(rests: dict[int, frozenset[Row]], subsets: Collection[Subset]) -> dict[Subset, Subset]:
    parts = {subset.intersection(rests) for subset in subsets}
    return {part: frozenset(other for element in part for (other,) in rests[element]) for part in parts}


def check_missed_data(core: Core, evidence: Evidence, budget: Budget) -> None:
    """The data passes arc consistency, and yet does not map to the core."""
    facts: list[tuple[Relation, list[int]]] = []
    sort_of: dict[int, int] = {}
    for fact in listed(evidence.get("data"), "data"):
        (number,) = numbers(listed(fact, "a fact")[:1], range(len(core.relations)), "a fact", 1)
        relation = core.relations[number]
        elements = numbers(fact[1:], range(2**63), "a fact", len(relation.sorts))
        for element, sort in zip(elements, relation.sorts, strict=True):
            require(sort_of.setdefault(element, sort) == sort, "an element of the data has two sorts")
        facts.append((relation, elements))
    candidates = {element: set(core.sorts.get(sort, ())) for element, sort in sort_of.items()}
    _narrow(facts, candidates, budget)
    require(all(candidates.values()), "arc consistency does refute the data")
    search = Search(budget)
    for element, options in candidates.items():
        search.declare(element, sorted(options))
    for relation, elements in facts:
        search.constrain(elements, relation)
    require(search.solve() is None, "the data maps to the template")


def _narrow(facts: list[tuple[Relation, list[int]]], candidates: dict[int, set[int]], budget: Budget) -> None:
    around = defaultdict(list)
    for number, (_, elements) in enumerate(facts):
        for element in elements:
            around[element].append(number)
    pending = set(range(len(facts)))
    while pending:
        budget.check(ACTIVITY)
        relation, elements = facts[pending.pop()]
        for position, (element, rests) in enumerate(zip(elements, relation.rests, strict=True)):
            others = [candidates[other] for at, other in enumerate(elements) if at != position]
            supported = {
                value
                for value in candidates[element]
                if any(all(map(set.__contains__, others, rest)) for rest in rests.get(value, ()))
            }
            if supported != candidates[element]:
                candidates[element] = supported
                pending.update(around[element])
