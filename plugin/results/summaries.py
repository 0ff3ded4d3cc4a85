"""Verdicts in words, for a reader who knows SQL but not the theory."""

from __future__ import annotations

import html
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from omqkit.output.tables import counted, html_table, printable, text_table
from omqkit.results.verdicts import RUNGS, Result, Results

_HEADER = ("Query", "Plain SQL", "Monadic Datalog", "Datalog", "Polynomial", "Exact", "In short")
_LISTED = 10
_CONDITIONS_LISTED = 5


def results_as_text(results: Results) -> str:
    blocks = [
        text_table(_HEADER, [_row(result) for result in results]) if results.results else "",
        "\n".join(_wrapped(line) for line in _reasons(results)),
        "\n".join(_wrapped(line) for line in _overview(results)),
        "\n".join(_wrapped(line) for line in _set_aside(results)),
    ]
    return "\n\n".join(filter(None, blocks))


def results_as_html(results: Results) -> str:
    notes = "<br>".join(html.escape(line) for line in (*_overview(results), *_set_aside(results)))
    return f"{verdicts_as_html(results.results)}<p>{notes}</p>"


def verdicts_as_html(results: Sequence[Result]) -> str:
    return html_table((*_HEADER, "Why"), [(*_row(result), result.reason) for result in results])


def _row(result: Result) -> tuple[str, ...]:
    return (result.label, *map(result.verdict, RUNGS), exactness(result), result.summary)


def exactness(result: Result) -> str:
    return "yes" if result.exact else "if" if result.exact_if else "no"


def conditions_in_words(conditions: Iterable[str], most: int | None = None) -> str:
    listed = list(conditions)
    more = (
        [f"{counted(len(listed) - most, 'more condition')} hold{'s' * (len(listed) - most == 1)}"]
        if most and len(listed) > most
        else []
    )
    return ", and ".join([*listed[:most], *more])


def exact_if(result: Result, most: int | None = None) -> str:
    return (
        result.exact_if and f"exact if {conditions_in_words((each.condition for each in result.exact_if), most)}"
    ) or ""


def _reasons(results: Results) -> Iterator[str]:
    """One line for all the queries that share a reason. In a long table, plain SQL needs none."""
    labels: dict[str, list[str]] = {}
    for result in results if len(results) <= _LISTED else results.failing("fo"):
        labels.setdefault(result.reason, []).append(result.label)
    yield from (f"{abridged(names)}: {reason}" for reason, names in labels.items() if reason)


def _overview(results: Results) -> Iterator[str]:
    if len(results) != 1:
        tally = Counter(result.summary for result in results).most_common()
        shares = "; ".join(f"{summary}: {count:,}" for summary, count in tally)
        yield f"{counted(len(results), 'query', 'queries')}{shares and f' ({shares})'}."
    if results.fragment:
        yield scope_sentence(results)
    if not results.consistent:
        yield "The ontology is inconsistent: all data contradicts it."
    elif results.inconsistency:
        yield f"Checking data for contradictions: {results.inconsistency.summary}."


def scope_sentence(results: Results) -> str:
    subject = "What is kept of the ontology" if results.set_aside else "The ontology"
    data = "all data" if results.options.get("all_data") else "data that does not contradict it"
    if any(result.logic != "shi" for result in results):
        return f"The ontology goes beyond {results.fragment}, and the verdicts are about {data}."
    return f"{subject} is in {results.fragment}, and the verdicts are about {data}."


def _set_aside(results: Results) -> Iterator[str]:
    labels: dict[str, list[str]] = {}
    for result in (result for result in results if result.exact_if):
        labels.setdefault(exact_if(result, _CONDITIONS_LISTED), []).append(result.label)
    yield from (f"{abridged(names)}: {words}." for words, names in list(labels.items())[:_LISTED])
    if labels:
        yield "Where Exact says if, `rewrite --conditions` gives SQL that tests the data for it."
    if "no" in map(exactness, results):
        yield "Where Exact says no, the answers are right but some may be missing."
    if results.missing_imports:
        yield f"Imports that were not found: {abridged(results.missing_imports)}."
    if results.set_aside:
        yield f"{counted(len(results.set_aside), 'axiom')} beyond SHI could not be kept in full:"
        yield from (f"  {axiom} ({reason})" for axiom, reason in results.set_aside[:_LISTED])
        if len(results.set_aside) > _LISTED:
            yield f"  and {len(results.set_aside) - _LISTED:,} more, which --json and the report list."


def abridged(names: Iterable[str], most: int = 5) -> str:
    listed = list(names)
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def _wrapped(line: str) -> str:
    return textwrap.fill(printable(line), 110, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False)
