"""Hand what the fast tests leave open to the exact tests, on the smallest programs that can settle it."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from omqkit.core.budget import Budget
from omqkit.core.datalog.rules import Predicate, Program
from omqkit.core.dependencies.graph import GoalGraph
from omqkit.core.errors import BudgetError, NoRewritingError
from omqkit.core.pipeline.strategies import Findings
from omqkit.core.shi import Role
from omqkit.core.to_mddlog.mddlog import to_mddlog
from omqkit.core.to_mddlog.problem import Problem
from omqkit.core.to_mddlog.shrink import SimpleProgram, module, restrict, without_pure_literals
from omqkit.core.tools.graphs import reachable
from omqkit.core.verdicts import RUNGS, Decision, Finding, Rung, Verdict

Scope = dict[str, Any]
"""Which program stands in for the problem: its `part` is "whole", "module", or "schema" with some `names` only."""

_CARRIES = {"whole": (Verdict.YES, Verdict.NO), "module": (Verdict.YES,), "schema": (Verdict.NO,)}
_SMALL = 400
"""Edge rules times EDB classes, up to which the whole program is tried at once."""
_SIZE_PER_SECOND = 400
"""The same product that a second of budget is taken to cover; beyond it, listing the types never ended in time."""
_ROLES_KEPT, _CLASSES_KEPT = 3, 14


def settle(
    problem: Problem, proved: Findings, asked: Collection[Rung], budget: Budget, *, consistent: bool
) -> Decision:
    from omqkit.core.pipeline.programs import decide_program

    proved, parameters, reason = dict(proved), None, "This was not asked."
    try:
        for scope, share in _scopes(problem, proved, budget, consistent):
            rungs = open_rungs(proved, asked)
            program = program_in(problem, scope)
            decision = decide_program(program, budget.share(share), consistent=consistent, rungs=rungs)
            for rung in rungs:
                finding = decision.findings[rung]
                if doubt := _doubt(problem, program, finding):
                    reason = doubt
                elif finding.verdict in _CARRIES[scope["part"]]:
                    proved[rung] = replace(finding, evidence={**finding.evidence, "scope": scope})
            if Verdict.YES in _CARRIES[scope["part"]] and parameters is None:
                parameters = decision.parameters
            if not open_rungs(proved, asked):
                break
    except BudgetError as error:
        reason = spent(error)
    return Decision.of(proved, reason, parameters)


def rewrite(problem: Problem, budget: Budget, rung: Rung, *, consistent: bool) -> Program:
    from omqkit.core.pipeline.programs import rewrite_program

    whole = without_pure_literals(problem.program, problem.plan.goals())
    if consistent and len(module(whole, problem.plan.goals()).clauses) < len(whole.clauses):
        try:
            return rewrite_program(program_in(problem, {"part": "module"}), budget.share(0.7), rung, consistent=True)
        except (NoRewritingError, BudgetError):
            pass
    return rewrite_program(program_in(problem, {"part": "whole"}), budget, rung, consistent=consistent)


def program_in(problem: Problem, scope: Scope) -> Program:
    """The MDDLog program of a scope."""
    program, goals = problem.program, problem.plan.goals()
    if scope["part"] == "schema":
        program = restrict(program, program.schema & {Predicate(name, arity) for name, arity in scope["names"]})
    written = to_mddlog((module if scope["part"] == "module" else without_pure_literals)(program, goals), problem.plan)
    if any(atom.predicate.arity > 1 and atom.predicate != written.goal for rule in written.rules for atom in rule.head):
        raise BudgetError("spelling out the subroles of the query's properties")
    return written


def open_rungs(proved: Findings, asked: Collection[Rung]) -> tuple[Rung, ...]:
    decision = Decision.of(proved, "")
    return tuple(rung for rung in RUNGS if rung in asked and decision.verdict(rung) is Verdict.UNKNOWN)


def spent(error: BudgetError) -> str:
    return f"The budget ran out while {error.activity}."


def _scopes(problem: Problem, proved: Findings, budget: Budget, consistent: bool) -> Iterator[tuple[Scope, float]]:
    """Each with its share of the remaining budget. `proved` is read anew for each."""
    goals = problem.plan.goals()
    whole = without_pure_literals(problem.program, goals)
    if _size(whole) > _SMALL:
        roles = _nearest_roles(problem, budget)[:_ROLES_KEPT]
        for count in range(1, len(roles) + 1):
            if Rung.FO in open_rungs(proved, RUNGS) or (count == len(roles) and _is_beyond(whole, budget)):
                yield {"part": "schema", "names": _sub_schema(problem, roles[:count])}, 0.2
        part = module(whole, goals) if consistent else whole
        if len(part.clauses) < len(whole.clauses) and not _is_beyond(part, budget):
            yield {"part": "module"}, 0.9 if _is_beyond(whole, budget) else 0.7
        if _is_beyond(whole, budget):
            classes = len(_edb_classes(part))
            raise BudgetError(f"sizing up templates for {len(part.edge_rules) // 2} edge rules and {classes} classes")
    if not problem.program.theory.nominals.keys().isdisjoint(_edb_classes(whole)):
        names = sorted(whole.schema - _individuals(problem))
        yield {"part": "schema", "names": [[name, arity] for name, arity, _ in names]}, 0.5
    yield {"part": "whole"}, 1


def _doubt(problem: Problem, program: Program, finding: Finding) -> str | None:
    """Why a finding on the program of a scope settles nothing, if it does not."""
    if finding.verdict is Verdict.NO and not _individuals(problem).isdisjoint(program.edb_predicates()):
        return "It would be no if the ontology's individuals were classes, but each is only one element."
    return finding.reason if finding.verdict is Verdict.UNKNOWN else None


def _individuals(problem: Problem) -> set[Predicate]:
    return {Predicate(problem.program.edb_classes[atom], 1) for atom in problem.program.theory.nominals}


def _edb_classes(program: SimpleProgram) -> list[int]:
    return [atom for atom in program.edb_classes if program.holding.get(atom) or program.holding.get(-atom)]


def _size(program: SimpleProgram) -> int:
    return len(program.edge_rules) * len(_edb_classes(program))


def _is_beyond(program: SimpleProgram, budget: Budget) -> bool:
    return _size(program) > _SIZE_PER_SECOND * max(budget.remaining(), 10)


def _nearest_roles(problem: Problem, budget: Budget) -> list[str]:
    """The query's own properties, and those along which its goals first depend on other elements."""
    program = problem.program
    roles = [Role(name) for rule in problem.plan.rules for name, _, _ in rule.edges]
    for goal in problem.plan.goals():
        dependencies = GoalGraph(problem.tests.graph(goal), goal)
        first = dependencies.sharpen(-goal, budget)
        rules = [
            *first,
            *(later for edge_rule in first[:_ROLES_KEPT] for later in dependencies.sharpen(edge_rule, budget)),
        ]
        roles += [program.theory.edge_rules[edge_rule].role for edge_rule in rules]
    return list(dict.fromkeys(program.general_role(role).name for role in roles if program.edb_roles(role)))


def _sub_schema(problem: Problem, roles: list[str]) -> list[list[object]]:
    """These properties, and the classes that are closest to the goals and to the edge rules that remain."""
    program, goals = problem.program, problem.plan.goals()
    kept = frozenset(name for name in program.schema if name.arity == 1 or name.name in roles)
    part = module(restrict(program, kept), goals)

    def neighbours(atom: int) -> list[int]:
        rules = [*part.holding[-atom], *(clause for clause in part.holding[atom] if len(clause) > 2)]
        return [abs(literal) for clause in rules if clause[-1] > 0 for literal in clause]

    on_edges = [abs(literal) for rule in part.edge_rules for literal in program.theory.edge_rules[rule][1:]]
    closest = reachable([*goals, *on_edges], neighbours)
    closest += [abs(literal) for clause in part.clauses for literal in clause]
    usable = program.edb_classes.keys() - program.theory.nominals.keys()
    classes = dict.fromkeys(program.edb_classes[atom] for atom in closest if atom in usable)
    return [[role, 2] for role in roles] + [[name, 1] for name in list(classes)[:_CLASSES_KEPT]]
