"""Rewritings under the whole ontology, and the SQL that tests their conditions. All of them are run."""

import json
import runpy
from collections import Counter

import pytest

from omqkit.databases.database import Database
from omqkit.owl_bridge.terms import RDF_TYPE
from support.beyond import (
    ADULT,
    BY_VALUE,
    CLOSED,
    ONE_BASE,
    REWRITTEN,
    ontology_file,
    ontology_of,
    select,
    short,
    warnings_said,
)
from support.cli import succeeding
from support.clingo_runs import consequences
from support.engines import put_triples
from support.mappings import run
from support.needs import ROOT, command, shared
from support.ontologies import NS, triples
from support.plain_sparql import oxigraph_rows

pytestmark = pytest.mark.filterwarnings("ignore::omqkit.OmqkitWarning")
EXAMPLES = REWRITTEN | BY_VALUE


def by_clingo(program, facts):
    return short(consequences(program + "".join(f"triple({','.join(map(json.dumps, each))})." for each in facts)))


def test_sql(database, tmp_path):
    for example in EXAMPLES.values():
        put_triples(database, example.triples)
        sql = ontology_of(tmp_path, example.axioms).rewrite(example.query, dialect=str(database.dialect))
        assert short(database.engine.rows(sql)) == example.answers, example


@pytest.mark.parametrize("name", EXAMPLES)
def test_sparql(name, tmp_path):
    example = EXAMPLES[name]
    sparql = ontology_of(tmp_path, example.axioms).rewrite(example.query, "sparql")
    assert short(oxigraph_rows(sparql, example.triples)) == example.answers


@pytest.mark.parametrize("to", ["datalog", "ddlog"])
@pytest.mark.parametrize("name", REWRITTEN)
def test_datalog(name, to, tmp_path):
    example = EXAMPLES[name]
    assert (
        by_clingo(ontology_of(tmp_path, example.axioms).rewrite(example.query, to), example.triples) == example.answers
    )


def test_datalog_asks_the_data_to_state_the_ranges_of_its_literals(tmp_path):
    with warnings_said() as said:
        program = ontology_of(tmp_path, ADULT).rewrite("Adult", "datalog")
    (name,) = [line.partition(" of the class ")[2] for line in program.splitlines() if "State each literal" in line]
    facts = triples(":a :age 20 . :b :age 3 .")
    assert by_clingo(program, [*facts, (facts[0][2], RDF_TYPE, name)]) == "a"
    assert any("not exact" in each for each in said)


@pytest.mark.parametrize(
    ("name", "condition", "individuals"),
    [
        ("merge", "nothing has two values of mother", "a"),
        ("inverse functional", "nothing is a value of mail for two individuals", "m"),
        ("key", "no two individuals, each of which is a Car, share a value of plate", "a b"),
    ],
)
def test_the_conditions_list_what_breaks_them(quick_database, name, condition, individuals, tmp_path):
    example, dialect = CLOSED[name], str(quick_database.dialect)
    ontology = ontology_of(tmp_path, example.axioms + " Declaration(Class(:Wise)) Declaration(Class(:Red))")
    (result,) = ontology.check(example.query)
    assert not result.exact and [each.condition for each in result.exact_if] == [condition]
    for facts, expected in (example.triples, individuals), (example.triples[:1], ""):
        put_triples(quick_database, facts)
        rows = quick_database.engine.rows(ontology.conditions(example.query, dialect=dialect))
        assert short(row[1:] for row in rows) == expected and all(row[0] == condition for row in rows)


@pytest.mark.parametrize("key", ["PRIMARY KEY", ""])
def test_a_key_of_the_mapped_table_proves_the_condition(key, tmp_path):
    url = f"sqlite:///{tmp_path}/own.db"
    with Database.open(url, write=True) as database:
        rows = "(1, 5), (2, 5)" + ", (2, 6)" * (not key)
        run(database, f"CREATE TABLE pizzas (id INTEGER {key}, base INTEGER)", f"INSERT INTO pizzas VALUES {rows}")
    (tmp_path / "m.ttl").write_text(f"""PREFIX rr: <http://www.w3.org/ns/r2rml#> PREFIX : <{NS}>
        [] rr:logicalTable [ rr:tableName "pizzas" ] ; rr:subjectMap [ rr:template "{NS}p{{id}}" ; rr:class :Thin ] ;
           rr:predicateObjectMap [ rr:predicate :base ; rr:objectMap [ rr:template "{NS}b{{base}}" ] ] .""")
    ontology = ontology_of(tmp_path, ONE_BASE, mapping=tmp_path / "m.ttl", db=url)
    query = select("?x :base ?y . ?y a :Crisp")
    (result,) = results = ontology.check(query)
    assert (result.exact, bool(result.exact_if)) == (bool(key), not key)
    assert ontology.verify(query, result=results) == []
    with Database.open(url) as database:
        assert short(row[1:] for row in database.engine.rows(ontology.conditions(query))) == ("" if key else "p2")


def test_the_command_prints_the_conditions(tmp_path):
    sql = succeeding("rewrite", ontology_file(tmp_path, ONE_BASE), "--class", "Crisp", "--conditions")
    assert "'nothing has two values of base'" in sql


def test_where_only_the_shi_part_has_plain_sql_that_is_given_and_marked(tmp_path):
    axioms = "SubObjectPropertyOf(ObjectPropertyChain(:part :in) :in)"
    whole, part = (ontology_of(tmp_path, axioms, logic=logic) for logic in ("owl", "shi"))
    query = select("?x :in ?y")
    with warnings_said() as said:
        assert "RECURSIVE" in whole.rewrite(query)
    assert not said
    with warnings_said() as said:
        assert whole.rewrite(query, rung="fo") == part.rewrite(query, rung="fo")
    assert len(said) == 2 and all("not exact" in each for each in said)


def test_random_ontologies_against_hermit(monkeypatch):
    shared("cases/against_hermit.py")
    command("java")
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    benchmark = runpy.run_path(str(ROOT / "benchmarks/whole_ontologies.py"))
    # In case 118, a class that was decided earlier once changed the verdict of a query.
    outcomes = list(benchmark["outcomes"]([*range(1, 41), 118]))
    assert [each for each in outcomes if each[0] in benchmark["FAULTS"]] == []
    counts = Counter(outcome for outcome, _ in outcomes)
    assert counts["exact"] >= 400 and counts["conditions met"] >= 100 and counts["conditions broken"] >= 5, counts
