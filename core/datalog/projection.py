"""Other columns for the answers of a program."""

from __future__ import annotations

from collections.abc import Sequence

from omqkit.core.rules import Atom, Constant, Program, Rule, Term, goal_predicate

Columns = Sequence[int | Constant]
"""A number stands for that column of an answer."""


def spread(answer: Sequence[Term], columns: Columns) -> tuple[Term, ...]:
    return tuple(answer[each] if isinstance(each, int) else each for each in columns)


def projected(program: Program, columns: Columns) -> Program:
    if list(columns) == list(range(program.goal.arity)):
        return program
    goal = goal_predicate(len(columns))

    def renamed(atom: Atom) -> Atom:
        return goal(*spread(atom.terms, columns)) if atom.predicate == program.goal else atom

    return Program(tuple(Rule(tuple(map(renamed, head)), body) for head, body in program.rules), goal)
