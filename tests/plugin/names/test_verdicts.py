"""Which names a verdict and a rewriting are about, and the verdicts of paths."""

import pytest

import omqkit
from support.zoo import ONTOLOGY, sparql, turtle_file

pytestmark = pytest.mark.filterwarnings("ignore::omqkit.OmqkitWarning")
SPREADING = """:Sick a owl:Class ; rdfs:label "sick" .
[ owl:onProperty :feeds ; owl:someValuesFrom :Sick ] rdfs:subClassOf :Sick .
:near a owl:ObjectProperty , owl:TransitiveProperty ."""


@pytest.fixture
def ontology(tmp_path):
    return omqkit.Ontology(turtle_file(tmp_path, "o.ttl", ONTOLOGY + SPREADING))


@pytest.mark.parametrize(
    ("body", "fo"),
    [
        ("?x a ?t", "no"),
        ("?x a ?t . ?t rdfs:subClassOf* :Animal", "yes"),
        ("?x a ?t VALUES ?t { :Dog :Cat }", "yes"),
        ("?x a ?t VALUES ?t { :Dog :Sick }", "no"),
        ("?x a ?t VALUES ?t { :Dog UNDEF }", "no"),
        ("?x a ?t . ?t rdfs:label 'dog'", "yes"),
        ("?x a ?t . ?t rdfs:label ?l FILTER(REGEX(?l, '^[cd]'))", "yes"),
        ("?x a ?t . ?t rdfs:label ?l", "no"),
        ("?x a ?t FILTER(?t != :Sick)", "yes"),
        ("?x a ?t FILTER(?t != :Sick || ?x = :a)", "no"),
        ("BIND(:Dog AS ?t) ?x a ?t", "yes"),
        ("?t rdfs:subClassOf :Animal OPTIONAL { ?x a ?t }", "yes"),
        ("?x a ?t OPTIONAL { ?t rdfs:subClassOf :Animal }", "no"),
        ("?x :age [] OPTIONAL { ?x a ?t } FILTER(!BOUND(?t))", "no"),
        ("{ SELECT ?x ?t { ?x a ?t } LIMIT 1 } VALUES ?t { :Dog }", "no"),
        ("?x ?t []", "no"),
        ("?x ?t ?y . ?t rdfs:subPropertyOf* :knows FILTER(isIRI(?y))", "yes"),
        ("?x :feeds? ?t", "yes"),
        ("?x :feeds+ [] BIND(1 AS ?t)", "yes"),
        ("?x :feeds+ ?t", "no"),
    ],
)
def test_only_the_names_that_can_match_count(ontology, body, fo):
    (result,) = ontology.check(sparql(f"SELECT ?x ?t {{ {body} }}"))
    assert (result.fo, result.datalog) == (fo, "yes")


def test_the_reason_and_the_refusal_name_the_class(ontology):
    query = sparql("SELECT * { ?x a ?t }")
    assert ontology.check(query)[0].reasons["fo"].startswith("for ?t = sick: ")
    assert "for ?t = sick" in ontology.explain(query).text.splitlines()[0]
    with pytest.raises(omqkit.NoRewritingError, match=r"for \?t = sick"):
        ontology.rewrite(query, rung="fo")


@pytest.mark.parametrize("body", ["?x a/rdfs:subClassOf* :Dog", "?x a ?t . ?t rdfs:subClassOf* :Dog"])
@pytest.mark.parametrize("rest", ["", "OPTIONAL { ?x :age ?n } FILTER(?n > 1)"])
def test_a_step_down_the_hierarchy_costs_nothing(ontology, body, rest, monkeypatch):
    monkeypatch.setattr("omqkit.inputs.catalogue.Classifier", None)
    written, plain = (ontology.rewrite(sparql(f"SELECT ?x {{ {each} {rest} }}")) for each in (body, "?x a :Dog"))
    assert written == plain


def test_the_sql_names_only_what_can_match(ontology):
    sql = ontology.rewrite(sparql("SELECT * { ?x a ?t VALUES ?t { :Dog :Plant } }"))
    assert "Pug" in sql
    assert "Sick" not in sql and "RECURSIVE" not in sql


def test_a_path_is_blamed_by_its_own_spelling_and_leaves_the_fragment_alone(tmp_path):
    ontology = omqkit.Ontology(turtle_file(tmp_path, "o.ttl", ":feeds a owl:ObjectProperty . :Tank a owl:Class ."))
    query = sparql("SELECT ?x { ?x :feeds+ [ a :Tank ] }")
    explanation = ontology.explain(query)
    assert explanation.blame == ("the query's path feeds+",)
    assert not any("feeds+" in each for each in explanation.suggestions)
    assert ontology.check(query).fragment == "ALC"


def test_a_path_that_needs_a_chain_is_refused_in_shi(tmp_path):
    ontology = omqkit.Ontology(turtle_file(tmp_path, "o.ttl", ONTOLOGY), logic="shi")
    assert ontology.check(sparql("SELECT ?x { ?x (:feeds|^:owns)+ :a }"))[0].exact
    with pytest.raises(omqkit.InputError, match="SHI has no"):
        ontology.check(sparql("SELECT ?x { ?x (:feeds/:owns)+ :a }"))


def test_a_hierarchy_that_may_lack_a_pair_says_so(tmp_path):
    axioms = """:Big owl:equivalentClass [ owl:onProperty :has ; owl:minCardinality 2 ] . :has a owl:ObjectProperty .
    :Pair rdfs:subClassOf [ owl:onProperty :has ; owl:someValuesFrom :A ] ,
        [ owl:onProperty :has ; owl:someValuesFrom :B ] .
    :A owl:disjointWith :B ."""
    (result,) = omqkit.Ontology(turtle_file(tmp_path, "o.ttl", axioms)).check(sparql("ASK { ?c rdfs:subClassOf :Big }"))
    assert not result.exact
