"""The values, cut into cells that some ranges cannot tell apart. One sample stands for each cell."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import count, pairwise, product
from typing import NamedTuple

from omqkit.owl_bridge.terms import XSD, literal
from omqkit.owl_bridge.values.literals import EPOCH, LANGUAGE_STRING, MOMENTS, NUMBERS, Value, rounded, value_of
from omqkit.owl_bridge.values.ranges import ORDER, UNSAMPLED, Range, holds, tests_of

_MOST_UNSAMPLED = 6
_MANY = 2.0**20
"""At most as many as there are strings of a length."""
_LAYOUTS = {"float": ">f", "double": ">d"}
_DAY = 86_400


class Cell(NamedTuple):
    """`term` is a literal of it, if one is known. `size` is a lower bound."""

    ranges: frozenset[Range]
    term: str | None
    size: float


class _Sample(NamedTuple):
    value: Value
    term: str | None
    size: float


def cells(ranges: Iterable[Range]) -> list[Cell]:
    """Each value is in exactly the `ranges` of one cell. Under a pattern or an opaque test, a cell may be empty.

    There is no cell at all if those tests are too many to try all their outcomes.
    """
    ranges = list(dict.fromkeys(ranges))
    atoms = list(dict.fromkeys(atom for each in ranges for atom in each.atoms()))
    free = [atom for atom in atoms if atom.test in UNSAMPLED]
    found: dict[frozenset[Range], Cell] = {}
    for value, term, size in _samples(atoms) if len(free) <= _MOST_UNSAMPLED else ():
        actual = {atom: tests_of(term)(atom) if term else None for atom in free}
        options = [(actual[atom],) if size == 1 and actual[atom] is not None else (False, True) for atom in free]
        for results in product(*options):
            outcome = dict(zip(free, results, strict=True))
            inside = frozenset(each for each in ranges if holds(each, value, outcome.__getitem__))
            known = found.get(inside, Cell(inside, None, 0))
            found[inside] = Cell(inside, known.term or (term if outcome == actual else None), known.size + size)
    return list(found.values())


def _samples(atoms: Sequence[Range]) -> Iterator[_Sample]:
    terms = [atom.argument for atom in atoms if atom.test in ("=", *ORDER)]
    constants = {value: term for term in terms if (value := value_of(term))}
    yield from (_Sample(value, term, 1) for value, term in constants.items())
    lengths = {int(atom.argument) for atom in atoms if atom.test.startswith("length")}
    spaces = {atom.argument for atom in atoms if atom.test == "space"} - {*NUMBERS, *MOMENTS, "string", "boolean"}
    others = [
        *_numbers({value.key for value in constants if value.space in NUMBERS and math.isfinite(value.key)}),
        *_moments(sorted({value.key for value in constants if value.space in MOMENTS})),
        *_strings(lengths, {value.key for value in constants}),
        *(_typed(word, "boolean", 1) for word in ("false", "true")),
        _Sample(Value(LANGUAGE_STRING, None), literal("other", language="und"), math.inf),
        *(_Sample(Value(space, None), None, math.inf) for space in sorted({*spaces, "elsewhere"})),
    ]
    yield from (sample for sample in others if sample.value not in constants)


def _typed(text: str, name: str, size: float) -> _Sample:
    term = literal(text, XSD + name)
    return _Sample(value_of(term) or Value(name, text), term, size)


def _numbers(keys: set[Fraction | float]) -> Iterator[_Sample]:
    bounds = sorted({Fraction(key) for key in keys}) or [Fraction(0)]
    yield from (_real(bound, 1) for bound in bounds)
    for low, high in pairwise([bounds[0] - 2, *bounds, bounds[-1] + 2]):
        is_last, first = high > bounds[-1], math.floor(low) + 1
        if first < high:
            yield _real(Fraction(first), math.inf if is_last or low < bounds[0] else math.ceil(high) - first)
        step = min(high, Fraction(first)) - low
        yield from (_real(low + step / parts, math.inf) for parts in (2, 3))
    for space in NUMBERS[1:]:
        yield from _floats(space, bounds)


def _floats(space: str, bounds: Iterable[Fraction]) -> Iterator[_Sample]:
    """They are discrete: each that is nearest to a bound by itself, and then those between, if there are any."""
    points = sorted({-math.inf, 0.0, math.inf, *(rounded(space, float(bound)) for bound in bounds)})
    for low, high in pairwise(points):
        if size := _rank(space, high) - _rank(space, low) - 1:
            plain = rounded(space, high - 1 if low == -math.inf else low + 1 if high == math.inf else (low + high) / 2)
            inside = plain if low < plain < high else _of_rank(space, _rank(space, low) + 1)
            yield _typed(repr(inside), space, size)
    yield from (_typed(text, space, 1) for text in (*map(repr, points[1:-1]), "-0.0", "INF", "-INF", "NaN"))


def _rank(space: str, number: float) -> int:
    """How many steps it is from zero."""
    steps = int.from_bytes(struct.pack(_LAYOUTS[space], abs(number)))
    return -steps if number < 0 else steps


def _of_rank(space: str, rank: int) -> float:
    layout = _LAYOUTS[space]
    return math.copysign(struct.unpack(layout, abs(rank).to_bytes(struct.calcsize(layout)))[0], rank)


def _real(key: Fraction, size: float) -> _Sample:
    with localcontext(prec=700):
        text = format(Decimal(key.numerator) / key.denominator, "f")
    term = literal(text, XSD + ("integer" if key.denominator == 1 else "decimal"))
    return _Sample(Value("real", key), term if len(text) < 100 else None, size)


def _moments(bounds: Sequence[Fraction]) -> Iterator[_Sample]:
    bounds = bounds or [Fraction(0)]
    middles = [(low + high) / 2 for low, high in pairwise([bounds[0] - 2 * _DAY, *bounds, bounds[-1] + 2 * _DAY])]
    for space, key in product(MOMENTS, [*middles, *bounds]):
        term = None
        with suppress(OverflowError):
            text = (EPOCH + timedelta(seconds=int(key))).isoformat()
            term = literal(text[:10] if space == "date" else text, XSD + space)
        size = 1 if key in bounds else math.inf
        yield _Sample(Value(space, key), term if term and value_of(term) == Value(space, key) else None, size)


def _strings(bounds: set[int], taken: set[object]) -> Iterator[_Sample]:
    lengths = sorted(
        {max(0, bound + step) for bound in {*bounds, 1} for step in (-1, 0, 1)}, key=lambda each: each or math.inf
    )
    for length in lengths:
        text = next(text for code in count(ord("a")) if (text := chr(code) * length) not in taken or not length)
        yield _typed(text, "string", math.inf if length == max(lengths) else _MANY if length else 1)
