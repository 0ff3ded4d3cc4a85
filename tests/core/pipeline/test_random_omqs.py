from collections import Counter

import pytest

from support.agreement import check_answers, check_fast_against_exact, check_on_dense_data
from support.random_omqs import CHOOSING, TANGLED


@pytest.mark.parametrize("first", [*range(0, 240, 40), *range(TANGLED, TANGLED + 120, 40), CHOOSING + 40])
def test_programs_and_rewritings_give_the_certain_answers(first):
    tally = Counter()
    for seed in range(first, first + 40):
        check_answers(seed, tally=tally)
    assert tally["datasets on which a rewriting was run"] >= 120


@pytest.mark.parametrize("first", [*range(0, 160, 40), TANGLED, CHOOSING + 40])
def test_fast_verdicts_are_the_exact_ones(first):
    assert sum(check_fast_against_exact(seed) for seed in range(first, first + 40)) > 80


def test_rewritings_of_spreading_unions_hold_on_dense_data():
    assert sum(check_on_dense_data(seed, 12) for seed in range(CHOOSING, CHOOSING + 120)) > 200
