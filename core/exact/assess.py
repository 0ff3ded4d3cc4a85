"""From proofs about single cores to a finding about the query."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import tee
from typing import Any

from omqkit.core.budget import Budget
from omqkit.core.csp.templates import Template
from omqkit.core.errors import BudgetError
from omqkit.core.evaluate.solve import cautious
from omqkit.core.exact.analysis import Analyses, Analysis, CoreProof
from omqkit.core.exact.witnesses import cyclic_obstruction, long_obstruction, witness_for
from omqkit.core.rules import Program
from omqkit.core.to_templates.reduction import Family, Reducer, Reduction
from omqkit.core.tools.bits import members
from omqkit.core.verdicts import RUNGS, Finding, Reason, Rung, Verdict, Why, Witness

_YES = dict(zip(RUNGS, (Why.FINITE_DUALITY, Why.TREE_DUALITY, Why.BOUNDED_WIDTH, Why.TRACTABLE), strict=True))
_NO = dict(
    zip(RUNGS, (Why.LONG_OBSTRUCTIONS, Why.CYCLIC_OBSTRUCTIONS, Why.LINEAR_EQUATIONS, Why.NP_COMPLETE), strict=True)
)
_MOST_PROPERTIES_NAMED = 4


@dataclass(frozen=True)
class _Refutation:
    proof: CoreProof
    core: Template
    family: Family
    reduction: Reduction


@dataclass(frozen=True)
class _Support:
    reducer: Reducer
    reduction: Reduction
    proofs: dict[Analysis, CoreProof]


class Assessment:
    """`reducers` has one reducer for each way in which named elements coincide. `program` checks witnesses."""

    def __init__(self, reducers: Iterator[Reducer], program: Program | None = None) -> None:
        self._reducers, self._program = reducers, program
        self.analyses: Analyses = cache(Analysis)
        self.wanted: Collection[Rung] = RUNGS
        self._outcomes: dict[Rung, list[_Support] | _Refutation | Reason] = {}
        self._missed: dict[Analysis, Template | None] = {}

    def reductions(self, rung: Rung, budget: Budget) -> list[Reduction] | None:
        """If the property is proved: reductions that cover the query, and from whose cores to write a rewriting.

        Singleton arc consistency does the same on a template as on its products, so it needs only the former.
        """
        outcome = self._outcome(rung, budget)
        if not isinstance(outcome, list):
            return None
        if rung is Rung.DATALOG:
            return [support.reducer.reduce(budget, consistent=False) for support in outcome]
        return [support.reduction for support in outcome]

    def verdict(self, rung: Rung, budget: Budget) -> Verdict:
        outcome = self._outcome(rung, budget)
        if isinstance(outcome, Reason):
            return Verdict.UNKNOWN
        return Verdict.NO if isinstance(outcome, _Refutation) else Verdict.YES

    def finding(self, rung: Rung, budget: Budget) -> tuple[Rung, Finding]:
        """The finding is about a later rung if that one fails too."""
        outcome = self._outcome(rung, budget)
        if isinstance(outcome, Reason):
            return rung, Finding(Verdict.UNKNOWN, outcome)
        if isinstance(outcome, _Refutation):
            return outcome.proof.rung, self._refuted(outcome, budget)
        proofs = {analysis: proof for support in outcome for analysis, proof in support.proofs.items()}
        parts = [{**proof.evidence, "template": analysis.core.to_json()} for analysis, proof in proofs.items()]
        return rung, Finding(Verdict.YES, Reason(_YES[rung]), {"kind": "templates", "templates": parts})

    def _outcome(self, rung: Rung, budget: Budget) -> list[_Support] | _Refutation | Reason:
        if rung not in self._outcomes:
            self._outcomes[rung] = self._assess(rung, budget)
        return self._outcomes[rung]

    def _assess(self, rung: Rung, budget: Budget) -> list[_Support] | _Refutation | Reason:
        self._reducers, reducers = tee(self._reducers)
        supports, doubt = [], None
        for reducer in reducers:
            outcome = self._assess_answer(reducer, rung, budget)
            if isinstance(outcome, _Refutation):
                return outcome
            if isinstance(outcome, _Support):
                supports.append(outcome)
                continue
            doubt = doubt or outcome
            if budget.remaining() <= 0:
                break
        return doubt or supports

    def _assess_answer(self, reducer: Reducer, rung: Rung, budget: Budget) -> _Support | _Refutation | Reason:
        """A yes on all data is one on consistent data. Where cheap it is tried first, as its rewriting is smaller."""
        if not reducer.restricted:
            return self._assess_reduction(reducer, rung, budget, consistent=False)
        cheap = rung in (Rung.FO, Rung.MONADIC_DATALOG)
        if cheap and isinstance(whole := self._assess_reduction(reducer, rung, budget, consistent=False), _Support):
            return whole
        if rung is Rung.FO and Rung.MONADIC_DATALOG in self.wanted:
            # The products may take all the time that is left, so get the proofs for the next rung in first.
            self._assess_reduction(reducer, Rung.MONADIC_DATALOG, budget.share(0.7), consistent=False)
        outcome = self._assess_reduction(reducer, rung, budget, consistent=True)
        if isinstance(outcome, Reason) and not cheap:
            whole = self._assess_reduction(reducer, rung, budget, consistent=False)
            return whole if isinstance(whole, _Support) else outcome
        return outcome

    def _assess_reduction(
        self, reducer: Reducer, rung: Rung, budget: Budget, *, consistent: bool
    ) -> _Support | _Refutation | Reason:
        proofs: dict[Analysis, CoreProof] = {}
        doubt = None
        try:
            reduction = reducer.reduce(budget, consistent=consistent)
            for family in reduction.families:
                for core in sorted(family.templates, key=len):
                    outcome = self._assess_core(core, family, rung, proofs, budget)
                    if isinstance(outcome, CoreProof):
                        if outcome.rung is not Rung.DATALOG or reduction.exact or _has_equality(core):
                            return _Refutation(outcome, core, family, reduction)
                        outcome = Reason(Why.NEEDS_EQUALITY)
                    doubt = doubt or outcome
        except BudgetError as error:
            return doubt or Reason.spent(error)
        return doubt or _Support(reducer, reduction, proofs)

    def _assess_core(
        self, core: Template, family: Family, rung: Rung, proofs: dict[Analysis, CoreProof], budget: Budget
    ) -> CoreProof | Reason | None:
        """The proof if the core lacks the property. If it has it, add to `proofs`."""
        analysis = self.analyses(core.body)
        try:
            proof = proofs[analysis] = analysis.prove(rung, budget if rung is Rung.PTIME else budget.share(0.7))
            if proof.holds and proof.rung is Rung.PTIME and family.consistency is not None:
                return self._without_model(analysis, family.consistency, proofs, budget)
        except BudgetError as error:
            return Reason.spent(error)
        return None if proof.holds else proof

    def _without_model(
        self, analysis: Analysis, consistency: Template, proofs: dict[Analysis, CoreProof], budget: Budget
    ) -> Reason | None:
        """A polynomial algorithm that is not Datalog needs the sorts of the elements, so it must first find them."""
        labelling = self.analyses(consistency.body)
        if (proof := labelling.prove(Rung.PTIME, budget)).holds:
            proofs[labelling] = proof
        elif (proof := analysis.prove(Rung.DATALOG, budget)).holds:
            proofs[analysis] = proof
        else:
            return Reason(Why.HARD_CONSISTENCY)
        return None

    def _refuted(self, refutation: _Refutation, budget: Budget) -> Finding:
        proof, core = refutation.proof, refutation.core
        analysis = self.analyses(core.body)
        evidence: dict[str, Any] = {**proof.evidence, "template": core.to_json()}
        witness = None
        with suppress(BudgetError):
            obstruction = self._obstruction(analysis, proof.rung, budget.share(0.5))
            if obstruction is not None:
                found = witness_for(obstruction, core, refutation.family, refutation.reduction, budget.share(0.5))
                witness = self._consistent(found, refutation, budget)
        if proof.rung is Rung.MONADIC_DATALOG:
            data = self._missed.get(analysis) or analysis.subsets(budget).missed
            assert data is not None
            number = {symbol: position for position, symbol in enumerate(core.distinct)}
            evidence["data"] = [[number[symbol], *row] for symbol, row in data.facts()]
        return Finding(Verdict.NO, Reason(_NO[proof.rung], _properties_of(witness)), evidence, witness)

    def _obstruction(self, analysis: Analysis, rung: Rung, budget: Budget) -> Template | None:
        if rung is Rung.FO:
            return long_obstruction(analysis.core, analysis.dismantling(budget).stuck, budget)
        if analysis not in self._missed:
            self._missed[analysis] = None
            missed = analysis.subsets(budget).missed
            assert missed is not None
            self._missed[analysis] = cyclic_obstruction(missed, analysis.core, budget)
        return self._missed[analysis]

    def _consistent(self, witness: Witness, refutation: _Refutation, budget: Budget) -> Witness | None:
        """Copies of cyclic patterns can overlap in a new match, which may break a constraint."""
        if self._program is None or refutation.reduction.exact or refutation.family.consistency is None:
            return witness
        return None if cautious(self._program, witness.facts, budget) is None else witness


def _has_equality(core: Template) -> bool:
    """Then chains of equalities stretch any data until it has no short cycle, and Datalog can simulate that."""
    relations = {tuple(table.rows) for table in core.tables.values()}
    return all(tuple((e, e) for e in members(domain)) in relations for domain in core.domains)


def _properties_of(witness: Witness | None) -> tuple[str, ...]:
    names = {fact.predicate.name for fact in witness.facts if fact.predicate.arity > 1} if witness else set()
    return tuple(sorted(names)) if len(names) <= _MOST_PROPERTIES_NAMED else ()
