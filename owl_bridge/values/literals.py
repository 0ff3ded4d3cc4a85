"""The value of a literal. Values of different spaces are different, as in OWL 2 and XML Schema."""

from __future__ import annotations

import re
from ctypes import c_float
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from omqkit.owl_bridge.sparql.datatypes import INTEGER_TYPES
from omqkit.owl_bridge.terms import RDF, XSD, is_literal, literal_parts

STRING_TYPES = ("string", "normalizedString", "token", "language", "Name", "NCName", "NMTOKEN")
TYPES = {
    "real": (*INTEGER_TYPES, "decimal"),
    "string": STRING_TYPES,
    "dateTime": ("dateTime", "dateTimeStamp"),
    "duration": ("duration", "dayTimeDuration", "yearMonthDuration"),
}
"""The spaces that several datatypes of XSD share. Any other has the name of its one datatype."""

NUMBERS, MOMENTS = ("real", "float", "double"), ("dateTime", "date")
LANGUAGE_STRING = "langString"
_SPACES = {name: space for space, names in TYPES.items() for name in names}
_CANONICAL = (*NUMBERS, *MOMENTS, "string", LANGUAGE_STRING, "boolean", "anyURI")
_DECIMAL = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)"
_FLOATING = re.compile(rf"{_DECIMAL}([eE][+-]?[0-9]+)?|[+-]?INF|NaN")
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d)(?:T(\d\d):(\d\d):(\d\d(?:\.\d+)?))?(Z|[+-]\d\d:\d\d)?", re.ASCII)
_LONGEST_NUMBER = 300
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Value(NamedTuple):
    """`key` is a number for numbers and moments, and None for NaN. The two zeros of a float compare alike."""

    space: str
    key: Any
    is_minus_zero: bool = False


def space_of(datatype: str) -> str | None:
    """None outside XSD, where nothing is known of the values."""
    if datatype == RDF + LANGUAGE_STRING:
        return LANGUAGE_STRING
    name = datatype.removeprefix(XSD)
    return None if name == datatype else _SPACES.get(name, name)


@lru_cache(4096)
def value_of(term: str) -> Value | None:
    """None if it is not known. A malformed number is in a space of its own."""
    if not is_literal(term):
        return None
    text, datatype, language = literal_parts(term)
    space = space_of(datatype)
    if space == "real":
        shape = _DECIMAL if datatype == XSD + "decimal" else "[+-]?[0-9]+"
        is_number = re.fullmatch(shape, text) and len(text) <= _LONGEST_NUMBER
        return Value(space, Fraction(text)) if is_number else Value("malformed", term)
    if space in NUMBERS:
        return _floating(space, text) if _FLOATING.fullmatch(text) else Value("malformed", term)
    if space in MOMENTS:
        seconds = _seconds(text)
        return None if seconds is None else Value(space, seconds)
    if space == "boolean":
        return Value(space, text in ("true", "1"))
    return None if space is None else Value(space, f"{text}@{language}" if language else text)


def identity(term: str) -> Value | str:
    """Equal for terms that are known to denote the same."""
    return value_of(term) or term


def is_comparable(term: str) -> bool:
    """Whether it differs from each other such literal with another `identity`. P1D and PT24H do not."""
    value = value_of(term)
    return value is not None and value.space in _CANONICAL


def rounded(space: str, number: float) -> float:
    """To the precision of "float" or "double"."""
    return c_float(number).value if space == "float" else number


def _floating(space: str, text: str) -> Value:
    key = None if text == "NaN" else rounded(space, float(text))
    return Value(space, key, key == 0 and text.startswith("-"))


def _seconds(text: str) -> Fraction | None:
    """Since 1970. A moment without a zone is in UTC, as in a FILTER."""
    if not (match := _MOMENT.fullmatch(text)):
        return None
    try:
        midnight = datetime.fromisoformat(f"{match[1]}T00:00:00{match[5] or 'Z'}")
    except ValueError:
        return None
    minutes = (midnight - EPOCH) // timedelta(minutes=1) + int(match[2] or 0) * 60 + int(match[3] or 0)
    return minutes * 60 + Fraction(match[4] or 0)
