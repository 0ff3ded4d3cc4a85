"""The MDDLog program of a problem, or of a part of it that is small enough for templates."""

from __future__ import annotations

from typing import Any

from omqkit.core.datalog.rules import Predicate, Program
from omqkit.core.errors import BudgetError
from omqkit.core.to_mddlog.mddlog import to_mddlog
from omqkit.core.to_mddlog.problem import Problem
from omqkit.core.to_mddlog.shrink import module, restrict, without_pure_literals

Scope = dict[str, Any]
"""Which program stands in for the problem: its `part` is "whole", "module", or "schema" with some `names` only."""


def program_in(problem: Problem, scope: Scope) -> Program:
    program, goals = problem.program, problem.plan.goals()
    if scope["part"] == "schema":
        program = restrict(program, program.schema & {Predicate(name, arity) for name, arity in scope["names"]})
    written = to_mddlog((module if scope["part"] == "module" else without_pure_literals)(program, goals), problem.plan)
    if any(atom.predicate.arity > 1 and atom.predicate != written.goal for rule in written.rules for atom in rule.head):
        raise BudgetError("spelling out the subroles of the query's properties")
    return written
