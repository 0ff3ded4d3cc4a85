import random

import pytest

from omqkit.core.errors import InputError
from omqkit.core.shi import BOTTOM, TOP, And, ConceptInclusion, Name, Not, Only, Or, Role, Some, Transitivity
from omqkit.owl_bridge.data import read_triples
from omqkit.owl_bridge.ontology import ontology_from_triples, read_ontology
from omqkit.owl_bridge.ontology.weakening import NOMINAL
from omqkit.owl_bridge.terms import RDF_TYPE, RDFS, is_blank
from support.hermit import shared_hermit
from support.needs import FIXTURES
from support.ontologies import NS, PREFIXES, ontology, shown

A, B, C = (Name(NS + letter) for letter in "ABC")
R, S, T = (Role(NS + letter) for letter in "rst")
IS_A = Name(NOMINAL + NS + "a")


def inclusions(read):
    return {(axiom.sub, axiom.sup) for axiom in read.tbox.axioms if isinstance(axiom, ConceptInclusion)}


@pytest.mark.parametrize(
    ("restriction", "above", "below", "lacking"),
    [
        ("owl:minQualifiedCardinality 1 ; owl:onClass :B", Some(R, B), Some(R, B), None),
        ("owl:maxQualifiedCardinality 0 ; owl:onClass :B", Only(R, Not(B)), Only(R, Not(B)), None),
        ("owl:cardinality 0", Only(R, BOTTOM), Only(R, BOTTOM), None),
        ("owl:minCardinality 0", None, TOP, None),
        ("owl:minQualifiedCardinality 10 ; owl:onClass :B", Some(R, B), None, "counting"),
        ("owl:maxQualifiedCardinality 1 ; owl:onClass :B", None, Only(R, Not(B)), "counting"),
        ("owl:cardinality 1", Some(R, TOP), None, "counting"),
        ("owl:minCardinality 1 ; owl:maxCardinality 1", Some(R, TOP), And((Only(R, BOTTOM), Some(R, TOP))), "counting"),
        ("owl:hasValue :a", Some(R, IS_A), Some(R, IS_A), "classes of named individuals"),
        ("owl:hasSelf true", And((Some(R, TOP), Some(R.inverse(), TOP))), None, "Self restrictions"),
        ("owl:someValuesFrom xsd:date", Some(R, TOP), None, "datatypes"),
        ("owl:someValuesFrom rdfs:Literal", Some(R, TOP), Some(R, TOP), None),
    ],
)
def test_a_restriction_is_weakened_by_its_polarity(restriction, above, below, lacking):
    superclass = ontology(f":A rdfs:subClassOf [ owl:onProperty :r ; {restriction} ] .")
    assert inclusions(superclass) == ({(A, above)} if above else set())
    subclass = ontology(f"[ owl:onProperty :r ; {restriction} ] rdfs:subClassOf :A .")
    assert inclusions(subclass) == ({(below, A)} if below else set())
    reasons = [f"{'weakened' if above else 'dropped'}: SHI has no {lacking}"] if lacking else []
    assert [entry.reason for entry in superclass.set_aside] == reasons


def test_a_complement_turns_the_polarity():
    read = ontology(":A rdfs:subClassOf [ owl:complementOf [ owl:onProperty :r ; owl:minCardinality 2 ] ] .")
    assert read.tbox.axioms == ()
    assert [entry.axiom for entry in read.set_aside] == ["A SubClassOf not (r min 2)"]


def test_a_chain_serves_the_tests_on_its_property():
    read = ontology(
        ":t owl:propertyChainAxiom (:r :s) . [ owl:onProperty :t ; owl:someValuesFrom :A ] rdfs:subClassOf :B ."
    )
    assert (Some(R, Some(S, A)), Some(T, A)) in inclusions(read)
    assert [entry.reason for entry in read.set_aside] == ["weakened: SHI has no property chains"]
    assert (Some(R, Some(S, A)), Some(T, A)) not in {
        (axiom.sub, axiom.sup) for axiom in read.tbox.axioms if axiom.source == 0
    }


def test_a_reflexive_property_passes_a_universal_to_its_subject():
    read = ontology(":r a owl:ReflexiveProperty . :A rdfs:subClassOf [ owl:onProperty :r ; owl:allValuesFrom :B ] .")
    assert shared_hermit().entailed(read.tbox, [], [(Or((Not(A), B)), "x"), (B, "x")]) == [True, False]


def test_a_chain_of_a_property_with_itself_is_transitivity():
    read = ontology(":r owl:propertyChainAxiom (:r :r) .")
    assert (read.tbox.axioms, read.set_aside) == ((Transitivity(R, 0),), ())


def test_a_datatype_links_the_axioms_that_promise_it_and_ask_for_it():
    read = ontology(":r rdfs:range xsd:date . [ owl:onProperty :r ; owl:someValuesFrom xsd:date ] rdfs:subClassOf :A .")
    assert shared_hermit().entailed(read.tbox, [], [(Or((Only(R, BOTTOM), A)), "x")]) == [True]
    assert (read.classes, read.data_properties, len(read.set_aside)) == ((A.name,), {R.name}, 2)


def test_the_universal_property_is_exact_where_it_can_be():
    read = ontology(":r rdfs:subPropertyOf owl:topObjectProperty . owl:topObjectProperty rdfs:range :A .")
    assert (inclusions(read), read.set_aside, read.properties, read.fragment) == ({(TOP, A)}, (), (R.name,), "ALC")
    read = ontology(":A rdfs:subClassOf [ owl:onProperty owl:topObjectProperty ; owl:allValuesFrom :B ] .")
    assert (inclusions(read), len(read.set_aside)) == ({(A, B)}, 1)


def test_a_long_list_of_disjoint_classes_is_linear_and_says_the_same():
    names = [Name(f"{NS}C{number}") for number in range(71)]
    read = ontology(f"[] a owl:AllDisjointClasses ; owl:members ({' '.join(f'<{each.name}>' for each in names)}) .")
    pairs = [(one, other) for one in names[::7] for other in names[::10]]
    disjoint = shared_hermit().entailed(read.tbox, [], [(Not(And(pair)), "x") for pair in pairs])
    assert disjoint == [one != other for one, other in pairs]
    assert len(read.tbox.axioms) < 4 * len(names)


@pytest.mark.parametrize(
    ("turtle", "fragment"),
    [
        (":r rdfs:range :A ; rdfs:domain :B .", "ALC"),
        (":r owl:inverseOf :s .", "ALCI"),
        ("[ owl:inverseOf :r ] rdfs:domain :A .", "ALCI"),
        (":r rdfs:subPropertyOf :s .", "SHI"),
        (":r a owl:TransitiveProperty .", "SHI"),
    ],
)
def test_the_fragment_is_named(turtle, fragment):
    assert ontology(turtle).fragment == fragment


@pytest.mark.parametrize(
    ("turtle", "cause"),
    [
        (":A rdfs:subclassOf :B .", "a word that OWL does not have"),
        (":A rdfs:subClassOf [ owl:someValuesFrom :B ] .", "no value for owl:onProperty"),
        (":A rdfs:subClassOf [ a owl:Restriction ] .", "does not say what it requires"),
        (":A rdfs:subClassOf [ owl:onProperty :r ; owl:minCardinality -1 ] .", "not a natural number"),
        (":A rdfs:subClassOf 'B' .", "a literal in place of a class"),
        (":A rdfs:subClassOf _:x . _:x owl:complementOf _:x .", "part of itself"),
        (":A owl:unionOf _:x . _:x rdf:first :B ; rdf:rest _:x .", "a list that has no end"),
        ("[] owl:members (:A :B) .", "whose other triples are missing"),
        (":r rdfs:subPropertyOf rdf:type .", "a word of OWL itself"),
        (
            "[] owl:annotatedSource :A ; owl:annotatedProperty rdfs:subClassOf ; owl:annotatedTarget :B .",
            "does not state",
        ),
    ],
)
def test_triples_that_are_not_owl_are_listed_and_warned_of(turtle, cause):
    read = ontology(turtle)
    assert [cause in entry.reason for entry in read.set_aside] == [True]
    assert cause in read.warnings[0]
    with pytest.raises(InputError, match="1 axiom is outside SHI"):
        ontology(turtle, strict=True)


def test_the_drafts_of_owl_2_are_understood():
    read = ontology("""(:r :s) rdfs:subPropertyOf :t . :r owl:disjointObjectProperties :s .
        :A rdfs:subClassOf [ a owl:SelfRestriction ; owl:onProperty :r ] .
        :D a owl:DataRange ; owl:onDataRange xsd:int ; owl:minInclusive 3 .""")
    assert shown(read) == [
        "D EquivalentTo xsd:int[>= 3]",
        "r DisjointWith s",
        "A SubClassOf r Self",
        "r o s SubPropertyOf t",
    ]


def test_annotations_are_neither_axioms_nor_facts_but_punning_gives_facts():
    read = ontology("""<x:o> a owl:Ontology ; <x:title> "T" . :note a owl:AnnotationProperty ; rdfs:domain :Unused .
        :A a owl:Class ; :note :B ; <x:undeclared> "u" . :B a owl:Class, :A ; rdfs:label "bee" . :c :r :B .
        <urn:omqkit:query:q> a owl:NamedIndividual ; rdfs:label "q" .""")
    assert (read.axioms, read.classes, read.properties) == ((), (A.name, B.name), (R.name,))
    assert set(read.assertions) == {
        (B.name, RDF_TYPE, A.name),
        (B.name, RDFS + "label", '"bee"'),
        (NS + "c", R.name, B.name),
    }


def test_a_subproperty_of_a_label_does_not_make_individuals_of_classes():
    read = ontology(":name rdfs:subPropertyOf rdfs:label . :b :said 1 . :A a owl:Class ; rdfs:label 'a' ; :said 2 .")
    assert read.individuals == (NS + "b",)


def test_the_order_of_triples_and_the_labels_of_blank_nodes_change_nothing():
    triples = list(read_triples(FIXTURES / "syntaxes/library.ttl"))
    shuffled = [tuple("_:" + term[::-1] if is_blank(term) else term for term in triple) for triple in triples]
    random.Random(1).shuffle(shuffled)
    one, other = ontology_from_triples(triples), ontology_from_triples(shuffled)
    assert (one.axioms, one.tbox, one.set_aside) == (other.axioms, other.tbox, other.set_aside)


def test_one_local_name_in_two_namespaces_is_shown_in_full():
    assert shown(ontology(":A rdfs:subClassOf <http://other/A> .")) == [":A SubClassOf <http://other/A>"]


def test_a_deep_hierarchy_and_a_wide_union_are_read():
    chain = "".join(f":C{number} rdfs:subClassOf :C{number + 1} ." for number in range(20_000))
    read = ontology(f"{chain} :A owl:unionOf ({' '.join(f':C{number}' for number in range(5000))}) .")
    assert (len(read.tbox.axioms), len(read.tbox.axioms[0].sup.operands)) == (20_002, 5000)


NESTED = {
    "Turtle": (
        PREFIXES + ":A rdfs:subClassOf ",
        "[ owl:onProperty :r ; owl:qualifiedCardinality 1 ; owl:onClass ",
        ":B",
        "]",
        ".",
    ),
    "functional": ("Ontology(SubClassOf(<x:A> ", "ObjectSomeValuesFrom(<x:r> ", "<x:B>", ")", "))"),
    "Manchester": ("Class: A SubClassOf: ", "r some (", "B", ")", ""),
    "OWL/XML": (
        '<Ontology><SubClassOf><Class IRI="x:A"/>',
        "<ObjectComplementOf>",
        '<Class IRI="x:B"/>',
        "</ObjectComplementOf>",
        "</SubClassOf></Ontology>",
    ),
}


@pytest.mark.parametrize("syntax", NESTED)
def test_nesting_works_up_to_its_limit(tmp_path, syntax):
    def nested(depth):
        start, opening, middle, closing, end = NESTED[syntax]
        (tmp_path / "deep").write_text(start + opening * depth + middle + closing * depth + end)
        return read_ontology(tmp_path / "deep")

    assert len(nested(100).tbox.axioms) == 1
    for depth in (101, 20_000):
        with pytest.raises(InputError, match="nested more than 100 deep"):
            nested(depth)


def test_shared_blank_nodes_cannot_expand_without_bound(monkeypatch):
    monkeypatch.setattr("omqkit.owl_bridge.ontology.expressions._MAX_COPIES", 1000)
    doubling = "".join(f"_:n{n} owl:unionOf (_:n{n + 1} [ owl:complementOf _:n{n + 1} ]) ." for n in range(40))
    with pytest.raises(InputError, match="shared blank nodes expand"):
        ontology(":A rdfs:subClassOf _:n0 ." + doubling)
