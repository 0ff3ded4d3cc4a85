"""`might_matter` is precise where that is easy. That it is sound is tested against HermiT."""

import pytest

from omqkit.core.rules import ConjunctiveQuery, Predicate, Query, Variable, class_query
from omqkit.owl_bridge.ontology import might_matter
from support.ontologies import NS, ontology

X, Y = Variable("x"), Variable("y")
Q = class_query(NS + "Q")
PAIRS = Query(2, (ConjunctiveQuery((X, Y), (Predicate(NS + "r", 2)(X, Y),)),))
SOURCES = Query(1, (ConjunctiveQuery((X,), (Predicate(NS + "r", 2)(X, Y),)),))
LOOP = "[ owl:onProperty :r ; owl:hasSelf true ]"
SOME_INTEGER = "[ owl:onProperty :r ; owl:someValuesFrom xsd:integer ]"

MERGES_P = ":f a owl:FunctionalProperty ; rdfs:range :P . :Q owl:disjointWith :P ."


def some(role, filler):
    return f"[ owl:onProperty :{role} ; owl:someValuesFrom :{filler} ]"


@pytest.mark.parametrize(
    ("turtle", "query", "schema", "matters"),
    [
        (":r a owl:FunctionalProperty .", Q, None, True),
        (":r a owl:FunctionalProperty .", Q, "Q s", False),
        (":r a owl:FunctionalProperty .", Q, "r", False),
        (":r a owl:FunctionalProperty . :s rdfs:subPropertyOf :r .", Q, "Q s", True),
        (":r a owl:FunctionalProperty ; rdfs:range xsd:string ; rdfs:domain :Q .", Q, None, False),
        (":r a owl:FunctionalProperty ; rdfs:range xsd:string .", PAIRS, None, False),
        (f":A rdfs:subClassOf {SOME_INTEGER} . :r rdfs:domain :Q .", Q, None, False),
        (f":A rdfs:subClassOf {SOME_INTEGER} . :r a owl:FunctionalProperty .", PAIRS, None, False),
        (f":A rdfs:subClassOf {SOME_INTEGER} . :r rdfs:range xsd:string .", PAIRS, None, True),
        (
            f":A rdfs:subClassOf {SOME_INTEGER} . :r rdfs:subPropertyOf :s . :s a owl:FunctionalProperty .",
            PAIRS,
            None,
            True,
        ),
        (":A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom xsd:boolean ] .", PAIRS, None, True),
        (f"{SOME_INTEGER} rdfs:subClassOf :Q .", Q, None, True),
        (":r a owl:IrreflexiveProperty, owl:AsymmetricProperty ; rdfs:domain :Q .", Q, None, False),
        (f":B owl:disjointWith {LOOP} . :A owl:unionOf (:B :Q) .", Q, None, True),
        (f"{LOOP} rdfs:subClassOf :A . :Q rdfs:subClassOf :A .", Q, None, False),
        (f"{LOOP} rdfs:subClassOf :A . :A rdfs:subClassOf :Q .", Q, None, True),
        (":A rdfs:subClassOf [ owl:onProperty :r ; owl:minCardinality 2 ] .", PAIRS, None, False),
        (":r owl:propertyChainAxiom (:s :t) .", PAIRS, None, True),
        (":r owl:propertyChainAxiom (:s :t) .", PAIRS, "r s", False),
        (":r owl:propertyChainAxiom (:s :t) .", SOURCES, None, False),
        (":A rdfs:subClassOf [ owl:onProperty :r ; owl:hasValue :a ] . :r rdfs:domain :Q .", Q, None, False),
        (":A rdfs:subClassOf [ owl:onProperty :r ; owl:hasValue :a ] . :r rdfs:range :Q .", Q, None, True),
        (":A owl:subClassOf :B .", Q, "Q", True),
    ],
)
def test_an_axiom_matters_only_if_the_query_can_reach_it(turtle, query, schema, matters):
    names = schema and frozenset(Predicate(NS + name, 1 if name.isupper() else 2) for name in schema.split())
    read = ontology(turtle)
    assert read.set_aside
    assert bool(might_matter(read, query, names)) == matters


@pytest.mark.parametrize(
    ("turtle", "matters"),
    [
        ("", False),
        (":A rdfs:subClassOf :Q . :r rdfs:domain :A .", False),
        (f"{some('r', 'A')} rdfs:subClassOf :Q .", True),
        (f"{some('r', 'A')} rdfs:subClassOf :Q . :A owl:disjointWith :P .", False),
        (f"{some('r', 'A')} rdfs:subClassOf :Q . :r rdfs:range :Q .", False),
        (f"{some('r', 'P')} rdfs:subClassOf :Q .", False),
        (f"{some('r', 'A')} rdfs:subClassOf :Q . :A owl:disjointWith :P . :r a owl:TransitiveProperty .", True),
        (f":B rdfs:subClassOf {some('s', 'Q')} .", False),
        ("[ owl:onProperty :r ; owl:hasValue :a ] rdfs:subClassOf :Q .", True),
        (":g a owl:FunctionalProperty ; rdfs:range [ owl:unionOf (:P :A) ] .", True),
        (":g a owl:FunctionalProperty ; rdfs:range [ owl:unionOf (:P :A) ] . :A owl:disjointWith :Q .", False),
        (":A rdfs:subClassOf [ owl:onProperty :g ; owl:maxQualifiedCardinality 1 ; owl:onClass :P ] .", False),
        (":A rdfs:subClassOf [ owl:onProperty :g ; owl:maxQualifiedCardinality 1 ; owl:onClass :Q ] .", False),
        (":A rdfs:subClassOf [ owl:onProperty :g ; owl:maxQualifiedCardinality 1 ; owl:onClass :B ] .", True),
        (":P owl:hasKey (:g) .", False),
        (":P owl:oneOf (:a) .", True),
    ],
)
def test_a_merge_matters_only_if_the_query_can_tell_the_merged_individuals_apart(turtle, matters):
    assert bool(might_matter(ontology(f"{MERGES_P} {turtle}"), Q)) == matters


def test_an_existential_is_followed_only_to_an_element_that_may_be_unnamed():
    read = ontology(f"{MERGES_P} {LOOP} rdfs:subClassOf {some('s', 'Q')} .")
    anywhere = Query(0, (ConjunctiveQuery((), (Predicate(NS + "Q", 1)(X),)),))
    assert might_matter(read, Q) == []
    assert len(might_matter(read, anywhere)) == 2


def test_each_query_lists_the_merges_within_its_reach():
    below = ":A rdfs:subClassOf :P . :B rdfs:subClassOf :Q . :f rdfs:domain :P . :g rdfs:domain :Q ."
    read = ontology(f"{MERGES_P} :g a owl:FunctionalProperty ; rdfs:range :Q . {below}")
    assert [entry.axiom for entry in might_matter(read, class_query(NS + "A"))] == ["Functional: f"]
    assert [entry.axiom for entry in might_matter(read, class_query(NS + "B"))] == ["Functional: g"]


def test_an_answer_that_repeats_a_variable_depends_on_every_merge():
    twice = Query(2, (ConjunctiveQuery((X, X), (Predicate(NS + "P", 1)(X),)),))
    assert might_matter(ontology(MERGES_P), class_query(NS + "P")) == []
    assert might_matter(ontology(MERGES_P), twice) != []


def test_a_long_list_of_disjoint_classes_keeps_merges_from_all_but_one():
    names = [f":C{number}" for number in range(20)]
    disjoint = f"[] a owl:AllDisjointClasses ; owl:members ({' '.join(names)}) . :A rdfs:subClassOf :C7 ."
    read = ontology(f"{disjoint} :f a owl:FunctionalProperty ; rdfs:range :C7 .")
    assert [iri for iri in read.classes if might_matter(read, class_query(iri))] == [NS + "A"]


def test_a_disjunction_does_not_depend_on_limits_that_only_stated_literals_can_break():
    limits = ":r a owl:FunctionalProperty ; rdfs:range xsd:string ."
    read = ontology(
        f"{limits} :A owl:unionOf (:B :Q) . :B rdfs:subClassOf [ owl:onProperty :r ; owl:minCardinality 1 ] ."
    )
    assert might_matter(read, Q) == []


def test_a_constraint_matters_on_all_data_and_a_chain_that_feeds_none_does_not():
    read = ontology(":r a owl:IrreflexiveProperty . :t owl:propertyChainAxiom (:r :s) .")
    assert might_matter(read, Q) == []
    assert [entry.axiom for entry in might_matter(read, Query(0, ()), all_data=True)] == ["Irreflexive: r"]


def test_a_marker_gives_exact_answers():
    read = ontology("[ owl:onProperty :r ; owl:hasValue :a ] rdfs:subClassOf :Q .")
    assert read.set_aside
    assert might_matter(read, Q) == []


def test_a_deep_hierarchy_is_analysed_for_every_class():
    chain = "".join(f":C{number} rdfs:subClassOf :C{number + 1} ." for number in range(5000))
    read = ontology(f"{LOOP} rdfs:subClassOf :C3000 . {chain}")
    assert sum(bool(might_matter(read, class_query(iri))) for iri in read.classes) == 2001
