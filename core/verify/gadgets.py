"""Evidence against `ptime`: gadgets that express every Boolean relation, and a head that switches them on.

The variables of a formula are *ports*: elements of which the literal `signal` holds, or does not.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import product

from omqkit.core.budget import Budget
from omqkit.core.to_mddlog.problem import Problem
from omqkit.core.verify.claims import Evidence, listed, numbers, require
from omqkit.core.verify.facts import read_facts, read_query
from omqkit.core.verify.models import Fact, Models, Placed

_PORTS = ("p1", "p2", "p3")
_TRUTH_TABLES = (0b00000000, 0b11111111, 0b00001111, 0b11000000, 0b11111100, 0b11101000, 0b10010110)
"""False, true, negation, and, or, majority and parity: each clone but the projections has one (Post)."""


def check_gadgets(problem: Problem, models: Models, evidence: Evidence, budget: Budget) -> None:
    head = read_facts(problem, evidence.get("head"), "head")
    gadgets = [read_facts(problem, facts, "a gadget") for facts in listed(evidence.get("gadgets"), "gadgets")]
    parts, marked = read_query(problem, head, [fact for facts in gadgets for fact in facts])
    (goal,) = numbers([evidence.get("goal")], {atom for atom, _ in parts}, "goal")
    theory = problem.program.theory
    atoms = set(range(1, len(theory.labels))) - theory.nullary
    (signal,) = numbers([evidence.get("signal")], {*atoms, *(-atom for atom in atoms)}, "signal")

    def has_model(facts: list[Fact], values: Sequence[int], *given: Placed) -> bool:
        return models.exist(facts, [*marked, *((signal if v else -signal, v) for v in values), *given], budget)

    def allowed(facts: list[Fact]) -> set[tuple[int, ...]]:
        found = set()
        for values in product((0, 1), repeat=sum(any(port in terms for _, terms in facts) for port in _PORTS)):
            signals = [(signal if value else -signal, port) for port, value in zip(_PORTS, values, strict=False)]
            found |= {values} if has_model(facts, (), *signals) else set()
        return found

    relations = list(map(allowed, gadgets))
    require(not any(_preserves(table, relations) for table in _TRUTH_TABLES), "the gadgets express too little")
    denials = [(-atom, element) for atom, element in parts]
    for denial in denials:
        require(not has_model(_copy(head, "head", [0]), [0], denial), "the head does not force the signal")
        require(denial[0] == -goal or not has_model(head, (), denial), "the head lacks a part of the query")
    # The data of a formula maps to this, each port to its value in a model.
    uses = [(facts, values) for facts, relation in zip(gadgets, relations, strict=True) for values in relation]
    everything = [fact for number, (facts, values) in enumerate(uses) for fact in _copy(facts, number, values)]
    require(has_model([*everything, *_copy(head, "head", [0])], [0, 1]), "the data may be inconsistent")
    denied = (has_model([*everything, *_copy(head, "head", [1])], [0, 1], d) for d in denials if d[0] == -goal)
    require(any(denied), "the data may have the answer although its formula has a model")


def _preserves(table: int, relations: list[set[tuple[int, ...]]]) -> bool:
    return all(
        tuple(table >> (4 * x + 2 * y + z) & 1 for x, y, z in zip(*rows, strict=True)) in relation
        for relation in relations
        for rows in product(relation, repeat=3)
    )


def _copy(block: Sequence[Fact], copy: Hashable, ports: Sequence[int]) -> list[Fact]:
    """Each copy has the elements that start with `_` to itself, and shares those that the query names."""
    names: dict[Hashable, Hashable] = dict(zip(_PORTS, ports, strict=False))
    return [
        (name, tuple((copy, term) if str(term).startswith("_") else names.get(term, term) for term in terms))
        for name, terms in block
    ]
