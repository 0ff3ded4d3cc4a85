"""A program without disjunction is its own rewriting."""

from __future__ import annotations

from omqkit.core.rules import Program, Rule, goal_predicate, numbered, predicates_of, safe_rule
from omqkit.core.to_simple.vocabulary import Vocabulary


def as_datalog(program: Program, *, consistent: bool) -> Program | None:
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
