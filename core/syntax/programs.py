"""Read monadic disjunctive Datalog in clingo's syntax."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from omqkit.core.errors import InputError
from omqkit.core.rules import DOMAIN, Atom, Predicate, Program, Rule, Variable, goal_predicate, substitute, variables_of
from omqkit.core.syntax.names import ACTIVE_DOMAIN, GOAL
from omqkit.core.syntax.tokens import Mention, Tokens, solve_equalities

_Signature = tuple[str, int]


class _Statement(NamedTuple):
    head: list[Mention]
    body: list[Mention]


def read_program(text: str, file: object = None) -> Program:
    """`goal` is the query. A relation is stored if it is in no head, and then `adom/1` is `DOMAIN`."""
    tokens = Tokens(text, file)
    statements, declared = [], []
    while not tokens.at_end:
        if not tokens.accept("#show", "#defined"):
            statements.append(_statement(tokens))
        elif not tokens.accept("."):
            declared.append(tokens.signature())

    arity = _goal_arity(tokens, statements, declared)
    if arity is None:
        raise InputError("no rule derives goal, so the program asks nothing", file)
    goal = goal_predicate(arity)
    predicates = _derived_predicates(tokens, statements, goal)
    rules = [rule for statement in statements if (rule := _rule(tokens, statement, predicates))]
    if predicates[GOAL, arity] != goal:
        terms = (Variable("X"),) * arity
        rules.append(Rule((goal(*terms),), (predicates[GOAL, arity](*terms),)))
    return Program(tuple(rules), goal)


def _statement(tokens: Tokens) -> _Statement:
    head: list[Mention] = []
    if tokens.next.text.startswith("#") and tokens.next.text != "#false":
        raise tokens.unexpected("a rule, #show or #defined")
    if tokens.next.text != ":-" and not tokens.accept("#false"):
        head = tokens.several(tokens.mention, "|", ";")
    for mention in head:
        if mention.name == "=":
            raise tokens.error("equality is allowed in bodies only", mention.offset)
    if tokens.next.text == ",":
        cause = "clingo reads a comma in a head as 'or': write | if you mean that, and two rules if not"
        raise tokens.error(cause, tokens.next.offset)
    if not tokens.accept(":-"):
        tokens.expect(".", "':-' or '.'")
        return _Statement(head, [])
    body = []
    if tokens.next.text != ".":
        body = tokens.several(lambda: None if tokens.accept("#true") else tokens.mention(), ",", ";")
    tokens.expect(".", "',' or '.'")
    return _Statement(head, [mention for mention in body if mention])


def _goal_arity(tokens: Tokens, statements: list[_Statement], declared: list[_Signature]) -> int | None:
    mentions = [mention for head, body in statements for mention in head + body if mention.name == GOAL]
    arities = [len(mention.terms) for mention in mentions] + [arity for name, arity in declared if name == GOAL]
    for mention in mentions:
        if len(mention.terms) != arities[0]:
            cause = f"goal has arity {len(mention.terms)} here and arity {arities[0]} before"
            raise tokens.error(cause, mention.offset)
    return arities[0] if arities else None


def _derived_predicates(tokens: Tokens, statements: list[_Statement], goal: Predicate) -> dict[_Signature, Predicate]:
    """A `goal` that is used like any other relation is one, and differs from the goal of the Program."""
    predicates = {(GOAL, goal.arity): goal}
    for head, body in statements:
        ordinary = [mention for mention in head if mention.name != GOAL or len(head) > 1]
        for mention in ordinary + [mention for mention in body if mention.name == GOAL]:
            name, arity = mention.signature
            if arity > 1:
                cause = (
                    f"goal/{arity} may only be the whole head of a rule"
                    if name == GOAL
                    else f"it derives {name}/{arity}, and only goal may have more than one argument"
                )
                raise tokens.error(f"this rule is not monadic: {cause}", mention.offset)
            predicates[name, arity] = Predicate(f"own {name}" if name == goal.name else name, arity, edb=False)
    return predicates


def _rule(tokens: Tokens, statement: _Statement, derived: Mapping[_Signature, Predicate]) -> Rule | None:
    """None if the equalities of the body never hold."""
    mapping = solve_equalities(statement.body)
    if mapping is None:
        return None

    def atoms(mentions: list[Mention]) -> tuple[Atom, ...]:
        found = (
            Atom(derived.get(mention.signature) or edb_predicate(*mention.signature), mention.terms)
            for mention in mentions
            if mention.name != "="
        )
        return tuple(dict.fromkeys(atom.substitute(mapping) for atom in found))

    rule = Rule(atoms(statement.head), atoms(statement.body))
    bound = set(variables_of(rule.body))
    for mention in statement.head + statement.body:
        for written, term in zip(mention.terms, substitute(mention.terms, mapping), strict=True):
            if isinstance(written, Variable) and isinstance(term, Variable) and term not in bound:
                name = "_" if written.name[1:].isdigit() and written.name[0] == "_" else written.name
                cause = f"the variable {name} is in no atom of the body; {ACTIVE_DOMAIN}({name}) holds of every element"
                raise tokens.error(cause, mention.offset)
    return rule


def edb_predicate(name: str, arity: int) -> Predicate:
    return DOMAIN if (name, arity) == (ACTIVE_DOMAIN, 1) else Predicate(name, arity)
