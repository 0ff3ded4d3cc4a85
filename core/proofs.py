"""Proofs that one goal atom has a rewriting, as plain data: `fast` finds them, and `rewrite` compiles them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from omqkit.core.to_mddlog.shrink import SimpleProgram
from omqkit.core.verdicts import RUNGS, Rung

Sharpened = Mapping[int, list[int]]
"""The sources of the dependency graph that were sharpened, each with the edge rules that it still depends on."""


@dataclass(frozen=True)
class Proof:
    kind: ClassVar[str]
    rung: ClassVar = Rung.MONADIC_DATALOG
    goal: int

    @property
    def parameters(self) -> bool:
        """Whether the recursion of the rewriting carries the answer along."""
        return False

    def evidence(self) -> dict[str, Any]:
        return {"kind": self.kind, "goal": self.goal, **self._details()}

    def _details(self) -> dict[str, Any]:
        raise NotImplementedError


@dataclass(frozen=True)
class NoCycle(Proof):
    """The patch of a model stays within a bounded distance of the answer, once the `idle` edge rules are left out."""

    kind, rung = "no_cycle", Rung.FO
    order: list[int]
    sharpened: Sharpened
    idle: frozenset[int] = frozenset()
    sharpened_with_idle: Sharpened | None = None

    def _details(self) -> dict[str, Any]:
        idle = {"links": sorted(self.idle), **_listed(self.sharpened_with_idle or {})}
        return {"order": self.order, **_listed(self.sharpened), **({"idle": idle} if self.idle else {})}


@dataclass(frozen=True)
class OneWay(Proof):
    """No edge rule is crossed in both directions, so demands never clash, and arc consistency is complete."""

    kind = "one_way"
    sharpened: Sharpened

    def _details(self) -> dict[str, Any]:
        return _listed(self.sharpened)


@dataclass(frozen=True)
class Horn(Proof):
    """The goal's module is Horn once the atoms `flipped` change sign, so unit propagation is complete."""

    kind = "horn"
    module: SimpleProgram
    flipped: set[int]

    @property
    def parameters(self) -> bool:
        return self.goal in self.flipped and self.goal not in self.module.theory.nullary

    def _details(self) -> dict[str, Any]:
        return {"renaming": sorted(self.flipped)}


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
    sharpened: Sharpened | None = None

    @property
    def parameters(self) -> bool:
        return self.goal in self.ranking.outranked

    def _details(self) -> dict[str, Any]:
        extent = {"shared_with": self.shared_with} if self.sharpened is None else _listed(self.sharpened)
        return {**extent, "outranked": sorted(self.ranking.outranked.items())}


@dataclass(frozen=True)
class TwoSat(Proof):
    """No clause of the module has more than two `chosen` atoms, so unit propagation is complete."""

    kind = "two_sat"
    sharpened: Sharpened
    module: SimpleProgram
    chosen: set[int]

    @property
    def parameters(self) -> bool:
        return self.goal not in self.module.theory.nullary

    def _details(self) -> dict[str, Any]:
        return _listed(self.sharpened)


def rung_of(proofs: Iterable[Proof]) -> Rung:
    return max((proof.rung for proof in proofs), key=RUNGS.index, default=Rung.FO)


def _listed(sharpened: Sharpened) -> dict[str, Any]:
    return {"sharpened": sorted(sharpened.items())}
