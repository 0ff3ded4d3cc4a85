"""From the decisions on a query's graph patterns to its result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from omqkit.core.verdicts import Decision, Rung, Verdict
from omqkit.owl_bridge.terms import local_name
from omqkit.results.reasons import Namer, in_words
from omqkit.results.verdicts import RUNGS, Result

WEAKEST_FIRST: tuple[str, ...] = (Verdict.NO, Verdict.UNKNOWN, Verdict.YES)


def result_of(
    query: str, label: str, decisions: Sequence[Decision], name: Namer = local_name, cases: Sequence[str] = ()
) -> Result:
    """On each rung, the verdict of the first pattern that has the weakest. `cases` say which names each is for."""
    fields: dict[str, Any] = {"reasons": {}, "evidence": {}}
    for rung in RUNGS:
        own = [decision.findings[Rung(rung)] for decision in decisions]
        weakest = min(own, key=lambda finding: WEAKEST_FIRST.index(finding.verdict), default=None)
        fields[rung] = weakest.verdict.value if weakest else "yes"
        if len(own) == 1:
            reason = in_words(own[0].reason, name)
        elif weakest is None or weakest.verdict is Verdict.YES:
            parts = "cases" if any(cases) else "graph patterns"
            reason = (
                f"this holds of each of its {len(own)} {parts}" if own else "it has no graph pattern to reason about"
            )
        else:
            at = own.index(weakest)
            part = f"for {cases[at]}" if cases and cases[at] else f"graph pattern {at + 1} of {len(own)}"
            reason = f"{part}: {in_words(weakest.reason, name)}"
        fields["reasons"][rung] = reason
        if fields[rung] != "unknown":
            fields["evidence"][rung] = own[0].evidence if len(own) == 1 else {"kind": "patterns"}
    parameters = {decision.parameters for decision in decisions}
    patterns = tuple(result_of(query, label, [each], name) for each in decisions) if len(decisions) > 1 else ()
    return Result(
        query=query,
        label=label,
        **fields,
        parameters=None if None in parameters else any(parameters),
        patterns=patterns,
    )
