"""A literal is in no class and starts no edge, but a rewriting cannot tell one from an individual."""

from __future__ import annotations

from collections import defaultdict

from omqkit.core.rules import STATED_EDGE, Constant, Predicate, Program, Query
from omqkit.core.tools.graphs import fired
from omqkit.owl_bridge.terms import is_literal

Place = tuple[Predicate, int]


def individual_columns(pattern: Query) -> list[int]:
    """Those that are a subject in every disjunct."""
    subjects = [(head, {atom.terms[0] for atom in atoms}) for head, atoms in pattern.disjuncts]
    return [at for at in range(pattern.arity) if subjects and all(head[at] in own for head, own in subjects)]


def unsure_columns(pattern: Query, program: Program, properties: frozenset[str] | None = None) -> list[int]:
    """Those that must be individuals, and that the rewriting may fill with a value of the `properties`, or of any."""
    premises: list[set[Place]] = []
    conclusions: list[Place] = []
    for head, body in program.rules if individual_columns(pattern) else ():
        places = defaultdict[object, set[Place]](set)
        for predicate, terms in body:
            for at, term in enumerate(terms):
                is_value = predicate.edb and 0 < at == predicate.arity - 1
                is_value = is_value and (properties is None or predicate.name in properties or predicate == STATED_EDGE)
                places[term].update([] if is_value else [(predicate, at)])
        for predicate, at, term in (
            (predicate, at, term) for predicate, terms in head for at, term in enumerate(terms)
        ):
            if not isinstance(term, Constant) or is_literal(term.text):
                premises.append(set(places[term]))
                conclusions.append((predicate, at))
    unsure = {conclusions[number] for number in fired(premises, lambda number: [conclusions[number]])}
    return [at for at in individual_columns(pattern) if (program.goal, at) in unsure]
