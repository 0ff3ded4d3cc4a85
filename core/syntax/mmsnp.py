"""MMSNP formulas, read as the program for their complement and printed from it.

    free X.
    exists red, green.
    true -> red(Y) | green(Y).
    e(X,Y) & red(X) & red(Y) -> false.

Variables that are not free are universally quantified. The query asks where the formula is false.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from omqkit.core.datalog.passes import productive
from omqkit.core.errors import InputError
from omqkit.core.rules import (
    DOMAIN,
    Atom,
    Constant,
    Predicate,
    Program,
    Rule,
    Variable,
    goal_predicate,
    predicates_of,
    variables_of,
)
from omqkit.core.syntax.names import ACTIVE_DOMAIN, name_predicates, name_variables, spell_constant
from omqkit.core.syntax.printing import comment_lines, legend, spell_atom
from omqkit.core.syntax.programs import edb_predicate
from omqkit.core.syntax.tokens import Mention, Tokens, solve_equalities

_KEYWORDS = ("free", "exists", "true", "false")


class _Implication(NamedTuple):
    premises: list[Mention]
    conclusions: list[Mention]


def read_mmsnp(text: str, file: object = None) -> Program:
    """The program whose answers are the values of the free variables that make the formula false."""
    tokens = Tokens(text, file)
    if tokens.at_end:
        raise InputError("the file has no formula", file)
    free: list[Variable] = []
    sets: set[str] = set()
    while tokens.next.text in ("free", "exists"):
        if tokens.take().text == "exists":
            sets.update(tokens.several(lambda: _set_name(tokens), ","))
        else:
            tokens.several(lambda: free.append(_free_variable(tokens, free)), ",")
        tokens.expect(".", "',' or '.'")
    goal = goal_predicate(len(free))(*free)
    rules: list[Rule] = []
    complemented: list[Predicate] = []
    while not tokens.at_end:
        implication = _implication(tokens, sets)
        rules += _translate(implication, sets, goal, complemented)
    return Program(tuple(rules + _guesses(complemented, rules)), goal.predicate)


def _set_name(tokens: Tokens) -> str:
    if tokens.next.kind not in ("name", "variable") or tokens.next.text in (*_KEYWORDS, "not", "_"):
        raise tokens.unexpected("the name of a set")
    return tokens.take().text


def _free_variable(tokens: Tokens, earlier: Sequence[Variable]) -> Variable:
    if tokens.next.kind != "variable" or tokens.next.text == "_" or Variable(tokens.next.text) in earlier:
        raise tokens.unexpected("a new variable, which starts with a capital letter")
    return Variable(tokens.take().text)


def _implication(tokens: Tokens, sets: set[str]) -> _Implication:
    def mention() -> Mention:
        if tokens.next.text in _KEYWORDS[:2]:
            raise tokens.error(f"{tokens.next.text} must come before the implications", tokens.next.offset)
        return tokens.mention(capitals=True)

    premises = [premise for premise in tokens.several(mention, "&", ",") if premise.signature != ("true", 0)]
    tokens.expect("->", "'&' or '->' (without premises, start with true ->)")
    conclusions = [conclusion for conclusion in tokens.several(mention, "|") if conclusion.signature != ("false", 0)]
    tokens.expect(".", "'|' or '.'")
    for name, terms, offset in premises + conclusions:
        if name in sets and len(terms) > 1:
            raise tokens.error(f"the formula is not monadic: the set {name} has {len(terms)} arguments", offset)
    for name, _, offset in premises:
        if name not in sets and name.lstrip("_")[:1].isupper():
            cause = f"{name} is not listed after exists, and a relation of the data starts with a lower-case letter"
            raise tokens.error(cause, offset)
        if name == "false" and name not in sets:
            raise tokens.error("false may only be a conclusion", offset)
    for name, _, offset in conclusions:
        if name not in sets:
            raise tokens.error(f"a conclusion must be a set listed after exists, and {name} is not one", offset)
    return _Implication(premises, conclusions)


def _translate(implication: _Implication, sets: set[str], goal: Atom, complemented: list[Predicate]) -> list[Rule]:
    """An implication about free variables binds only the answer at hand, so it is the goal when it fails."""
    mapping = solve_equalities(implication.premises)
    if mapping is None:
        return []

    def atom(mention: Mention) -> Atom:
        name, arity = mention.signature
        predicate = Predicate(f"in {name}", arity, edb=False) if name in sets else edb_predicate(name, arity)
        return Atom(predicate, mention.terms).substitute(mapping)

    head = [atom(conclusion) for conclusion in implication.conclusions]
    body = [atom(premise) for premise in implication.premises if premise.name != "="]
    written = {term for mention in implication.premises + implication.conclusions for term in mention.terms}
    if not head or not written.isdisjoint(goal.terms):
        complemented += [predicate for predicate, _ in head]
        body += [Atom(_complement(predicate), terms) for predicate, terms in head]
        head = [goal.substitute(mapping)]
    bound = set(variables_of(body))
    equated = [atom(premise) for premise in implication.premises if premise.name == "="]
    body += [DOMAIN(variable) for variable in variables_of(head + equated) if variable not in bound]
    return [Rule(tuple(dict.fromkeys(head)), tuple(dict.fromkeys(body)))]


def _complement(predicate: Predicate) -> Predicate:
    return predicate._replace(name=f"not {predicate.name}")


def _guesses(complemented: Sequence[Predicate], rules: Sequence[Rule]) -> list[Rule]:
    """Each element is in a set or in its complement. Being in both only makes more implications fail."""
    x = Variable("X")
    atoms = [atom for rule in rules for atom in rule.head + rule.body if not atom.predicate.edb]
    constants = sorted({term for atom in atoms for term in atom.terms if isinstance(term, Constant)})
    guesses = []
    for inside in dict.fromkeys(complemented):
        outside = _complement(inside)
        if inside.arity == 0:
            guesses.append(Rule((inside(), outside()), ()))
        else:
            guesses.append(Rule((inside(x), outside(x)), (DOMAIN(x),)))
            guesses += [Rule((inside(constant), outside(constant)), ()) for constant in constants]
    return guesses


def print_mmsnp(program: Program, comment: str = "") -> str:
    """The formula that is false exactly on the answers of a monadic program."""
    rules = productive(program.rules)
    used = [predicate for predicate in predicates_of(rules) if predicate != program.goal]
    names = name_predicates(used, {DOMAIN: ACTIVE_DOMAIN}, [*_KEYWORDS, ACTIVE_DOMAIN])
    free = [f"A{position}" for position in range(1, program.goal.arity + 1)]
    sets = [names[predicate] for predicate in used if not predicate.edb]
    lines = comment_lines(comment) + legend(names)
    lines += [f"{word} {', '.join(listed)}." for word, listed in (("free", free), ("exists", sets)) if listed]
    lines += [_print_implication(rule, program.goal, names, free) for rule in rules]
    return "\n".join(lines if rules else [*lines, "0 = 1 -> false."]) + "\n"


def _print_implication(rule: Rule, goal: Predicate, names: Mapping[Predicate, str], free: Sequence[str]) -> str:
    variables = name_variables((term for atom in rule.body for term in atom.terms), free)
    equalities = []
    for atom in rule.head:
        for name, term in zip(free, atom.terms if atom.predicate == goal else (), strict=False):
            if isinstance(term, Constant):
                equalities.append(f"{name} = {spell_constant(term)}")
            elif variables[term] in free:
                equalities.append(f"{name} = {variables[term]}")
            else:
                variables[term] = name
    premises = [spell_atom(atom, names, variables) for atom in rule.body] + equalities
    conclusions = [spell_atom(atom, names, variables) for atom in rule.head if atom.predicate != goal]
    return f"{' & '.join(premises) or 'true'} -> {' | '.join(conclusions) or 'false'}."
