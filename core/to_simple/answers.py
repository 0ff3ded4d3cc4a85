"""Answer variables become constants: one Boolean program for each way in which named elements coincide."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from omqkit.core.datalog.matching import match
from omqkit.core.errors import InputError
from omqkit.core.rules import Constant, Predicate, Program, Rule, predicates_of


@dataclass(frozen=True)
class Grounded:
    """`program` is Boolean, and holds when `answer` is an answer. Different constants are different elements.

    `parameters` are the constants of `answer` that stand for any element that the original does not name.
    """

    program: Program
    answer: tuple[Constant, ...]
    parameters: tuple[Constant, ...]
    constants: tuple[Constant, ...]


def require_monadic(program: Program) -> None:
    for head, body in program.rules:
        for atom in head:
            if atom.predicate.edb:
                raise InputError(f"a rule derives the stored predicate {atom.predicate.name}")
        for predicate, _ in (*head, *body):
            if not predicate.edb and predicate.arity > 1 and predicate != program.goal:
                raise InputError(f"the derived predicate {predicate.name} is not monadic")


def ground_answers(program: Program) -> Iterator[Grounded]:
    """The query has a property when each of these programs has it. Their number grows like the Bell numbers."""
    terms = (term for head, body in program.rules for atom in (*head, *body) for term in atom.terms)
    constants = tuple(sorted({term for term in terms if isinstance(term, Constant)}))
    prefix = "answer"
    while any(constant.text.startswith(prefix) for constant in constants):
        prefix = f"_{prefix}"
    arity = program.goal.arity
    fresh = [Constant(prefix + (str(number + 1) if arity > 1 else "")) for number in range(arity)]
    goal = Predicate(program.goal.name, 0, edb=False)
    while arity and goal in predicates_of(program.rules):
        goal = goal._replace(name=f"_{goal.name}")
    for answer in _answers(arity, fresh, constants):
        rules = (_for_answer(rule, program.goal, answer, goal) for rule in program.rules)
        parameters = tuple(constant for constant in fresh if constant in answer)
        yield Grounded(Program(tuple(filter(None, rules)), goal), answer, parameters, constants)


def _answers(length: int, fresh: Sequence[Constant], constants: Sequence[Constant]) -> Iterator[tuple[Constant, ...]]:
    """The one without coincidences comes first."""
    pending: list[tuple[Constant, ...]] = [()]
    while pending:
        start = pending.pop()
        if len(start) == length:
            yield start
        else:
            used = len(set(start).intersection(fresh))
            pending += [(*start, constant) for constant in (*constants, *fresh[: used + 1])]


def _for_answer(rule: Rule, old: Predicate, answer: tuple[Constant, ...], new: Predicate) -> Rule | None:
    """A model may as well make the goal true of every other tuple, which satisfies the rule's other instances."""
    goals = [atom for atom in rule.head if atom.predicate == old]
    if not goals:
        return rule
    mapping = match([term for atom in goals for term in atom.terms], answer * len(goals), {})
    head = (new(), *(atom for atom in rule.head if atom.predicate != old))
    return None if mapping is None else Rule(head, rule.body).substitute(mapping)
