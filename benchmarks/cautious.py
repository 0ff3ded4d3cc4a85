"""Certain answers of a disjunctive program on growing data: omqkit, beside clingo's cautious mode. CPU seconds."""

import os
import random
from collections.abc import Callable, Sequence
from functools import partial

import clingo

from omqkit.core.budget import Budget
from omqkit.core.evaluate.solve import cautious
from omqkit.core.rules import Atom, Constant, Predicate
from omqkit.core.syntax.printing import spell_atom, to_clingo
from omqkit.core.syntax.programs import read_program

PROGRAM = read_program("t(X) | f(X) :- adom(X). t(X) :- b(X). goal(X) :- e(X,Y), t(Y), f(X). goal(X) :- t(X), e(X,_).")
PATIENCE = 30


def data(size: int) -> list[Atom]:
    rng, elements = random.Random(0), [Constant(str(number)) for number in range(size // 2)]
    edges = [Predicate("e", 2)(*rng.choices(elements, k=2)) for _ in range(size * 3 // 4)]
    return edges + [Predicate("b", 1)(element) for element in elements[::2]]


def by_omqkit(facts: Sequence[Atom]) -> set[tuple[str, ...]] | None:
    return cautious(PROGRAM, facts, Budget())


def by_clingo(facts: Sequence[Atom]) -> set[tuple[str, ...]] | None:
    """None if it takes too long."""
    names = {predicate: predicate.name for predicate, _ in facts}
    control = clingo.Control(["--enum-mode=cautious", "0"])
    control.add(to_clingo(PROGRAM, triples=False) + "".join(f"{spell_atom(fact, names, {})}." for fact in facts))
    control.ground([("base", [])])
    with control.solve(async_=True) as handle:
        last = handle.last() if handle.wait(PATIENCE) else None
        return last and {tuple(map(str, atom.arguments)) for atom in last.symbols(shown=True)}


def timed(work: Callable[[], object]) -> tuple[object, float]:
    start = sum(os.times()[:4])
    return work(), sum(os.times()[:4]) - start


if __name__ == "__main__":
    print(f"{'facts':>8} {'omqkit':>8} {'clingo':>8}")
    for size in (2_000, 20_000, 200_000):
        (ours, our_time), (theirs, their_time) = (timed(partial(way, data(size))) for way in (by_omqkit, by_clingo))
        assert theirs in (None, ours)
        print(f"{size:>8,} {our_time:>8.2f} {their_time:>8.2f}{' (stopped)' if theirs is None else ''}", flush=True)
