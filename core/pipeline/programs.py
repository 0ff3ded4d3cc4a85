"""Decide and rewrite MDDLog programs and sets of templates. The latter are the query "the data maps to none of them".

With `consistent`, only data on which the program has a model counts. Without, other data has every answer.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from omqkit.core.budget import Budget
from omqkit.core.csp.structures import Structure
from omqkit.core.datalog.definitions import Definitions
from omqkit.core.errors import BudgetError
from omqkit.core.exact.assess import Assessment
from omqkit.core.rewrite.from_templates.translate import needs_parameters, rewriting
from omqkit.core.rules import Program, Rule, goal_predicate, numbered, predicates_of, safe_rule
from omqkit.core.to_simple.answers import ground_answers, require_monadic
from omqkit.core.to_simple.simple import to_simple
from omqkit.core.to_simple.vocabulary import Vocabulary
from omqkit.core.to_templates.export import join_families, join_programs
from omqkit.core.to_templates.reduction import ProgramOrTemplates, reducers_of
from omqkit.core.verdicts import RUNGS, Decision, Finding, NotRewritableError, Reason, Rung, Verdict, Why


def decide_program(
    program: ProgramOrTemplates, budget: Budget, *, consistent: bool = False, rungs: Collection[Rung] = RUNGS
) -> Decision:
    """Settle `rungs`, and what they imply. Never raises `BudgetError`: what is not proved is unknown."""
    assessment, datalog = _assess(program, consistent)
    if datalog is None:
        return _decide(assessment, rungs, budget)
    if not _has_recursion(datalog):
        reason = Reason(Why.UNION_OF_CONJUNCTIONS)
        proved = {Rung.FO: Finding(Verdict.YES, reason, {"kind": "horn-program", "recursive": False})}
    else:
        proved = dict([assessment.finding(Rung.FO, budget)] if Rung.FO in rungs else [])
        reason = Reason(Why.HORN_PROGRAM)
        proved[Rung.MONADIC_DATALOG] = Finding(Verdict.YES, reason, {"kind": "horn-program", "recursive": True})
    return Decision.of(proved, parameters=False)


def rewrite_program(
    program: ProgramOrTemplates, budget: Budget, rung: Rung | None = None, *, consistent: bool = False
) -> Program:
    """Datalog with the goal `goal_predicate(arity)`, as high on the ladder as is proved, and at least on `rung`.

    Raises `NoRewritingError` if there is none or none is known, and `BudgetError` if the budget is to blame.
    """
    assessment, datalog = _assess(program, consistent)
    if datalog is None or (rung is Rung.FO and _has_recursion(datalog)):
        return _rewrite(assessment, rung, budget)
    if _has_recursion(datalog) and (reductions := assessment.reductions(Rung.FO, budget.share(0.8))):
        return rewriting(reductions, assessment.analyses, budget, narrow=rung is Rung.MONADIC_DATALOG)
    return datalog


def simple_program(program: Program, budget: Budget) -> Program:
    """A simple Boolean program without constants, whose verdicts on all data are those of `program`.

    For a cyclic query, its `datalog: no` may stand where that of `program` is unknown.
    """
    require_monadic(program)
    return join_programs([to_simple(grounded, budget).program for grounded in ground_answers(program)])


def templates_of(program: Program, budget: Budget, *, consistent: bool = False) -> list[Structure]:
    """At least one template, with the verdicts of `program` wherever these are known."""
    require_monadic(program)
    reductions = [reducer.reduce(budget, consistent=reducer.restricted) for reducer in reducers_of(program, consistent)]
    return join_families([family for reduction in reductions for family in reduction.families])


def _as_datalog(program: Program, *, consistent: bool) -> Program | None:
    """None if some rule has a disjunction. A constraint is dropped on consistent data, and else gives every answer."""
    if any(len(set(rule.head)) > 1 for rule in program.rules):
        return None
    goal = goal_predicate(program.goal.arity)
    vocabulary = Vocabulary({goal, *predicates_of(program.rules)})
    names = {goal: vocabulary.idb(goal, goal.name, goal.arity), program.goal: goal}
    clash = vocabulary.idb("clash", "clash", 0)()

    rules = [Rule(head[:1] or (clash,), body).renamed(names) for head, body in program.rules if head or not consistent]
    if any(rule.head == (clash,) for rule in rules):
        rules.append(safe_rule(goal(*numbered(goal.arity)), [clash]))
    return Program(tuple(rules), goal)


def _has_recursion(datalog: Program) -> bool:
    """Anywhere, whether or not the goal needs it."""
    definitions = Definitions.of(datalog.rules, *predicates_of(datalog.rules))
    return any(rule.conclusion in rule.body for rule in datalog.rules) or bool(definitions.recursive())


def _assess(subject: ProgramOrTemplates, consistent: bool) -> tuple[Assessment, Program | None]:
    """With the subject as Datalog, if it is a program without disjunction."""
    if not isinstance(subject, Program):
        return Assessment(reducers_of(subject, consistent)), None
    require_monadic(subject)
    return Assessment(reducers_of(subject, consistent), subject), _as_datalog(subject, consistent=consistent)


def _decide(assessment: Assessment, rungs: Collection[Rung], budget: Budget) -> Decision:
    """Verdicts come first, and example data gets the time that they leave."""
    assessment.wanted = rungs
    asked = []
    for rung in RUNGS:
        if rung in rungs:
            asked.append(rung)
            if assessment.verdict(rung, budget) is Verdict.YES:
                break
    decision = Decision.of(dict(assessment.finding(rung, budget) for rung in asked))
    if decision.verdict(Rung.FO) is Verdict.YES:
        return replace(decision, parameters=False)
    if decision.verdict(Rung.MONADIC_DATALOG) is Verdict.YES:
        reductions = assessment.reductions(Rung.MONADIC_DATALOG, budget) or []
        try:
            return replace(decision, parameters=needs_parameters(reductions, assessment.analyses, budget))
        except BudgetError:
            return decision
    return decision


def _rewrite(assessment: Assessment, rung: Rung | None, budget: Budget) -> Program:
    last = rung if rung and rung is not Rung.PTIME else Rung.DATALOG
    assessment.wanted = attempts = RUNGS[: RUNGS.index(last) + 1]
    for attempt in attempts:
        # Leave time to write a rewriting on a lower rung.
        if reductions := assessment.reductions(attempt, budget if attempt is last else budget.share(0.85)):
            narrow = attempt is not Rung.FO or rung is Rung.MONADIC_DATALOG
            return rewriting(reductions, assessment.analyses, budget, narrow=narrow)
    _, finding = assessment.finding(last, budget)
    raise (
        BudgetError(finding.reason.activity) if finding.reason.why is Why.BUDGET else NotRewritableError(last, finding)
    )
