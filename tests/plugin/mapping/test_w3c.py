"""The W3C's R2RML test cases on PostgreSQL. Queries see the union of all graphs, so graph names are not compared."""

import pyoxigraph
import pytest
from rdflib import Graph, Namespace
from rdflib.compare import isomorphic

from omqkit.core.errors import InputError
from omqkit.core.rules import DOMAIN, Predicate
from omqkit.databases.database import Database
from omqkit.mapping.unfolding import MappedTables, mapping_schema
from omqkit.owl_bridge.r2rml.reader import read_mapping
from omqkit.owl_bridge.r2rml.writer import write_mapping
from omqkit.owl_bridge.terms import RDF_TYPE, to_rdflib
from support.engines import empty_database
from support.needs import SHARED, shared
from support.plain_sparql import from_oxigraph

FOLDER = "corpus/w3c/r2rml-tests"
TEST = Namespace("http://purl.org/NET/rdb2rdf-test#")
CASES = sorted(path.name for path in (SHARED / FOLDER).glob("R2RMLTC*")) or ["R2RMLTC0000"]
REFUSALS = {
    "0002c": 'has no column "IDs"',
    "0002e": 'the table "Students" cannot be read',
    "0002f": 'has no column ID; did you mean "ID"',
    "0002g": "is not a SELECT query",
    "0002h": "its SQL query cannot be read",
    "0004b": "must be rr:IRI or rr:BlankNode, not rr:Literal",
    "0007h": "the graph map must be rr:IRI",
    "0012c": "exactly one rr:subjectMap or rr:subject, and has none",
    "0012d": "exactly one rr:subjectMap or rr:subject, and has 2",
    "0015b": "is not a language tag",
    "0019b": "'Juan Daniel', which is not an IRI",
    "0020b": "'Emily Smith', which is not an IRI",
}


@pytest.fixture(scope="module")
def manifest():
    return Graph().parse(shared(FOLDER) / "manifest.ttl")


def triples_through(database, mapping, candidates=()):
    tables = MappedTables(mapping, database)
    facts = tables.facts(database, sorted(mapping_schema(mapping, candidates)))
    rows = [(fact.predicate.name, *(term.text for term in fact.terms)) for fact in facts]
    triples = {(s, name, *rest) if rest else (s, RDF_TYPE, name) for name, s, *rest in rows}
    individuals = {s for s, _, _ in triples} | {o for _, p, o in triples if p != RDF_TYPE and o[0] != '"'}
    assert {fact.terms[0].text for fact in tables.facts(database, [DOMAIN])} == individuals
    return triples


def graph_of(triples):
    graph = Graph()
    for triple in triples:
        graph.add(tuple(map(to_rdflib, triple)))
    return graph


@pytest.mark.parametrize("name", CASES)
def test_case(name, manifest, tmp_path):
    folder = shared(FOLDER)
    case = next(node for node in manifest.subjects(TEST.mappingDocument) if node.endswith(name))
    script = folder / "databases" / manifest.value(manifest.value(case, TEST.database), TEST.sqlScriptFile)
    own_script = script.with_stem(script.stem + "-postgresql")
    document = folder / name / manifest.value(case, TEST.mappingDocument)
    with empty_database("postgresql", tmp_path) as url, Database.open(url, write=True) as database:
        database.engine.execute((own_script if own_script.exists() else script).read_text(encoding="utf-8"))
        if not manifest.value(case, TEST.hasExpectedOutput).value:
            with pytest.raises(InputError, match=REFUSALS[name.removeprefix("R2RMLTC")]):
                triples_through(database, read_mapping(document))
            return
        quads = pyoxigraph.parse(path=folder / name / manifest.value(case, TEST.output))
        expected = {tuple(map(from_oxigraph, quad.triple)) for quad in quads}
        named = [Predicate(o, 1) if p == RDF_TYPE else Predicate(p, 2) for _, p, o in expected]
        mapping = read_mapping(document)
        found = triples_through(database, mapping, named)
        assert isomorphic(graph_of(found), graph_of(expected)), found ^ expected
        (tmp_path / "again.ttl").write_text(write_mapping(mapping), encoding="utf-8")
        assert triples_through(database, read_mapping(tmp_path / "again.ttl"), named) == found
