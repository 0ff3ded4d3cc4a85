"""Reading queries, evaluating what is around their patterns, and writing results, each beside a peer. CPU time."""

from __future__ import annotations

import sqlite3
import statistics
import time
from collections.abc import Callable
from functools import partial

import pyoxigraph
import rdflib
from rdflib.plugins.sparql import prepareQuery
from workloads import CORPUS

from omqkit.owl_bridge.sparql import parse_query
from omqkit.owl_bridge.terms import XSD, literal, to_rdflib
from omqkit.results.formats import format_results
from omqkit.sql.algebra import algebra_to_sql

ROWS = [(f"http://x/well{at}", literal(f"{at % 997}.{at % 7}", XSD + "decimal")) for at in range(200_000)]
TOTAL = "SELECT (SUM(?n) AS ?total) (COUNT(?x) AS ?wells) { ?x <http://x/oil> ?n FILTER(?n > 500) }"


def seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def reading() -> list[str]:
    texts = [path.read_text() for path in sorted((CORPUS / "npd/queries").glob("*.rq"))]
    ours = statistics.median(seconds(partial(parse_query, text, "q", None)) for text in texts)
    theirs = statistics.median(seconds(partial(prepareQuery, text)) for text in texts)
    return ["Read one of the NPD queries (median)", f"{ours * 1000:.1f} ms", f"rdflib {theirs * 1000:.1f} ms"]


def evaluating() -> list[str]:
    connection, store = sqlite3.connect(":memory:"), pyoxigraph.Store()
    connection.execute("CREATE TABLE oil (c0 TEXT, c1 TEXT)")
    connection.executemany("INSERT INTO oil VALUES (?, ?)", ROWS)
    store.load("".join(f"<{well}> <http://x/oil> {oil} .\n" for well, oil in ROWS), pyoxigraph.RdfFormat.N_TRIPLES)
    sql = algebra_to_sql(parse_query(TOTAL, "q", None), ["SELECT c1 AS c0, c0 AS c1 FROM oil"], "sqlite")
    found: list[tuple[str, ...]] = []
    ours = seconds(lambda: found.extend(connection.execute(sql)))
    theirs = seconds(lambda: found.extend(tuple(map(str, row)) for row in store.query(TOTAL)))
    if len(found) != 2 or found[0] != found[1]:
        raise SystemExit(f"the totals differ: {found}")
    return [f"Filter and sum {len(ROWS):,} answers on SQLite", f"{ours:.2f} s", f"pyoxigraph {theirs:.2f} s"]


def writing(form: str) -> list[str]:
    result = rdflib.query.Result("SELECT")
    result.vars = [rdflib.Variable("x"), rdflib.Variable("n")]
    result.bindings = [dict(zip(result.vars, map(to_rdflib, row), strict=True)) for row in ROWS]
    ours = seconds(lambda: "".join(format_results(("x", "n"), ROWS, form)))
    theirs = seconds(lambda: result.serialize(format=form))
    return [f"Write {len(ROWS):,} rows as {form.upper()}", f"{ours:.2f} s", f"rdflib {theirs:.2f} s"]


if __name__ == "__main__":
    print("| Job | omqkit | Peer |\n|---|---|---|")
    for row in (reading(), evaluating(), writing("csv"), writing("json")):
        print(f"| {' | '.join(row)} |")
