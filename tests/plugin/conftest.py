import pytest

from omqkit.databases.database import Rows
from omqkit.operations.evaluating import Evaluation
from support.engines import database, quick_database, url

__all__ = ["database", "quick_database", "url"]


@pytest.fixture
def by_solver(_solved):
    """The queries that `answer` gave to the solver, for want of a rewriting. A test that takes this counts them."""
    return _solved


@pytest.fixture(autouse=True)
def _solved(request, monkeypatch):
    """The solver gives the right answers too, so it would hide a rewriter that always fails."""
    solved, plan = [], Evaluation._plan

    def counted(evaluation, rewriter, pattern, *rest, **options):
        found = plan(evaluation, rewriter, pattern, *rest, **options)
        solved.extend([pattern] * isinstance(found, Rows))
        return found

    monkeypatch.setattr(Evaluation, "_plan", counted)
    yield solved
    assert "by_solver" in request.fixturenames or not solved, "`answer` fell back to the solver"
