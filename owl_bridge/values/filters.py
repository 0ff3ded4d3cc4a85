"""A data range as the condition of a SPARQL FILTER, from which its SQL is made too."""

from __future__ import annotations

from omqkit.core.rules import Constant, Term
from omqkit.owl_bridge.sparql.algebra import Call, Expression
from omqkit.owl_bridge.terms import RDF, XSD, is_literal, literal, literal_parts
from omqkit.owl_bridge.values.literals import LANGUAGE_STRING, MOMENTS, NUMBERS, TYPES, value_of
from omqkit.owl_bridge.values.ranges import ORDER, Range, whole_match

_TRUE, _FALSE = (Constant(literal(word, XSD + "boolean")) for word in ("true", "false"))
_UNKNOWN = Call("<", (_TRUE, Constant('""')))
"""An error, which makes neither a condition nor its negation true."""


def call(function: str, *arguments: Expression) -> Call:
    return Call(function, arguments)


def condition(formula: Range, value: Term) -> Expression:
    """True exactly of the terms that the range `contains`."""
    test, datatype = _formula(formula, value), call("DATATYPE", value)
    if not _has_complement(formula):
        return test
    is_known = call("||", call("STRSTARTS", call("STR", datatype), _text(XSD)), _is_in(LANGUAGE_STRING, value))
    return call("&&", is_known, test)


def _has_complement(formula: Range) -> bool:
    return formula.test == "not" or any(map(_has_complement, formula.parts))


def _text(text: str) -> Constant:
    return Constant(literal(text))


def _is_in(space: str, value: Term) -> Expression:
    iris = [RDF + space] if space == LANGUAGE_STRING else [XSD + name for name in TYPES.get(space, [space])]
    test = call("IN", call("DATATYPE", value), *map(Constant, iris))
    if space not in NUMBERS:
        return test
    is_nan = [call("SAMETERM", value, Constant(literal("NaN", XSD + space)))] * (space != "real")
    return (
        call("||", call("&&", test, call("ISNUMERIC", value)), *is_nan)
        if is_nan
        else call("&&", test, call("ISNUMERIC", value))
    )


def _formula(formula: Range, value: Term) -> Expression:
    test, parts, argument = formula
    match test:
        case "and" | "or":
            inner = [each for part in parts if (each := _formula(part, value)) != _TRUE or test == "or"]
            if len(inner) < 2:
                return inner[0] if inner else _TRUE if test == "and" else _FALSE
            return call("&&" if test == "and" else "||", *inner)
        case "not":
            return call("!", _formula(parts[0], value))
        case "space":
            return _is_in(argument, value)
        case "integer":
            return call("<=", value, call("FLOOR", value))
        case "decimal":
            return _TRUE
        case "=":
            return _equal(value, argument)
        case "pattern" | "shape":
            return call("REGEX", call("STR", value), _text(whole_match(argument)))
        case "opaque":
            told = value if is_literal(argument) else call("DATATYPE", value)
            return (
                _UNKNOWN
                if " " in argument and not is_literal(argument)
                else call("||", call("SAMETERM", told, Constant(argument)), _UNKNOWN)
            )
    if test in ORDER:
        return call(test, value, Constant(argument))
    return call(test[-2:], call("STRLEN", call("STR", value)), Constant(literal(argument, XSD + "integer")))


def _equal(value: Term, term: str) -> Expression:
    """Within the term's space."""
    own = value_of(term)
    if own and own.space == "boolean":
        return call("=", value, Constant(term))
    if own and own.space in (*NUMBERS, *MOMENTS):
        tests = [call(">=", value, Constant(term)), call("<=", value, Constant(term))]
        if own.space in NUMBERS[1:] and own.key == 0:
            is_negative = call("STRSTARTS", call("STR", value), _text("-"))
            tests.append(is_negative if own.is_minus_zero else call("!", is_negative))
        return call("&&", *tests)
    if own and own.space == LANGUAGE_STRING:
        return call("SAMETERM", value, Constant(term))
    return call("SAMETERM", call("STR", value), _text(literal_parts(term).lexical))
