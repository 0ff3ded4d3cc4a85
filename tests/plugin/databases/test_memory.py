"""The database behind `--data`."""

from random import Random

import pytest

from omqkit.core.rules import DOMAIN, Constant, Predicate, Program, Rule, Variable, goal_predicate
from omqkit.databases import database as database_module
from omqkit.databases import memory
from omqkit.databases.database import Database
from omqkit.owl_bridge.terms import RDF_TYPE
from support.random_datalog import clingo_answers, random_program, random_triples

x, y = Variable("x"), Variable("y")
START, LEFT, RIGHT = Predicate("urn:Start", 1), Predicate("urn:left", 2), Predicate("urn:right", 2)
GOAL = goal_predicate(1)


@pytest.fixture
def database():
    with Database.in_memory() as opened:
        yield opened


def indexes(database):
    return len(database.engine.rows("SELECT 1 FROM sqlite_master WHERE type = 'index' AND name LIKE 'omqkit_edges%'"))


@pytest.mark.parametrize("seed", range(4))
def test_random_programs_agree_with_clingo_while_data_is_added(database, monkeypatch, seed):
    if seed % 2:
        monkeypatch.setattr(database_module, "MOST_TABLE_EXPRESSIONS", 0)
    if seed // 2:
        monkeypatch.setattr(memory, "WIDEST_VIEW", 1)
    rng, sizes = Random(seed), set()
    triples = random_triples(rng)
    for known in (triples[::2], triples):
        database.add(known)
        for number in range(40):
            program = random_program(rng, number % 3)
            expected = clingo_answers(program, known)
            assert sorted(database.evaluate(program)) == expected, number
            sizes.add(len(expected))
    assert len(sizes) > 1


def test_schema_and_facts(database):
    assert database.add([("a", RDF_TYPE, START.name), ("a", LEFT.name, '"text"'), ("_:b", LEFT.name, "c")] * 2) == 6
    assert database.schema() == {START, LEFT}
    facts = database.facts([START, LEFT, RIGHT, DOMAIN])
    assert sorted((predicate, *(term.text for term in terms)) for predicate, terms in facts) == sorted(
        [(START, "a"), (LEFT, "a", '"text"'), (LEFT, "_:b", "c"), *((DOMAIN, text) for text in ("a", "_:b", "c"))]
    )


def test_only_what_a_program_needs_is_copied_and_indexed(database):
    database.add([("a", LEFT.name, "b"), ("c", RIGHT.name, "d")])
    assert database.evaluate(Program((Rule((GOAL(y),), (LEFT(x, y),)),), GOAL)) == [("b",)]
    assert not database.engine.has_table("omqkit_edges_1")
    assert indexes(database) == 0
    assert database.evaluate(Program((Rule((GOAL(x),), (LEFT(x, Constant("b")),)),), GOAL)) == [("a",)]
    assert indexes(database) == 1
