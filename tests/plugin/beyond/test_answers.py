"""`answer` under the whole ontology, wherever the data is."""

from contextlib import ExitStack

import pytest

import omqkit
from omqkit.databases import overlay
from omqkit.databases.database import Database
from omqkit.operations.closure import Closure
from support.beyond import ADULT, EXAMPLES, data_file, ontology_of, rule, select, short, warnings_said
from support.engines import QUICK_ENGINES, empty_database, put_triples
from support.mappings import put_rows
from support.ontologies import NS, triples

pytestmark = pytest.mark.filterwarnings("ignore::omqkit.OmqkitWarning")


@pytest.fixture
def fill(url):
    """On Spark a user's table lasts while its connection is open, and DuckDB allows only one."""
    with ExitStack() as connections:

        def run(put, *arguments):
            put(connections.enter_context(Database.open(url, write=True)), *arguments)
            if not url.startswith("local"):
                connections.close()

        yield run


def answered(folder, axioms, data, pattern, **options):
    return ontology_of(folder, axioms, **options).answer(select(pattern), data=data_file(folder, data))


@pytest.mark.parametrize("name", EXAMPLES)
def test_on_files_the_answers_are_exact_and_shi_says_that_it_may_miss_some(name, tmp_path):
    axioms, data, pattern, expected = EXAMPLES[name]
    whole, part = (answered(tmp_path, axioms, data, pattern, logic=logic) for logic in ("owl", "shi"))
    assert (short(whole), whole.exact) == (expected, True)
    assert set(short(part).split()) < set(expected.split()) and not part.exact


def test_on_a_table_of_triples(url, fill, tmp_path):
    names = ["numbers", "strings", "merge", "key"] if url.startswith("local") else EXAMPLES
    for example in map(EXAMPLES.get, names):
        fill(put_triples, example.triples)
        assert short(ontology_of(tmp_path, example.axioms).answer(example.query, db=url)) == example.answers, example


@pytest.mark.parametrize("engine", QUICK_ENGINES)
@pytest.mark.parametrize("most_inline", [0, 500])
def test_on_a_loaded_database_which_stays_as_it_was(engine, most_inline, tmp_path, monkeypatch):
    monkeypatch.setattr(overlay, "MOST_INLINE_FACTS", most_inline)
    for number, example in enumerate(EXAMPLES.values()):
        (folder := tmp_path / str(number)).mkdir()
        with empty_database(engine, folder) as url:
            omqkit.load(data_file(folder, example.data), db=url)
            before = short(ontology_of(folder, "").answer(example.query, db=url))
            assert short(ontology_of(folder, example.axioms).answer(example.query, db=url)) == example.answers, example
            assert short(ontology_of(folder, "").answer(example.query, db=url)) == before


@pytest.mark.parametrize("is_loaded", [False, True])
def test_many_merges_go_into_a_temporary_table(url, fill, is_loaded, tmp_path, monkeypatch):
    tables, make = [], overlay.Overlay.add
    monkeypatch.setattr(overlay.Overlay, "add", lambda self, facts: tables.append(self) or make(self, facts))
    data = "".join(f":p{n} :mother :m{n}, :n{n} . :m{n} a :Wise . :n{n} :age {n} ." for n in range(400))
    if is_loaded:
        omqkit.load(data_file(tmp_path, data), db=url)
    else:
        fill(put_triples, triples(data))
    ontology = ontology_of(tmp_path, f"FunctionalObjectProperty(:mother) {ADULT}")
    answers = ontology.answer(select("?x a :Wise, :Adult"), db=url)
    assert set(short(answers).split()) == {f"{name}{n}" for n in range(18, 400) for name in "mn"}
    assert tables and answers.exact


@pytest.mark.parametrize("rows", [3, 120])
def test_values_and_merges_through_a_mapping(url, fill, rows, tmp_path):
    people = [(str(n), str(n + 16), str(n // 2)) for n in range(2 * rows)]
    fill(put_rows, "people", dict.fromkeys(["id", "age", "mail"], "INTEGER"), people)
    (tmp_path / "m.ttl").write_text(f"""PREFIX rr: <http://www.w3.org/ns/r2rml#> PREFIX : <{NS}>
        [] rr:logicalTable [ rr:tableName "people" ] ; rr:subjectMap [ rr:template "{NS}p{{id}}" ] ;
           rr:predicateObjectMap [ rr:predicate :age ; rr:objectMap [ rr:column "age" ] ],
               [ rr:predicate :mail ; rr:objectMap [ rr:template "{NS}{{mail}}" ] ] .""")
    ontology = ontology_of(tmp_path, f"InverseFunctionalObjectProperty(:mail) {ADULT}", mapping=tmp_path / "m.ttl")
    adults, ages = ontology.answer_all(select("?x a :Adult"), select("?x :age ?y"), db=url)
    assert set(short(adults).split()) == {f"p{n}" for n in range(2, 2 * rows)} and adults.exact
    assert set(short(ages).split()) == {f"p{n}-{m + 16}" for n in range(2 * rows) for m in (n, n ^ 1)}


def test_a_long_cascade_takes_few_rounds(tmp_path, monkeypatch):
    rounds, one = [], Closure._round
    monkeypatch.setattr(Closure, "_round", lambda self: rounds.append(self) or one(self))
    data = ":a :next :b0, :c0 . :b999 a :End ." + "".join(
        f":{s}{n} :next :{s}{n + 1} ." for n in range(999) for s in "bc"
    )
    assert short(answered(tmp_path, "FunctionalObjectProperty(:next)", data, "?x a :End")) == "b999 c999"
    assert len(rounds) <= 5


FLOAT = '"{}"^^xsd:float'.format


@pytest.mark.parametrize(
    ("axioms", "wrong", "right"),
    [
        ("IrreflexiveObjectProperty(:r)", ":a :r :a .", ":a :r :b ."),
        ("AsymmetricObjectProperty(:r) SubObjectPropertyOf(:s :r)", ":a :r :b . :b :s :a .", ":a :r :b ; :s :b ."),
        ("DisjointObjectProperties(:r :s)", ":a :r :b ; :s :b .", ":a :r :b . :b :s :a ."),
        ("DataPropertyRange(:v xsd:positiveInteger)", ":a :v 0 .", ":a :v 1.0 ."),
        ("FunctionalDataProperty(:v)", ":a :v 1, 2 .", ":a :v 1, 1.0 ."),
        (
            "FunctionalDataProperty(:v)",
            f":a :v {FLOAT(0.0)}, {FLOAT(-0.0)} .",
            f":a :v {FLOAT(0.1)}, {FLOAT(0.1 + 1e-12)} .",
        ),
        ("SubClassOf(:A DataMaxCardinality(2 :v))", ":a a :A ; :v 1, 2, 3 .", ":a a :A ; :v 1, 2 . :b :v 1, 2, 3 ."),
        ("FunctionalObjectProperty(:r) DisjointClasses(:A :B)", ":a :r :b, :c . :b a :A . :c a :B .", ":a :r :b, :c ."),
        ("FunctionalObjectProperty(:r)", ":a :r :b, :c . :b owl:differentFrom :c .", ":a :r :b, :c ."),
        ("SubClassOf(:A ObjectOneOf(:b)) DifferentIndividuals(:a :b)", ":a a :A .", ":c a :A ."),
        (rule("ClassAtom(:A ?x) ObjectPropertyAtom(:r ?x ?x)", ""), ":a a :A ; :r :a .", ":a :r :a ."),
    ],
)
def test_violations_are_contradictions(axioms, wrong, right, tmp_path):
    with pytest.raises(omqkit.InconsistentDataError, match="contradicts") as error:
        answered(tmp_path, axioms, wrong, "?x a :A")
    assert "urn:omqkit" not in str(error.value)
    with warnings_said() as said:
        answered(tmp_path, axioms, right, "?x a :A")
    assert not [each for each in said if "contradiction" in each]


def test_unique_names_forbid_merges_and_let_values_be_counted(tmp_path):
    busy, data = "SubClassOf(ObjectMinCardinality(2 :r) :Busy)", ":a :r :b, :c . :d :r :e, :f . :e owl:sameAs :f ."
    assert short(answered(tmp_path, busy, data, "?x a :Busy")) == ""
    counted = answered(tmp_path, busy, data, "?x a :Busy", unique_names=True)
    assert (short(counted), counted.exact) == ("a", True)
    with pytest.raises(omqkit.InconsistentDataError, match="too many for Functional: r"):
        answered(tmp_path, "FunctionalObjectProperty(:r)", data, "?x :r ?y", unique_names=True)


@pytest.mark.parametrize(
    ("built_in", "result"),
    [
        *[("add ?r ?n ?n ?n", "-21"), ("multiply ?r ?n ?n", "49"), ("subtract ?r ?n TWO", "-9")],
        *[("divide ?r ?n TWO", "-3.5"), ("integerDivide ?r ?n TWO", "-3"), ("mod ?r ?n TWO", "-1")],
        *[("abs ?r ?n", "7"), ("unaryMinus ?r ?n", "7"), ('stringConcat ?r "n" ?n', "n-7")],
    ],
)
def test_a_rule_computes(built_in, result, tmp_path):
    built_in = built_in.replace("TWO", '"2"^^xsd:integer')
    axiom = rule(f"DataPropertyAtom(:v ?x ?n) BuiltInAtom(swrlb:{built_in})", "DataPropertyAtom(:w ?x ?r)")
    answers = answered(tmp_path, axiom, ":a :v -7 .", "?x :w ?y")
    assert [str(row[1]) for row in answers] == [result] and answers.exact


@pytest.mark.parametrize(
    ("built_in", "warning"), [('add ?r ?n "1"^^xsd:integer', "not exact"), ("sin ?r ?n", "sin is not supported")]
)
def test_a_rule_that_never_ends_or_cannot_run_is_said_to_hide_answers(built_in, warning, tmp_path):
    axiom = rule(f"DataPropertyAtom(:v ?x ?n) BuiltInAtom(swrlb:{built_in})", "DataPropertyAtom(:v ?x ?r)")
    with warnings_said() as said:
        assert not answered(tmp_path, axiom, ":a :v 1 .", "?x :v ?y", timeout=0.5).exact
    assert any(warning in each for each in said)


def test_a_choice_of_merges_is_not_exact_but_only_on_data_that_has_one(tmp_path):
    axioms = "SubClassOf(:A ObjectMaxCardinality(2 :r))"
    assert answered(tmp_path, axioms, ":a a :A ; :r :b, :c . :b a :B .", "?x a :B").exact
    with warnings_said() as said:
        pattern = "?x a :A FILTER NOT EXISTS { ?x :r [ a :B, :C ] }"
        assert not answered(tmp_path, axioms, ":a a :A ; :r :b, :c, :d . :b a :B . :c a :C .", pattern).exact
    assert any("rows may be wrong" in each for each in said)


@pytest.mark.parametrize("logic", ["owl", "shi"])
def test_a_literal_is_in_no_class(logic, tmp_path):
    with warnings_said() as said:
        answers = answered(tmp_path, "ObjectPropertyRange(:r :B)", ':a :r :b, "text" .', "?x a :B", logic=logic)
    assert short(answers) == "b" and any("literal" in each for each in said)
