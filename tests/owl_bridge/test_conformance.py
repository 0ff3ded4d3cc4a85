"""The W3C's suites, as benchmarks/conformance.py runs them, without the few that use up any short budget."""

import re
import runpy
from collections import Counter

import pytest

from support.needs import ROOT, shared


@pytest.fixture(scope="module")
def suites():
    shared("corpus/w3c")
    return runpy.run_path(str(ROOT / "benchmarks/conformance.py"))


@pytest.mark.parametrize(
    ("suite", "within_shi"),
    [("consistency_tests", {"right": 129}), ("entailment_tests", {"right": 29, "more, by a blank node": 1})],
)
def test_none_is_wrong_and_all_within_shi_are_right(suites, suite, within_shi):
    results = list(suites[suite](lambda name: not re.search(r"description-logic-(20|66)\d", name), 120))
    assert [result for result in results if result.outcome == "wrong"] == []
    assert Counter(result.outcome for result in results if "within" in result.group) == within_shi
