"""Rewritings as plain SPARQL, run by pyoxigraph against clingo."""

import random
from itertools import pairwise

import pytest

from omqkit.core.budget import Budget
from omqkit.core.errors import NoRewritingError
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.rules import Constant, Predicate, Program, Query, Rule, Variable, goal_predicate
from omqkit.owl_bridge.data import read_triples
from omqkit.owl_bridge.ontology import read_ontology, read_schema
from omqkit.owl_bridge.sparql import ParsedQuery, parse_query
from omqkit.owl_bridge.sparql.printing import to_sparql
from support.needs import FIXTURES
from support.plain_sparql import by_value, oxigraph_rows
from support.random_datalog import CLASSES, PROPERTIES, clingo_answers, random_program, random_triples
from support.random_sparql import random_data, random_query

x, y, z, w = map(Variable, "xyzw")
A, B = CLASSES[0], CLASSES[2]
r, s, _ = PROPERTIES
p, t = Predicate("p", 1, False), Predicate("t", 2, False)
ABSENT = Constant("http://x/absent")


def printed(program):
    columns = tuple(f"v{at + 1}" for at in range(program.goal.arity))
    return to_sparql(ParsedQuery.of("q", Query(len(columns), ()), columns), [program])


def check(program, rng, samples=2):
    """The number of samples that had answers."""
    text, answered = printed(program), 0
    for _ in range(samples):
        # pyoxigraph renames blank nodes.
        triples = [tuple(term.replace("_:", "urn:") for term in each) for each in random_triples(rng)]
        triples = rng.sample(triples, len(triples) * 2 // 3)
        expected = clingo_answers(program, triples)
        assert sorted(oxigraph_rows(text, triples)) == expected, text
        answered += bool(expected)
    return answered


def program_of(goal_body, *rules):
    goal = goal_predicate(len(goal_body.terms))
    return Program((Rule((goal(*goal_body.terms),), (goal_body,)), *(Rule(each[:1], each[1:]) for each in rules)), goal)


@pytest.mark.parametrize("recursion", [0, 1])
def test_random_programs(recursion):
    rng, answered = random.Random(recursion), 0
    for _ in range(150):
        try:
            answered += check(random_program(rng, recursion, predicates=3), rng)
        except NoRewritingError as error:
            assert "'_:b'" in str(error) or (recursion and "property paths" in str(error))
    assert answered > 40


@pytest.mark.parametrize("arity", [1, 2])
def test_random_automata_become_paths(arity):
    rng, answered = random.Random(arity), 0
    for _ in range(60):
        states = [Predicate(f"s{at}", arity, False) for at in range(rng.randint(1, 4))]
        rest, rules = [w][: arity - 1], []
        for _ in range(2 * len(states)):
            edges = rng.choice([[r(x, y)], [s(y, x)], [s(x, y)], [r(z, x), s(z, y)]])
            rules.append((rng.choice(states)(x, *rest), *edges, rng.choice(states)(y, *rest)))
        for _ in range(2):
            body = rng.choice([[A(x)], [B(x), r(x, y)]] if arity == 1 else [[r(x, w)], [s(w, x)], [A(x), r(x, w)]])
            rules.append((rng.choice(states)(x, *rest), *body))
        answered += check(program_of(states[0](x, *rest), *rules), rng)
    assert answered > 40


@pytest.mark.parametrize(
    ("program", "path"),
    [
        (program_of(p(x), (p(x), A(x)), (p(x), r(x, y), p(y))), "r*"),
        (program_of(p(x), (p(ABSENT),), (p(x), A(x)), (p(x), r(y, x), p(y))), "(^r)*"),
        (program_of(t(x, y), (t(x, y), r(x, y)), (t(x, z), t(x, y), r(y, z))), "r+"),
        (program_of(t(x, y), (t(x, y), r(x, y)), (t(x, y), s(y, x)), (t(x, z), t(x, y), t(y, z))), "(r|^s)+"),
        (program_of(t(x, y), (t(x, y), r(x, y)), (t(x, y), t(y, x)), (t(x, z), t(x, y), t(y, z))), "(r|^r)+"),
    ],
)
def test_paths(program, path):
    assert f" {path} " in printed(program).replace("<http://x/", "").replace(">", "")
    assert check(program, random.Random(0), samples=10)


@pytest.mark.parametrize(
    "rule", [(p(x), r(x, y), B(y), p(y)), (p(x), r(x, y), p(y), s(x, z), p(z)), (p(x), r(x, y), s(x, y), p(y))]
)
def test_recursion_that_no_path_can_say(rule):
    with pytest.raises(NoRewritingError, match="property paths cannot say"):
        printed(program_of(p(x), (p(x), A(x)), rule))


def test_many_subclasses_are_one_list():
    classes = [*(Predicate(f"http://x/C{at}", 1) for at in range(5000)), A]
    program = program_of(p(x), *((p(x), each(x)) for each in classes))
    assert "UNION" not in printed(program)
    assert check(program, random.Random(0))


def test_sharing_that_would_explode_is_refused():
    levels = [Predicate(f"l{at}", 1, False) for at in range(150)]
    rules = [(up(x), edge(x, y), down(y), A(x)) for up, down in pairwise(levels) for edge in (r, s)]
    with pytest.raises(NoRewritingError, match="would have more than"):
        printed(program_of(levels[0](x), *rules, (levels[-1](x), B(x))))


def test_the_algebra_around_the_patterns_is_kept():
    for seed in range(250):
        rng = random.Random(seed)
        text, triples = random_query(rng), random_data(rng)
        parsed = parse_query(text, "q", None)
        goals = [goal_predicate(pattern.arity) for pattern in parsed.patterns]
        programs = [
            Program(tuple(Rule((goal(*head),), atoms) for head, atoms in pattern.disjuncts), goal)
            for goal, pattern in zip(goals, parsed.patterns, strict=True)
        ]
        arrange = list if parsed.is_ordered else set
        found, expected = (by_value(oxigraph_rows(each, triples)) for each in (to_sparql(parsed, programs), text))
        assert arrange(found) == arrange(expected), text


@pytest.mark.parametrize(
    ("files", "schema", "names"),
    [
        (("crew/crew.owl", "crew/credentialed.rq", "crew/roster.ttl"), None, ["ada", "bo", "cy"]),
        (("thyroid/thyroid.ttl", "thyroid/risk.rq", "thyroid/patients.ttl"), "thyroid/schema.txt", ["john"]),
    ],
)
def test_the_demos(files, schema, names):
    ontology_file, query_file, data_file = (FIXTURES / file for file in files)
    ontology = read_ontology(ontology_file)
    parsed = parse_query(query_file.read_text(), "q", ontology)
    rewriter = Rewriter(ontology.tbox, schema and read_schema(FIXTURES / schema, ontology))
    text = to_sparql(parsed, [rewriter.rewrite(parsed.patterns[0], Budget())])
    assert sorted(term.split("#")[1] for (term,) in oxigraph_rows(text, read_triples(data_file))) == names
