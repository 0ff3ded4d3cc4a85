import pytest

from omqkit.operations.evaluating import Evaluation
from support.engines import database, quick_database, url

__all__ = ["database", "quick_database", "url"]


@pytest.fixture
def by_solver(_solved):
    """The programs that `answer` gave to the solver, for want of a rewriting. A test that takes this counts them."""
    return _solved


@pytest.fixture(autouse=True)
def _solved(request, monkeypatch):
    """The solver gives the right answers too, so it would hide a rewriter that always fails."""
    solved, solve = [], Evaluation._solved

    def counted(evaluation, program, budget):
        solved.append(program)
        return solve(evaluation, program, budget)

    monkeypatch.setattr(Evaluation, "_solved", counted)
    yield solved
    assert "by_solver" in request.fixturenames or not solved, "`answer` fell back to the solver"
