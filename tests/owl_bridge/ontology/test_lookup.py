import pytest

from omqkit.core.errors import InputError
from omqkit.core.rules import Predicate
from omqkit.owl_bridge.ontology import find_class, read_schema
from support.ontologies import NS, ontology

NAMES = ontology("""
    :GO_01 a owl:Class ; rdfs:label "heart valve"@en, "Herzklappe"@de .
    :Part a owl:Class . <http://other/Part> a owl:Class . :partOf a owl:ObjectProperty .""")


@pytest.mark.parametrize(
    "text", [NS + "GO_01", f"<{NS}GO_01>", ":GO_01", "GO_01", "GO:01", "'heart valve'", "Herzklappe"]
)
def test_a_class_is_found_by_any_of_its_names(text):
    assert find_class(NAMES, text) == NS + "GO_01"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Part", f"ambiguous; give one of these IRIs: {NS}Part, http://other/Part"),
        ("hart valve", "has no class hart valve; did you mean heart valve"),
        ("partOf", "is a property of the ontology, not a class"),
    ],
)
def test_a_name_that_fits_no_single_class_is_an_error(text, message):
    with pytest.raises(InputError, match=message):
        find_class(NAMES, text)


def test_a_schema_lists_classes_properties_and_new_iris(tmp_path):
    (tmp_path / "schema").write_text(f"# used\n {NS}Part \n\npartOf  # by local name\nurn:new\n", encoding="utf-16")
    expected = {
        Predicate(NS + "Part", 1),
        Predicate(NS + "partOf", 2),
        Predicate("urn:new", 1),
        Predicate("urn:new", 2),
    }
    assert read_schema(tmp_path / "schema", NAMES) == expected


def test_a_misspelt_name_in_a_schema_is_refused_with_its_line(tmp_path):
    (tmp_path / "schema").write_text("partOf\npartOff\n")
    with pytest.raises(InputError, match=r"schema:2: .* did you mean partOf"):
        read_schema(tmp_path / "schema", NAMES)
