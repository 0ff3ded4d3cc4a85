"""What verdicts, explanations and stored results say of axioms beyond SHI."""

import json
import re

import pytest

from support.beyond import ADULT, CLOSED, EXAMPLES, ONE_BASE, ontology_file, ontology_of, rule, select
from support.cli import omqkit as command
from support.cli import succeeding

pytestmark = pytest.mark.filterwarnings("ignore::omqkit.OmqkitWarning")
PARTS = "SubObjectPropertyOf(ObjectPropertyChain(:part :in) :in) SubClassOf(ObjectHasValue(:in :rome) :Roman)"
CONDITION = "exact if nothing has two values of base"


@pytest.mark.parametrize("all_data", [False, True])
@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_is_decided_verified_and_explained(name, all_data, tmp_path):
    axioms, _, pattern, _ = EXAMPLES[name]
    ontology, query = ontology_of(tmp_path, axioms, all_data=all_data), select(pattern)
    (result,) = results = ontology.check(query)
    assert result.datalog == "yes" and ontology.verify(query, result=results) == []
    assert name in CLOSED or result.exact or result.exact_if
    shown = str(ontology.explain(query)) + str(results) + " ".join(ontology.dependency_graph(query))
    assert "urn:omqkit" not in shown


def test_a_chain_is_to_blame_for_recursion(tmp_path):
    ontology, query = ontology_of(tmp_path, PARTS), select("?x :in ?y")
    (result,) = ontology.check(query)
    assert (result.fo, result.datalog, result.exact) == ("no", "yes", True)
    assert ontology.blame(query) == ("part o in SubPropertyOf in",)


def test_a_witness_has_real_literals(tmp_path):
    axioms = f"{ADULT} SubClassOf(:Adult :Safe) SubClassOf(:Safe ObjectAllValuesFrom(:r :Safe))"
    text = str(ontology_of(tmp_path, axioms, schema=["age", "r"]).explain("Safe"))
    assert ontology_of(tmp_path, axioms).check("Safe")[0].fo == "no" and re.search(r'e\d age "?18', text)


def test_recursion_along_edges_that_no_consistent_data_has_is_none(tmp_path):
    axioms = "SubClassOf(ObjectSomeValuesFrom(:p :A) :A) SymmetricObjectProperty(:p) AsymmetricObjectProperty(:p)"
    (result,) = ontology_of(tmp_path, axioms).check("A")
    assert (result.fo, result.exact) == ("yes", True)


@pytest.mark.parametrize(
    ("axioms", "name", "fact"),
    [
        ("FunctionalObjectProperty(:mother) Declaration(Class(:Wise))", "Wise", "e2 mother e3"),
        ("HasKey(:Car () (:plate)) Declaration(Class(:Red))", "Red", "e3 plate"),
        (rule("ObjectPropertyAtom(:r ?x ?y) ObjectPropertyAtom(:s ?y ?x)", "ClassAtom(:A ?x)"), "A", "e2 s e1"),
    ],
)
def test_an_explanation_shows_data_on_which_the_axiom_matters(axioms, name, fact, tmp_path):
    _, found, data = str(ontology_of(tmp_path, axioms).explain(name)).partition("a rewriting misses:")
    assert found and fact in data


def test_the_likeliest_axiom_comes_first(tmp_path):
    rules = [
        rule(f"ObjectPropertyAtom(:r ?x ?y) ObjectPropertyAtom(:{name} ?y ?x)", f"ClassAtom(:{name.upper()} ?x)")
        for name in "ab"
    ]
    ontology = ontology_of(tmp_path, " ".join([*rules, "SubClassOf(ObjectSomeValuesFrom(:r :A) :B)"]))
    assert ["B(" in result.might_matter[0].axiom for result in ontology.check("A", "B")] == [False, True]


@pytest.mark.parametrize("output", ["report.html", "report.md", "annotated.ttl"])
def test_the_conditions_are_put_in_words_everywhere(output, tmp_path):
    ontology = ontology_file(tmp_path, ONE_BASE)
    assert CONDITION in succeeding("check", ontology)
    arguments = ["annotate", "--separate"] if output.endswith("ttl") else ["report"]
    succeeding(*arguments, ontology, "-o", tmp_path / output)
    assert CONDITION.removeprefix("exact if ") in (tmp_path / output).read_text()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d["results"][0].update(exact=True, exact_if=[]), "exact should be false"),
        (lambda d: d["results"][0].pop("exact_if"), "exact_if should be: nothing has two"),
        (lambda d: d["results"][0]["exact_if"][0].update(condition="it rains"), "exact_if should be"),
        (lambda d: d["results"][0].update(might_matter=[]), "might_matter should have 1 axiom"),
        (lambda d: d["results"][0].update(label="Thin"), "its label should be Crisp"),
        (lambda d: d["ontology"]["set_aside"][0].update(axiom="Functional: top"), "not those of the file"),
        (lambda d: d["options"].update(logic="fol"), "logic fol"),
    ],
)
def test_verify_notices_an_edit(change, cause, tmp_path):
    ontology = ontology_file(tmp_path, ONE_BASE)
    document = json.loads(succeeding("check", ontology, "--json"))
    change(document)
    (tmp_path / "result.json").write_text(json.dumps(document))
    code, out, err = command("verify", ontology, "--result", tmp_path / "result.json")
    assert code == 1 and cause in out + err


def test_verify_notices_that_the_ontology_has_become_inconsistent(tmp_path):
    results = ontology_of(tmp_path, "Declaration(Class(:A))").check()
    now = ontology_of(tmp_path, "Declaration(Class(:A)) SubClassOf(owl:Thing owl:Nothing)")
    assert "the ontology is inconsistent" in now.verify(result=results)


def test_a_baseline_about_shi_is_compared_with_shi(tmp_path):
    (tmp_path / "q.rq").write_text(select("?x :in ?y"))
    check = ["check", ontology_file(tmp_path, PARTS), tmp_path / "q.rq"]
    (tmp_path / "baseline.json").write_text(succeeding(*check, "--logic", "shi", "--json"))
    assert command(*check, "--require", "fo").code == 1
    assert command(*check, "--baseline", tmp_path / "baseline.json").code == 0
    ontology_file(tmp_path, PARTS + " TransitiveObjectProperty(:in)")
    assert command(*check, "--baseline", tmp_path / "baseline.json").code == 1


def test_a_datatype_definition_might_matter(tmp_path):
    axioms = "DatatypeDefinition(:small xsd:byte) SubClassOf(DataSomeValuesFrom(:v :small) :A)"
    (part,), (whole,) = (ontology_of(tmp_path, axioms, logic=logic).check("A") for logic in ("shi", "owl"))
    assert len(part.might_matter) == 2 and whole.exact
