"""Many queries in one program, as when a variable stands for any class. They share the compiling, and their rules."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from omqkit.core.budget import Budget
from omqkit.core.datalog.projection import projected, spread
from omqkit.core.errors import BudgetError
from omqkit.core.pipeline.attempt import Attempt, Case
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.pipeline.strategies import Method, run
from omqkit.core.proofs import Proof, rung_of
from omqkit.core.propositional.clauses import is_disjunctive
from omqkit.core.rules import ConjunctiveQuery, Constant, Program, Query, goal_predicate
from omqkit.core.to_mddlog.mddlog import to_mddlog
from omqkit.core.to_mddlog.pieces import GoalRule, Plan
from omqkit.core.to_mddlog.problem import Problem
from omqkit.core.to_mddlog.shrink import SimpleProgram, module
from omqkit.core.verdicts import RUNGS, Rung

_SHARE_OF_ONE = 0.2
"""Of what is left, so that one hard query does not cost the others their turn."""


class Instance(NamedTuple):
    """Each answer of `query` gives a row, in which a number stands for that column of the answer."""

    query: Query
    row: tuple[int | Constant, ...]

    def rows_of(self, program: Program) -> Program:
        """From a program for the query."""
        return projected(program, self.row)


def rewrite_together(
    rewriter: Rewriter, instances: Sequence[Instance], budget: Budget, rung: Rung, *, forwards: bool
) -> tuple[list[Program], list[Instance]]:
    """Programs for the rows of those instances that have a proof for `rung` in time, and the other instances.

    `forwards`, all Horn instances share one program. That is much quicker to find, but has more recursion.
    """
    from omqkit.core.rewrite.assemble import assemble

    (program, plan), searches = rewriter.case(_numbered(instances), budget)
    if rewriter.all_data or not plan.complete:
        return [], list(instances)
    programs, left = [], _by_instance(plan)
    if forwards and rung is Rung.DATALOG and (horn := _horn(program, plan, left)):
        own = _plan_of(plan, [left.pop(number) for number in horn], markers=False)
        rules = to_mddlog(module(program, own.goals()), own).rules
        programs.append(Program(tuple(rule for rule in rules if rule.head), goal_predicate(own.arity)))
    cases = {number: Case(Problem(program, _plan_of(plan, [rules])), searches) for number, rules in left.items()}
    proved = {number: found for number, case in cases.items() if (found := _proofs(case, rung, budget)) is not None}
    if proved:
        with suppress(BudgetError):
            own, proofs = (
                _plan_of(plan, map(left.__getitem__, proved)),
                dict(item for some in proved.values() for item in some.items()),
            )
            programs.append(assemble(searches.graphs, own, proofs, budget, monadic=rung is Rung.MONADIC_DATALOG))
            left = {number: rules for number, rules in left.items() if number not in proved}
    return [*map(rewriter.with_nominals, programs)], [instances[number] for number in left]


def disjunctive_together(rewriter: Rewriter, instances: Sequence[Instance], budget: Budget) -> list[Program]:
    """One program, unless it would have to guess where an answer is: the guess for one instance suits no other."""
    if len(instances) > 1 and not rewriter.all_data:
        (program, plan), _ = rewriter.case(_numbered(instances), budget, few_markers=True)
        if not plan.markers:
            own = _plan_of(plan, _by_instance(plan).values())
            return [rewriter.with_nominals(to_mddlog(module(program, own.goals()), own))]
    return [instance.rows_of(rewriter.disjunctive(instance.query, budget)) for instance in instances]


def _proofs(case: Case, rung: Rung, budget: Budget) -> dict[int, Proof] | None:
    run(Attempt(case, lambda _: case, budget.remaining(), [rung]), budget.share(_SHARE_OF_ONE), [Method.PROOF])
    found = case.proofs()
    return None if found is None or RUNGS.index(rung_of(found.values())) > RUNGS.index(rung) else found


def _numbered(instances: Sequence[Instance]) -> Query:
    """Their union, with a last column that keeps them apart."""
    disjuncts = (
        ConjunctiveQuery((*spread(head, instance.row), Constant(str(number))), atoms)
        for number, instance in enumerate(instances)
        for head, atoms in instance.query.disjuncts
    )
    return Query(len(instances[0].row) + 1, tuple(disjuncts))


def _by_instance(plan: Plan) -> dict[int, list[GoalRule]]:
    groups = defaultdict(list)
    for rule in plan.rules:
        *row, number = rule.head
        assert isinstance(number, Constant)
        groups[int(number.text)].append(rule._replace(head=tuple(row)))
    return dict(groups)


def _plan_of(plan: Plan, groups: Iterable[list[GoalRule]], *, markers: bool = True) -> Plan:
    return Plan(plan.arity - 1, [rule for rules in groups for rule in rules], plan.markers if markers else {})


def _horn(program: SimpleProgram, plan: Plan, groups: dict[int, list[GoalRule]]) -> list[int]:
    """The instances whose module has no choice and no marker. Its rules are a rewriting as they stand."""
    choices = (literal for clause in program.clauses if is_disjunctive(clause) for literal in clause)
    affected = set(program.reach([*choices, *plan.markers]))
    return [n for n, rules in groups.items() if not any(part.atom in affected for rule in rules for part in rule.parts)]
