"""The strategies that run the exact tests, each on the smallest program that can settle something."""

from __future__ import annotations

from dataclasses import replace

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError
from omqkit.core.pipeline.attempt import Attempt, Case
from omqkit.core.rules import Predicate
from omqkit.core.shi import Role
from omqkit.core.to_mddlog.problem import Problem, Scope, program_in
from omqkit.core.to_mddlog.shrink import SimpleProgram, module, restrict
from omqkit.core.tools.graphs import reachable
from omqkit.core.verdicts import Reason, Rung, Verdict, Why

_CARRIES = {"whole": (Verdict.YES, Verdict.NO), "module": (Verdict.YES,), "schema": (Verdict.NO,)}
"""Data over a part of the schema is allowed in the whole, and a module has the same answers on consistent data."""
_SMALL = 400
"""Edge rules times EDB classes, up to which the whole program is tried at once."""
_SIZE_PER_SECOND = 400
"""The same product that a second of budget is taken to cover; beyond it, listing the types never ended in time."""
_ROLES_KEPT, _CLASSES_KEPT = 3, 14


def is_large(attempt: Attempt) -> bool:
    return _size(attempt.whole) > _SMALL


def has_smaller_module(attempt: Attempt) -> bool:
    return is_large(attempt) and len(attempt.usable.clauses) < len(attempt.whole.clauses)


def has_nominals(attempt: Attempt) -> bool:
    return not _restricted(attempt.whole).isdisjoint(_edb_classes(attempt.whole))


def on_sub_schema(properties: int, attempt: Attempt, budget: Budget) -> None:
    """With `fo` settled, only the largest sub-schema is worth a try, and only if the whole is out of reach."""
    case = attempt.unmarked(budget)
    roles = _nearest_roles(case, budget)[:_ROLES_KEPT]
    is_last_chance = properties == len(roles) and _is_beyond(attempt.whole, attempt)
    if properties <= len(roles) and (attempt.open([Rung.FO]) or is_last_chance):
        _settle({"part": "schema", "names": _sub_schema(case.problem, roles[:properties])}, attempt, budget)


def on_module(attempt: Attempt, budget: Budget) -> None:
    if not _is_beyond(attempt.usable, attempt):
        _settle({"part": "module"}, attempt, budget)


def without_nominals(attempt: Attempt, budget: Budget) -> None:
    if not _is_beyond(attempt.whole, attempt):
        names = sorted(attempt.whole.schema - _nominals(attempt.whole))
        _settle({"part": "schema", "names": [[name, arity] for name, arity, _ in names]}, attempt, budget)


def on_whole(attempt: Attempt, budget: Budget) -> None:
    if _is_beyond(attempt.whole, attempt):
        rules, classes = len(attempt.usable.backward_rules), len(_edb_classes(attempt.usable))
        raise BudgetError(f"sizing up templates for {rules} edge rules and {classes} classes")
    _settle({"part": "whole"}, attempt, budget)


def _settle(scope: Scope, attempt: Attempt, budget: Budget) -> None:
    from omqkit.core.pipeline.programs import decide_program

    rungs, problem = attempt.open(attempt.wanted), attempt.unmarked(budget).problem
    program = program_in(problem, scope)
    decision = decide_program(program, budget, consistent=not attempt.all_data, rungs=rungs)
    for rung in rungs:
        finding = decision.findings[rung]
        if finding.verdict is Verdict.NO and not _nominals(problem.program).isdisjoint(program.edb_predicates()):
            attempt.doubt = Reason(Why.NOMINALS)
        elif finding.verdict is Verdict.UNKNOWN:
            attempt.doubt = finding.reason
        elif finding.verdict in _CARRIES[scope["part"]]:
            attempt.findings[rung] = replace(finding, evidence={**finding.evidence, "scope": scope})
    if Verdict.YES in _CARRIES[scope["part"]] and attempt.parameters is None:
        attempt.parameters = decision.parameters


def _nominals(program: SimpleProgram) -> set[Predicate]:
    return {Predicate(program.edb_classes[atom], 1) for atom in _restricted(program)}


def _restricted(program: SimpleProgram) -> set[int]:
    """The classes that data cannot state freely, as the exact tests assume."""
    return {*program.theory.nominals, *program.theory.implicit}


def _edb_classes(program: SimpleProgram) -> list[int]:
    return [atom for atom in program.edb_classes if program.holding.get(atom) or program.holding.get(-atom)]


def _size(program: SimpleProgram) -> int:
    return len(program.edge_rules) * len(_edb_classes(program))


def _is_beyond(program: SimpleProgram, attempt: Attempt) -> bool:
    return _size(program) > _SIZE_PER_SECOND * max(attempt.seconds, 10)


def _nearest_roles(case: Case, budget: Budget) -> list[str]:
    """The query's own properties, and those along which its goals first depend on other elements."""
    program, plan = case.problem
    roles = [Role(name) for rule in plan.rules for name, _, _ in rule.edges]
    for goal in plan.goals():
        dependencies = case.searches.graphs.of(goal)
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
    usable = program.edb_classes.keys() - _restricted(program)
    classes = dict.fromkeys(program.edb_classes[atom] for atom in closest if atom in usable)
    return [[role, 2] for role in roles] + [[name, 1] for name in list(classes)[:_CLASSES_KEPT]]
