"""Comparing verdicts with earlier ones."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from omqkit.core.errors import InputError
from omqkit.output.messages import warn
from omqkit.results.summaries import abridged
from omqkit.results.verdicts import RUNGS, Regression, Result, Results

_MEANING = ("all_data", "named_variables", "schema")


def regressions(results: Results, baseline: Results, in_shi: Callable[[], Results] | None) -> list[Regression]:
    """A `yes` that became `unknown` counts, since the rewriting is gone. An `unknown` that became `no` does not.

    Keeping more of the ontology is no regression, so a baseline about its SHI part is compared with that part.
    """
    earlier = {result.query: result for result in baseline}
    if not any(result.query in earlier for result in results):
        raise InputError("the baseline has none of these queries, so there is nothing to compare")
    if new := [result.label for result in results if result.query not in earlier]:
        warn(f"not in the baseline, so not compared: {abridged(new)}")
    for option in _MEANING:
        if option in baseline.options and baseline.options[option] != results.options.get(option):
            warn(f"the baseline was made with another {option} option, which may change verdicts too")
    found = _lost(results, earlier)
    logics = [each.options.get("logic", "shi") for each in (baseline, results)]
    if found and logics[0] != logics[1] and results.set_aside + baseline.set_aside:
        if logics[0] == "shi" and in_shi:
            return _lost(in_shi(), earlier)
        warn(f"the baseline was made with the logic {logics[0]}, which may change verdicts too")
    return found


def _lost(results: Results, earlier: Mapping[str, Result]) -> list[Regression]:
    found = []
    for after in results:
        before = earlier.get(after.query, after)
        lost = [rung for rung in RUNGS if before.verdict(rung) == "yes" != after.verdict(rung)]
        if lost:
            found.append(Regression(lost[0], before, after))
    return found
