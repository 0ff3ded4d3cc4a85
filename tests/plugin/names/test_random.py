"""Seeded queries with variables for names and with paths, against HermiT, and against Oxigraph on a whole model."""

import itertools
import random
import sqlite3

import pyoxigraph
import pytest

import omqkit
from omqkit.core.rules import Constant, Predicate
from omqkit.core.shi import Name, Role, Some
from omqkit.owl_bridge.terms import RDFS, is_blank
from support.hermit import functional, shared_hermit
from support.ontologies import triples
from support.plain_sparql import from_oxigraph
from support.random_omqs import CHOOSING, CLASSES, ROLES, SIGNATURE, TANGLED, random_facts, random_omq
from support.zoo import sparql, spelled, turtle_file

pytestmark = pytest.mark.filterwarnings("ignore::omqkit.OmqkitWarning")


def _asked():
    """Each query, with the concept that each tuple of names stands for."""
    roles, classes = {f"urn:r:{r}": Role(r) for r in ROLES}, {f"urn:c:{c}": Name(c) for c in CLASSES}
    return {
        "SELECT ?x ?t { ?x a ?t }": {(t,): c for t, c in classes.items()},
        "SELECT ?x ?t { [ <urn:r:r> ?x ; a ?t ] }": {(t,): Some(Role("r", True), c) for t, c in classes.items()},
        "SELECT ?x ?p ?t { ?x ?p [ a ?t ] }": {(p, t): Some(roles[p], classes[t]) for p in roles for t in classes},
    }


@pytest.mark.parametrize("start", [180, TANGLED, CHOOSING])
def test_each_name_has_hermits_answers(start, tmp_path, by_solver):
    hermit, asked, answered = shared_hermit(), _asked(), 0
    for seed in range(start, start + 20):
        tbox, _, _ = random_omq(seed)
        facts = [Predicate(n, len(t))(*map(Constant, t)) for n, *t in random_facts(random.Random(seed), SIGNATURE)]
        if not hermit.consistent(tbox, facts):
            continue
        declared = "".join(f"Declaration(Class(<urn:c:{name}>))" for name in CLASSES)
        (tmp_path / "o.ofn").write_text(f"Ontology({declared} {functional(tbox, facts)})")
        hierarchy = f"SELECT * {{ ?c <{RDFS}subClassOf> ?d FILTER(STRSTARTS(STR(?d), 'urn')) }}"
        *found, pairs = omqkit.Ontology(tmp_path / "o.ofn").answer_all(*asked, hierarchy)
        for answers, concepts in zip(found, asked.values(), strict=True):
            expected = {
                (f"urn:i:{x}", *names)
                for names, concept in concepts.items()
                for x in hermit.instances(tbox, facts, concept)
            }
            assert set(spelled(answers)) == expected, (seed, answers.query)
        for sub in CLASSES:
            holds = hermit.entailed(tbox, [Predicate(sub, 1)(Constant("a"))], [(Name(sup), "a") for sup in CLASSES])
            above = {f"urn:c:{sup}" for sup in itertools.compress(CLASSES, holds) if sup != sub}
            assert {d for c, d in spelled(pairs) if c == f"urn:c:{sub}" != d} == above, seed
        answered += 1
    assert answered >= 10
    assert len(by_solver) <= answered


ONTOLOGY = """:r a owl:ObjectProperty . :s a owl:ObjectProperty ; rdfs:subPropertyOf :r . :t a owl:ObjectProperty .
:A rdfs:subClassOf [ owl:onProperty :s ; owl:someValuesFrom :B ] .
:B rdfs:subClassOf :C , [ owl:onProperty [ owl:inverseOf :t ] ; owl:someValuesFrom :C ] ."""
CHASE = """INSERT { ?x :s [ a :B ] } WHERE { ?x a :A } ; INSERT { ?x a :C . [ a :C ] :t ?x } WHERE { ?x a :B } ;
INSERT { ?x :r ?y } WHERE { ?x :s ?y }"""


def _path(rng, depth=2):
    if not depth or rng.random() < 0.2:
        return rng.choice([":r", ":s", ":t", "^:r", "^:t", "!(:r|a)", "!(a|^:s|^a)"])
    one, other = _path(rng, depth - 1), _path(rng, depth - 1)
    return rng.choice([f"({one}/{other})", f"({one}|{other})", f"({one})*", f"({one})+", f"({one})?"])


def _pattern(rng):
    path = f"({_path(rng)}){rng.choice('*+')}"
    return rng.choice(
        [
            f"SELECT ?x ?y {{ ?x {path} ?y }}",
            f"SELECT ?y {{ :a {path} ?y }}",
            f"SELECT ?x {{ ?x {path} [ a {rng.choice([':B', ':C'])} ] }}",
            f"SELECT ?x ?c {{ ?x {path} [ a ?c ] }}",
            f"SELECT ?x ?p {{ ?x ?p [ {path} :b ] FILTER(?p != rdf:type) }}",
        ]
    )


@pytest.mark.parametrize("start", range(0, 60, 15))
def test_paths_match_in_the_whole_model(start, tmp_path):
    """The ontology is Horn, and its universal model finite."""
    ontology, with_rows, as_sql = omqkit.Ontology(turtle_file(tmp_path, "o.ttl", ONTOLOGY)), 0, 0
    for seed in range(start, start + 15):
        rng = random.Random(seed)
        edges = (f":{rng.choice('abcd')} :{rng.choice('rst')} :{rng.choice('abcd')} ." for _ in range(4))
        data = " ".join([*edges, *(f":{name} a :{rng.choice('AABC')} ." for name in "ab")])
        store, query = pyoxigraph.Store(), sparql(_pattern(rng))
        store.load(path=turtle_file(tmp_path, "d.ttl", data))
        store.update(sparql(CHASE))
        rows = (tuple(map(from_oxigraph, row)) for row in store.query(query))
        expected = {row for row in rows if not any(map(is_blank, row))}
        # A path of length zero joins classes with themselves there, since they are objects of rdf:type.
        expected = {row for row in expected if not row[0][-1].isupper()}
        assert set(spelled(ontology.answer(query, data=tmp_path / "d.ttl"))) == expected, (seed, query)
        with sqlite3.connect(":memory:") as connection:
            connection.execute("CREATE TABLE triples (s, p, o)")
            connection.executemany("INSERT INTO triples VALUES (?, ?, ?)", triples(data))
            try:
                assert set(connection.execute(ontology.rewrite(query))) == expected, (seed, query)
                as_sql += 1
            except omqkit.NoRewritingError as error:
                assert "recursion" in str(error)
        with_rows += bool(expected)
    assert with_rows >= 8
    assert as_sql >= 10
