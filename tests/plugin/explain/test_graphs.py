import json
import subprocess

import networkx
import pytest
import rdflib

import omqkit
from support.cli import omqkit as run
from support.cli import succeeding
from support.needs import FIXTURES, command, shared
from support.samples import CREW, NS, REACHABILITY, THYROID, files

RISK, RELATIVE = "hasRisk some MEN2", "hasRelative some (hasRisk some MEN2)"


def recursive_edges(graph):
    edges = {(start, end) for start, end, is_recursive in graph.edges(data="recursive") if is_recursive}
    assert {start for start, _ in edges} == {
        node for node, is_recursive in graph.nodes(data="recursive") if is_recursive
    }
    return edges


def test_the_recursion_of_a_query_is_marked_with_its_axiom():
    graph = omqkit.Ontology(THYROID[0]).dependency_graph(THYROID[1])
    assert recursive_edges(graph) == {(RISK, RELATIVE), (RELATIVE, RISK)}
    assert graph.edges[RISK, RELATIVE]["axioms"] == (f"{RELATIVE} SubClassOf {RISK}",)
    assert graph.edges[RELATIVE, RISK]["via"] == "hasRelative"
    assert graph.nodes["'calcitonin test'"] == {
        "kind": "class",
        "recursive": False,
        "iri": "http://example.org/thyroid#CalcitoninTest",
    }
    assert [graph.nodes[name]["kind"] for name in ("risk", "hasRisk", "not Smoker")] == [
        "query",
        "property",
        "expression",
    ]
    assert networkx.descendants(graph, graph.graph["query"]) == set(graph) - {"risk"}


@pytest.mark.parametrize(
    ("axioms", "asked", "edges", "recursive"),
    [
        (":A owl:equivalentClass :B .", "A", "A>B, B>A", ""),
        (":B rdfs:subClassOf :A . :A rdfs:subClassOf :C .", "A", "A>B", ""),
        (REACHABILITY, "A", "A>r some A, r some A>A, r some A>r", "A>r some A, r some A>A"),
        (REACHABILITY + ":r rdfs:domain :A .", "A", "A>r some owl:Thing, r some owl:Thing>r", ""),
        (":s rdfs:subPropertyOf :r .", "SELECT * { ?x :r ?y }", "query>r, query>s", ""),
        (":A rdfs:subClassOf :query .", "SELECT * { ?x a :query }", "query (query)>query, query>A", ""),
        (":A owl:equivalentClass [ owl:oneOf (:a) ] .", "A", "A>{a}, {a}>A", ""),
    ],
)
def test_small_graphs(axioms, asked, edges, recursive, tmp_path):
    ontology = omqkit.Ontology(*files(tmp_path, o_ttl=axioms))
    graph = ontology.dependency_graph(f"PREFIX : <{NS}> {asked}" if "{" in asked else asked)
    found = [{">".join(edge) for edge in some} for some in (graph.edges, recursive_edges(graph))]
    assert found == [set(filter(None, text.split(", "))) for text in (edges, recursive)]


@pytest.mark.filterwarnings("ignore::omqkit.OmqkitWarning")
def test_recursion_is_marked_just_where_plain_sql_is_not_enough():
    verdicts = []
    for case in map(json.loads, shared("cases/named.jsonl").read_text().splitlines()):
        if "ontology" in case:
            ontology = omqkit.Ontology(rdflib.Graph().parse(data=case["ontology"]), timeout=3)
            if (fo := ontology.check(case["query"])[0].fo) != "unknown":
                assert bool(recursive_edges(ontology.dependency_graph(case["query"]))) == (fo == "no"), case["name"]
                verdicts.append(fo)
    assert min(map(verdicts.count, ("yes", "no"))) >= 10


def test_all_data_adds_the_check_for_contradictions(tmp_path):
    (file,) = files(tmp_path, o_ttl=f"{REACHABILITY} :A owl:disjointWith :B . :C a owl:Class .")
    graphs = [omqkit.Ontology(file, all_data=all_data).dependency_graph("C") for all_data in (False, True)]
    graphs.append(omqkit.Ontology(file).dependency_graph(omqkit.INCONSISTENCY))
    assert [("A", "r some A") in recursive_edges(graph) for graph in graphs] == [False, True, True]


LABEL = r"a \"quote\" \\N <b> &lt; \u0001 é"


@pytest.fixture
def labelled(tmp_path):
    (file,) = files(tmp_path, o_ttl=f'{REACHABILITY} :A rdfs:label "{LABEL}" .')
    return file, {node.replace("\x01", "\\x01") for node in omqkit.Ontology(file).dependency_graph("A")}


def test_graphml_reads_back(labelled, tmp_path):
    file, nodes = labelled
    assert "Why it is not plain SQL" in succeeding("explain", file, "--class", "A", "--graph", tmp_path / "g.graphml")
    graph = networkx.read_graphml(tmp_path / "g.graphml")
    assert (set(graph), len(recursive_edges(graph))) == (nodes, 2)


def test_graphviz_shows_the_names_as_they_are(labelled, tmp_path):
    file, nodes = labelled
    succeeding("explain", file, "--class", "A", "--graph", tmp_path / "g.dot")
    drawn = json.loads(subprocess.check_output([command("dot"), "-Tjson", tmp_path / "g.dot"]))
    assert {step["text"] for node in drawn["objects"] for step in node["_ldraw_"] if "text" in step} == nodes
    assert [edge.get("color") for edge in drawn["edges"]].count("red") == 2


@pytest.mark.parametrize(
    ("arguments", "name", "cause"),
    [
        (CREW, "g.png", "ends in .graphml, .dot or .gv"),
        (CREW[:1], "g.dot", "takes one query"),
        (CREW, "missing/g.dot", "there is no folder"),
        (["--program", FIXTURES / "programs/two_colours.lp"], "g.dot", "--graph does not go with --program"),
    ],
)
def test_a_graph_that_cannot_be_written_is_refused_first(arguments, name, cause, tmp_path):
    code, out, err = run("explain", *arguments, "--graph", tmp_path / name)
    assert (code, out, cause in err, list(tmp_path.iterdir())) == (2, "", True, [])
