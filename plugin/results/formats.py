"""Answers as a table for people, in the W3C's CSV, TSV and JSON formats and, if they are triples, as RDF."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import groupby, islice
from operator import itemgetter

from omqkit.owl_bridge.sparql.tokens import NOT_IN_IRI
from omqkit.owl_bridge.terms import (
    RDF_TYPE,
    XSD,
    XSD_STRING,
    is_blank,
    is_iri,
    is_literal,
    literal_parts,
    local_name,
    split_iri,
)

GRAPH_FORMATS = ("turtle", "ntriples")
FORMATS = ("table", "csv", "tsv", "json", *GRAPH_FORMATS)
Row = Sequence[str | None]
"""A term for each column, or None where the variable is unbound."""

_ROWS_IN_A_CHUNK = 2_000
_CACHED_TERMS = 50_000
_NEEDS_QUOTES = re.compile('[",\r\n]')
_PLAIN_NAME, _PLAIN_PREFIX = re.compile(r"\w[\w-]*", re.ASCII), re.compile(r"([A-Za-z][\w-]*)?", re.ASCII)
_BARE = {XSD + name for name in ("integer", "decimal", "double", "boolean")}


def in_stable_order(rows: Iterable[Row]) -> list[Row]:
    """Sorted by spelling, unbound first: the order of the answers to a query without ORDER BY."""
    listed = list(rows)
    try:
        return sorted(listed)  # type: ignore[type-var]
    except TypeError:
        return sorted(listed, key=lambda row: [term or "" for term in row])


def format_results(
    columns: Sequence[str],
    rows: Sequence[Row],
    form: str,
    *,
    is_ask: bool = False,
    prefixes: Mapping[str, str] | None = None,
) -> Iterator[str]:
    """The text of the result in one of `FORMATS`, in chunks, with the rows in the order given.

    An ASK query is true if there is a row. Only the table and Turtle shorten IRIs by `prefixes`. CSV ends its
    lines with CRLF, so write the chunks without translating line ends.
    """
    if is_ask:
        truth = "true" if rows else "false"
        yield f'{{"head": {{}}, "boolean": {truth}}}\n' if form == "json" else truth + "\n"
    elif form == "table":
        yield _table(columns, rows, prefixes or {})
    else:
        writers = {"csv": _csv, "tsv": _tsv, "json": _json, "ntriples": _ntriples}
        lines = _turtle(rows, prefixes or {}) if form == "turtle" else writers[form](columns, rows)
        while chunk := "".join(islice(lines, _ROWS_IN_A_CHUNK)):
            yield chunk


def _cached(spell: Callable[[str], str]) -> Callable[[str | None], str]:
    return lru_cache(_CACHED_TERMS)(lambda term: "" if term is None else spell(term))


def _csv(columns: Sequence[str], rows: Sequence[Row]) -> Iterator[str]:
    field = _cached(_csv_field)
    yield ",".join(columns) + "\r\n"
    for row in rows:
        # Readers skip an empty line, so a lone empty field is quoted.
        yield (",".join(map(field, row)) or '""' * len(columns)) + "\r\n"


def _csv_field(term: str) -> str:
    text = literal_parts(term).lexical if is_literal(term) else term
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _tsv(columns: Sequence[str], rows: Sequence[Row]) -> Iterator[str]:
    yield "\t".join("?" + name for name in columns) + "\n"
    for row in rows:  # `to_ntriples`, without two calls for each term
        yield "\t".join([f"<{t}>" if t and not t.startswith(('"', "_:")) else t or "" for t in row]) + "\n"


def _in_full(term: str) -> str:
    return f"<{NOT_IN_IRI.sub(lambda found: f'%{ord(found[0]):02X}', term)}>" if is_iri(term) else term


def _ntriples(columns: Sequence[str], rows: Sequence[Row]) -> Iterator[str]:
    spell = _cached(_in_full)
    return (f"{spell(subject)} {spell(predicate)} {spell(value)} .\n" for subject, predicate, value in rows)


def _turtle(rows: Sequence[Row], prefixes: Mapping[str, str]) -> Iterator[str]:
    """It declares the prefixes that the first rows can use."""

    def namespace_of(term: str) -> str | None:
        namespace, local = split_iri(term)
        return namespace if is_iri(term) and _PLAIN_NAME.fullmatch(local) else None

    used = {namespace_of(term) for row in islice(rows, _CACHED_TERMS) for term in row if term and term != RDF_TYPE}
    known = {iri: prefix for prefix, iri in prefixes.items() if iri in used and _PLAIN_PREFIX.fullmatch(prefix)}
    yield from (f"@prefix {prefix}: {_in_full(iri)} .\n" for iri, prefix in sorted(known.items()))
    spell = _cached(
        lambda t: f"{known[iri]}:{local_name(t)}" if (iri := namespace_of(t) or "") in known else _in_full(t)
    )
    for subject, own in groupby(rows, itemgetter(0)):
        start = f"\n{spell(subject)} "
        for _, predicate, value in own:
            yield f"{start}{'a' if predicate == RDF_TYPE else spell(predicate)} {spell(value)}"
            start = " ;\n    "
        yield " .\n"


def _json(columns: Sequence[str], rows: Sequence[Row]) -> Iterator[str]:
    keys, value = [_string(name) + ": " for name in columns], _cached(_json_term)
    yield f'{{"head": {{"vars": [{", ".join(map(_string, columns))}]}}, "results": {{"bindings": ['
    separator = "\n"
    for row in rows:
        bindings = [key + value(term) for key, term in zip(keys, row, strict=False) if term is not None]
        yield f"{separator}  {{{', '.join(bindings)}}}"
        separator = ",\n"
    yield "\n]}}\n"


_string = json.JSONEncoder(ensure_ascii=False).encode


def _json_term(term: str) -> str:
    if not is_literal(term):
        kind, text = ("bnode", term[2:]) if is_blank(term) else ("uri", term)
        return f'{{"type": "{kind}", "value": {_string(text)}}}'
    lexical, datatype, language = literal_parts(term)
    tag = f', "xml:lang": {_string(language)}' if language else f', "datatype": {_string(datatype)}'
    return f'{{"type": "literal", "value": {_string(lexical)}{"" if datatype == XSD_STRING else tag}}}'


def _table(columns: Sequence[str], rows: Sequence[Row], prefixes: Mapping[str, str]) -> str:
    from omqkit.output.tables import counted, text_table

    cell = _cached(lambda term: _readable(term, by_namespace))
    by_namespace = {XSD: "xsd"} | {namespace: prefix for prefix, namespace in prefixes.items()}
    table = text_table(columns, [list(map(cell, row)) for row in rows]) + "\n" if columns else ""
    return f"{table}({counted(len(rows), 'answer')})\n"


def _readable(term: str, by_namespace: Mapping[str, str]) -> str:
    """Much as Turtle would spell the term."""
    if not is_literal(term):
        namespace, local = split_iri(term)
        prefix = by_namespace.get(namespace)
        return term if prefix is None else f"{prefix}:{local}"
    lexical, datatype, language = literal_parts(term)
    if language or datatype == XSD_STRING:
        return term
    return lexical if datatype in _BARE else f"{term.removesuffix(f'<{datatype}>')}{_readable(datatype, by_namespace)}"
