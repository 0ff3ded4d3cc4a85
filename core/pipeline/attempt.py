"""What is known about one query while the strategies take their turns."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from omqkit.core.budget import Budget
from omqkit.core.dependencies.graph import Graphs
from omqkit.core.fast.priorities import Priorities
from omqkit.core.proofs import Proof
from omqkit.core.refute.refuters import Refuters
from omqkit.core.to_mddlog.problem import Problem
from omqkit.core.to_mddlog.shrink import SimpleProgram, module, without_pure_literals
from omqkit.core.verdicts import NOT_ASKED, RUNGS, Decision, Findings, Reason, Rung, Verdict


class Searches:
    """What has been learned about one program, for all the queries that share it."""

    def __init__(self, program: SimpleProgram, goals: Collection[int]) -> None:
        self.goals, self.graphs, self.priorities = goals, Graphs(program, goals), Priorities(program, goals)
        self.refuters = Refuters(self.graphs)
        self.proofs: dict[int, Proof] = {}
        self.finished: set[tuple[object, int]] = set()
        """The conditions that have been tried to the end on a goal."""


class Case(NamedTuple):
    problem: Problem
    searches: Searches

    def proofs(self) -> dict[int, Proof] | None:
        """A proof for each goal atom, if each has one and no denial can force another goal."""
        (program, plan), known = self.problem, self.searches.proofs
        goals = plan.goals()
        if not all(goal in known for goal in goals):
            return None
        # Otherwise each model could hold a different match, and certain answers would not distribute.
        distributes = plan.is_conjunction() or set(goals).isdisjoint(module(program, goals).reach(-g for g in goals))
        return {goal: known[goal] for goal in goals} if distributes else None


@dataclass
class Attempt:
    """`unmarked` compiles the query with goal rules in place of markers, which suits the exact tests.

    `seconds` is the whole budget, `doubt` the reason for what stays unknown, and `tried` names the strategies
    that have had their turn.
    """

    case: Case
    unmarked: Callable[[Budget], Case]
    seconds: float
    wanted: Collection[Rung] = RUNGS
    all_data: bool = False
    findings: Findings = field(default_factory=dict)
    parameters: bool | None = None
    doubt: Reason = NOT_ASKED
    tried: list[str] = field(default_factory=list)

    def open(self, among: Collection[Rung] = RUNGS) -> list[Rung]:
        decision = Decision.of(self.findings)
        return [rung for rung in RUNGS if rung in among and decision.verdict(rung) is Verdict.UNKNOWN]

    def decision(self) -> Decision:
        decision = Decision.of(self.findings, self.doubt)
        if decision.verdict(Rung.MONADIC_DATALOG) is not Verdict.YES:
            return decision
        return Decision(decision.findings, decision.verdict(Rung.FO) is not Verdict.YES and self.parameters)

    @cached_property
    def whole(self) -> SimpleProgram:
        """The rules that can matter, to the answers or to consistency."""
        return without_pure_literals(self.case.problem.program, self.case.problem.plan.goals())

    @cached_property
    def usable(self) -> SimpleProgram:
        """The rules that can matter to the answers on the data that counts."""
        return self.whole if self.all_data else module(self.whole, self.case.problem.plan.goals())
