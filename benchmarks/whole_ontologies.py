"""Run the SQL of `rewrite` on random ontologies beyond SHI, and compare with HermiT.

The ontologies, the data and the oracle are those of ../shared/cases/against_hermit.py, which tries `answer`. Here
every row must be certain, and none may be missing where `check` says `exact`, or where it gives `exact_if` and the
SQL of `rewrite --conditions` finds no violation. Each result is verified too. Prints Markdown; exits 1 on a fault.
"""

from __future__ import annotations

import argparse
import re
import runpy
import sqlite3
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from processes import print_table
from workloads import CORPUS

import omqkit
from omqkit.owl_bridge.data import read_triples
from omqkit.owl_bridge.terms import OWL, RDF_TYPE, to_rdflib

SCRIPT = CORPUS.parent / "cases/against_hermit.py"
EXACT, ON_CONDITIONS, VIOLATED, NOT_EXACT = "exact", "conditions met", "conditions broken", "not exact"
FAULTS = ("unsound", "incomplete while exact", "not verified")
_DATASETS = 4


def outcomes(seeds: Iterable[int], feature: str | None = None) -> Iterator[tuple[str, str]]:
    """For each run of a query on a dataset: what became of it, and which run it was."""
    shared = runpy.run_path(str(SCRIPT))
    with tempfile.TemporaryDirectory() as name, closing(shared["Hermit"](Path(name))) as hermit:
        for seed in seeds:
            with warnings.catch_warnings(action="ignore"):
                found = list(_case(shared, shared["Case"](seed, feature), hermit, Path(name)))
            yield from ((outcome, f"case {seed}: {remark}") for outcome, remark in found)


def _case(shared: dict[str, Any], case: Any, hermit: Any, folder: Path) -> Iterator[tuple[str, str]]:
    # A rewriting reads plain facts, and knows nothing of what else is said of individuals.
    case.axioms = [axiom for axiom in case.axioms if not axiom.startswith(("ClassAssertion", "SameIndividual"))]
    (folder / "ontology.ofn").write_text(case.ontology())
    ontology, texts = omqkit.Ontology(folder / "ontology.ofn", timeout=2), list(map(shared["sparql"], case.queries))
    results = ontology.check(*texts)
    yield from (("not verified", problem) for problem in ontology.verify(*texts, result=results))
    statements = [_statements(ontology, text) for text in texts]
    for _ in range(_DATASETS):
        case.draw_data()
        case.facts = [fact for fact in case.facts if "owl:" not in fact[1]]
        with closing(_database(shared["NS"], case, folder)) as database:
            rows = [database.execute(own[0]).fetchall() if own else [] for own in statements]
            broken = [bool(own and database.execute(own[1]).fetchall()) for own in statements]
        spelled = [
            {tuple(shared["spelled"](to_rdflib(term)) for term in row[: len(head)]) for row in some}
            for some, (head, _) in zip(rows, case.queries, strict=True)
        ]
        try:
            certain = hermit.answers(case, spelled)
        except shared["HermitError"]:
            yield "HermiT failed", ""
            continue
        for at, result in enumerate(results if certain else ()):
            remark = f"{texts[at].splitlines()[1]} on {' '.join(fact for _, fact in case.facts)}"
            promise = (
                EXACT if result.exact else (VIOLATED if broken[at] else ON_CONDITIONS) if result.exact_if else NOT_EXACT
            )
            if not statements[at]:
                yield "no SQL", remark
            elif spelled[at] - certain[at]:
                yield "unsound", remark
            elif certain[at] - spelled[at] and promise in (EXACT, ON_CONDITIONS) and not statements[at][2]:
                yield "incomplete while exact", remark
            else:
                yield "SQL for the SHI part" if statements[at][2] and promise != NOT_EXACT else promise, remark


def _statements(ontology: omqkit.Ontology, query: str) -> tuple[str, str, bool] | None:
    """The rewriting, the test of its conditions, and whether it comes with a warning that no condition lifts."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            rewriting = ontology.rewrite(query)
        except (omqkit.NoRewritingError, omqkit.BudgetError):
            return None
    said = [str(each.message) for each in caught]
    return rewriting, ontology.conditions(query), any("not exact" in each and "exact if" not in each for each in said)


def _database(namespace: str, case: Any, folder: Path) -> sqlite3.Connection:
    (folder / "data.ttl").write_text(case.data())
    named = set(re.findall(r"(?<=[ (]):([abn])\b", " ".join(case.axioms)))
    triples = [*read_triples(folder / "data.ttl"), *((namespace + name, RDF_TYPE, OWL + "Thing") for name in named)]
    database = sqlite3.connect(":memory:")
    database.execute("CREATE TABLE triples (s TEXT, p TEXT, o TEXT)")
    database.executemany("INSERT INTO triples VALUES (?, ?, ?)", triples)
    return database


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--feature", help="one kind of axiom, by the shared script's name for it")
    options = parser.parse_args()
    if not SCRIPT.is_file():
        sys.exit(f"this benchmark needs {SCRIPT}")
    counts = Counter[str]()
    for outcome, remark in outcomes(range(options.seed, options.seed + options.count), options.feature):
        counts[outcome] += 1
        if outcome in FAULTS:
            print(f"{outcome}: {remark}", file=sys.stderr)
    print_table("Rewritings beyond SHI", ["Outcome", "Runs"], [[name, count] for name, count in counts.most_common()])
    sys.exit(any(counts[fault] for fault in FAULTS))


if __name__ == "__main__":
    main()
