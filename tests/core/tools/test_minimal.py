from omqkit.core.errors import BudgetError
from omqkit.core.tools.minimal import minimise


def test_few_tests_find_few_items_among_many():
    tests = []

    def holds(items):
        tests.append(items)
        return {17, 2500, 4999} <= set(items)

    assert minimise(range(5000), holds, monotone=True) == ([17, 2500, 4999], True)
    assert len(tests) < 80


def test_early_items_are_preferred():
    assert minimise("abcd", lambda items: "b" in items or "d" in items) == (["b"], True)


def test_an_item_that_was_needed_is_tried_again_when_the_condition_is_not_monotone():
    holding = [set("abc"), set("ac"), set("a")]
    assert minimise("abc", lambda items: set(items) in holding) == (["a"], True)


def test_an_unsettled_test_keeps_the_item_and_says_so():
    assert minimise("ab", lambda items: "a" in items and (None if items == ["a"] else True)) == (["a", "b"], False)


def test_a_spent_budget_leaves_the_last_set_that_was_tested():
    tests = []

    def holds(items):
        if len(tests) == 3:
            raise BudgetError("testing")
        tests.append(items)
        return 0 in items

    assert minimise(range(16), holds) == (list(range(8)), False)
