"""The datatypes whose values are compared and computed with, by their local names in XSD, and their lexical forms."""

from __future__ import annotations

import re
from datetime import date
from decimal import Decimal
from enum import Flag, auto
from typing import NamedTuple

from omqkit.owl_bridge.terms import XSD, XSD_STRING, is_literal, literal_parts


class Sort(Flag):
    """What a value may be. STRING covers strings with a language, and OTHER covers ill-formed literals."""

    RESOURCE = auto()
    STRING = auto()
    NUMBER = auto()
    BOOLEAN = auto()
    MOMENT = auto()
    TIME = auto()
    YEAR = auto()
    MONTH = auto()
    DURATION = auto()
    OTHER = auto()
    CALENDAR = MOMENT | TIME | YEAR | MONTH
    ORDERED = STRING | NUMBER | BOOLEAN | CALENDAR | DURATION
    LITERAL = ORDERED | OTHER
    ANY = RESOURCE | LITERAL


NUMERIC_TYPES = ("integer", "decimal", "float", "double")
"""In the order of promotion. A number's rank is its index here."""

_BITS = {"Long": 64, "Int": 32, "Short": 16, "Byte": 8}
INTEGER_TYPES: dict[str, tuple[int | None, int | None]] = {
    "integer": (None, None),
    **{name.lower(): (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for name, bits in _BITS.items()},
    **{"nonNegativeInteger": (0, None), "positiveInteger": (1, None)},
    **{"nonPositiveInteger": (None, 0), "negativeInteger": (None, -1)},
    **{"unsigned" + name: (0, 2**bits - 1) for name, bits in _BITS.items()},
}
"""Each with its least and its greatest value."""


class Calendar(NamedTuple):
    """A lexical form without its zone, between `before` and `after`, is the dateTime of its first instant."""

    sort: Sort
    before: str = ""
    after: str = ""


CALENDAR_TYPES = {
    "dateTime": Calendar(Sort.MOMENT),
    "dateTimeStamp": Calendar(Sort.MOMENT),
    "date": Calendar(Sort.MOMENT, after="T00:00:00"),
    "time": Calendar(Sort.TIME, before="1972-12-31T"),
    "gYear": Calendar(Sort.YEAR, after="-01-01T00:00:00"),
    "gYearMonth": Calendar(Sort.MONTH, after="-01T00:00:00"),
}
DURATION_TYPES = {"duration": "", "dayTimeDuration": "YM", "yearMonthDuration": "DT"}
"""Each with the letters that cannot stand before the hours."""

BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
SORTS = {
    "string": Sort.STRING,
    "boolean": Sort.BOOLEAN,
    **dict.fromkeys((*NUMERIC_TYPES, *INTEGER_TYPES), Sort.NUMBER),
    **{name: calendar.sort for name, calendar in CALENDAR_TYPES.items()},
    **dict.fromkeys(DURATION_TYPES, Sort.DURATION),
}

_DECIMAL = "([0-9]+[.]?[0-9]*|[.][0-9]+)"
_FLOATING = f"[+-]?({_DECIMAL}([eE][+-]?[0-9]{{1,3}})?|INF)"
NUMBER_SHAPES = ("[+-]?[0-9]+", f"[+-]?{_DECIMAL}", _FLOATING, _FLOATING)
DURATION_SHAPE = "(-?)P([0-9]+Y)?([0-9]+M)?([0-9]+D)?(?:T([0-9]+H)?([0-9]+M)?([0-9]+(?:[.][0-9]+)?S)?)?"
LONGEST_NUMBER = 300
_ZONED = re.compile(r"(.*?)(?:Z|([+-])(\d\d):(\d\d))?", re.ASCII | re.DOTALL)
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d)T([0-2]\d):([0-5]\d):([0-6]\d(?:\.\d+)?)", re.ASCII)


def sort_of(term: str) -> Sort:
    if not is_literal(term):
        return Sort.RESOURCE
    text, datatype, language = literal_parts(term)
    if language or datatype == XSD_STRING:
        return Sort.STRING
    name = datatype.removeprefix(XSD)
    values = (rank_of(name, text), moment_of(name, text), span_of(name, text))
    is_well_formed = any(value is not None for value in values) or (name == "boolean" and text in BOOLEANS)
    return SORTS[name] if is_well_formed else Sort.OTHER


def rank_of(datatype: str, lexical: str) -> int | None:
    name = "integer" if datatype in INTEGER_TYPES else datatype
    if name not in NUMERIC_TYPES or len(lexical) > LONGEST_NUMBER:
        return None
    return NUMERIC_TYPES.index(name) if re.fullmatch(NUMBER_SHAPES[NUMERIC_TYPES.index(name)], lexical) else None


def moment_of(datatype: str, lexical: str) -> tuple[int, str] | None:
    """The minute, as seconds since 1970 in UTC, and the seconds past it. A value without a zone is in UTC."""
    calendar, zoned = CALENDAR_TYPES.get(datatype), _ZONED.fullmatch(lexical)
    if not (calendar and zoned and (match := _MOMENT.fullmatch(calendar.before + zoned[1] + calendar.after))):
        return None
    try:
        days = (date.fromisoformat(match[1]) - date(1970, 1, 1)).days
    except ValueError:
        return None
    zone = (int(zoned[3] or 0) * 60 + int(zoned[4] or 0)) * (-1 if zoned[2] == "-" else 1)
    return (days * 1440 + int(match[2]) * 60 + int(match[3]) - zone) * 60, match[4]


def span_of(datatype: str, lexical: str) -> tuple[Decimal, Decimal] | None:
    """The months and the seconds of a duration."""
    match = re.fullmatch(DURATION_SHAPE, lexical) if len(lexical) <= LONGEST_NUMBER else None
    if datatype not in DURATION_TYPES or match is None or lexical.endswith(("P", "T")):
        return None
    if set(DURATION_TYPES[datatype]).intersection("".join(lexical.partition("T")[:2])):
        return None
    years, months, days, hours, minutes, seconds = (Decimal(match[1] + (match[at] or "0.")[:-1]) for at in range(2, 8))
    return years * 12 + months, ((days * 24 + hours) * 60 + minutes) * 60 + seconds
