"""Comparing verdicts with earlier ones."""

from __future__ import annotations

from omqkit.core.errors import InputError
from omqkit.output.messages import warn
from omqkit.results.summaries import abridged
from omqkit.results.verdicts import RUNGS, Regression, Results

_MEANING = ("all_data", "named_variables", "schema")


def regressions(results: Results, baseline: Results) -> list[Regression]:
    """A `yes` that became `unknown` counts, since the rewriting is gone. An `unknown` that became `no` does not."""
    earlier = {result.query: result for result in baseline}
    if not any(result.query in earlier for result in results):
        raise InputError("the baseline has none of these queries, so there is nothing to compare")
    if new := [result.label for result in results if result.query not in earlier]:
        warn(f"not in the baseline, so not compared: {abridged(new)}")
    for option in _MEANING:
        if option in baseline.options and baseline.options[option] != results.options.get(option):
            warn(f"the baseline was made with another {option} option, which may change verdicts too")
    found = []
    for after in results:
        before = earlier.get(after.query, after)
        lost = [rung for rung in RUNGS if before.verdict(rung) == "yes" != after.verdict(rung)]
        if lost:
            found.append(Regression(lost[0], before, after))
    return found
