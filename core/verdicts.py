"""The four questions asked of a query, and what is known about each."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from omqkit.core.datalog.rules import Atom, Constant


class Rung(StrEnum):
    """Each rung implies the next."""

    FO = "fo"
    MONADIC_DATALOG = "monadic_datalog"
    DATALOG = "datalog"
    PTIME = "ptime"


RUNGS = tuple(Rung)


class Verdict(StrEnum):
    YES = "yes"
    NO = "no"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Witness:
    """Example data on which `answer` is certain, and which shows what makes the query hard."""

    facts: tuple[Atom, ...]
    answer: tuple[Constant, ...]


@dataclass(frozen=True)
class Finding:
    """A verdict, its reason in one plain sentence, and its evidence: JSON, with a `kind`, for `verify`."""

    verdict: Verdict
    reason: str
    evidence: Mapping[str, Any] = field(default_factory=dict)
    witness: Witness | None = None


@dataclass(frozen=True)
class Decision:
    """A finding for each rung. `parameters` says whether the monadic rewriting found uses any."""

    findings: Mapping[Rung, Finding]
    parameters: bool | None = None

    def verdict(self, rung: Rung) -> Verdict:
        return self.findings[rung].verdict

    @classmethod
    def of(cls, proved: Mapping[Rung, Finding], otherwise: str, parameters: bool | None = None) -> Decision:
        """Add what `proved` implies. Any other rung is unknown, for the reason `otherwise`."""
        findings = {}
        for index, rung in enumerate(RUNGS):
            own = proved.get(rung, Finding(Verdict.UNKNOWN, otherwise))
            stronger = [other for other in RUNGS[:index] if _is(proved, other, Verdict.YES)]
            weaker = [other for other in RUNGS[index + 1 :] if _is(proved, other, Verdict.NO)]
            if own.verdict is Verdict.UNKNOWN and (stronger or weaker):
                by = stronger[0] if stronger else weaker[-1]
                own = Finding(proved[by].verdict, proved[by].reason, {"kind": "implied", "by": by.value})
            findings[rung] = own
        return cls(findings, parameters)


def _is(proved: Mapping[Rung, Finding], rung: Rung, verdict: Verdict) -> bool:
    return rung in proved and proved[rung].verdict is verdict
