"""Warnings about expressions that are an error, or false, whatever the data."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from functools import reduce
from itertools import repeat
from operator import or_

from omqkit.core.errors import InputError
from omqkit.core.rules import Atom, Constant, Variable
from omqkit.owl_bridge.sparql import algebra
from omqkit.owl_bridge.sparql.algebra import Call, Exists, Expression, Node, Place
from omqkit.owl_bridge.sparql.datatypes import SORTS, Sort, rank_of, sort_of
from omqkit.owl_bridge.sparql.functions import SIGNATURES, TRUTH, calculated
from omqkit.owl_bridge.sparql.special import MEMBER, TRIPLE
from omqkit.owl_bridge.terms import XSD, is_absolute, is_literal, literal, literal_parts

Scope = Mapping[str, Sort]

_NOUNS = {
    Sort.RESOURCE: "an IRI or a blank node",
    Sort.STRING: "a string",
    Sort.NUMBER: "a number",
    Sort.BOOLEAN: "a Boolean",
    Sort.MOMENT: "a date",
    Sort.TIME: "a time of day",
    Sort.YEAR: "a year",
    Sort.MONTH: "a month",
    Sort.DURATION: "a duration",
    Sort.OTHER: "a literal whose value is not known",
}
_OF_ANY_NAME = (MEMBER.name, TRIPLE.name)
_AGGREGATES = {"COUNT": Sort.NUMBER, "SUM": Sort.NUMBER, "AVG": Sort.NUMBER, "GROUP_CONCAT": Sort.STRING}


class _FutileError(Exception):
    pass


def futile_expressions(query: Node, object_properties: Collection[str], file: object) -> list[str]:
    walk = _Walk(object_properties, file)
    walk.scope(query, {})
    return list(walk.warnings)


class _Walk:
    """Finds the sorts that each variable may have. What has been warned of may then be anything."""

    def __init__(self, object_properties: Collection[str], file: object) -> None:
        self._object_properties, self._file = object_properties, file
        self.warnings: dict[str, None] = {}

    def scope(self, node: Node, outer: Scope) -> Scope:
        match node:
            case algebra.Block():
                return _either(map(self._conjunction, node.disjuncts))
            case algebra.Values():
                rows = (zip(node.variables, row, strict=True) for row in node.rows)
                found = _either({name: sort_of(term) for name, term in row if term} for row in rows)
                return dict.fromkeys(node.variables, Sort.ANY) | found
            case algebra.Join() | algebra.Union():
                return _either(self.scope(operand, outer) for operand in node.operands)
            case algebra.Pattern():
                return dict.fromkeys(node.variables, Sort.ANY)
        own = self.scope(node.operand, outer)
        match node:
            case algebra.LeftJoin():
                own = _either([own, self.scope(node.other, outer)])
                self._condition(node.condition, _either([outer, own]))
            case algebra.Minus():
                self.scope(node.other, outer)
            case algebra.Filter():
                self._condition(node.condition, _either([outer, own]))
            case algebra.Extend():
                return {**own, node.variable: self._sort(node.expression, _either([outer, own])) or Sort.ANY}
            case algebra.Group():
                totals = {name: self._aggregate(aggregate, own) for name, aggregate in node.aggregates}
                return {key: own[key] for key in node.keys if key in own} | totals
            case algebra.Select():
                for key in node.order:
                    self._sort(key.expression, own)
                return {name: own[name] for name in node.variables if name in own}
        return own

    def _conjunction(self, atoms: Iterable[Atom]) -> Scope:
        sorts: dict[str, Sort] = {}
        for (name, _, _), terms in atoms:
            for at, term in enumerate(terms):
                is_resource = name in self._object_properties or at < (2 if name in _OF_ANY_NAME else is_absolute(name))
                if isinstance(term, Variable) and (is_resource or term.name not in sorts):
                    sorts[term.name] = Sort.RESOURCE if is_resource else Sort.ANY
        return sorts

    def _aggregate(self, aggregate: algebra.Aggregate, scope: Scope) -> Sort:
        sort = self._sort(aggregate.argument, scope) if aggregate.argument else Sort.ANY
        if aggregate.function in ("SUM", "AVG") and sort and Sort.NUMBER not in sort:
            self._warn(f"{aggregate.function} cannot take {_noun(sort)}, so it is an error for every group", None)
        return _AGGREGATES.get(aggregate.function, sort or Sort.ANY)

    def _condition(self, condition: Expression | None, scope: Scope) -> None:
        if condition is not None and not (sort := self._sort(condition, scope)) & TRUTH:
            cause = f"nothing binds ?{condition.name} here" if isinstance(condition, Variable) and not sort else ""
            place = condition.place if isinstance(condition, Call) else None
            self._warn(f"{cause or _noun(sort) + ' is neither true nor false'}, so no row passes the FILTER", place)

    def _warn(self, cause: str, place: Place | None) -> None:
        self.warnings[str(InputError(cause, self._file, *place or ()))] = None

    def _sort(self, expression: Expression, scope: Scope) -> Sort:
        if isinstance(expression, Variable):
            return scope.get(expression.name, Sort(0))
        if isinstance(expression, Constant):
            return sort_of(expression.text)
        if isinstance(expression, Exists):
            self._condition(expression.condition, _either([scope, self.scope(expression.operand, scope)]))
            return Sort.BOOLEAN
        try:
            return _result(expression, [self._sort(argument, scope) for argument in expression.arguments])
        except _FutileError as error:
            self._warn(str(error), expression.place)
            return Sort.ANY


def _result(call: Call, sorts: list[Sort]) -> Sort:
    function, failure = call.function, f"so this {_shown(call.function)} is an error for every row"
    signature = SIGNATURES.get(function)
    if function in ("BOUND", "COALESCE"):
        return Sort.BOOLEAN if function == "BOUND" else reduce(or_, sorts, Sort(0)) or Sort.ANY
    for argument, sort in zip(call.arguments, sorts, strict=True):
        if isinstance(argument, Variable) and not sort and (function != "IF" or argument is call.arguments[0]):
            raise _FutileError(f"nothing binds ?{argument.name} here, {failure}")
        if isinstance(argument, Constant) and not (signature and Sort.OTHER in signature.arguments[0]):
            _require_well_formed(argument.text, failure)
    if signature or function in ("!", "&&", "||"):
        wanted = repeat(TRUTH) if not signature else signature.arguments * (1 if signature.arities else len(sorts))
        for sort, allowed in zip(sorts, wanted, strict=False):
            if sort and not sort & allowed:
                advice = "; take its STR() first" if allowed is Sort.STRING else ""
                raise _FutileError(f"{_shown(function)} cannot take {_noun(sort)}, {failure}{advice}")
        if function.startswith(XSD) and sorts == [Sort.STRING] and isinstance(text := call.arguments[0], Constant):
            _require_well_formed(literal(literal_parts(text.text).lexical, function), failure)
        return signature.result if signature else Sort.BOOLEAN
    return _operator(call, sorts, failure)


def _operator(call: Call, sorts: list[Sort], failure: str) -> Sort:
    function, left, right = call.function, sorts[0], reduce(or_, sorts[1:] or sorts)
    operands = " and ".join(dict.fromkeys(map(_noun, (left, right))))
    if function in ("=", "!=", "IN"):
        if not left & right:
            raise _FutileError(f"{operands} are never equal")
    elif function[0] in "<>":
        if not left & right & Sort.ORDERED:
            subject = "individuals have" if Sort.RESOURCE in (left, right) else f"for {operands} there is"
            raise _FutileError(f"{subject} no order in SPARQL, {failure}")
    elif function == "/" and isinstance(divisor := call.arguments[1], Constant) and _is_zero(divisor.text):
        raise _FutileError(f"the divisor is zero, {failure}")
    elif result := calculated(function, left, right if sorts[1:] else Sort.NUMBER):
        return result
    else:
        raise _FutileError(f"{_shown(function)} cannot take {operands}, {failure}")
    return Sort.BOOLEAN


def _require_well_formed(term: str, failure: str) -> None:
    if is_literal(term) and sort_of(term) is Sort.OTHER:
        text, datatype, _ = literal_parts(term)
        if datatype.removeprefix(XSD) in SORTS and text != "NaN":
            raise _FutileError(f"{literal(text)} is not a well-formed {_shown(datatype)}, {failure}")


def _is_zero(term: str) -> bool:
    text, datatype, _ = literal_parts(term) if is_literal(term) else ("", "", None)
    return rank_of(datatype.removeprefix(XSD), text) is not None and float(text) == 0


def _either(scopes: Iterable[Scope]) -> dict[str, Sort]:
    merged: dict[str, Sort] = {}
    for name, sort in (item for scope in scopes for item in scope.items()):
        merged[name] = merged.get(name, sort) | sort
    return merged


def _noun(sorts: Sort) -> str:
    return _NOUNS.get(sorts, "a literal" if sorts in Sort.LITERAL else "any term")


def _shown(function: str) -> str:
    return function.replace(XSD, "xsd:") if function[0].isalpha() else f"`{function}`"
