"""A program without disjunction is its own rewriting."""

from __future__ import annotations

from omqkit.core.datalog.rules import DOMAIN, Atom, Program, Rule, goal_predicate
from omqkit.core.to_simple.vocabulary import Vocabulary, numbered


def as_datalog(program: Program, *, consistent: bool) -> Program | None:
    """None if some rule has a disjunction. A constraint is dropped on consistent data, and else gives every answer."""
    if any(len(set(rule.head)) > 1 for rule in program.rules):
        return None
    goal = goal_predicate(program.goal.arity)
    used = {atom.predicate for head, body in program.rules for atom in (*head, *body)}
    vocabulary = Vocabulary({goal, *used})
    names = {goal: vocabulary.idb(goal, goal.name, goal.arity), program.goal: goal}
    clash = vocabulary.idb("clash", "clash", 0)()

    def rename(atoms: tuple[Atom, ...]) -> tuple[Atom, ...]:
        return tuple(Atom(names.get(predicate, predicate), terms) for predicate, terms in atoms)

    rules = [Rule(rename(head[:1]) or (clash,), rename(body)) for head, body in program.rules if head or not consistent]
    if any(rule.head == (clash,) for rule in rules):
        variables = numbered(goal.arity)
        rules.append(Rule((goal(*variables),), (clash, *(DOMAIN(variable) for variable in variables))))
    return Program(tuple(rules), goal)
