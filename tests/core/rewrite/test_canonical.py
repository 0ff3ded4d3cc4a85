import contextlib
import random
from itertools import combinations, product

import pytest

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError, InputError
from omqkit.core.evaluate.solve import cautious
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.rewrite.canonical import canonical_program, program_of_templates, saturation
from omqkit.core.rules import DOMAIN, Constant, Predicate, variables_of
from omqkit.core.syntax.programs import read_program
from support.clingo_runs import answers, is_answer
from support.random_mddlog import random_data, random_program, random_template
from support.random_omqs import random_omq

E = Predicate("e", 2)


def colouring(colours):
    guess = " | ".join(f"c{colour}(X)" for colour in range(colours)) + " :- adom(X)."
    return read_program(guess + "".join(f"goal :- e(X,Y), c{n}(X), c{n}(Y)." for n in range(colours)))


def graph(edges):
    return [E(Constant(f"v{one}"), Constant(f"v{other}")) for one, other in edges]


def cycle(length):
    return [(node, (node + 1) % length) for node in range(length)]


def clique(size):
    return list(combinations(range(size), 2))


def wheel(spokes):
    return cycle(spokes) + [(spokes, node) for node in range(spokes)]


def data_of_treewidth(rng, schema, width, diameter, fixed):
    """Every bag also has the `fixed` elements."""
    bags, facts, made = [[]], [DOMAIN(element) for element in fixed], 0
    for _ in range(rng.randint(1, 6)):
        parent = rng.choice(bags[-2:])
        bag = rng.sample(parent, min(width, len(parent)))
        while len(bag) < diameter:
            made += 1
            bag.append(Constant(f"n{made}"))
        bags.append(bag)
        for predicate in (predicate for predicate in schema if predicate != DOMAIN):
            for _ in range(rng.randint(0, diameter if predicate.arity > 1 else 1)):
                pool = bag + fixed
                distinct = predicate.arity <= len(pool) and rng.random() < 0.95
                terms = rng.sample(pool, predicate.arity) if distinct else rng.choices(pool, k=predicate.arity)
                facts.append(predicate(*terms))
    return facts


def check(program, width, diameter, rng, samples=10):
    """Returns how many of the samples had the answer."""
    canonical = canonical_program(program, width, diameter, Budget(20))
    arity, schema = program.goal.arity, program.edb_predicates()
    assert canonical.is_datalog
    for (head,), body in canonical.rules:
        assert head.predicate.arity <= width + arity
        assert len(variables_of(body)) <= diameter + arity
    terms = {term for head, body in program.rules for atom in head + body for term in atom.terms}
    constants = sorted(term for term in terms if isinstance(term, Constant))
    positive = 0
    for _ in range(samples):
        facts = random_data(rng, schema)
        certain = answers(program, facts)
        assert certain is None or answers(canonical, facts) <= certain

        answer = rng.choices([Constant("b1"), Constant("b2"), *constants], k=arity)
        facts = data_of_treewidth(rng, schema, width, diameter, list(dict.fromkeys(answer + constants)))
        while is_answer(program, facts, answer):  # down to the edge, where a missed step shows
            assert is_answer(canonical, facts, answer)
            positive += 1
            optional = [fact for fact in facts if fact.predicate != DOMAIN]
            if not optional:
                break
            facts.remove(rng.choice(optional))
        else:
            assert not is_answer(canonical, facts, answer)
    return positive


@pytest.mark.parametrize(
    ("colours", "width", "diameter", "refuted", "missed"),
    [
        (2, 1, 2, [[(0, 0)]], [cycle(3)]),
        (2, 1, 3, [cycle(3)], [cycle(5)]),
        (2, 2, 3, [cycle(3), cycle(11), clique(5)], []),
        (2, 3, 4, [cycle(9)], []),
        (3, 1, 2, [[(0, 0)]], [clique(4)]),
        (3, 2, 3, [[(0, 0)]], [clique(4), clique(6), wheel(5)]),
        (3, 3, 4, [clique(4), wheel(5)], []),
    ],
)
def test_colouring_is_refuted_as_far_as_the_pebbles_reach(colours, width, diameter, refuted, missed):
    canonical = canonical_program(colouring(colours), width, diameter, Budget(20))
    colourable = [cycle(6), *([cycle(5), wheel(4)] if colours == 3 else [])]
    for edges in refuted + missed + colourable:
        assert bool(cautious(canonical, graph(edges), Budget())) == (edges in refuted)


def test_a_parameter_finds_the_elements_on_a_cycle():
    program = read_program("p(X) | q(Y) :- e(X,Y). goal(X) :- p(X). q(Y) :- q(X), e(X,Y). goal(X) :- q(X).")
    canonical = canonical_program(program, 1, 2, Budget())
    assert answers(canonical, graph([*cycle(5), (4, 7), (8, 0)])) == {(f"v{node}",) for node in range(5)}


def test_a_body_wider_than_a_bag_is_matched_bag_by_bag():
    pentagon = read_program("goal :- e(A,B), e(B,C), e(C,D), e(D,E), e(E,A).")
    assert is_answer(canonical_program(pentagon, 2, 3, Budget(20)), graph(cycle(5)))
    assert not is_answer(canonical_program(pentagon, 1, 4, Budget()), graph(cycle(5)))


def test_a_literal_is_not_taken_for_an_individual():
    canonical = canonical_program(read_program("goal(Y) :- e(X,Y), adom(Y)."), 1, 2, Budget())
    facts = [E(Constant("a"), Constant('"text"')), E(Constant("a"), Constant("b"))]
    assert cautious(canonical, facts, Budget()) == {("b",)}


@pytest.mark.parametrize(("width", "diameter"), [(0, 2), (1, 2), (1, 3), (2, 3)])
def test_random_programs_are_sound_and_complete_on_their_treewidth(monkeypatch, width, diameter):
    monkeypatch.setattr(saturation, "MOST_CLAUSES", 800)  # the few that blow up are passed over quickly
    positives = []
    for rng in (random.Random(f"{width} {diameter} {seed}") for seed in range(14)):
        with contextlib.suppress(BudgetError):
            positives.append(check(random_program(rng), width, diameter, rng, samples=3))
    assert len(positives) >= 10
    assert sum(positives) > 30


def test_the_programs_of_random_ontologies():
    positive = 0
    for seed in range(15):
        tbox, schema, query = random_omq(seed)
        rewriter = Rewriter(tbox, schema)
        if rewriter.compiler.covers(query):
            positive += check(rewriter.disjunctive(query, Budget()), 1, 2, random.Random(seed), samples=3)
    assert positive > 20


def test_the_program_of_templates_holds_when_the_data_maps_to_none():
    outcomes = set()
    for rng in map(random.Random, range(25)):
        templates = [random_template(rng, 3) for _ in range(rng.randint(1, 2))]
        program = program_of_templates(templates)
        facts = random_data(rng, sorted({name for template in templates for name in template.relations}), 3)[::3]
        facts = [fact for fact in facts if fact.predicate != DOMAIN]
        expected = not any(maps(facts, template) for template in templates)
        assert is_answer(program, facts) == expected
        outcomes.add(expected)
    assert outcomes == {True, False}


def maps(facts, template):
    elements = sorted({term for fact in facts for term in fact.terms})
    return any(
        all(tuple(image[elements.index(t)] for t in terms) in template.relations.get(name, ()) for name, terms in facts)
        for image in product(range(len(template.elements)), repeat=len(elements))
    )


def test_a_blow_up_is_refused_before_it_is_built():
    ring = ", ".join(f"e(X{one},X{other})" for one, other in cycle(14))
    with pytest.raises(BudgetError):
        canonical_program(read_program(f"goal :- {ring}."), 2, 3, Budget())
    with pytest.raises(BudgetError):
        canonical_program(colouring(5), 5, 6, Budget(0.05))


@pytest.mark.parametrize(("width", "diameter"), [(-1, 2), (3, 2), (0, 0)])
def test_impossible_bounds_are_refused(width, diameter):
    with pytest.raises(InputError, match="0 <= L <= K"):
        canonical_program(colouring(2), width, diameter, Budget(20))
