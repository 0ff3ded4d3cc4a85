"""One ontology gives the same axioms in every syntax."""

import os
import random
import re

import pyhornedowl
import pytest
import rdflib

from omqkit.core.errors import InconsistentDataError, InputError
from omqkit.core.rules import Query
from omqkit.owl_bridge.ontology import DataFilter, might_matter, read_ontology
from omqkit.owl_bridge.terms import STANDARD_PREFIXES
from support.needs import FIXTURES, shared
from support.ontologies import shown

FOLDER = FIXTURES / "syntaxes"


@pytest.fixture(scope="module")
def library():
    """By syntax. Those that are not fixtures are written by other libraries."""
    texts = {name: (FOLDER / f"library.{end}").read_text() for name, end in (("Turtle", "ttl"), ("Manchester", "omn"))}
    texts["functional"] = (FOLDER / "library.ofn").read_text()
    graph = rdflib.Graph().parse(data=texts["Turtle"])
    for name, form in (("RDF/XML", "xml"), ("N-Triples", "nt"), ("JSON-LD", "json-ld")):
        texts[name] = graph.serialize(format=form)
    prefixes = "".join(f"Prefix({prefix}:=<{iri}>)" for prefix, iri in STANDARD_PREFIXES.items())
    horned = pyhornedowl.open_ontology_from_string(prefixes + texts["functional"], "ofn")
    texts["OWL/XML"] = horned.save_to_string("owx")
    return texts


@pytest.fixture
def read(tmp_path):
    def write_and_read(text):
        (tmp_path / "ontology.txt").write_text(text)
        return read_ontology(tmp_path / "ontology.txt")

    return write_and_read


@pytest.mark.parametrize("syntax", ["RDF/XML", "N-Triples", "JSON-LD", "OWL/XML", "functional", "Manchester"])
def test_each_syntax_gives_what_turtle_gives(library, read, syntax):
    expected, found = read(library["Turtle"]), read(library[syntax])
    assert found.syntax == syntax
    for part in ("axioms", "tbox", "set_aside", "assertions", "labels", "data_properties", "classes", "iri"):
        assert getattr(found, part) == getattr(expected, part), part
    assert len(found.axioms) == 19


def test_obo_is_mapped_to_owl():
    anatomy = read_ontology(FOLDER / "anatomy.obo")
    assert shown(anatomy) == [
        "limb DisjointWith digit",
        "'limb part' EquivalentTo TOY_3 and ('part of' some limb)",
        "Irreflexive: 'part of'",
        "digit and ('part of' some limb) SubClassOf develops_from some TOY_3",
        "digit SubClassOf 'part of' exactly 1 limb",
        "digit SubClassOf TOY_3",
        "develops_from o 'part of' SubPropertyOf develops_from",
        "Transitive: 'part of'",
    ]
    assert anatomy.properties == tuple(
        f"http://purl.obolibrary.org/obo/{end}" for end in ("BFO_0000050", "toy#develops_from")
    )
    assert [value[-5:] for _, _, value in anatomy.assertions] == ["TOY_4"]


RULES = [
    """Prefix(:=<x:>) Ontology(DLSafeRule(Body(ClassAtom(:A Variable(:v))) Head(ObjectPropertyAtom(:r Variable(:v) :a)))
    DLSafeRule(Body(ClassAtom(:B Variable(:v))) Head(ClassAtom(:A Variable(:v)) ClassAtom(:C Variable(:v)))))""",
    "Prefix: : <x:> Ontology: Rule:\n A(?<x:v>) -> r(?<x:v>, a),\n B(?v) -> A(?v), C(?v)",
]


@pytest.mark.parametrize("text", RULES)
def test_rules_are_read_and_set_aside(read, text):
    assert [entry.axiom for entry in read(text).set_aside] == ["A(?v) -> r(?v, a)", "B(?v) -> A(?v), C(?v)"]


@pytest.mark.parametrize(
    ("base", "written", "meant"),
    [("x://o", "/A", "x://o/A"), ("x://h/o", "/A", "x://h/o/A"), ("x://o#", "A", "x://o#A")],
)
def test_owl_xml_iris_are_read_as_protege_writes_them(read, base, written, meant):
    text = f'<Ontology xml:base="{base}" ontologyIRI="{base}">'
    text += f'<Declaration><Class IRI="{written}"/></Declaration></Ontology>'
    assert read(text).classes == (meant,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Ontology(\nSubClassOf(<x:A>))", ":2:1: bad functional syntax: SubClassOf takes 2 arguments, not 1"),
        ("Ontology(SubClassOf(ex:A <x:B>))", ":1:21: .* the prefix ex: of ex:A is not declared"),
        ('Ontology(SubClassOf(<x:A> "b"))', 'SubClassOf needs a class expression, not "b"'),
        ("Ontology(Subclassof(<x:A> <x:B>))", "Subclassof is not a constructor"),
        ("Ontology(SubClassOf(<x:A> <x:B>)", "but found the end of the file"),
        ("Ontology: <x:o>\nClass: A SubClassOf: r some and B", ":2:29: bad Manchester syntax: expected a name"),
        ("Ontology: <x:o>\nClass: A Domain: B", ":2:10: .* but found 'Domain:'"),
        ('<Ontology ontologyIRI="x:o">\n<SubClassOf><Class/></SubClassOf></Ontology>', ":2:.* Class takes 1 argument"),
        ("[Term]\nid: A:1\nrelationship: A:2", ":3: bad OBO: relationship takes 2 ids, not 1"),
        ("[Term]\nname: nameless", ":1: bad OBO: a stanza needs exactly one id"),
        ("# only a comment\n", "the file is empty"),
    ],
)
def test_a_malformed_file_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def mutated(text, generator):
    pieces = re.findall(r"\s+|[\w:#/.-]+|.", text)
    for _ in range(generator.randint(1, 3)):
        at = generator.randrange(len(pieces))
        noise = generator.choice([*"\"'()<>[]{},\\@^?#\0\n", "_:b", "-1", "owl:Nothing", "owl:topObjectProperty"])
        end = at + generator.choice([0, 1, 1, 1, 5])
        pieces[at:end] = generator.choice([[], [noise], [generator.choice(pieces)], [generator.choice(pieces)]])
    return "".join(pieces)


def test_damaged_files_are_read_or_refused_but_never_crash(library, read):
    texts = [*(library[syntax] for syntax in sorted(library)), (FOLDER / "anatomy.obo").read_text(), *RULES]
    outcomes = set()
    for seed in range(10 * int(os.environ.get("OMQKIT_TEST_SEEDS", "100"))):
        try:
            damaged = DataFilter(read(mutated(texts[seed % len(texts)], random.Random(seed)))).situation().ontology
            might_matter(damaged, Query(0, ()), all_data=True)
            outcomes.update("read" for _ in shown(damaged))
        except (InputError, InconsistentDataError):
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    "files",
    [
        ("pizza/pizza.owl", "pizza/pizza.ttl", "pizza/pizza.fss.owl"),
        ("bfo-2020/bfo-core.owl", "bfo-2020/bfo-core.ttl", "bfo-2020/bfo-core.ofn"),
        ("owl-time/time.rdf", "owl-time/time.ttl", "owl-time/time.nt", "owl-time/time.jsonld"),
        tuple(f"owl2-primer/primer.{end}" for end in ("functionalsyntax.txt", "owlxml.xml", "rdfxml.xml")),
    ],
    ids=lambda files: files[0],
)
def test_real_ontologies_have_the_same_tbox_in_each_syntax(files):
    # The copies of pizza differ in their namespace, and in nothing else.
    tboxes = [repr(read_ontology(shared(f"corpus/ontologies/{file}")).tbox.axioms) for file in files]
    assert len({re.sub(r"https?://[^'#]*pizza[^'#]*#", "", tbox) for tbox in tboxes}) == 1


def test_every_ontology_of_the_corpus_loads_but_the_one_with_a_syntax_error():
    files = [
        file for file in sorted(shared("corpus/ontologies").glob("*/*")) if not re.match("SO|LICENSE|cata", file.name)
    ]
    refused = []
    for file in files:
        try:
            assert read_ontology(file).classes
        except InputError as error:
            refused.append((file.name, error.line))
    assert refused == [("primer.turtle.rdf", 84)]
    assert len(files) > 50
