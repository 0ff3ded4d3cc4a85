"""Public ontologies. `benchmarks/classes.py` makes the same comparison with HermiT for more of them."""

import random
from contextlib import closing

import pytest

import omqkit
from omqkit.owl_bridge.ontology import read_ontology
from support.hermit_on_modules import HermitOnModules
from support.needs import shared
from support.ontologies import NS, ontology
from support.real_classes import Comparison

CONFERENCES = ("cmt", "conference", "confOf", "edas", "ekaw", "sigkdd")


@pytest.fixture(scope="module")
def hermit():
    with closing(HermitOnModules(seconds=30)) as started:
        yield started


@pytest.mark.parametrize(
    "file", ["pizza/pizza.owl", "koala/koala.owl", "travel/travel.ttl", "people-pets/people+pets.owl"]
)
def test_executed_sql_agrees_with_hermit_on_random_data(file, hermit):
    read = read_ontology(shared(f"corpus/ontologies/{file}"))
    comparison = Comparison(read.tbox, hermit)
    for name in random.Random(0).sample(sorted(read.classes), 15):
        assert comparison.add(name, datasets=2)
    assert comparison.differences == []
    assert comparison.counts["datasets"] >= 20 and comparison.counts["in steps"] == 0
    assert comparison.counts["inferred"] >= 5


@pytest.mark.parametrize(("rewritten", "asked"), [(":B", ":Q"), (":Q", ":B")])
def test_the_comparison_notices_a_missing_and_a_surplus_answer(rewritten, asked, hermit):
    axioms = ":Q a owl:Class . :B a owl:Class . :A rdfs:subClassOf {} ."
    comparison = Comparison(ontology(axioms.format(rewritten)).tbox, hermit)
    hermit.load(ontology(axioms.format(asked)).tbox)
    assert comparison.add(NS + "Q", datasets=10)
    assert comparison.differences


@pytest.mark.filterwarnings("ignore::omqkit.OmqkitWarning")
def test_nearly_all_classes_are_plain_sql():
    files = ["ontologies/pizza/pizza.owl", "uobm/univ-bench-dl.owl", "npd/npd-v2-ql.owl"]
    files += [f"ontologies/conference/{name}.owl" for name in CONFERENCES]
    verdicts = [result.fo for file in files for result in omqkit.Ontology(shared(f"corpus/{file}")).check()]
    assert verdicts.count("yes") >= 0.95 * len(verdicts) > 0


@pytest.mark.filterwarnings("ignore::omqkit.OmqkitWarning")
@pytest.mark.parametrize("file", ["bfo-2020/bfo-core.owl", "dul/DUL.owl", "family/family.owl"])
def test_every_class_of_an_ontology_with_spreading_unions_is_monadic(file):
    results = omqkit.Ontology(shared(f"corpus/ontologies/{file}")).check()
    assert {(result.fo, result.monadic_datalog) for result in results} == {("yes", "yes"), ("no", "yes")}
