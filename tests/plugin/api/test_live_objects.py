"""The API on the caller's own owlready2 and rdflib objects."""

import datetime

import owlready2 as owl
import pytest
import rdflib

import omqkit
from support.needs import shared
from support.samples import CREW, ROSTER

C = rdflib.Namespace("http://example.org/crew#")


@pytest.fixture
def crew():
    return owl.World().get_ontology(CREW[0].as_uri()).load()


@pytest.fixture
def staffed(crew):
    crew.Pilot("ada")
    owl.Thing("bo", namespace=crew, worksOn=[crew.Flight("flight7")], reportsTo=[crew.ada])
    return crew


def members(ontology, query):
    return [individual for (individual,) in omqkit.Ontology(ontology).answer(query)]


def test_an_unsaved_edit_changes_the_verdict_of_a_new_snapshot_only(crew):
    before = omqkit.Ontology(crew)
    crew.CrewMember.is_a.append(crew.reportsTo.only(crew.CrewMember))
    assert before.check(crew.CrewMember)[0].fo == "yes"
    after = omqkit.Ontology(crew)
    assert after.check()[crew.CrewMember].fo == "no"
    assert after.blame(crew.CrewMember) == ("'crew member' SubClassOf reportsTo only 'crew member'",)


def test_pizza_gains_a_recursive_axiom_and_keeps_its_annotations(tmp_path):
    pizza = owl.World().get_ontology(shared("corpus/ontologies/pizza/pizza.owl").as_uri()).load()
    spicy, ingredient = pizza.search_one(iri="*#SpicyTopping"), pizza.search_one(iri="*#hasIngredient")
    with pizza:
        hot = type("Fiery", (owl.Thing,), {})
    assert omqkit.Ontology(pizza).check(hot)[0].fo == "yes"
    with pizza:
        owl.GeneralClassAxiom(ingredient.some(hot) & spicy).is_a.append(hot)
    assert omqkit.Ontology(pizza, timeout=60, schema=[hot, spicy, ingredient]).annotate(hot)[0].fo == "no"
    pizza.save(str(tmp_path / "saved.owl"))
    saved = rdflib.Graph().parse(tmp_path / "saved.owl", format="xml")
    assert str(saved.value(rdflib.URIRef(hot.iri), rdflib.URIRef("urn:omqkit:fo"))) == "no"


def test_loaded_imports_count_and_the_rest_of_the_world_does_not(crew):
    extension, stranger = (crew.world.get_ontology(f"http://example.org/{name}") for name in ("more", "stranger"))
    extension.imported_ontologies.append(crew)
    with extension:
        captain = type("Captain", (crew.Pilot,), {})
    ada, eve = captain("ada"), crew.Pilot("eve", namespace=stranger)
    assert members(extension, CREW[1]) == [ada]
    assert members(crew.world, CREW[1]) == [ada, eve]
    assert omqkit.Ontology(extension).check(captain)[0].exact


def test_an_import_that_was_never_loaded_is_missing(crew):
    crew.imported_ontologies.append(crew.world.get_ontology("http://example.org/unloaded"))
    with pytest.warns(omqkit.OmqkitWarning, match="unloaded") as caught:
        assert not omqkit.Ontology(crew).check(crew.Pilot)[0].exact
    assert caught[0].filename == __file__


def test_class_expressions_are_queries(staffed):
    c, before = staffed, len(staffed.world.graph)
    assert members(c, c.holds.some(c.Credential)) == [c.ada, c.bo]
    assert members(c, c.Pilot | c.Attendant) == [c.ada, c.bo]
    assert members(c, c.CrewMember & owl.Not(c.Attendant)) == [c.ada]
    assert members(c, owl.Inverse(c.reportsTo).min(1)) == [c.ada]
    assert members(c, c.worksOn.only(c.Flight) & c.reportsTo.some(owl.Thing)) == [c.bo]
    assert [row.x for row in omqkit.Ontology(c).answer(c.reportsTo.value(c.ada))] == [c.bo]
    assert len(staffed.world.graph) == before


def test_an_expression_is_named_in_manchester_syntax_and_is_no_name_for_data(crew):
    ontology, expression = omqkit.Ontology(crew), crew.holds.some(crew.Licence)
    assert ontology.check(expression)["holds some Licence"].fo == "yes"
    assert "omqkit" not in ontology.rewrite(expression, "datalog")


def test_an_expression_beyond_shi_is_refused_only_in_that_logic(crew):
    assert not omqkit.Ontology(crew).check(crew.holds.min(2))[0].exact
    with pytest.raises(omqkit.InputError, match=r"holds min 2.* cannot be a query: SHI has no counting"):
        omqkit.Ontology(crew, logic="shi").check(crew.holds.min(2))


def test_literals_come_back_as_python_values(crew):
    values = [1, 2.5, True, 'a "b"\n', owl.locstr("chat", "fr"), datetime.date(2020, 1, 2)]
    with crew:
        type("note", (owl.DataProperty,), {})
        crew.Pilot("ada", note=values)
    found = members(crew, "PREFIX : <http://example.org/crew#> SELECT ?v { :ada :note ?v }")
    assert sorted(map(repr, found)) == sorted(map(repr, values))


def test_an_individual_that_the_world_lacks_comes_back_as_an_rdflib_term(staffed):
    assert [row.person for row in omqkit.Ontology(staffed).answer(CREW[1], data=ROSTER)] == [
        staffed.ada,
        staffed.bo,
        C.cy,
    ]


def test_graphs_go_in_and_their_own_terms_come_out():
    data, someone = rdflib.Dataset(), rdflib.BNode()
    data.graph(C.roster).add((someone, C.worksOn, C.flight7))
    data.add((someone, rdflib.RDFS.label, rdflib.Literal("01", datatype=rdflib.XSD.integer, normalize=False)))
    ontology = omqkit.Ontology(rdflib.Graph().parse(CREW[0], format="xml"))
    assert list(ontology.answer(C.CrewMember, data=data)) == [(someone,)]
    (row,) = ontology.answer(f"SELECT ?x ?label {{ ?x <{rdflib.RDFS.label}> ?label FILTER isBlank(?x) }}", data=data)
    assert (row.x, str(row.label), row.label.datatype) == (someone, "01", rdflib.XSD.integer)


def test_a_graph_is_annotated_in_place_or_in_a_separate_file(tmp_path):
    graph = rdflib.Graph().parse(CREW[0], format="xml")
    ontology, size = omqkit.Ontology(graph), len(graph)
    ontology.annotate(output=tmp_path / "notes.ttl", separate=True)
    assert len(graph) == size
    assert (None, rdflib.OWL.imports, rdflib.URIRef("http://example.org/crew")) in rdflib.Graph().parse(
        tmp_path / "notes.ttl"
    )
    ontology.annotate("Pilot", rewritings=True)
    assert str(graph.value(C.Pilot, rdflib.URIRef("urn:omqkit:fo"))) == "yes"
    assert any(str(value).startswith("SELECT") for value in graph.objects(C.Pilot))
