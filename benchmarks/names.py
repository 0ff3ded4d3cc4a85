"""Queries with variables for classes: their speed, the hierarchy beside HermiT's, and NFDIcore's competency questions.

python benchmarks/names.py [--parts types hierarchy questions]
"""

from __future__ import annotations

import argparse
import random
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from processes import measure, print_table
from reasoners import OMQKIT
from workloads import CORPUS, Workload, lubm

import omqkit
from omqkit.owl_bridge.terms import RDF_TYPE

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support import competency, hierarchies
from support.zoo import spelled

_CAP, _REPEATS, _FACTS = 600, 3, 100_000
_HIERARCHIES = {
    "pizza": "ontologies/pizza/pizza.owl",
    "DUL": "ontologies/dul/DUL.owl",
    "GALEN-ELHI": "large-horn/galen.owl",
}


def _pato(folder: Path) -> Workload:
    """One class for each individual, since many are disjoint."""
    ontology, data, rng = CORPUS / "ontologies/pato/pato-base.owl", folder / "pato.nt", random.Random(0)
    classes = rng.choices(omqkit.Ontology(ontology).classes, k=_FACTS)
    data.write_text("".join(f"<urn:quality:{at}> <{RDF_TYPE}> <{iri}> .\n" for at, iri in enumerate(classes)))
    return Workload("PATO", ontology, [], [data], _FACTS, None)


def types(folder: Path) -> Iterator[list[str]]:
    """Whole commands, the quickest of some runs in turns. The peer is the workload's own queries, or a class's."""
    texts = {"types": "SELECT * { ?x a ?c }", "facts": "CONSTRUCT WHERE { ?s ?p ?o }"}
    for name, text in texts.items():
        (folder / f"{name}.rq").write_text(text)
    (folder / "quality.rq").write_text("SELECT ?x { ?x a <http://purl.obolibrary.org/obo/PATO_0000001> }")
    for workload in (lubm(10, folder), replace(_pato(folder), queries=[folder / "quality.rq"])):
        peer = f"its {len(workload.queries)} queries" if workload.queries[1:] else "its top class"
        jobs = {peer: (workload.queries, "tsv")}
        jobs |= {f"`{texts['types']}`": ([folder / "types.rq"], "tsv")}
        jobs |= {f"`{texts['facts']}`": ([folder / "facts.rq"], "ntriples")}
        runs, rows = {name: [] for name in jobs}, {}
        for name, (queries, form) in [*jobs.items()] * _REPEATS:
            with tempfile.TemporaryDirectory(dir=folder) as out:
                options = ["--format", form, "--out", out, "--data", *workload.data]
                runs[name].append(measure([OMQKIT, "answer", workload.ontology, *queries, *options], _CAP))
                rows[name] = sum(file.read_bytes().count(b"\n") - (form == "tsv") for file in Path(out).iterdir())
        for name, some in runs.items():
            yield [workload.name, name, f"{rows[name]:,}", *min(some, key=lambda run: run.seconds).cells()]


def hierarchy(folder: Path) -> Iterator[list[str]]:
    for name, file in _HIERARCHIES.items():
        for logic in ("shi", "owl"):
            start = time.monotonic()
            ours, is_exact = hierarchies.by_omqkit(CORPUS / file, logic=logic)
            middle = time.monotonic()
            theirs = hierarchies.by_hermit(CORPUS / file, folder, kept=logic == "shi")
            seconds = (f"{each:.1f}" for each in (middle - start, time.monotonic() - middle))
            yield [name, logic, f"{len(ours):,}", str(len(theirs - ours)), "yes" if is_exact else "no", *seconds]
            if ours - theirs or (theirs - ours and (is_exact or logic == "shi")):
                sys.exit(f"the hierarchies differ: {sorted(ours ^ theirs)[:5]}")


def questions() -> Iterator[list[object]]:
    file, queries = CORPUS / "nfdi/nfdicore.ttl", sorted(CORPUS.glob("nfdi/queries/*.rq"))
    start = time.monotonic()
    results = omqkit.Ontology(file).check(*queries)
    yield ["Questions", len(results)]
    yield from ([summary, count] for summary, count in Counter(each.summary for each in results).most_common())
    yield ["`check`, s", f"{time.monotonic() - start:.1f}"]
    data = competency.matching_data(file, queries)
    start = time.monotonic()
    found = {each.query: set(spelled(each)) for each in omqkit.Ontology(file).answer_all(*queries, data=[data])}
    yield [f"`answer` on {len(data):,} triples, s", f"{time.monotonic() - start:.1f}"]
    plain = competency.plain_rows(file, data, queries)
    yield ["Compared with Oxigraph", len(plain)]
    yield ["Of those, with a row in Oxigraph", sum(map(bool, plain.values()))]
    yield ["Oxigraph's rows", sum(map(len, plain.values()))]
    yield ["omqkit's rows", sum(len(found[name]) for name in plain)]
    if missing := {name: rows - found[name] for name, rows in plain.items() if rows - found[name]}:
        sys.exit(f"rows that only Oxigraph has: {missing}")


def main() -> None:
    parts = ("types", "hierarchy", "questions")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    if not CORPUS.is_dir():
        sys.exit(f"this benchmark needs {CORPUS}")
    warnings.simplefilter("ignore", omqkit.OmqkitWarning)
    with tempfile.TemporaryDirectory() as name:
        if "types" in options.parts:
            print_table("All classes at once", ["Data", "Query", "Rows", "Time, s", "CPU, s", "MB"], types(Path(name)))
        if "hierarchy" in options.parts:
            header = ["Ontology", "Logic", "Pairs", "Only HermiT's", "Exact", "omqkit, s", "HermiT, s"]
            print_table("The hierarchy", header, hierarchy(Path(name)))
    if "questions" in options.parts:
        print_table("NFDIcore", ["", ""], questions())


if __name__ == "__main__":
    main()
