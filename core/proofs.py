"""Proofs that one goal atom has a rewriting, as plain data: `fast` finds them, and `rewrite` compiles them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar, NamedTuple

from omqkit.core.to_mddlog.shrink import SimpleProgram
from omqkit.core.verdicts import RUNGS, Rung

Sharpened = Mapping[int, list[int]]
"""The sources of the dependency graph that were sharpened, each with the edge rules that it still depends on."""


@dataclass(frozen=True)
class Proof:
    """With `parameters`, the recursion of the rewriting carries the answer along."""

    kind: ClassVar[str]
    rung: ClassVar = Rung.MONADIC_DATALOG
    goal: int
    _: KW_ONLY
    sharpened: Sharpened | None = None
    parameters: bool = False

    def evidence(self) -> dict[str, Any]:
        graph = {} if self.sharpened is None else {"sharpened": sorted(self.sharpened.items())}
        return {"kind": self.kind, "goal": self.goal, **graph}


@dataclass(frozen=True)
class NoCycle(Proof):
    """The patch of a model stays within a bounded distance of the answer, once the `idle` edge rules are left out."""

    kind, rung = "no_cycle", Rung.FO
    order: list[int]
    idle: frozenset[int] = frozenset()
    sharpened_with_idle: Sharpened = field(default_factory=dict)

    def evidence(self) -> dict[str, Any]:
        idle = {"links": sorted(self.idle), "sharpened": sorted(self.sharpened_with_idle.items())}
        return {**super().evidence(), "order": self.order, **({"idle": idle} if self.idle else {})}


class OneWay(Proof):
    """No edge rule is crossed in both directions, so demands never clash, and arc consistency is complete."""

    kind = "one_way"


@dataclass(frozen=True)
class Horn(Proof):
    """The goal's module is Horn once the atoms `flipped` change sign, so unit propagation is complete."""

    kind = "horn"
    module: SimpleProgram
    flipped: set[int]

    def evidence(self) -> dict[str, Any]:
        return {**super().evidence(), "renaming": sorted(self.flipped)}


class Ranked(NamedTuple):
    """A clause with its heads by priority. With the body in range and no head, no type has the atom `loser`."""

    body: list[int]
    heads: list[int]
    loser: int | None


class Ranking(NamedTuple):
    """An atom outranks the types that satisfy one of its conjunctions of literals in `outranked`."""

    program: SimpleProgram
    outranked: dict[int, list[tuple[int, ...]]]
    clauses: list[Ranked]


@dataclass(frozen=True)
class Priority(Proof):
    """An order among the alternatives of each disjunction gives a semilattice on the types.

    It ranks the whole program, for the goals `shared_with` too, or else what the `sharpened` graph reaches.
    """

    kind = "priority"
    ranking: Ranking
    shared_with: list[int] | None = None

    def evidence(self) -> dict[str, Any]:
        extent = {} if self.shared_with is None else {"shared_with": self.shared_with}
        return {**super().evidence(), **extent, "outranked": sorted(self.ranking.outranked.items())}


@dataclass(frozen=True)
class TwoSat(Proof):
    """No clause of the module has more than two `chosen` atoms, so unit propagation is complete."""

    kind = "two_sat"
    module: SimpleProgram
    chosen: set[int]


def rung_of(proofs: Iterable[Proof]) -> Rung:
    return max((proof.rung for proof in proofs), key=RUNGS.index, default=Rung.FO)
