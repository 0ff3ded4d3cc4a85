"""The passes from a Boolean program with constants to a simple one, in order."""

from __future__ import annotations

from typing import NamedTuple

from omqkit.core.budget import Budget
from omqkit.core.rules import Program, predicates_of
from omqkit.core.to_simple.aggregate import aggregate
from omqkit.core.to_simple.answers import Grounded
from omqkit.core.to_simple.dejoin import dejoin
from omqkit.core.to_simple.prune import prune
from omqkit.core.to_simple.split import split
from omqkit.core.to_simple.vocabulary import Vocabulary


class Simple(NamedTuple):
    """A Boolean program without constants, in which a rule has at most one EDB atom, with each variable once."""

    program: Program
    vocabulary: Vocabulary
    exact: bool


def to_simple(grounded: Grounded, budget: Budget) -> Simple:
    """Splitting comes first too, so that dejoining is exponential in a block and not in a whole body."""
    rules, goal = grounded.program.rules, grounded.program.goal
    vocabulary = Vocabulary({goal, *predicates_of(rules)})
    blocks = split(prune(rules, [goal]), vocabulary, budget)
    dejoined = dejoin(blocks, grounded.parameters, grounded.constants, vocabulary, budget)
    aggregated = aggregate(split(prune(dejoined, [goal]), vocabulary, budget), vocabulary, budget)
    return Simple(Program(tuple(aggregated.rules), goal), vocabulary, aggregated.exact)
