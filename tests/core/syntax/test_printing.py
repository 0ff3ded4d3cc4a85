import random
import re

from omqkit.core.csp.structures import Structure
from omqkit.core.rules import (
    DOMAIN,
    ConjunctiveQuery,
    Constant,
    Predicate,
    Program,
    Query,
    Rule,
    Variable,
    goal_predicate,
)
from omqkit.core.syntax.mmsnp import print_mmsnp, read_mmsnp
from omqkit.core.syntax.names import name_predicates, quote
from omqkit.core.syntax.printing import to_clingo, to_mddlog, ucq_lines
from omqkit.core.syntax.programs import read_program
from omqkit.core.syntax.templates import print_templates, read_templates
from support import random_datalog
from support.clingo_runs import answers, consequences
from support.random_mddlog import random_data, random_program, random_template

X, Y = Variable("x"), Variable("?? 1")
TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
AWKWARD = [
    "not",
    "a",
    "A",
    '"a"',
    '""a""',
    "007",
    "-3",
    "9" * 12,
    "x | y; {",
    'q"\\',
    "two\nlines",
    "%* é",
    "",
    "answer",
]


def as_triples(triples):
    return "".join(f"triple({','.join(map(quote, triple))})." for triple in triples)


def test_printed_programs_read_back_and_run():
    compared = 0
    for rng in map(random.Random, range(60)):
        program = random_program(rng)
        schema = program.edb_predicates()
        facts = [fact for fact in random_data(rng, schema) if fact.predicate != DOMAIN]
        expected = answers(program, facts)
        data = "".join(f"{name.name}({','.join(term.text for term in terms)})." for name, terms in facts)
        assert consequences(to_clingo(program, triples=False) + data) == expected
        assert answers(read_program(to_mddlog(program)), facts) == expected
        # A formula has no notion of contradictory data, and its free variables range over the data alone.
        elements = {term.text for fact in facts for term in fact.terms}
        found = answers(read_mmsnp(print_mmsnp(program)), facts)
        if expected is not None and elements >= {"c", "d"} and all(rule.head for rule in program.rules):
            assert found == expected
        elif expected is not None:
            assert {row for row in found if elements.issuperset(row)} == {r for r in expected if elements.issuperset(r)}
        compared += expected is not None
    assert compared >= 40


def test_datalog_over_triples_runs():
    for rng in map(random.Random, range(60)):
        program, triples = random_datalog.random_program(rng, 1), random_datalog.random_triples(rng)
        found = consequences(to_clingo(program, triples=True) + as_triples(triples))
        assert sorted(found) == random_datalog.clingo_answers(program, triples)


def test_the_domain_has_no_literal_and_no_class():
    program = Program((Rule((goal_predicate(1)(X),), (DOMAIN(X),)),), goal_predicate(1))
    triples = [
        ("urn:a", TYPE, "urn:C"),
        ("urn:b", "urn:r", "_:c"),
        ("urn:b", "urn:r", '"text"@en'),
        ("urn:b", "urn:r", "a:d"),
    ]
    assert consequences(to_clingo(program, triples=True) + as_triples(triples)) == {
        ("urn:a",),
        ("urn:b",),
        ("_:c",),
        ("a:d",),
    }


def test_the_domain_covers_relations_that_no_rule_reads():
    text = to_clingo(read_program("goal(X) :- adom(X)."), triples=False, schema=[Predicate("e", 2)])
    assert consequences(text + "e(a,b).") == {("a",), ("b",)}


def test_awkward_text_stays_text():
    goal, rules = goal_predicate(2), []
    for text in AWKWARD:
        derived = Predicate(text, 1, edb=False)
        rules += [Rule((derived(Y),), (Predicate(text, 2)(X, Y),)), Rule((goal(X, Constant(text)),), (derived(X),))]
    program = Program(tuple(rules), goal)
    printed = to_clingo(program, triples=True, comment="* one\ntwo; not")
    assert not re.search(r"[|;{]|\bnot\b", re.sub(r'"(\\.|[^"\\])*"|%.*', "", printed))
    triples = [("s", text, f"o{number}") for number, text in enumerate(AWKWARD)]
    assert consequences(printed + as_triples(triples)) == {(f"o{n}", text) for n, text in enumerate(AWKWARD)}
    for again in (read_program(to_mddlog(program)), read_mmsnp(print_mmsnp(program))):
        assert [rule.head[0].terms[1].text for rule in again.rules[1::2]] == AWKWARD


def test_identifiers_are_readable_and_distinct():
    names = ["http://a.org/o#Person", "http://b.org/o/Person", "urn:x:DNASample", "some http://a.org/o#has.Größe", "42"]
    found = name_predicates([Predicate(name, 1) for name in names], {})
    assert list(found.values()) == ["person", "person_2", "dnaSample", "some_has_Groe", "p42"]


def test_an_empty_derived_predicate_does_not_come_back_as_stored():
    goal, empty, idle = goal_predicate(1), Predicate("p", 1, edb=False), Predicate("q", 1, edb=False)
    program = Program((Rule((idle(X),), (empty(X),)), Rule((goal(X),), (idle(X),))), goal)
    assert read_program(to_mddlog(program)) == read_program("#show goal/1.") == Program((), goal)
    assert consequences(to_clingo(program, triples=False) + "p(a). q(a).") == set()


def test_templates_read_back():
    def content(template):
        return set(template.facts())

    empty = Structure((), {Predicate("r", 2): frozenset()})
    awkward = Structure(tuple(AWKWARD), {Predicate("flag", 0): frozenset([()])})
    for templates in [
        [empty],
        [empty, awkward],
        *([random_template(random.Random(n))] * (n % 2 + 1) for n in range(20)),
    ]:
        again = read_templates([(print_templates(templates), None)])
        assert list(map(content, again)) == list(map(content, templates))
        assert set(again[0].relations) == {name for template in templates for name in template.relations}


def test_a_union_has_one_query_a_line():
    person, name = Predicate("urn:o#Person", 1), Predicate("urn:p#name", 2)
    query = Query(1, (ConjunctiveQuery((X,), (person(X),)), ConjunctiveQuery((X,), (name(X, Constant('"a\\nb"')),))))
    assert ucq_lines(query, {"o": "urn:o#"}) == 'answer(X) :- o:Person(X).\nanswer(X) :- <urn:p#name>(X,"a\\nb").\n'
    assert len(read_program(ucq_lines(query, triples=False)).rules) == 2
    assert ucq_lines(Query(0, ())) == ""
