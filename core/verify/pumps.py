"""Evidence against `fo`: data `head, loop, ..., loop, tail` that has the answer at every length, and loses it if cut.

A union of conjunctive queries matches a bounded part of a long member, so it would match a cut one too.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import pairwise

from omqkit.core.budget import Budget
from omqkit.core.to_mddlog.problem import Problem
from omqkit.core.verify.claims import Evidence, numbers, require
from omqkit.core.verify.facts import read_facts, read_query
from omqkit.core.verify.models import Fact, Models, Placed

_START, _END, _BEFORE = "in", "out", "before"


def check_pump(problem: Problem, models: Models, evidence: Evidence, budget: Budget) -> None:
    atoms = len(problem.program.theory.labels)
    head, loop, tail = (read_facts(problem, evidence.get(block), block) for block in ("head", "loop", "tail"))
    (entry,) = read_facts(problem, [evidence.get("entry")], "entry")
    parts, marked = read_query(problem, head, [*loop, *tail])
    (goal,) = numbers([evidence.get("goal")], {atom for atom, _ in parts}, "goal")
    (invariant,) = numbers([evidence.get("invariant")], range(1 - atoms, atoms), "invariant")
    require(invariant, "there is no invariant")
    require(_enters(head, entry) and _enters(loop, entry), "the head or the loop does not end in the entry edge")

    def has_model(facts: list[Fact], *given: Placed) -> bool:
        return models.exist(facts, [*marked, *given], budget)

    def cycle(ports: str) -> list[Fact]:
        steps = pairwise(ports)
        return [fact for step in steps for fact in _copy(loop, step, *step)]

    first, last = _copy(head, "head", "unused", "a"), _copy(tail, "tail", "z", "unused")
    entered = [(entry[0], tuple(("port", "a" if term == _START else "elsewhere") for term in entry[1]))]
    start, end = ("port", "a"), ("port", "b")

    def is_certain(part: Placed) -> bool:
        """At every length: were it denied, the tail would force the invariant and each loop would pass it on."""
        denied = (-part[0], part[1])
        return not has_model(first, denied) or not (
            has_model([*entered, *_copy(tail, "tail", "a", "unused")], denied, (-invariant, start))
            or has_model([*entered, *cycle("ab")], denied, (-invariant, start), (invariant, end))
            or has_model(first, denied, (invariant, start))
        )

    require(all(map(is_certain, parts)), "the data does not have the answer at every length")
    # Members of even length map to the first structure, and the two halves of any member to the second.
    require(has_model([*first, *cycle("abcbz"), *last]), "the data may be inconsistent")
    halves = [*first, *cycle("abcb"), *cycle("yxyz"), *last]
    cuts = (has_model(halves, (-atom, element)) for atom, element in parts if atom == goal)
    require(any(cuts), "a cut does not lose the answer")


def _enters(block: Sequence[Fact], entry: Fact) -> bool:
    name, terms = entry
    if set(terms) != {_BEFORE, _START}:
        return False
    return any(fact[0] == name and len(fact[1]) == 2 and fact[1][terms.index(_START)] == _END for fact in block)


def _copy(block: Sequence[Fact], copy: Hashable, start: str, end: str) -> list[Fact]:
    """Each copy has the elements that start with `_` to itself, and shares those that the query names."""

    def rename(term: Hashable) -> Hashable:
        if term in (_START, _END):
            return "port", start if term == _START else end
        return (copy, term) if str(term).startswith("_") else term

    return [(name, tuple(map(rename, terms))) for name, terms in block]
