"""A minimal set of parts that causes a `no`.

Verdicts are not monotone: one more axiom can forbid the data that needed recursion, or give its answer
outright. So a set is blamed only if it was itself decided `no`, and the search starts from the witness,
lest it end at a recursion that the rest of the ontology defuses.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError
from omqkit.core.explain.subjects import Parts, Subject
from omqkit.core.tools.minimal import minimise
from omqkit.core.verdicts import RUNGS, Decision, Finding, Rung, Verdict, Witness


class Blame(NamedTuple):
    """`finding` holds for the whole subject. `parts` is all of them if nothing could be ruled out in time."""

    parts: list[int]
    is_minimal: bool
    finding: Finding
    also_used: list[int]


def blame(subject: Subject, decision: Decision, rung: Rung, budget: Budget) -> Blame:
    """`decision` is the subject's own, with a `no` on `rung`."""
    finding = refutation(decision, rung)
    parts, is_minimal = cause_within(subject, subject.parts, finding.witness, rung, budget)
    with suppress(BudgetError):
        # The witness of the blamed parts is the easier one to follow, unless they are harder than the whole.
        own = subject.decide(parts, rung, budget)
        graver = RUNGS[RUNGS.index(rung) + 1 :]
        is_like = not any(own.verdict(r) is Verdict.NO and decision.verdict(r) is not Verdict.NO for r in graver)
        for candidate in [refutation(own, rung), finding] if is_like else [finding]:
            if candidate.witness and (witness := subject.trimmed(candidate.witness, budget)):
                finding = replace(candidate, witness=witness)
                break
    also_used = subject.also_used(parts, finding.witness, budget) if finding.witness else []
    return Blame(subject.in_order(parts), is_minimal, finding, also_used)


def cause_within(
    subject: Subject, parts: Parts, witness: Witness | None, rung: Rung, budget: Budget
) -> tuple[list[int], bool]:
    """Minimise `parts`, which are known to give a `no`."""

    def is_cause(some: Parts | list[int]) -> bool | None:
        verdict = subject.decide(some, rung, budget).verdict(rung)
        return None if verdict is Verdict.UNKNOWN else verdict is Verdict.NO

    with suppress(BudgetError):
        parts = next(filter(is_cause, subject.suspects(parts, witness, budget.share(0.7)) if witness else ()), parts)
    return minimise(subject.in_order(parts), is_cause)


def gravest_no(decision: Decision) -> Rung | None:
    return next((rung for rung in reversed(RUNGS) if decision.verdict(rung) is Verdict.NO), None)


def refutation(decision: Decision, rung: Rung) -> Finding:
    """The finding on the rung or, if only that has a witness, on a graver `no` that implies it."""
    findings = (decision.findings[later] for later in RUNGS[RUNGS.index(rung) :])
    return next((finding for finding in findings if finding.witness), decision.findings[rung])
