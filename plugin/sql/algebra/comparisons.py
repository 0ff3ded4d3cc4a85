"""Equality and order of terms, by value."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from omqkit.owl_bridge.sparql.datatypes import Sort
from omqkit.sql.algebra.constants import Fixed
from omqkit.sql.algebra.rare_cases import rarely
from omqkit.sql.algebra.steps import case, coalesce
from omqkit.sql.algebra.values import Truth, Value

_BY_VALUE = Sort.ORDERED & ~Sort.STRING
_DOUBT_IN_SECONDS, _DOUBT_PER_MONTH = 260_000, 3_000
"""Any run of months is within this of as many average ones."""


def _by_value(operator: str, left: Value, right: Value) -> list[str]:
    common = left.sorts & right.sorts
    pairs = []
    if Sort.NUMBER in common:
        # A constant is asked first, since it often spares the other side a column.
        first, second = sorted((left, right), key=lambda value: not isinstance(value, Fixed))
        if first.long_integer and second.long_integer:
            pairs.append((left.long_integer, right.long_integer))
        pairs.append((left.number, right.number))
    if Sort.BOOLEAN in common:
        pairs.append((left.boolean, right.boolean))
    options = [f"{one} {operator} {other}" for one, other in pairs]
    if common & Sort.CALENDAR:
        options.append(case((f"{left.calendar} = {right.calendar}", f"{left.moment} {operator} {right.moment}")))
    if Sort.DURATION in common:
        guard = f"{left.has_duration_type} AND {right.has_duration_type}"
        options.append(rarely(guard, partial(_durations, operator), left, right))
    return options


def _durations(operator: str, left: Value, right: Value) -> str:
    """Where the lengths of months could decide, they have no order: P1M is neither longer than P30D nor shorter."""
    (months, seconds), (other_months, other_seconds) = left.span, right.span
    if operator == "=":
        return f"{months} = {other_months} AND {seconds} = {other_seconds}"
    doubt = f"{_DOUBT_IN_SECONDS} + abs({months} - {other_months}) * {_DOUBT_PER_MONTH}"
    is_clear = (
        f"{months} = {other_months} OR {seconds} = {other_seconds} OR abs({left.length} - {right.length}) > {doubt}"
    )
    return case((is_clear, f"{left.length} {operator} {right.length}"))


def less_or_greater(operator: str, left: Value, right: Value) -> Truth:
    stage = left.stage
    options = _by_value(operator, left, right)
    if Sort.STRING in left.sorts & right.sorts:
        compared = f"{stage.sql('by_code_point', left.text)} {operator} {right.text}"
        options.append(case((f"{left.is_string} AND {left.tag} = {right.tag}", compared)))
    return Truth(stage, coalesce(options or [stage.statement.no_truth]))


def equal(left: Value, right: Value) -> Truth:
    """Two different literals are an error unless both values are known, or one has a language."""
    same = f"{left.term} = {right.term}"
    if not (left.sorts & Sort.LITERAL and right.sorts & Sort.LITERAL):
        return Truth(left.stage, same)
    plainly_different = " OR ".join(f"{side.tag} IS NULL OR {side.tag} LIKE '@%'" for side in (left, right))
    known = f"{_is_known(left)} AND {_is_known(right)}"
    by_term = case((same, "TRUE"), (f"{plainly_different} OR {known}", same))
    return Truth(left.stage, coalesce([*_by_value("=", left, right), by_term]))


def _is_known(value: Value) -> str:
    if Sort.OTHER not in value.sorts:
        return "TRUE"
    views = (value.number, value.moment, value.boolean)
    return f"({value.tag} = '' OR {' OR '.join(f'{view} IS NOT NULL' for view in views)})"


def among(value: Value, options: Sequence[Value]) -> list[Truth]:
    """IN, as the parts of a disjunction. A long list of constants of one sort stays a list."""
    groups: dict[object, list[Value]] = {}
    for option in options:
        listed = isinstance(option, Fixed) and option.sorts in (Sort.RESOURCE, Sort.STRING, Sort.NUMBER)
        if listed and option.sorts == Sort.NUMBER:
            listed = option.long_integer is None
        groups.setdefault((option.sorts, option.tag == "''") if listed else option, []).append(option)
    parts = []
    for first, *rest in groups.values():
        # The first comparison is an error exactly when the others that fail are.
        parts.append(equal(value, first))
        if rest and first.sorts & value.sorts:
            view = "number" if first.sorts == Sort.NUMBER else "term"
            found = f"{getattr(value, view)} IN ({', '.join(getattr(each, view) for each in rest)})"
            parts.append(Truth(value.stage, f"COALESCE({found}, FALSE)"))
    return parts


def order_keys(value: Value) -> list[str]:
    """Columns that sort as ORDER BY does: unbound, blank nodes, IRIs, numbers, times, Booleans, durations, the rest.

    Among rows that agree on the first column, each other one is NULL in all or in none.
    """
    stage = value.stage
    views = {Sort.NUMBER: "number", Sort.CALENDAR: "moment", Sort.BOOLEAN: "boolean"}
    keys = [getattr(value, view) for sort, view in views.items() if sort & value.sorts]
    if Sort.DURATION in value.sorts:
        keys.append(rarely(value.has_duration_type, lambda duration: duration.length, value))
    if value.sorts == Sort.NUMBER:
        keys.insert(0, f"{value.number} IS NOT NULL")
    else:
        tests = [f"{value.term} IS NULL", f"substr({value.term}, 1, 2) = '_:'", f"""{value.term} NOT LIKE '"%'"""]
        tests += [f"{key} IS NOT NULL" for key in keys]
        kind = case(*((test, str(at)) for at, test in enumerate(tests)), otherwise=str(len(tests)))
        kind = stage.name(kind, value.about, "kind")
        spelling = f"COALESCE({value.text}, {value.term})" if value.sorts & Sort.LITERAL else value.term
        if value.sorts & _BY_VALUE:
            spelling = case((f"{kind} IN (1, 2, {len(tests)})", spelling))
        keys = [kind, *keys, stage.sql("by_code_point", spelling)]
    return [stage.name(key, value.about, "key") for key in keys]
