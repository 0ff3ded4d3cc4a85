"""A result in the form that the checkers of proofs take."""

from __future__ import annotations

from typing import Any

from omqkit.core.budget import Budget
from omqkit.results.verdicts import RUNGS, Result, Results

_PATIENCE = 30
"""The first proof pays for compiling the ontology, and a slow machine must not fail a good file."""


def claims_of(result: Result) -> tuple[dict[str, str], dict[str, Any]]:
    """The verdicts and the evidence."""
    return {rung: result.verdict(rung) for rung in RUNGS}, {str(rung): each for rung, each in result.evidence.items()}


def budget_for(claimed: Results, timeout: float) -> Budget:
    recorded = claimed.options.get("timeout")
    return Budget(_PATIENCE * max(timeout, recorded if isinstance(recorded, int | float) else 0))
