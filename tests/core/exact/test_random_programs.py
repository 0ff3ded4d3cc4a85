"""Every stage and every rewriting against clingo, on seeded random programs."""

from collections import Counter
from random import Random

import pytest

from omqkit.core.budget import Budget
from omqkit.core.evaluate.solve import cautious
from omqkit.core.pipeline.programs import decide_program, simple_program, templates_of
from omqkit.core.rules import Atom, Constant, variables_of
from omqkit.core.to_simple.answers import ground_answers
from omqkit.core.to_simple.simple import to_simple
from omqkit.core.to_simple.split import edb_atoms
from support.exact_checks import check_rewriting_and_witnesses, check_templates_on_sparse_data, letters, matches
from support.random_mddlog import random_colouring, random_data, random_program

SMALL = {
    **{f"program {seed}": random_program(Random(seed)) for seed in (0, 1, 2, 3, 4, 6, 8, 48, 53, 54, 159, 177, 208)},
    **{f"colouring {seed}": random_colouring(Random(seed)) for seed in (2, 5, 9, 18, 20, 28, 30, 33, 70, 89, 95)},
}
"""Seeds whose templates are small, with five different pairs of verdicts among them."""


def test_the_simple_program_keeps_the_answers():
    assert sum(map(compare_with_simple, range(40))) >= 40


def compare_with_simple(seed):
    rng, compared = Random(seed), 0
    program = random_program(rng, wild=0.5)
    data = random_data(rng, program.edb_predicates(), size=3)
    elements = sorted({term for fact in data for term in fact.terms})
    expected = cautious(program, data, Budget())
    for grounded in ground_answers(program):
        simple = to_simple(grounded, Budget())
        for rule in simple.program.rules:
            variables, stored = tuple(variables_of(rule.body)), edb_atoms(rule)
            assert not any(isinstance(term, Constant) for atom in (*rule.head, *rule.body) for term in atom.terms)
            assert [sorted(atom.terms) for atom in stored] == [sorted(variables)] if stored else len(variables) <= 1
        unnamed = [element for element in elements if element not in grounded.constants]
        if len(unnamed) >= len(grounded.parameters):
            naming = dict(zip(unnamed, grounded.parameters, strict=False))
            renamed = [Atom(predicate, tuple(naming.get(term, term) for term in terms)) for predicate, terms in data]
            answer = tuple(
                dict(zip(grounded.parameters, unnamed, strict=False)).get(t, t).text for t in grounded.answer
            )
            found = cautious(simple.program, matches(simple, renamed), Budget())
            assert (found if found is None else bool(found)) == (expected if expected is None else answer in expected)
            compared += 1
    return compared


def test_templates_agree_with_the_program_on_data_without_short_cycles():
    assert sum(map(check_templates_on_sparse_data, SMALL.values())) >= 10 * len(SMALL)


@pytest.mark.parametrize("consistent", [False, True])
def test_rewritings_and_witnesses_agree_with_the_program(consistent):
    tally = Counter()
    for name, program in SMALL.items():
        assert "u" not in check_rewriting_and_witnesses(program, consistent, samples=6, tally=tally), name
    assert tally["compared"] >= 3 * len(SMALL) and tally["witnesses"] >= 5, tally


@pytest.mark.parametrize("name", SMALL)
def test_the_stages_have_the_verdicts_of_the_program(name):
    program = SMALL[name]
    on_all_data = letters(decide_program(program, Budget()))
    assert letters(decide_program(simple_program(program, Budget()), Budget())) == on_all_data
    assert letters(decide_program(templates_of(program, Budget()), Budget())) == on_all_data
    on_consistent_data = letters(decide_program(program, Budget(), consistent=True))
    assert letters(decide_program(templates_of(program, Budget(), consistent=True), Budget())) == on_consistent_data
