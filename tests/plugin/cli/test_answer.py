import itertools
import json
import sqlite3

import pytest

from support.cli import omqkit, succeeding
from support.needs import shared
from support.samples import CREW, NS, REACHABILITY, ROSTER, THREE_COLOURS, files


@pytest.fixture(params=["files", "database"])
def ask(request, tmp_path):
    """`answer` on data that is given as a file, or was loaded before."""

    def run(ontology, query, data, *options):
        *inputs, source = files(tmp_path, o_ttl=ontology, q_rq=query, data_ttl=data)
        where = ["--data", source]
        if request.param == "database":
            (tmp_path / "data.db").unlink(missing_ok=True)
            where = ["--db", f"sqlite:///{tmp_path}/data.db"]
            succeeding("load", source, *where)
        code, out, err = omqkit("answer", *inputs, *options, "--format", "csv", *where)
        return code, out.replace(NS, "").split(), err.replace(NS, "")

    return run


def test_recursion_ends_on_cyclic_data(ask):
    data = ":a :r :b . :b :r :a , :c . :c a :A . :d :r :d ."
    assert ask(REACHABILITY, "SELECT ?x { ?x a :A }", data) == (0, ["x", "a", "b", "c"], "")


@pytest.mark.parametrize(("size", "expected"), [(3, "false"), (4, "true")])
def test_a_query_with_no_rewriting_is_answered_by_the_solver(ask, size, expected, by_solver):
    clique = "".join(f":n{a} a :Node ; :e :n{b} ." for a, b in itertools.permutations(range(size), 2))
    assert ask(THREE_COLOURS, "ASK { ?x a :Bad }", clique) == (0, [expected], "")
    assert len(by_solver) == 1


def test_the_solver_serves_a_pattern_inside_other_sparql(ask, by_solver):
    ontology = THREE_COLOURS + "[ owl:onProperty :has ; owl:someValuesFrom :Bad ] rdfs:subClassOf :Hard ."
    cliques = [(size, pair) for size in (3, 4) for pair in itertools.permutations(range(size), 2)]
    data = "".join(f":k{n} a :Graph ; :has :n{n}{a} . :n{n}{a} a :Node ; :e :n{n}{b} ." for n, (a, b) in cliques)
    query = "SELECT ?g ?hard { ?g a :Graph OPTIONAL { ?g a :Hard BIND(1 AS ?hard) } } ORDER BY DESC(?g)"
    assert ask(ontology + ":Graph a owl:Class .", query, data) == (0, ["g,hard", "k4,1", "k3,"], "")
    assert len(by_solver) == 1


def test_the_ontologys_own_individuals_are_data(ask):
    ontology = REACHABILITY + ":b :r :c . :c a [ owl:intersectionOf ( :A :B ) ] ."
    assert ask(ontology, "SELECT ?x { ?x a :A }", ":a :r :b .") == (0, ["x", "a", "b", "c"], "")


def test_same_as_joins_facts_and_gives_every_name(ask):
    data = ":a :r :b . :b owl:sameAs :c . :c a :A . :a owl:sameAs :z ."
    assert ask(REACHABILITY, "SELECT ?x { ?x a :A }", data)[1] == ["x", "a", "b", "c", "z"]
    assert ask(REACHABILITY, "ASK { :z :r :c }", data)[1] == ["true"]


def test_a_value_restriction_sees_the_classes_of_its_individual(ask):
    ontology = REACHABILITY + ":B rdfs:subClassOf [ owl:onProperty :r ; owl:hasValue :c ] ."
    assert ask(ontology, "SELECT ?x { ?x a :A }", ":b a :B . :c a :A .")[1] == ["x", "b", "c"]
    assert ask(ontology, "SELECT ?x { ?x :r :c }", ":b a :B .")[1] == ["x", "b"]


def test_named_variables_match_no_unnamed_element(ask):
    inputs = (":B rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :A ] .", "SELECT ?x { ?x :r ?y }")
    assert ask(*inputs, ":a :r :c , :d . :b a :B .")[1] == ["x", "a", "b"]
    assert ask(*inputs, ":a :r :c , :d . :b a :B .", "--named-variables")[1] == ["x", "a"]


def test_inconsistent_data_is_reported_with_just_the_facts_that_clash(ask):
    data = ":a a :B ; :r :b , :x . :b :r :c . :c a :A . :y a :B . :z a :A ."
    code, out, err = ask(REACHABILITY + ":A owl:disjointWith :B .", "SELECT ?x { ?x a :B }", data)
    assert (code, out) == (1, [])
    assert err.splitlines()[1:] == ["  <a> <r> <b> .", "  <a> a <B> .", "  <b> <r> <c> .", "  <c> a <A> ."]


@pytest.mark.parametrize("length", [2, 150])
def test_a_clash_is_found_among_many_other_facts(ask, length):
    chain = "".join(f":n{step} :r :n{step + 1} ." for step in range(length)) + f":n0 a :B . :n{length} a :A ."
    noise = "".join(f":x{number} a :B ; :r :y{number} ." for number in range(600))
    code, _, err = ask(REACHABILITY + ":A owl:disjointWith :B .", "ASK { ?x a :B }", chain + noise)
    assert (code, "<n0> a <B> ." in err, "<x" in err) == (1, True, False)
    assert len(err.splitlines()) == 5 if length == 2 else err.endswith("and 132 more facts\n")


def test_a_clash_between_two_names_of_one_individual_says_so(ask):
    code, _, err = ask(":A owl:disjointWith :B .", "ASK { ?x a :B }", ":a a :A . :b a :B ; owl:sameAs :a .")
    assert (code, err.splitlines()[-1]) == (1, "  <a> <http://www.w3.org/2002/07/owl#sameAs> <b> .")


def test_a_contradiction_that_needs_the_solver_is_found(ask, by_solver):
    clique = "".join(f":n{a} a :Node ; :e :n{b} ." for a, b in itertools.combinations([0, 1, 2, 3], 2))
    ontology = THREE_COLOURS + ":Bad rdfs:subClassOf owl:Nothing ."
    code, _, err = ask(ontology, "ASK { ?x a :Node }", clique + ":n3 a :Node ; :e :other . :other a :Node .")
    assert (code, err.count("<e>"), err.count("a <Node>"), "other" in err) == (1, 6, 4, False)
    assert len(by_solver) == 1


def test_an_inconsistent_ontology_and_an_unsatisfiable_class_are_told_apart(ask):
    query = "SELECT ?x { ?x a :A }"
    code, _, err = ask("owl:Thing rdfs:subClassOf :A , [ owl:complementOf :A ] .", query, "")
    assert (code, "the ontology is inconsistent" in err) == (1, True)
    code, _, err = ask(":A rdfs:subClassOf owl:Nothing .", query, ":a a :A .")
    assert (code, "The class A is unsatisfiable" in err) == (1, True)
    code, out, err = ask(":A rdfs:subClassOf owl:Nothing .", query, ":a a :B .")
    assert (code, out, "the class A is unsatisfiable" in err) == (0, ["x"], True)


def test_data_outside_the_schema_is_pointed_out_and_still_counts(ask, tmp_path):
    (schema,) = files(tmp_path, schema_txt="A")
    data = ':a :r :b . :b a :A ; rdfs:label "b" .'
    code, out, err = ask(REACHABILITY, "SELECT ?x { ?x a :A }", data, "--schema", schema)
    assert (code, out) == (0, ["x", "a", "b"])
    assert "the data uses names outside the schema (r)" in err


def test_answers_that_may_be_incomplete_come_with_a_warning(ask):
    ontology = "[ owl:onProperty :r ; owl:minCardinality 2 ] rdfs:subClassOf :A . :r a owl:ObjectProperty ."
    code, out, err = ask(ontology, "SELECT ?x { ?x a :A }", ":a :r :b , :c . :b a :A .")
    assert (code, out, "q: not exact" in err, "r min 2" in err) == (0, ["x", "b"], True, True)
    assert ask(ontology, "SELECT ?x { ?x a :A }", ":b a :A .") == (0, ["x", "b"], "")


def test_a_cycle_through_a_transitive_property_comes_with_a_warning(ask):
    query = "ASK { ?x :r ?y . ?y :s ?z . ?z :s ?x }"
    code, out, err = ask(
        ":r a owl:TransitiveProperty . :s a owl:ObjectProperty .", query, ":a :r :b . :b :s :c . :c :s :a ."
    )
    assert (code, out, "cycle through a transitive property" in err) == (0, ["true"], True)


def test_a_mapping_reads_the_users_own_table(tmp_path):
    with sqlite3.connect(tmp_path / "own.db") as connection:
        connection.executescript("CREATE TABLE edge (a TEXT, b TEXT); INSERT INTO edge VALUES ('a', 'b'), ('x', 'y');")
    mapping = f"""PREFIX rr: <http://www.w3.org/ns/r2rml#>
        :edges rr:logicalTable [ rr:tableName "edge" ] ; rr:subjectMap [ rr:template "{NS}{{a}}" ] ;
            rr:predicateObjectMap [ rr:predicate :r ; rr:objectMap [ rr:template "{NS}{{b}}" ] ] ."""
    ontology, mapping = files(tmp_path, o_ttl=REACHABILITY + ":c a :A ; owl:sameAs :b .", m_ttl=mapping)
    inputs = [ontology, "--class", "A", "--mapping", mapping, "--format", "csv"]
    found = succeeding("answer", *inputs, "--db", f"sqlite:///{tmp_path}/own.db")
    assert found.replace(NS, "").split() == ["x", "a", "b", "c"]
    assert "give the URL" in omqkit("answer", *inputs).err


def test_out_writes_one_file_for_each_query(tmp_path):
    inputs = [*CREW, "--class", "Pilot", "--format", "json", "--data", ROSTER]
    assert succeeding("answer", *inputs, "--out", tmp_path / "new/folder") == ""
    written = {file.name: json.loads(file.read_text()) for file in (tmp_path / "new/folder").iterdir()}
    counts = {name: len(document["results"]["bindings"]) for name, document in written.items()}
    assert counts == {"credentialed.json": 3, "Pilot.json": 1}
    assert json.loads(succeeding("answer", *inputs))["credentialed"] == written["credentialed.json"]


def test_classes_with_one_local_name_get_a_file_each(tmp_path):
    (ontology,) = files(
        tmp_path,
        o_ttl=":a a :A . :b a <http://example.org/other/a> .",
    )
    assert omqkit("answer", ontology, "--format", "csv", "--out", tmp_path / "out").code == 0
    written = {file.name: file.read_text().split()[1] for file in (tmp_path / "out").iterdir()}
    assert written == {"A.csv": f"{NS}a", "a-2.csv": f"{NS}b"}


def test_lubm_gives_the_reference_answers_in_one_command(tmp_path):
    lubm = shared("corpus/lubm")
    inputs = [lubm / "univ-bench.owl", *sorted(lubm.glob("queries/*.rq")), "--data", *sorted(lubm.glob("data/*"))]
    succeeding("answer", *inputs, "--format", "tsv", "--out", tmp_path)

    def lines(folder):
        return {file.name: sorted(file.read_text().splitlines()) for file in folder.iterdir()}

    assert len(lines(tmp_path)) == 14
    assert lines(tmp_path) == lines(lubm / "answers")


def test_a_class_expression_in_sparql_is_answered_checked_and_verified(tmp_path):
    text = ":A owl:disjointWith :B . :a a :A . :b a :B . :c a :C ."
    inputs = files(tmp_path, o_ttl=text, q_rq="SELECT ?x { ?x a [ owl:complementOf :A ] }")
    assert succeeding("answer", *inputs, "--format", "csv").split() == ["x", f"{NS}b"]
    assert "omqkit" not in succeeding("rewrite", *inputs)
    (result,) = files(tmp_path, result_json=succeeding("check", *inputs, "--json"))
    assert omqkit("verify", *inputs, "--result", result)[::2] == (0, "")
