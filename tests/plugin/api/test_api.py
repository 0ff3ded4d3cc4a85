import dataclasses
import subprocess
import sys

import pytest

import omqkit
from omqkit.core.pipeline import omqs as pipeline
from support.samples import CREW, REACHABILITY, ROSTER, files

ASK = "PREFIX : <http://example.org/crew#> ASK {{ :{} a :CrewMember }}"


def python(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout


def test_every_name_loads_is_documented_and_errors_have_one_base():
    offered = {name: getattr(omqkit, name) for name in omqkit.__all__}
    assert all(value.__doc__ for value in offered.values())
    assert all(issubclass(value, omqkit.OmqkitError) for name, value in offered.items() if name.endswith("Error"))
    assert not hasattr(omqkit, "Rewriter")


def test_checking_loads_no_heavy_library():
    script = f"import omqkit, sys; omqkit.Ontology({str(CREW[0])!r}).check(); print(*sys.modules)"
    assert {"rdflib", "owlready2", "clingo", "duckdb", "pyspark", "psycopg", "networkx"}.isdisjoint(
        python(script).split()
    )


def test_no_global_setting_of_another_library_changes():
    script = f"""
import gc, owlready2, rdflib, signal, sys, warnings
def settings():
    return (rdflib.NORMALIZE_LITERALS, list(owlready2.onto_path), len(owlready2.default_world.graph),
            gc.get_threshold(), gc.isenabled(), sys.getrecursionlimit(), list(warnings.filters),
            signal.getsignal(signal.SIGTERM))
before = settings()
import omqkit
list(omqkit.Ontology({str(CREW[0])!r}).answer("Pilot", data={str(ROSTER)!r}))
print(before == settings())"""
    assert python(script) == "True\n"


def test_a_query_is_text_a_path_or_a_class():
    queries = [CREW[1], str(CREW[1]), ASK.format("ada"), ASK.format("bo"), "crew member"]
    labels = [result.label for result in omqkit.Ontology(CREW[0]).check(*queries)]
    assert labels == ["credentialed", "credentialed", "query3", "query4", "crew member"]


def test_a_list_of_queries_is_taken_apart_and_an_empty_one_asks_nothing():
    ontology = omqkit.Ontology(CREW[0])
    assert (len(ontology.check(["Pilot", "Flight"])), len(ontology.check([])), len(ontology.check())) == (2, 0, 7)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda ontology: omqkit.Ontology(3), "3 is not an ontology"),
        (lambda ontology: ontology.check(3), "3 is not a query"),
        (lambda ontology: ontology.answer("Pilot", data=3), "3 is not data"),
        (lambda ontology: ontology.answer(["Pilot", "Flight"], data=ROSTER), "give one query"),
        (lambda ontology: ontology.rewrite("Pilot", "prolog"), "to must be one of sql"),
        (lambda ontology: ontology.rewrite("Pilot", dialect="oracle"), "dialect must be one of"),
        (lambda ontology: ontology.check("Pilot").failing("sql"), "'sql' is not a verdict"),
        (lambda ontology: ontology.annotate(), "give the file"),
        (lambda ontology: omqkit.Program("a.lp", "b.lp"), "only templates may be several"),
    ],
)
def test_a_wrong_argument_is_an_input_error(call, cause):
    with pytest.raises(omqkit.InputError, match=cause):
        call(omqkit.Ontology(CREW[0]))


def test_an_ontology_is_compiled_once_for_many_queries(monkeypatch):
    made, real = [], pipeline.Compiler
    monkeypatch.setattr(pipeline, "Compiler", lambda *given, **more: made.append(given) or real(*given, **more))
    ontology = omqkit.Ontology(CREW[0], data=ROSTER)

    def use(name):
        return ontology.check(name), ontology.rewrite(name), ontology.answer(name)

    use("Pilot")
    count = len(made)
    use("Flight")
    assert len(made) == count > 0


def test_ask_is_a_truth_value():
    found = omqkit.Ontology(CREW[0]).answer_all(ASK.format("bo"), ASK.format("cy"), data=[ROSTER])
    assert [(bool(answers), repr(answers)) for answers in found] == [(True, "true"), (False, "false")]


def test_inconsistent_data_carries_its_facts(tmp_path):
    ontology, data = files(tmp_path, o_ttl=":A owl:disjointWith :B .", data_ttl=":x a :A , :B . :y a :A .")
    with pytest.raises(omqkit.InconsistentDataError) as caught:
        omqkit.Ontology(ontology).answer("A", data=data)
    assert [(subject[-1], value[-1]) for subject, _, value in caught.value.facts] == [("x", "A"), ("x", "B")]


def test_an_explanation_has_its_parts_as_data(tmp_path):
    explanation = omqkit.Ontology(*files(tmp_path, o_ttl=REACHABILITY)).explain("A")
    assert (explanation.result.fo, explanation.blame) == ("no", ("r some A SubClassOf A",))
    assert all(line in str(explanation) for line in explanation.example)
    assert len(explanation.example) > 2
    assert any("r some A" in suggestion for suggestion in explanation.suggestions)


def test_notebook_tables_keep_text_as_text(tmp_path):
    (path,) = files(tmp_path, o_ttl=':A a owl:Class ; rdfs:label "<script>" . :x a :A ; <urn:p> "<b>" .')
    ontology = omqkit.Ontology(path)
    for shown in (ontology.check(), ontology.check()[0], ontology.answer("SELECT ?v { ?x <urn:p> ?v }")):
        html = shown._repr_html_()
        assert ("<table>" in html, "&lt;" in html, "<script>" in html, "<b>" in html) == (True, True, False, False)


def test_results_are_found_by_name_and_an_ambiguous_one_is_refused(tmp_path):
    (path,) = files(tmp_path, o_ttl=':A rdfs:subClassOf <urn:other#A> , :B . :B rdfs:label "bee" .')
    results = omqkit.Ontology(path).check()
    assert results["bee"] is results["B"] is results["http://example.org/o#B"]
    with pytest.raises(KeyError, match="could be"):
        results["A"]


def test_results_survive_their_file(tmp_path):
    extra = ":r a owl:FunctionalProperty . :s a owl:FunctionalProperty . :B rdfs:subClassOf owl:Nothing ."
    ontology, query = files(tmp_path, o_ttl=REACHABILITY + extra, q_rq="SELECT * { ?x :s ?y OPTIONAL { ?x a :A } }")
    with pytest.warns(omqkit.OmqkitWarning, match="unsatisfiable"):
        results = omqkit.Ontology(ontology).check("A", "B", query)
    read = omqkit.Results.read(*files(tmp_path, result_json=results.to_json()))
    assert read.to_json() == results.to_json()
    for before, after in zip(results, read, strict=True):
        assert dataclasses.replace(before, evidence={}, patterns=()) == dataclasses.replace(
            after, evidence={}, patterns=()
        )
    assert (len(read["A"].might_matter), read["B"].unsatisfiable, len(read["q"].patterns)) == (2, True, 2)


def test_a_long_run_shows_a_bar_on_request_only(tmp_path, capsys):
    (path,) = files(tmp_path, o_ttl="".join(f":C{number} a owl:Class ." for number in range(500)))
    assert (len(omqkit.Ontology(path).check()), capsys.readouterr().err) == (500, "")
    assert len(omqkit.Ontology(path, progress=True).check()) == 500
    printed = capsys.readouterr()
    assert ("0/500" in printed.err, printed.out) == (True, "")


def test_the_cases_of_one_query_have_a_bar(tmp_path, capsys):
    classes = "".join(f":C{number} a owl:Class ." for number in range(500))
    path, query = files(tmp_path, o_ttl=classes, q_rq="SELECT * { ?x a ?type }")
    (result,) = omqkit.Ontology(path, progress=True).check([query])
    assert f"0/{len(result.patterns)} [00:00<?, ?case/s]" in capsys.readouterr().err
