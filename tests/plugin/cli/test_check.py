import json
import subprocess
import sys

import pytest

from support.cli import omqkit, succeeding
from support.needs import FIXTURES
from support.samples import CREW, RUNGS, THYROID, files


def checked(*arguments):
    return json.loads(succeeding("check", *arguments, "--json"))


def verdicts(entry):
    return " ".join(entry[rung] for rung in RUNGS)


def test_the_result_file_has_verdicts_evidence_and_options():
    document = checked(*THYROID, "--schema", FIXTURES / "thyroid/schema.txt")
    (result,) = document["results"]
    assert (document["format"], document["ontology"]["fragment"], document["ontology"]["set_aside"]) == (1, "ALC", [])
    assert (result["query"], verdicts(result), result["exact"]) == ("risk", "no yes yes yes", True)
    assert all(result["evidence"][rung]["kind"] for rung in RUNGS)
    assert "hasRelative" in result["reasons"]["fo"]
    assert verdicts(document["inconsistency"]) == "yes yes yes yes"
    assert [len(names) for names in document["options"]["schema"].values()] == [3, 2]


def test_with_no_query_every_class_is_one():
    names = [result["query"].partition("#")[2] for result in checked(CREW[0])["results"]]
    assert names == ["Attendant", "Credential", "CrewMember", "Flight", "Licence", "Pilot", "SafetyCard"]


def test_a_class_is_picked_by_iri_local_name_or_label():
    picks = ["--class", "http://example.org/crew#Pilot", CREW[0], "--class", "Flight", "--class", "crew member"]
    assert [result["label"] for result in checked(*picks)["results"]] == ["Pilot", "Flight", "crew member"]


def test_the_table_speaks_plainly():
    header, _, row = succeeding("check", *THYROID).splitlines()[:3]
    assert header.startswith("Query  Plain SQL")
    assert row.split(maxsplit=6) == ["risk", "no", "yes", "yes", "yes", "yes", "needs recursion"]


def test_a_reason_names_properties_by_their_labels(tmp_path):
    text = """[ owl:onProperty :RO_1 ; owl:someValuesFrom :A ] rdfs:subClassOf :A . :RO_1 rdfs:label "part of" .
              :chain a owl:ObjectProperty ; rdfs:label "no word of the sentence" ."""
    (result,) = checked(*files(tmp_path, o_ttl=text))["results"]
    assert "a chain of 'part of' edges" in result["reasons"]["fo"]


def test_data_gives_the_schema_with_the_names_that_the_ontology_asserts(tmp_path):
    recursion = "[ owl:onProperty :r ; owl:someValuesFrom :A ] rdfs:subClassOf :A ."
    plain, asserting, data = files(tmp_path, a_ttl=recursion, b_ttl=f"{recursion} :x :r :y .", data_ttl=":z a :A .")
    assert checked(plain)["results"][0]["fo"] == "no"
    assert checked(asserting)["results"][0]["fo"] == "no"
    assert checked(plain, "--data", data)["results"][0]["fo"] == "yes"
    assert checked(asserting, "--data", data)["results"][0]["fo"] == "no"


def test_all_data_counts_a_recursion_that_only_contradictions_need(tmp_path):
    text = (
        "[ owl:onProperty :r ; owl:someValuesFrom :A ] rdfs:subClassOf :A . :A owl:disjointWith :B . :C a owl:Class ."
    )
    (ontology,) = files(tmp_path, o_ttl=text)
    assert checked(ontology, "--class", "C")["results"][0]["fo"] == "yes"
    assert checked(ontology, "--class", "C", "--all-data")["results"][0]["fo"] == "no"
    assert checked(ontology, "--class", "C")["inconsistency"]["fo"] == "no"
    assert omqkit("check", ontology, "--inconsistency", "--require", "fo").code == 1


def test_several_patterns_get_the_weakest_verdict(tmp_path):
    text = "PREFIX t: <http://example.org/thyroid#> SELECT * { ?x a t:Smoker OPTIONAL { ?x t:hasRisk [ a t:MTC ] } }"
    (result,) = checked(THYROID[0], *files(tmp_path, q_rq=text))["results"]
    assert verdicts(result) == "no yes yes yes"
    assert [verdicts(pattern) for pattern in result["patterns"]] == ["yes yes yes yes", "no yes yes yes"]
    assert result["reasons"]["fo"].startswith("graph pattern 2 of 2")


def test_only_the_queries_that_an_axiom_set_aside_can_reach_are_inexact(tmp_path):
    text = ":B owl:equivalentClass [ owl:onProperty :r ; owl:hasSelf true ] . :A a owl:Class ."
    (ontology,) = files(tmp_path, o_ttl=text)
    assert all(result["exact"] for result in checked(ontology)["results"])
    document = checked(ontology, "--logic", "shi")
    assert [(r["label"], r["exact"], r.get("might_matter")) for r in document["results"]] == [
        ("A", True, None),
        ("B", False, [[0, 0]]),
    ]
    assert "r Self" in document["ontology"]["set_aside"][0]["axiom"]
    printed = succeeding("check", ontology, "--logic", "shi")
    assert "r Self" in printed
    assert "What is kept of the ontology is in ALC" in printed
    assert "The ontology is in ALC" in succeeding("check", *THYROID)
    assert omqkit("check", ontology, "--strict").code == 2


def test_a_missing_import_is_named_and_nothing_is_exact(tmp_path):
    (ontology,) = files(tmp_path, o_ttl="<urn:o> a owl:Ontology ; owl:imports <urn:gone> . :A a owl:Class .")
    code, out, err = omqkit("check", ontology, "--json")
    assert (code, json.loads(out)["results"][0]["exact"]) == (0, False)
    assert "urn:gone" in err


def test_an_unsatisfiable_class_has_a_message_of_its_own(tmp_path):
    text = ":A rdfs:subClassOf :B , :C . :B owl:disjointWith :C ."
    ontology, query = files(tmp_path, o_ttl=text, q_rq="SELECT * { ?x a :A ; a :B }")
    code, out, err = omqkit("check", ontology)
    assert (code, out.count("can have no members\n")) == (0, 1)
    assert "the class A is unsatisfiable" in err
    assert "the class A is unsatisfiable" in omqkit("check", ontology, query).err


def test_an_inconsistent_ontology_has_a_message_of_its_own_and_passes_no_gate(tmp_path):
    (ontology,) = files(tmp_path, o_ttl="owl:Thing rdfs:subClassOf :A , [ owl:complementOf :A ] .")
    code, out, err = omqkit("check", ontology, "--json")
    assert (code, json.loads(out)["ontology"]["consistent"]) == (0, False)
    assert "the ontology is inconsistent" in err
    assert omqkit("check", ontology, "--require", "fo").code == 1


def test_files_with_one_stem_are_told_apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in "ab":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "q.rq").write_text(CREW[1].read_text())
    assert [result["query"] for result in checked(CREW[0], "a/q.rq", "b/q.rq")["results"]] == ["a/q", "b/q"]


@pytest.mark.parametrize(
    ("option", "name", "text"),
    [
        (
            "--program",
            "p_lp",
            "a(X) | b(X) :- e(X,_).\na(Y) | b(Y) :- e(_,Y).\ngoal :- e(X,Y), a(X), a(Y).\ngoal :- e(X,Y), b(X), b(Y).",
        ),
        (
            "--mmsnp",
            "p_txt",
            "exists a, b.\ntrue -> a(X) | b(X).\ne(X,Y) & a(X) & a(Y) -> false.\ne(X,Y) & b(X) & b(Y) -> false.",
        ),
        ("--template", "p_lp", "e(a,b). e(b,a)."),
    ],
)
def test_two_colourability_in_each_syntax(tmp_path, option, name, text):
    (result,) = checked(option, *files(tmp_path, **{name: text}))["results"]
    assert (result["query"], verdicts(result)) == ("p", "no no yes yes")


def test_the_same_input_gives_the_same_bytes():
    def output(seed):
        command = [sys.executable, "-c", "from omqkit.cli import main; main()", "check", *THYROID, "--json"]
        return subprocess.run(command, capture_output=True, env={"PYTHONHASHSEED": seed}, check=True).stdout

    assert output("1") == output("2") != b""
