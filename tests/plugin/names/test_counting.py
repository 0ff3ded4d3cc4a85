"""Individuals with several names, and rows that come more than once."""

import random
from collections import Counter

import pyoxigraph
import pytest

import omqkit
from omqkit.owl_bridge.terms import to_ntriples
from support.cli import omqkit as command
from support.cli import succeeding
from support.plain_sparql import by_value, from_oxigraph
from support.random_sparql import random_data, random_query
from support.zoo import ONTOLOGY, brief, sparql, spelled, turtle_file

pytestmark = pytest.mark.filterwarnings("ignore::omqkit.OmqkitWarning")
AXIOMS = ":mother a owl:ObjectProperty , owl:FunctionalProperty . :pay a owl:DatatypeProperty . :A a owl:Class ."
DATA = """:a a :A ; :pay 100 ; owl:sameAs :b . :c owl:sameAs :b . :d a :A ; :pay 100 ; owl:differentFrom :c .
:k :mother :m , :n . :m :pay 7 . [] a owl:AllDifferent ; owl:members (:k :n) ."""


@pytest.mark.parametrize("loaded", [False, True])
@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("SELECT ?y { :c owl:sameAs ?y }", "a b"),
        ("SELECT ?y { :m owl:sameAs ?y }", "n"),
        ("SELECT ?y { :d owl:sameAs? ?y }", "d"),
        ("SELECT * { ?x owl:sameAs ?y . ?x :pay 7 }", "m,n n,m"),
        ("SELECT (1 AS ?n) { :a owl:sameAs :c . :d owl:sameAs :d FILTER NOT EXISTS { :a owl:sameAs :d } }", "1"),
        ("SELECT ?y { :d owl:differentFrom ?y }", "a b c"),
        ("SELECT ?x { ?x owl:differentFrom :m }", "k"),
        ("SELECT (SUM(?p) AS ?s) (COUNT(DISTINCT ?x) AS ?n) { ?x :pay ?p }", "207,3"),
        ("SELECT (SUM(?p) AS ?s) { VALUES ?x { :b :c } ?x :pay ?p }", "100"),
        ("SELECT (SUM(?p) AS ?s) { { SELECT ?p { ?x :pay ?p } } }", "207"),
        ("SELECT (COUNT(*) AS ?n) { { :k :mother ?x } UNION { ?y :mother ?x } }", "2"),
        ("SELECT ?x (SUM(?p) AS ?s) { ?x a :A ; :pay ?p } GROUP BY ?x", "a,100 b,100 c,100 d,100"),
        ("SELECT ?t { :c a ?t }", "A"),
    ],
)
def test_names(text, rows, loaded, tmp_path):
    ontology, data = omqkit.Ontology(turtle_file(tmp_path, "o.ttl", AXIOMS)), turtle_file(tmp_path, "d.ttl", DATA)
    if loaded:
        omqkit.load(data, db=f"sqlite:///{tmp_path}/d.db")
    answers = ontology.answer(sparql(text), **({"db": f"sqlite:///{tmp_path}/d.db"} if loaded else {"data": data}))
    assert brief(spelled(answers)) == rows


def test_same_as_is_exact_only_where_no_merge_is_forced(tmp_path):
    (result,) = omqkit.Ontology(turtle_file(tmp_path, "o.ttl", AXIOMS)).check(sparql("SELECT * { ?x owl:sameAs ?y }"))
    assert (result.fo, result.datalog, result.exact, len(result.exact_if)) == ("no", "yes", False, 1)


def test_with_unique_names_all_differ_that_are_not_the_same(tmp_path):
    ontology = omqkit.Ontology(turtle_file(tmp_path, "o.ttl", AXIOMS), unique_names=True)
    data = turtle_file(tmp_path, "d.ttl", ":a owl:sameAs :b ; :mother :m . [] :pay 1 .")
    answers = ontology.answer(sparql("SELECT ?y { :a owl:differentFrom ?y }"), data=data)
    assert (brief(spelled(answers)), answers.exact) == ("m", True)


def test_duplicates_are_sparqls_without_an_ontology(tmp_path):
    ontology, repeated = omqkit.Ontology(turtle_file(tmp_path, "o.ttl", "<urn:x> a owl:Ontology ."), duplicates=True), 0
    for seed in range(120):
        rng = random.Random(seed)
        query, facts, store = random_query(rng), random_data(rng), pyoxigraph.Store()
        if "ASK" in query or "LIMIT" in query or "OFFSET" in query:
            continue
        (tmp_path / "d.nt").write_text("".join(" ".join(map(to_ntriples, fact)) + " .\n" for fact in facts))
        store.load(path=tmp_path / "d.nt")
        answers = ontology.answer(query, data=tmp_path / "d.nt")
        expected = [
            tuple(row[name] and from_oxigraph(row[name]) for name in answers.variables) for row in store.query(query)
        ]
        assert Counter(by_value(spelled(answers))) == Counter(by_value(expected)), query
        repeated += len(set(expected)) < len(expected)
    assert repeated >= 10


def test_duplicates_count_matches_in_the_data_and_at_least_one(tmp_path):
    files = [turtle_file(tmp_path, "o.ttl", ONTOLOGY), tmp_path / "q.rq"]
    files[1].write_text(sparql("SELECT ?x { ?x :knows ?y }"))
    data = turtle_file(tmp_path, "d.ttl", ":a :owns :b ; :knows :b , :c . :c owl:sameAs :e . :d a :Owner .")
    rows = succeeding("answer", *files, "--data", data, "--duplicates", "--format", "csv").split()[1:]
    assert [row[-1] for row in rows] == ["a", "a", "d"]
    assert command("rewrite", *files, "--duplicates", "--to", "datalog").code == 2
