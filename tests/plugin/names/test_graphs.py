"""CONSTRUCT and DESCRIBE: the W3C's tests, the two RDF formats, and results that do not stay in memory."""

import re
import runpy

import pytest
import rdflib
from rdflib.compare import isomorphic

import omqkit
from support.cli import omqkit as command
from support.cli import succeeding
from support.needs import shared
from support.zoo import DATA, ONTOLOGY, sparql, turtle_file

pytestmark = pytest.mark.filterwarnings("ignore::omqkit.OmqkitWarning")


@pytest.mark.parametrize("url", ["sqlite", "duckdb"], indirect=True)
def test_the_w3cs_construct_tests(url, tmp_path):
    suite = runpy.run_path(str(shared("cases/w3c_sparql.py")))
    ontology, outcomes = omqkit.Ontology(turtle_file(tmp_path, "o.ttl", "<urn:x> a owl:Ontology .")), []
    for manifest in suite["MANIFESTS"]:
        for test in suite["tests_in"](shared("corpus/w3c/sparql-query").resolve() / manifest):
            text = test.query.read_text(encoding="utf-8")
            if re.search(r"(?im)^\s*CONSTRUCT\b", text) and not re.search(r"(?i)\b(FROM|GRAPH)\b", text):
                omqkit.load(*test.data or [tmp_path / "o.ttl"], db=f"{url}{len(outcomes)}")
                found = ontology.answer(test.query, db=f"{url}{len(outcomes)}").serialize("turtle")
                outcomes.append(
                    (test.name, isomorphic(rdflib.Graph().parse(data=found), rdflib.Graph().parse(test.result)))
                )
    assert [name for name, is_right in outcomes if not is_right] == []
    assert len(outcomes) >= 10


@pytest.fixture
def files(tmp_path):
    (tmp_path / "all.rq").write_text(sparql("CONSTRUCT WHERE { ?s ?p ?o }"))
    odd = r""":a :says "a \"b\" .\n<c>"@en , [ :p <http://example.org/o#x.y/> ] , <http://example.org/o#é.> , : ."""
    return [
        turtle_file(tmp_path, "o.ttl", ONTOLOGY),
        tmp_path / "all.rq",
        "--data",
        turtle_file(tmp_path, "d.ttl", DATA + odd),
    ]


def test_both_formats_hold_the_data_and_what_follows(files):
    turtle = succeeding("answer", *files)
    graph, stated = rdflib.Graph().parse(data=turtle), rdflib.Graph().parse(files[-1])
    assert isomorphic(
        graph, rdflib.Graph().parse(data=succeeding("answer", *files, "--format", "ntriples"), format="nt")
    )
    assert {triple for triple in stated if rdflib.BNode not in map(type, triple)} < set(graph)
    assert "\n:rex :age " in turtle and "    a :Animal ;" in turtle


def test_many_triples_go_through_a_file(files, monkeypatch, tmp_path):
    whole = succeeding("answer", *files, "--format", "nt")
    monkeypatch.setattr("omqkit.results.spool.MOST_IN_MEMORY", 3)
    monkeypatch.setattr("omqkit.results.spool._BATCH", 4)
    succeeding("answer", *files, "--format", "nt", "--out", tmp_path / "out")
    assert sorted((tmp_path / "out/all.nt").read_text().splitlines()) == sorted(whole.splitlines())
    answers = omqkit.Ontology(files[0]).answer(files[1], data=files[-1])
    assert answers.is_graph and len(answers) == len(whole.splitlines()) == len(set(answers))


def test_rows_are_not_triples(files):
    files[1].write_text("SELECT * { ?s ?p ?o }")
    code, out, err = command("answer", *files, "--format", "turtle")
    assert (code, out) == (2, "")
    assert "a format for CONSTRUCT and DESCRIBE" in err
