"""A callback sees the points that a run holds."""

import pytest

from csa_milp import generate, solve
from csa_milp.problem.pareto import Values
from tests.brute_force import uncovered

INSTANCE = generate(groups=2, products=6, customers=7, seed=1)


@pytest.mark.parametrize("method", ["mopga-plus", "mopga-ls", "moead", "milp"])
def test_progress_carries_real_points(method):
    seen, exact = [], solve(INSTANCE, method="bnb").points
    solve(INSTANCE, method=method, evaluations=200_000, progress=seen.append)
    seen = [progress for progress in seen if progress.values]
    assert len(seen) >= 5 and all(progress.points == len(progress.values) for progress in seen)
    spent = [progress.evaluations for progress in seen if progress.proven is None]
    assert spent == sorted(spent) and 0 < spent[0] < spent[-1] <= 200_000
    first, last = ([Values(*pair) for pair in progress.values] for progress in (seen[0], seen[-1]))
    assert not uncovered(first + last, exact) and uncovered(last, first)
    assert last[-1].freshness > exact[0].freshness


@pytest.mark.parametrize("method", ["mopga-ls", "nsga2", "moead", "moead-ba"])
def test_reports_do_not_steer_a_search(method, monkeypatch):
    usual = solve(INSTANCE, method=method, evaluations=5000).points
    monkeypatch.setattr("csa_milp.searches.paper.evolution._REPORTS", 1)
    assert solve(INSTANCE, method=method, evaluations=5000).points == usual
