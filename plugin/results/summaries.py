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
    return (result.label, *map(result.verdict, RUNGS), "yes" if result.exact else "no", result.summary)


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
    return f"{subject} is in {results.fragment}, and the verdicts are about {data}."


def _set_aside(results: Results) -> Iterator[str]:
    if not all(result.exact for result in results):
        yield "Where Exact says no, the answers are right but some may be missing."
    if results.missing_imports:
        yield f"Imports that were not found: {abridged(results.missing_imports)}."
    if results.set_aside:
        yield f"{counted(len(results.set_aside), 'axiom')} beyond SHI had to be weakened or dropped:"
        yield from (f"  {axiom} ({reason})" for axiom, reason in results.set_aside[:_LISTED])
        if len(results.set_aside) > _LISTED:
            yield f"  and {len(results.set_aside) - _LISTED:,} more, which --json and the report list."


def abridged(names: Iterable[str], most: int = 5) -> str:
    listed = list(names)
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def _wrapped(line: str) -> str:
    return textwrap.fill(printable(line), 110, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False)
