"""The four questions asked of a query, and what is known about each."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, StrEnum, auto
from typing import Any, NamedTuple

from omqkit.core.errors import BudgetError, NoRewritingError
from omqkit.core.rules import Atom, Constant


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


class Why(Enum):
    """The kinds of reason for a verdict. `omqkit.results.reasons` has a sentence for each."""

    # `yes`, without templates
    LOCAL, NO_CYCLE, ONE_WAY, PROPAGATION, PRIORITY = auto(), auto(), auto(), auto(), auto()
    # `yes`, of a program or on templates
    UNION_OF_CONJUNCTIONS, HORN_PROGRAM = auto(), auto()
    FINITE_DUALITY, TREE_DUALITY, BOUNDED_WIDTH, TRACTABLE = auto(), auto(), auto(), auto()
    # `no`, by example data and on templates
    CHAIN, FORMULAS = auto(), auto()
    LONG_OBSTRUCTIONS, CYCLIC_OBSTRUCTIONS, LINEAR_EQUATIONS, NP_COMPLETE = auto(), auto(), auto(), auto()
    # `unknown`
    NOT_ASKED, BUDGET, TRANSITIVE_CYCLE, NOMINALS = auto(), auto(), auto(), auto()
    NEEDS_EQUALITY, HARD_CONSISTENCY = auto(), auto()


class Reason(NamedTuple):
    """`properties` are those of the data that shows a `no`, and `activity` is where the budget went.

    With `inherited`, the query has the verdict only because the check for contradictions has it.
    """

    why: Why
    properties: tuple[str, ...] = ()
    activity: str = ""
    inherited: bool = False

    @classmethod
    def spent(cls, error: BudgetError) -> Reason:
        return cls(Why.BUDGET, activity=error.activity)


NOT_ASKED = Reason(Why.NOT_ASKED)


@dataclass(frozen=True)
class Witness:
    """Example data on which `answer` is certain, and which shows what makes the query hard."""

    facts: tuple[Atom, ...]
    answer: tuple[Constant, ...]


@dataclass(frozen=True)
class Finding:
    """A verdict, its reason, and its evidence: JSON, with a `kind`, for `verify`."""

    verdict: Verdict
    reason: Reason
    evidence: Mapping[str, Any] = field(default_factory=dict)
    witness: Witness | None = None


Findings = dict[Rung, Finding]


class NotRewritableError(NoRewritingError):
    """The `finding` on `rung` is no `yes`. The caller words that, since only it knows the user's labels."""

    def __init__(self, rung: Rung, finding: Finding) -> None:
        self.rung, self.finding = rung, finding
        super().__init__(f"{rung}: {finding.verdict}")


@dataclass(frozen=True)
class Decision:
    """A finding for each rung. `parameters` says whether the monadic rewriting found uses any."""

    findings: Mapping[Rung, Finding]
    parameters: bool | None = None

    def verdict(self, rung: Rung) -> Verdict:
        return self.findings[rung].verdict

    @classmethod
    def of(
        cls, proved: Mapping[Rung, Finding], otherwise: Reason = NOT_ASKED, parameters: bool | None = None
    ) -> Decision:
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
