"""Run the tests on one core, cheapest first and each once, and turn their outcomes into evidence."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from omqkit.core.budget import Budget
from omqkit.core.csp.templates import Template
from omqkit.core.errors import BudgetError
from omqkit.core.exact.dismantle import Dismantling, dismantle
from omqkit.core.exact.polymorphisms import (
    MAJORITY,
    SIGGERS,
    TERNARY_WIDTH,
    WEAK_NEAR_UNANIMITY,
    Condition,
    Outcome,
    search,
)
from omqkit.core.exact.subsets import Subsets, map_subsets
from omqkit.core.tools.bits import members
from omqkit.core.verdicts import Rung

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class CoreProof:
    """The core has, or lacks, the property `rung`. That may say more than was asked."""

    rung: Rung
    holds: bool
    evidence: dict[str, Any]


class Analysis:
    def __init__(self, core: Template) -> None:
        self.core = core
        self._results: dict[str, object] = {}

    def prove(self, rung: Rung, budget: Budget) -> CoreProof:
        if rung is Rung.FO:
            return self._first_order(budget)
        with suppress(BudgetError):
            if (proof := self._first_order(budget.share(0.2))).holds:
                return proof
        if rung is Rung.MONADIC_DATALOG:
            return self._monadic(budget)
        with suppress(BudgetError):
            if (proof := self._monadic(budget.share(0.2))).holds:
                return proof
        with suppress(BudgetError):
            if (majority := self._search(MAJORITY, budget.share(0.2))).operations:
                return _algebraic(Rung.DATALOG, majority)
        if rung is Rung.DATALOG:
            return self._datalog(budget)
        ternary = self._results.get(TERNARY_WIDTH.name)
        if isinstance(ternary, Outcome) and ternary.operations:
            return _algebraic(Rung.DATALOG, ternary)
        return _algebraic(Rung.PTIME, self._search(SIGGERS, budget))

    def monadic_rung(self, budget: Budget) -> Rung | None:
        """The best of `fo` and `monadic_datalog` that is proved."""
        with suppress(BudgetError):
            if (proof := self.prove(Rung.MONADIC_DATALOG, budget.share(0.2))).holds:
                return proof.rung
        return None

    def dismantling(self, budget: Budget) -> Dismantling:
        return self._once("square", lambda: dismantle(self.core, budget))

    def subsets(self, budget: Budget) -> Subsets:
        return self._once("subsets", lambda: map_subsets(self.core, budget))

    def _search(self, condition: Condition, budget: Budget) -> Outcome:
        """Start from the arguments on which the last condition failed."""
        failed = [result for result in self._results.values() if isinstance(result, Outcome) and result.arguments]
        suspects = failed[-1].arguments if failed else ()
        return self._once(condition.name, lambda: search(self.core, condition, budget, suspects))

    def _once(self, name: str, compute: Callable[[], _Result]) -> _Result:
        if name not in self._results:
            try:
                self._results[name] = compute()
            except BudgetError as error:
                self._results[name] = BudgetError(error.activity)
        result = self._results[name]
        if isinstance(result, BudgetError):
            raise result
        return cast(_Result, result)

    def _first_order(self, budget: Budget) -> CoreProof:
        dismantling = self.dismantling(budget)
        folds = [[*pair, *dominator] for pair, dominator in dismantling.folds]
        kind = "stuck-square" if dismantling.stuck else "dismantling"
        return CoreProof(Rung.FO, not dismantling.stuck, {"kind": kind, "folds": folds})

    def _monadic(self, budget: Budget) -> CoreProof:
        values = self.subsets(budget).values
        if values is None:
            return CoreProof(Rung.MONADIC_DATALOG, False, {"kind": "missed-by-arc-consistency"})
        listed = [[members(subset), value] for subset, value in values.items()]
        return CoreProof(Rung.MONADIC_DATALOG, True, {"kind": "subset-map", "subsets": listed})

    def _datalog(self, budget: Budget) -> CoreProof:
        """Ternary operations settle nearly every core, or else point to the arguments on which 4-ary ones fail."""
        ternary = self._search(TERNARY_WIDTH, budget)
        if ternary.operations:
            return _algebraic(Rung.DATALOG, ternary)
        with suppress(BudgetError):
            if not (siggers := self._search(SIGGERS, budget.share(0.8))).operations:
                return _algebraic(Rung.PTIME, siggers)
        return _algebraic(Rung.DATALOG, self._search(WEAK_NEAR_UNANIMITY, budget))


def _algebraic(rung: Rung, outcome: Outcome) -> CoreProof:
    name = outcome.condition.name
    if outcome.operations:
        return CoreProof(rung, True, {"kind": "polymorphisms", "condition": name, "operations": outcome.operations})
    return CoreProof(rung, False, {"kind": "no-polymorphisms", "condition": name, "arguments": list(outcome.arguments)})


Analyses = Callable[[Template], Analysis]
"""Gives the same one for the same core. Cores that differ only in their nullary relations share that of their body."""
