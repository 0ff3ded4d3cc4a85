"""The result formats, read back by pyoxigraph and the csv module."""

import csv
import io
import json

import pyoxigraph
import pytest

from omqkit.owl_bridge.terms import XSD, literal
from omqkit.results.formats import format_results, in_stable_order
from support.plain_sparql import from_oxigraph

AWKWARD = 'a,"b"\t\\\r\n\x1b[2Jé😀'
ROWS = [
    ("http://x/a,b", literal(AWKWARD)),
    ("_:b1", literal("colour", language="en-gb")),
    (None, literal("01", XSD + "integer")),
    (literal("2020-01-01", XSD + "date"), None),
]


def written(form, columns=("x", "größe"), rows=ROWS, **options):
    return "".join(format_results(columns, rows, form, **options))


@pytest.mark.parametrize("form", ["tsv", "json"])
@pytest.mark.parametrize("rows", [ROWS, [], ROWS * 1500], ids=len)
def test_terms_survive(form, rows):
    read = pyoxigraph.parse_query_results(written(form, rows=rows), pyoxigraph.QueryResultsFormat.from_extension(form))
    assert [variable.value for variable in read.variables] == ["x", "größe"]
    assert [tuple(term and from_oxigraph(term) for term in row) for row in read] == rows


def test_csv_has_the_plain_values():
    expected = [["x", "größe"], ["http://x/a,b", AWKWARD], ["_:b1", "colour"], ["", "01"], ["2020-01-01", ""]]
    assert list(csv.reader(io.StringIO(written("csv"), newline=""))) == expected
    assert written("csv", ["x"], [(None,)]) == 'x\r\n""\r\n'


@pytest.mark.parametrize(("rows", "truth"), [([()], "true"), ([], "false")])
def test_ask(rows, truth):
    assert {written(form, (), rows, is_ask=True) for form in ("table", "csv", "tsv")} == {truth + "\n"}
    assert json.loads(written("json", (), rows, is_ask=True)) == {"head": {}, "boolean": bool(rows)}


def test_table():
    assert written("table", rows=ROWS[1:], prefixes={"ex": "http://x/"}).splitlines() == [
        "x                       größe",
        "----------------------  --------------",
        '_:b1                    "colour"@en-gb',
        "                        01",
        '"2020-01-01"^^xsd:date',
        "(3 answers)",
    ]
    first = written("table", rows=ROWS[:1], prefixes={"ex": "http://x/"})
    assert "ex:a,b" in first
    assert written("table", ("x",), [("http://x/",)], prefixes={"ex": "http://x/"}).splitlines()[2] == "ex:"
    assert "\x1b" not in first


def test_stable_order_puts_unbound_first():
    assert in_stable_order([("b", "a"), ("a", "b"), ("a", None)]) == [("a", None), ("a", "b"), ("b", "a")]
