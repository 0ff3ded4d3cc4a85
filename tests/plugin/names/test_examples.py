"""Each example of the zoo, on each way to answer it, and through `check`, `verify` and `explain`."""

import json

import pyoxigraph
import pytest

import omqkit
from omqkit.databases.database import Database
from omqkit.owl_bridge.terms import RDF_TYPE, is_literal, literal_parts, to_ntriples
from support.clingo_runs import consequences
from support.engines import put_table, put_triples
from support.mappings import PREFIXES
from support.ontologies import NS, triples
from support.plain_sparql import from_oxigraph
from support.zoo import CONJUNCTIVE, DATA, EXAMPLES, ONTOLOGY, brief, sparql, spelled, turtle_file

pytestmark = pytest.mark.filterwarnings("ignore::omqkit.OmqkitWarning")
FACTS = triples(DATA)
ON_SPARK = [
    text for text in EXAMPLES if text.startswith(("SELECT * { ?x a ?t }", "SELECT ?p ?o { :cy", "CONSTRUCT { ?x a :Fr"))
]


@pytest.fixture(scope="module")
def zoo(tmp_path_factory):
    return turtle_file(tmp_path_factory.mktemp("zoo"), "zoo.ttl", ONTOLOGY)


@pytest.fixture(scope="module")
def ontology(zoo):
    return omqkit.Ontology(zoo)


def examples(url):
    return {text: EXAMPLES[text] for text in (ON_SPARK if url.startswith("local") else EXAMPLES)}


def answered(ontology, texts, **data):
    found = ontology.answer_all(*map(sparql, texts), **data)
    return {text: brief(spelled(answers)) for text, answers in zip(texts, found, strict=True)}


@pytest.mark.parametrize("text", EXAMPLES)
def test_from_files(ontology, text, tmp_path):
    answers = ontology.answer(sparql(text), data=turtle_file(tmp_path, "data.ttl", DATA))
    assert brief(spelled(answers)) == EXAMPLES[text]
    assert answers.exact == ("differentFrom" not in text)


def test_only_names_that_the_ontology_lacks_get_a_warning(ontology):
    with pytest.warns(omqkit.OmqkitWarning) as warnings:
        ontology.check([sparql(text) for text in EXAMPLES])
    assert {str(each.message).partition(": ")[2] for each in warnings if " has no " in str(each.message)} == {
        "the ontology has no property :likes"
    }


def test_a_namespace_stays_itself_in_sparql(ontology):
    store = pyoxigraph.Store()
    store.load(f"<{NS}> <{NS}owns> <{NS}rex> .", pyoxigraph.RdfFormat.N_TRIPLES)
    rows = store.query(ontology.rewrite(sparql("SELECT ?y { : :knows ?y }"), "sparql"))
    assert [row["y"].value for row in rows] == [NS + "rex"]


def test_with_the_data_in_the_ontology(tmp_path):
    ontology = omqkit.Ontology(turtle_file(tmp_path, "all.ttl", ONTOLOGY + DATA.replace(":book :about :Dog .", "")))
    texts = {text: rows for text, rows in EXAMPLES.items() if "book" not in rows and ":about" not in text}
    assert answered(ontology, texts) == texts


def test_with_the_ontology_in_the_data(tmp_path):
    ontology = omqkit.Ontology(turtle_file(tmp_path, "empty.ttl", "<urn:x> a owl:Ontology ."))
    assert answered(ontology, EXAMPLES, data=turtle_file(tmp_path, "all.ttl", ONTOLOGY + DATA)) == EXAMPLES


def test_on_a_loaded_database(ontology, url, tmp_path):
    omqkit.load(turtle_file(tmp_path, "data.ttl", DATA), db=url)
    assert answered(ontology, examples(url), db=url) == examples(url)


@pytest.mark.parametrize("url", ["sqlite", "duckdb"], indirect=True)
@pytest.mark.parametrize("most_inline", [0, 500])
def test_with_many_classes_and_facts_beside_the_database(url, most_inline, tmp_path, monkeypatch):
    """The hierarchy is then a table, which is joined with all stated classes, those in the ontology too."""
    monkeypatch.setattr("omqkit.databases.database.MOST_INLINE_FACTS", most_inline)
    monkeypatch.setattr("omqkit.operations.evaluating.FEW_NAMES", most_inline)
    axioms = " ".join(f":C{at} rdfs:subClassOf :C{at // 2} ." for at in range(1, 100))
    facts = [f":i{at} a :C{at} ; :next :i{at + 1} ." for at in range(100)]
    omqkit.load(turtle_file(tmp_path, "d.ttl", " ".join(facts[::2])), db=url)
    ontology = omqkit.Ontology(turtle_file(tmp_path, "o.ttl", axioms + " ".join(facts[1::2])), db=url)
    types, loops = ontology.answer_all(sparql("SELECT * { ?x a ?c }"), sparql("SELECT ?y { ?y :none* ?y }"))
    expected = {(f"i{at}", f"C{at >> shift}") for at in range(100) for shift in range(8)}
    assert (brief(spelled(types)), len(loops)) == (brief(expected), 101)


def _mapping(facts, named):
    """Over a table of triples: with a rule for each name, or with the names taken from its columns."""
    values = {"iri": "rr:termType rr:IRI", "text": "rr:termType rr:Literal", "number": "rr:datatype xsd:integer"}
    rules = []
    for kind, value in values.items():
        names = (
            {(p, o if p == RDF_TYPE else None) for _, p, o, own in facts if own == kind} if named else [(None, None)]
        )
        for name, member_of in sorted(names, key=str):
            tests = [f"{column} = '{term}'" for column, term in (("kind", kind), ("p", name), ("o", member_of)) if term]
            predicate = f"rr:constant <{name}>" if name else 'rr:column "p"'
            target = f"rr:constant <{member_of}>" if member_of else f'rr:column "o" ; {value}'
            rules.append(
                f"""[] rr:logicalTable [ rr:sqlQuery "SELECT s, p, o FROM facts WHERE {" AND ".join(tests)}" ] ;
                rr:subjectMap [ rr:column "s" ] ;
                rr:predicateObjectMap [ rr:predicateMap [ {predicate} ] ; rr:objectMap [ {target} ] ] ."""
            )
    return PREFIXES + "\n".join(rules)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("url", ["sqlite", "duckdb", "postgresql"], indirect=True)
def test_through_a_mapping(zoo, url, named, tmp_path):
    facts = [
        (s, p, literal_parts(o).lexical, "number" if "^^" in o else "text") if is_literal(o) else (s, p, o, "iri")
        for s, p, o in FACTS
    ]
    with Database.open(url, write=True) as database:
        put_table(database, "facts", ["s", "p", "o", "kind"], facts)
    (tmp_path / "mapping.ttl").write_text(_mapping(facts, named))
    ontology = omqkit.Ontology(zoo, mapping=tmp_path / "mapping.ttl", db=url)
    assert answered(ontology, EXAMPLES) == EXAMPLES
    statements = {text: ontology.rewrite(sparql(text)) for text in EXAMPLES}
    with Database.open(url) as database:
        assert {text: brief(database.engine.rows(sql)) for text, sql in statements.items()} == EXAMPLES


def test_sql(ontology, url, database):
    put_triples(database, FACTS)
    for text, rows in examples(url).items():
        assert brief(database.engine.rows(ontology.rewrite(sparql(text), dialect=str(database.dialect)))) == rows, text


@pytest.mark.parametrize(
    "text", [text for text in EXAMPLES if "(:owns/^:owns)" not in text and "OPTIONAL { ?r" not in text]
)
def test_sparql(ontology, text):
    """But for a recursion that tests a class, and a join on the ontology's blank nodes."""
    store = pyoxigraph.Store()
    store.load("".join(" ".join(map(to_ntriples, fact)) + " .\n" for fact in FACTS), pyoxigraph.RdfFormat.N_TRIPLES)
    rows = store.query(ontology.rewrite(sparql(text), "sparql"))
    assert brief({tuple(term and from_oxigraph(term) for term in row) for row in rows}) == EXAMPLES[text]


@pytest.mark.parametrize("to", ["datalog", "ddlog"])
@pytest.mark.parametrize("text", CONJUNCTIVE)
def test_datalog(ontology, text, to):
    facts = "".join(f"triple({','.join(map(json.dumps, fact))})." for fact in FACTS)
    assert brief(consequences(ontology.rewrite(sparql(text), to) + facts)) == EXAMPLES[text]


@pytest.mark.parametrize("options", [{}, {"all_data": True}, {"data": True}, {"duplicates": True}])
def test_verdicts_are_settled_and_verified(zoo, options, tmp_path):
    if "data" in options:
        options = {"data": turtle_file(tmp_path, "data.ttl", DATA)}
    queries = [*map(sparql, EXAMPLES)]
    results = omqkit.Ontology(zoo, **options).check(*queries)
    assert [result.query for result in results if "unknown" in (result.fo, result.ptime)] == []
    (tmp_path / "result.json").write_text(results.to_json())
    assert omqkit.Ontology(zoo).verify(*queries, result=tmp_path / "result.json") == []


@pytest.mark.parametrize("text", EXAMPLES)
def test_explain(ontology, text):
    explanation = ontology.explain(sparql(text))
    assert bool(explanation.blame) == (explanation.result.fo == "no")
    assert "urn:omqkit" not in explanation.text
