"""The command on a mapping, by each route that an answer can take."""

import json
import sqlite3
from contextlib import closing

import pytest

from support.cli import omqkit, succeeding
from support.needs import FIXTURES

HARBOUR = FIXTURES / "harbour"
MAPPING = ("--mapping", HARBOUR / "mapping.ttl")


@pytest.fixture
def tables(tmp_path):
    with closing(sqlite3.connect(tmp_path / "harbour.db")) as connection:
        connection.executescript((HARBOUR / "tables.sql").read_text(encoding="utf-8"))
    return (*MAPPING, "--db", f"sqlite:///{tmp_path}/harbour.db")


def with_axioms(tmp_path, turtle):
    (tmp_path / "more.ttl").write_text((HARBOUR / "harbour.ttl").read_text(encoding="utf-8") + turtle, encoding="utf-8")
    return tmp_path / "more.ttl"


def test_the_ontology_s_individuals_join_with_the_rows(tables, tmp_path):
    ontology = with_axioms(tmp_path, ':fulmar :name "Fulmar" ; :tows <http://example.org/vessel/2> .')
    before = (tmp_path / "harbour.db").read_bytes()
    names = succeeding("answer", ontology, HARBOUR / "escort.rq", *tables, "--format", "csv").split()
    assert names == ["name", "Alcyone", "Bjørnøy", "Curlew", "Dunlin", "Fulmar"]
    assert (tmp_path / "harbour.db").read_bytes() == before


def test_a_query_with_no_rewriting_is_answered(tables, tmp_path, by_solver):
    """Some vessel tows one of its own colour exactly when the tows cannot be coloured with three."""
    clashes = "".join(
        f"[ owl:intersectionOf (:{colour} [ owl:onProperty :tows ; owl:someValuesFrom :{colour} ]) ] "
        "rdfs:subClassOf :Clash .\n"
        for colour in "RGB"
    )
    ontology = with_axioms(tmp_path, "owl:Thing rdfs:subClassOf [ owl:unionOf (:R :G :B) ] .\n" + clashes)
    query = tmp_path / "clash.rq"
    query.write_text("ASK { [] a <http://example.org/harbour#Clash> }")
    assert succeeding("answer", ontology, query, *tables, "--format", "csv").strip() == "false"
    with closing(sqlite3.connect(tmp_path / "harbour.db")) as connection:
        connection.executescript("INSERT INTO tow VALUES (2, 4), (1, 2), (1, 3), (1, 4)")
    assert succeeding("answer", ontology, query, *tables, "--format", "csv").strip() == "true"
    assert len(by_solver) == 2


def test_inconsistent_rows_are_reported_as_triples(tables, tmp_path):
    ontology = with_axioms(tmp_path, ":Barge owl:disjointWith :FireRisk .")
    code, _, err = omqkit("answer", ontology, HARBOUR / "barges.rq", *tables)
    assert code == 1 and "vessel/4" in err and "fuel%20oil" in err


def test_the_mapping_s_schema_can_end_a_recursion(tmp_path):
    mapping = (HARBOUR / "mapping.ttl").read_text(encoding="utf-8")
    (tmp_path / "no-tows.ttl").write_text(mapping[: mapping.index("<#tows>")], encoding="utf-8")

    def verdict(*options):
        results = succeeding("check", HARBOUR / "harbour.ttl", HARBOUR / "escort.rq", "--json", *options)
        return json.loads(results)["results"][0]["fo"]

    assert (verdict(*MAPPING), verdict("--mapping", tmp_path / "no-tows.ttl")) == ("no", "yes")


@pytest.mark.parametrize("target", [(HARBOUR / "barges.rq", "--to", "sql"), ("--views",), ("--to", "r2rml")])
def test_sql_that_is_written_without_column_types_comes_with_a_warning(tables, target):
    for options, is_warned in ((MAPPING, True), (tables, False)):
        code, _, err = omqkit("rewrite", HARBOUR / "harbour.ttl", *target, *options)
        assert (code, "column types are unknown without --db" in err) == (0, is_warned)
