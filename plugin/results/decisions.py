"""From the decisions on a query's graph patterns to its result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from omqkit.core.verdicts import RUNGS, Decision, Finding, Verdict
from omqkit.results.verdicts import Result

WEAKEST_FIRST: tuple[str, ...] = (Verdict.NO, Verdict.UNKNOWN, Verdict.YES)


def combined(decisions: Sequence[Decision]) -> Decision:
    """On each rung, the verdict of the first pattern that has the weakest."""
    if len(decisions) == 1:
        return decisions[0]
    findings = {}
    for rung in RUNGS:
        own = [decision.findings[rung] for decision in decisions]
        weakest = min(own, key=lambda finding: WEAKEST_FIRST.index(finding.verdict), default=None)
        if weakest is None or weakest.verdict is Verdict.YES:
            reason = f"this holds of each of its {len(own)} graph patterns" if own else "it has no graph pattern"
            findings[rung] = Finding(Verdict.YES, reason, {"kind": "patterns"})
        else:
            reason = f"graph pattern {own.index(weakest) + 1} of {len(own)}: {weakest.reason}"
            evidence = {"kind": "patterns"} if weakest.verdict is Verdict.NO else {}
            findings[rung] = Finding(weakest.verdict, reason, evidence, weakest.witness)
    parameters = {decision.parameters for decision in decisions}
    return Decision(findings, None if None in parameters else any(parameters))


def result_of(name: str, label: str, decisions: Sequence[Decision]) -> Result:
    decision = combined(decisions)
    findings: dict[Any, Finding] = {rung.value: decision.findings[rung] for rung in RUNGS}
    verdicts: dict[str, Any] = {rung: finding.verdict.value for rung, finding in findings.items()}
    return Result(
        query=name,
        label=label,
        **verdicts,
        parameters=decision.parameters,
        reasons={rung: finding.reason for rung, finding in findings.items()},
        evidence={rung: finding.evidence for rung, finding in findings.items() if finding.evidence},
        patterns=tuple(result_of(name, label, [each]) for each in decisions) if len(decisions) > 1 else (),
    )
