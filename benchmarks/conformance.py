"""Run the W3C's OWL 2 consistency tests and SPARQL entailment tests for the direct semantics.

    python benchmarks/conformance.py [--verbose] [--timeout SECONDS] [--name TEXT]

Exits 1 if a result is wrong, or if 5% or more of the tests within SHI run out of budget.
"""

import argparse
import json
import sys
import tempfile
import warnings
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.sax.saxutils import quoteattr

import pyoxigraph

import omqkit
from omqkit.owl_bridge.data import read_triples
from omqkit.owl_bridge.ontology import read_ontology
from omqkit.owl_bridge.terms import RDF, RDF_TYPE, is_literal, literal_parts, local_name

W3C = Path(__file__).resolve().parents[2] / "shared/corpus/w3c"
RIGHT, MORE, INCOMPLETE, REFUSED, BUDGET, WRONG = OUTCOMES = (
    "right",
    "more, by a blank node",
    "incomplete, and says so",
    "refused",
    "out of budget",
    "wrong",
)


class Result(NamedTuple):
    name: str
    group: str
    outcome: str
    detail: str = ""


def manifest(path):
    """For each subject, the values of each predicate by its local name, with literals as plain text."""
    nodes = defaultdict(lambda: defaultdict(list))
    for subject, predicate, value in read_triples(path):
        nodes[subject][local_name(predicate)].append(literal_parts(value).lexical if is_literal(value) else value)
    return nodes


def consistency_tests(selected, timeout):
    """Those that are not rejected, and are stated for the direct semantics and for OWL 2 DL."""
    nodes = manifest(W3C / "owl2-conformance/all.rdf")
    for node in sorted(nodes.values(), key=lambda node: node.get("identifier", [])):
        tags = {local_name(value) for key in ("type", "semantics", "species") for value in node[key]}
        if (
            tags & {"ConsistencyTest", "InconsistencyTest"}
            and {"DIRECT", "DL"} <= tags
            and selected(node["identifier"][0])
        ):
            with tempfile.TemporaryDirectory() as folder:
                premise = write_premise(node, nodes, Path(folder))
                yield consistency_test(node["identifier"][0], premise, "ConsistencyTest" in tags, timeout)


def write_premise(node, nodes, folder):
    entries = []
    for number, imported in enumerate(nodes[iri] for iri in node["importedOntology"]):
        (folder / f"{number}.txt").write_text(imported["rdfXmlInputOntology"][0])
        entries.append(f'<uri name={quoteattr(imported["importedOntologyIRI"][0])} uri="{number}.txt"/>')
    (folder / "catalog-v001.xml").write_text(f"<catalog>{''.join(entries)}</catalog>")
    (folder / "data.txt").write_text(f"<urn:test:something> <{RDF_TYPE}> <urn:test:Unmentioned> .")
    (folder / "premise.txt").write_text([*node["fsPremiseOntology"], *node["rdfXmlPremiseOntology"]][0])
    return folder / "premise.txt"


def consistency_test(name, premise, is_consistent, timeout):
    group = "consistency" if is_consistent else "inconsistency"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            group += scope(premise)
            omqkit.Ontology(premise, timeout=timeout).answer("ASK {}", data=premise.with_name("data.txt"))
        except omqkit.InconsistentDataError:
            return Result(name, group, WRONG if is_consistent else RIGHT)
        except omqkit.BudgetError as error:
            return Result(name, group, BUDGET, str(error))
        except omqkit.InputError as error:
            return Result(name, group, REFUSED, error.cause)
    said = " ".join(str(warning.message) for warning in caught)
    if "budget ran out" in said:
        return Result(name, group, BUDGET, said)
    if is_consistent:
        return Result(name, group, RIGHT)
    return Result(name, group, INCOMPLETE if "contradiction in the data may have been missed" in said else WRONG, said)


def scope(path):
    ontology = read_ontology(path)
    return ", beyond SHI" if ontology.set_aside or ontology.missing_imports else ", within SHI"


def entailment_tests(selected, timeout):
    nodes = manifest(W3C / "sparql11-entailment/manifest.ttl")

    def members(head):
        while head != RDF + "nil":
            yield nodes[head]["first"][0] if "first" in nodes[head] else head
            head = nodes[head].get("rest", [RDF + "nil"])[0]

    for iri in sorted(iri for iri in nodes if "action" in nodes[iri] and selected(local_name(iri))):
        action = nodes[nodes[iri]["action"][0]]
        if "OWL-Direct" in map(local_name, members(action["entailmentRegime"][0])):
            files = (
                Path(unquote(file[0].removeprefix("file://")))
                for file in (action["data"], action["query"], nodes[iri]["result"])
            )
            yield entailment_test(local_name(iri), *files, timeout)


def entailment_test(name, data, query, expected, timeout):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        group = "entailment" + scope(data)
        try:
            answers = omqkit.Ontology(data, named_variables=True, timeout=timeout).answer(query)
        except omqkit.BudgetError as error:
            return Result(name, group, BUDGET, str(error))
        except omqkit.InputError as error:
            return Result(name, "entailment, other queries", REFUSED, error.cause)
    published = pyoxigraph.parse_query_results(path=expected).serialize(format=pyoxigraph.QueryResultsFormat.JSON)
    found, wanted = solutions(answers.serialize("json")), solutions(published)
    outcome = RIGHT if found == wanted else INCOMPLETE if found < wanted and not answers.exact else WRONG
    if found > wanted and "_:" in (text := query.read_text()):
        # Here a blank node may match an unnamed element. In the W3C's regime it is one more variable.
        named = omqkit.Ontology(data, named_variables=True, timeout=timeout).answer(text.replace("_:", "?blank_"))
        outcome = MORE if solutions(named.serialize("json")) == wanted else WRONG
    return Result(name, group, outcome, f"missing {wanted - found}, extra {found - wanted}")


def solutions(text):
    """As a set: certain answers have no duplicates. Blank nodes are told apart from other terms only."""
    results = json.loads(text)
    if "boolean" in results:
        return {()} if results["boolean"] else set()
    return {
        tuple(
            (variable, *([] if term["type"] == "bnode" else sorted(term.items())))
            for variable, term in sorted(row.items())
        )
        for row in results["results"]["bindings"]
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--verbose", action="store_true", help="name each test that is not right")
    parser.add_argument("--timeout", type=float, default=10)
    parser.add_argument("--name", default="", help="run the tests whose name contains this")
    options = parser.parse_args()
    counts = defaultdict(Counter)
    for suite in (consistency_tests, entailment_tests):
        for result in suite(lambda name: options.name in name, options.timeout):
            counts[result.group][result.outcome] += 1
            if result.outcome == WRONG or (options.verbose and result.outcome != RIGHT):
                print(f"{result.name} ({result.group}): {result.outcome}: {result.detail[:200]}", flush=True)
    print(f"| Tests | All | {' | '.join(outcome.capitalize() for outcome in OUTCOMES)} |\n|---|{'--:|' * 7}")
    for group, count in sorted(counts.items()):
        cells = (group[0].upper() + group[1:], count.total(), *(count[outcome] for outcome in OUTCOMES))
        print(f"| {' | '.join(map(str, cells))} |")
    within = sum((count for group, count in counts.items() if "within" in group), Counter())
    return int(any(count[WRONG] for count in counts.values()) or within[BUDGET] > 0.05 * within.total())


if __name__ == "__main__":
    sys.exit(main())
