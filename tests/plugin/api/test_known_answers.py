"""Both ways of answering give the answers that a search for countermodels found."""

import json

import pytest
import rdflib

import omqkit
from omqkit.core.pipeline.omqs import Rewriter
from support.needs import shared
from support.samples import NS


def graph_of(facts):
    graph, names = rdflib.Graph(), rdflib.Namespace(NS)
    for name, subject, *value in facts:
        graph.add(
            (names[subject], names[name], names[value[0]]) if value else (names[subject], rdflib.RDF.type, names[name])
        )
    return graph


def find_none(*_):
    raise omqkit.NoRewritingError("none is known")


@pytest.mark.filterwarnings("ignore::omqkit.OmqkitWarning")
@pytest.mark.parametrize(("file", "is_forced"), [("named", False), ("named", True), ("generated", True)])
def test_the_cases_get_their_answers(file, is_forced, by_solver, monkeypatch):
    if is_forced:
        monkeypatch.setattr(Rewriter, "rewrite", find_none)
    cases = [
        case for case in map(json.loads, shared(f"cases/{file}.jsonl").read_text().splitlines()) if "samples" in case
    ]
    assert len(cases) > 20
    for case in cases:
        sample = max(case["samples"], key=lambda sample: len(sample["answers"]))
        ontology = omqkit.Ontology(rdflib.Graph().parse(data=case["ontology"]), timeout=60)
        found = ontology.answer(case["query"], data=graph_of(sample["facts"]))
        assert sorted([term.fragment for term in row] for row in found) == sorted(sample["answers"]), case["name"]
    hard = sum(case.get(data, {}).get("datalog") != "yes" for case in cases for data in ("consistent_data", "all_data"))
    assert len(by_solver) == 2 * len(cases) if is_forced else len(by_solver) <= hard < len(cases)
