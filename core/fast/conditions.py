"""Sufficient conditions for a rewriting of one goal atom on consistent data. One that fails proves nothing."""

from __future__ import annotations

from collections.abc import Callable

from omqkit.core.budget import Budget
from omqkit.core.dependencies.graph import ACTIVITY, GoalGraph
from omqkit.core.fast.priorities import Priorities
from omqkit.core.proofs import Horn, NoCycle, OneWay, Priority, TwoSat
from omqkit.core.propositional.clauses import horn_renaming
from omqkit.core.to_mddlog.shrink import SimpleProgram, module
from omqkit.core.to_mddlog.theory import contrapositive
from omqkit.core.to_mddlog.unfold import chosen_atoms, interface, unfolded_module


def no_cycle(graph: GoalGraph, budget: Budget) -> NoCycle | None:
    order = graph.acyclic_order(budget)
    return None if order is None else NoCycle(graph.goal, order, sharpened=graph.sharpened)


def no_cycle_but_idle(graph: GoalGraph, budget: Budget) -> NoCycle | None:
    if idle := frozenset(graph.idle(budget)):
        rest = graph.without(idle)
        if (order := rest.acyclic_order(budget)) is not None:
            return NoCycle(graph.goal, order, idle, graph.sharpened, sharpened=rest.sharpened)
    return None


def one_way(graph: GoalGraph, budget: Budget) -> OneWay | None:
    def holds_for(after: Callable[[int], list[int]]) -> bool:
        order = list(after(-graph.goal))
        seen = set(order)
        for rule in order:
            budget.check(ACTIVITY)
            later = [other for other in after(rule) if other not in seen]
            seen.update(later)
            order += later
            if any(contrapositive(other) in seen for other in (rule, *later)) or graph.meets_denial(rule, budget):
                return False
        return True

    holds = graph.program.is_horn or holds_for(graph.after) or holds_for(lambda source: graph.sharpen(source, budget))
    return OneWay(graph.goal, sharpened=graph.sharpened) if holds else None


def horn(graph: GoalGraph, budget: Budget) -> Horn | None:
    def renamed(program: SimpleProgram) -> Horn | None:
        usable = module(program, [graph.goal])
        flipped = horn_renaming([*usable.clauses, *map(usable.edge_clause, usable.backward_rules)])
        travels = graph.goal in (flipped or ()) and graph.goal not in program.theory.nullary  # the denial, as a premise
        return None if flipped is None else Horn(graph.goal, usable, flipped, parameters=travels)

    # The skeleton fails as the whole does, and sooner.
    return renamed(graph.shared.skeleton) and renamed(graph.program)


def shared_priority(graph: GoalGraph, priorities: Priorities, budget: Budget) -> Priority | None:
    """One ranking of the whole program, which serves all its goals."""
    others = sorted(set(priorities.goals) - graph.program.theory.nullary)
    ranking = priorities.find(graph.goal, others, graph.program.edge_rules, budget)
    return ranking and Priority(graph.goal, ranking, others, parameters=graph.goal in ranking.outranked)


def own_priority(graph: GoalGraph, priorities: Priorities, budget: Budget) -> Priority | None:
    ranking = priorities.find(goal := graph.goal, (), graph.really_within_reach(budget), budget)
    return ranking and Priority(goal, ranking, sharpened=graph.sharpened, parameters=goal in ranking.outranked)


def two_sat(graph: GoalGraph, budget: Budget) -> TwoSat | None:
    program, goal = graph.program, graph.goal
    rules = unfolded_module(program, *interface(program, [goal], graph.really_within_reach(budget)), budget)
    chosen = chosen_atoms(rules, goal)
    if any(len(chosen.intersection(map(abs, clause))) > 2 for clause in rules.clauses):
        return None
    return TwoSat(goal, rules, chosen, sharpened=graph.sharpened, parameters=goal not in program.theory.nullary)
