"""The body of a SWRL rule as a query. Its variables range over named individuals and literals."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import NamedTuple

from omqkit.core.datalog.matching import unify
from omqkit.core.rules import (
    DOMAIN,
    Atom,
    ConjunctiveQuery,
    Constant,
    Predicate,
    Query,
    Term,
    Variable,
    substitute,
    variables_of,
)
from omqkit.owl_bridge.axioms import Construct, Kind
from omqkit.owl_bridge.beyond.queries import with_named_values
from omqkit.owl_bridge.beyond.residue import SwrlRule
from omqkit.owl_bridge.beyond.whole import Whole
from omqkit.owl_bridge.ontology.weakening import role_of
from omqkit.owl_bridge.sparql.algebra import Call, Expression, Extend, Filter, Node, Pattern, Select, conjunction
from omqkit.owl_bridge.sparql.query import ParsedQuery
from omqkit.owl_bridge.sparql.regexes import regex_of
from omqkit.owl_bridge.terms import OWL, XSD
from omqkit.owl_bridge.values.filters import call, condition
from omqkit.owl_bridge.values.ranges import range_of

SAME, DIFFERENT = Predicate(OWL + "sameAs", 2), Predicate(OWL + "differentFrom", 2)
_BUILT_IN = "http://www.w3.org/2003/11/swrlb#"
_ANY_NUMBER = range(2, 50)


def _folded(operator: str, *operands: Expression) -> Expression:
    return reduce(partial(call, operator), operands)


def _quotient(one: Expression, other: Expression) -> Expression:
    return call(XSD + "integer", call("/", one, other))


_TESTS = {
    **{"equal": "=", "notEqual": "!=", "lessThan": "<", "lessThanOrEqual": "<=", "greaterThan": ">"},
    **{"greaterThanOrEqual": ">=", "contains": "CONTAINS", "startsWith": "STRSTARTS", "endsWith": "STRENDS"},
    "matches": "REGEX",
}
"""The built-ins with two arguments that bind nothing, and SPARQL's names for them."""

_FUNCTIONS: dict[str, tuple[Sequence[int], Callable[..., Expression]]] = {
    "add": (_ANY_NUMBER, partial(_folded, "+")),
    "multiply": (_ANY_NUMBER, partial(_folded, "*")),
    "subtract": ([2], partial(call, "-")),
    "divide": ([2], partial(call, "/")),
    "integerDivide": ([2], _quotient),
    "mod": ([2], lambda one, other: call("-", one, call("*", other, _quotient(one, other)))),
    "unaryPlus": ([1], partial(call, "+")),
    "unaryMinus": ([1], partial(call, "-")),
    "abs": ([1], partial(call, "ABS")),
    "ceiling": ([1], partial(call, "CEIL")),
    "floor": ([1], partial(call, "FLOOR")),
    "round": ([1], partial(call, "ROUND")),
    "booleanNot": ([1], partial(call, "!")),
    "stringConcat": (range(1, 50), lambda *parts: call("CONCAT", *(call("STR", part) for part in parts))),
    "stringLength": ([1], partial(call, "STRLEN")),
    "upperCase": ([1], partial(call, "UCASE")),
    "lowerCase": ([1], partial(call, "LCASE")),
}
"""Those whose first argument is the result: the numbers of operands that they take, and their expression."""


class Runnable(NamedTuple):
    """Where a row of `body` has different individuals for each pair in `different`, the atoms of `head` hold."""

    body: ParsedQuery
    different: list[tuple[Term, ...]]
    head: list[Atom]
    computes: bool
    is_plain: bool
    """Its body is its pattern, and tests nothing else."""


def runnable(whole: Whole, rule: SwrlRule) -> Runnable:
    """Raises `ValueError` with the cause if the rule cannot be run."""
    is_range = whole.translation.is_data_range
    tests = [atom for atom in rule.body if atom.kind is Kind.BUILT_IN_ATOM or is_range(atom.parts[0])]
    if any(atom.kind is Kind.BUILT_IN_ATOM or is_range(atom.parts[0]) for atom in rule.head):
        raise ValueError("its head has a built-in or a data range")
    body = [_atom(atom) for atom in rule.body if atom not in tests]
    same = unify((terms[0], terms[1]) for predicate, terms in body if predicate == SAME)
    if same is None:
        raise ValueError("it asks whether two individuals that it names are the same")
    body = [atom.substitute(same) for atom in body]
    atoms = [atom for atom in body if atom.predicate not in (SAME, DIFFERENT)]
    atoms += [DOMAIN(each) for each in variables_of(body) if each not in variables_of(atoms)]
    bound = variables_of(atoms)
    pattern = Query(len(bound), (ConjunctiveQuery(tuple(bound), tuple(atoms)),))
    rows: Node = Pattern(0, tuple(each.name for each in bound))
    conditions: list[Expression] = [call("!", call("ISBLANK", each)) for each in bound]
    while tests:
        ready = next((atom for atom in tests if _is_ready(atom, bound)), None)
        if ready is None:
            raise ValueError("a built-in has an argument that nothing binds")
        tests.remove(ready)
        first, *rest = substitute(_terms(ready), same)
        if ready.kind is Kind.CLASS_ATOM:
            conditions.append(condition(range_of(ready.parts[0], whole.translation.definitions), first))
        elif _name(ready) in _TESTS:
            conditions.append(_test(_name(ready), first, *rest))
        elif isinstance(first, Variable) and first not in bound:
            rows = Extend(rows, first.name, _function(ready, rest))
            conditions.append(call("BOUND", first))
            bound.append(first)
        else:
            conditions.append(call("=", first, _function(ready, rest)))
    head = [_atom(atom).substitute(same) for atom in rule.head]
    if not set(bound).issuperset(variables_of(head)):
        raise ValueError("its head has a variable that its body does not bind")
    test = conjunction(conditions)
    algebra = Select(rows if test is None else Filter(rows, test), tuple(each.name for each in bound))
    query = ParsedQuery("rule", not bound, (with_named_values(whole, pattern),), algebra)
    different = [terms for predicate, terms in body if predicate == DIFFERENT]
    return Runnable(query, different, head, len(bound) > pattern.arity, len(body) == len(rule.body) and not different)


def _terms(atom: Construct) -> list[Term]:
    return [Variable(part.text[1:]) if part.text.startswith("?") else Constant(part.text) for part in atom.parts[1:]]


def _atom(atom: Construct) -> Atom:
    terms = _terms(atom)
    return (
        Predicate(atom.parts[0].text, 1)(*terms)
        if atom.kind is Kind.CLASS_ATOM
        else role_of(atom.parts[0]).edge(*terms)
    )


def _name(atom: Construct) -> str:
    return atom.parts[0].text.removeprefix(_BUILT_IN)


def _is_ready(atom: Construct, bound: Sequence[Variable]) -> bool:
    if atom.kind is Kind.BUILT_IN_ATOM and (_name(atom) not in {*_TESTS, *_FUNCTIONS} or len(atom.parts) < 3):
        raise ValueError(f"the built-in {_name(atom)} is not supported")
    return all(isinstance(term, Constant) or term in bound for term in _terms(atom)[_name(atom) in _FUNCTIONS :])


def _test(name: str, *arguments: Term) -> Call:
    if len(arguments) != 2:
        raise ValueError(f"the built-in {name} takes two arguments here")
    test = call(_TESTS[name], *arguments)
    if name == "matches":
        regex_of(test)
    return test


def _function(atom: Construct, operands: Sequence[Term]) -> Expression:
    counts, expression = _FUNCTIONS[_name(atom)]
    if len(operands) not in counts:
        raise ValueError(f"the built-in {_name(atom)} has the wrong number of arguments")
    return expression(*operands)
