"""The algebra over certain answers, from the command line: what docs/queries.md promises under an ontology."""

import pytest

from support.cli import omqkit
from support.plain_sparql import NS, PROLOGUE

ONTOLOGY = """PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
:holds a owl:ObjectProperty . :next a owl:ObjectProperty . :pay a owl:DatatypeProperty .
:Crew rdfs:subClassOf [ owl:unionOf (:Pilot :Steward) ] , [ owl:onProperty :holds ; owl:someValuesFrom :Card ] .
:Pilot owl:disjointWith :Steward .
:Stop rdfs:subClassOf [ owl:unionOf (:Red :Green :Blue) ] .
"""
DATA = """:ada a :Crew, :Pilot ; :pay 5 ; :holds :c1, :c2 . :bo a :Crew ; :pay 5 . :cy a :Steward ; :pay 7 .
:s a :Stop ; :next :s ."""
CLASH = " UNION ".join(f"{{ ?u :next ?v . ?u a :{name} . ?v a :{name} }}" for name in ("Red", "Green", "Blue"))


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("?x { { ?x a :Pilot } UNION { ?x a :Steward } ?x :pay ?n FILTER(?n < 6) }", "ada bo"),
        ("?x { { ?x a :Pilot FILTER(true) } UNION { ?x a :Steward } }", "ada cy"),
        ("?x { ?x :holds ?c OPTIONAL { ?x :pay ?n } ?c a :Card }", "ada bo"),
        ("?x { ?x :holds ?c OPTIONAL { ?c :pay ?n } }", "ada"),
        ("?x { ?x :pay [] FILTER NOT EXISTS { ?x a :Pilot } }", "bo cy"),
        ("?x { ?x a [ owl:complementOf :Pilot ] }", "cy"),
        ("?x (COUNT(*) AS ?n) { ?x :holds [] } GROUP BY ?x", "ada,2 bo,1"),
        ("(SUM(?n) AS ?total) { [] a :Crew ; :pay ?n }", "10"),
        ("(COUNT(?x) AS ?n) { { ?x a :Pilot } UNION { ?x a :Steward } }", "3"),
        # Three colours have no rewriting, so a solver answers this pattern.
        (f"?x {{ ?x :pay 7 FILTER EXISTS {{ {CLASH} }} }}", "cy"),
    ],
)
def test_answers(tmp_path, text, rows, by_solver):
    files = {"ontology.ttl": ONTOLOGY, "query.rq": "SELECT " + text, "data.ttl": DATA}
    for name, content in files.items():
        (tmp_path / name).write_text(PROLOGUE + content)
    ontology, query, data = (tmp_path / name for name in files)
    code, out, err = omqkit("answer", ontology, query, "--data", data, "--format", "csv")
    assert (code, out.replace(NS, "").split()[1:]) == (0, rows.split()), err
    assert len(by_solver) == (CLASH in text)
