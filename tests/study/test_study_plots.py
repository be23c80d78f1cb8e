"""Attainment surfaces and convergence curves, against values worked out directly."""

import math
import random

import numpy as np
import pytest
from matplotlib.figure import Figure

from csa_milp import InputError, StudyRun, hypervolume_ratio, run_study
from csa_milp.problem.pareto import Values, nondominated
from csa_milp.study.panels import attainment, convergence, subjects
from csa_milp.study.traces import Tracer

OWN = """
from csa_milp import solve

def climbing(instance, seed, evaluations, time_limit, progress):
    points = solve(instance, method="bnb").points
    for spent in range(1, evaluations + 1):
        progress(points[: 1 + spent * (len(points) - 1) // evaluations], spent)
    return points

def silent(instance, seed, evaluations, time_limit, progress=False):
    assert progress is False
    return solve(instance, method="bnb").points[:2]
"""


@pytest.mark.parametrize("seed", range(15))
def test_the_surfaces_are_order_statistics_of_the_runs(seed):
    rng = random.Random(seed)
    fronts = [
        nondominated(Values(rng.randrange(9), rng.randrange(9)) for _ in range(rng.randrange(5)))
        for _ in range(1 + seed % 5)
    ]
    runs = [StudyRun(instance="i", method="m", seed=0, points=front) for front in fronts]
    costs, levels = attainment(runs)
    assert set(costs) >= {point.cost for point in nondominated(p for f in fronts for p in f)}
    for cost, found in zip(costs, levels.T, strict=True):
        best = [max((p.freshness for p in f if p.cost <= cost), default=-math.inf) for f in fronts]
        best.sort(reverse=True)
        wanted = [best[0], best[(len(best) - 1) // 2], best[-1]]
        assert np.nan_to_num(found, nan=-math.inf).tolist() == wanted


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "own.py").write_text(OWN)
    (folder / "s.toml").write_text(
        "runs = 2\nevaluations = 2000\nexact = true\n"
        "generate = [{groups = 2, products = 4, customers = 5}]\n"
        'methods = ["nsga2", "own.py:climbing", "own.py:silent"]'
    )
    first = run_study(folder / "s.toml", folder / "out", workers=0)
    again = run_study(folder / "s.toml", folder / "out", workers=0)
    assert again.runs == first.runs  # The traces are stored whole.
    return again


def test_a_curve_holds_the_hypervolume_of_what_was_reported(result):
    (subject,) = subjects(result.runs, result.proven, result.budgets).values()
    exact = subject.proven
    grid, held = convergence(subject, "climbing")
    assert grid.tolist() == [1, *range(100, 2001, 100)]
    so_far = (exact[: 1 + int(at) * (len(exact) - 1) // 2000] for at in grid)
    wanted = [hypervolume_ratio(points, exact, negated=False) for points in so_far]
    assert held[0] == pytest.approx(wanted, abs=1e-5)
    grid, held = convergence(subject, "nsga2")
    assert len(grid) >= 15 and held[:, -1].tolist() == [
        r.hypervolume for r in subject.runs["nsga2"]
    ]
    assert convergence(subject, "silent")[0].tolist() == [2000]


def test_each_plot_goes_on_a_users_axes(result):
    for kind in ("fronts", "attainment", "convergence", "boxes"):
        axes = Figure().subplots()
        assert result.plot(kind, ax=axes) is axes.figure and axes.has_data()
        names = [text.get_text() for text in axes.get_legend().get_texts()]
        assert names[:3] == ["nsga2", "climbing", "silent"]
    assert {"attainment.pdf", "convergence.png"} < {path.name for path in result.folder.iterdir()}
    assert repr(result).startswith("<StudyResult: 6 runs of 3 methods on 1 instance, in ")
    assert len(repr(result.runs[0])) < 400 and len(result.to_frame()) == 6
    for wrong in (
        {"kind": "pie"},
        {"kind": "levels"},
        {"instance": "x"},
        {"measure": "igd"},
        {"ax": 1},
    ):
        with pytest.raises(InputError):
            result.plot(**wrong)


def test_a_trace_follows_whichever_budget_runs_out():
    tracer = Tracer(evaluations=1000, seconds=600)
    for spent in range(1, 1001):
        if tracer.is_due(spent / 1e4, spent):
            tracer.add(spent / 1e4, spent, [Values(1, 1)])
    assert [moment.evaluations for moment in tracer.moments] == [1, *range(50, 1001, 50)]
