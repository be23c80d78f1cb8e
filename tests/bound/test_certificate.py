import json
import math

import highspy
import numpy as np
import pytest

from csa_milp import (
    InputError,
    generate,
    hypervolume_ratio,
    read_front,
    read_instance,
    solve,
    validate,
    write_instance,
    write_report,
)
from csa_milp.bound import routing, workload
from csa_milp.bound.certificate import dual_bounds
from csa_milp.bound.curve import Curve
from csa_milp.bound.losses import split_losses
from csa_milp.bound.master import Master
from csa_milp.problem.front import Tolerance
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES
from csa_milp.proof.proof import Proof
from csa_milp.study.exact_fronts import exact_front
from scripts.reference_set import FOLDER
from tests.brute_force import assert_honest, assert_sound, every_plan
from tests.extremes import BOUND_WAYS, checked_fronts
from tests.support import awkward_instance, csa, farm

BLOCKS = generate(groups=2, products=20, customers=20, blocks=2, seed=1)
VARIED = ["M2-J5-D6-s3-fleet", "M2-J5-D6-s5-roads", "M2-J5-D6-s6-rates"]
UNPROVEN = generate(groups=2, products=16, customers=22, seed=1)


@pytest.fixture
def workloads(monkeypatch):
    """Let the workload bound take small orders too, with less effort."""
    monkeypatch.setattr(workload, "_SMALL_ORDER", 0)
    monkeypatch.setattr(workload, "_POWERS", workload._POWERS[::6])
    monkeypatch.setattr(workload, "_ASCENT", workload._ASCENT[::8])


def cold(instance, **options):
    """With no plan to refute a false dual bound and have it dropped."""
    front = solve(instance, method="bound", warm_start=False, workers=1, **options)
    assert front.stopped_by != "solver-failure"
    return front


def best_at(front, cost):
    return next(freshness for cap, freshness in front.bound if cap >= cost)


@pytest.mark.parametrize("seed", range(90))
def test_no_enumerated_plan_beats_it(workloads, seed):
    space = SPACES[seed % 3] if seed >= 60 else "full"
    assert_honest(cold(awkward_instance(seed), space=space), every_plan(seed, space))


@pytest.mark.parametrize("seed", range(39))
def test_nor_at_extreme_scales(workloads, seed):
    checked_fronts(seed, BOUND_WAYS)


@pytest.mark.parametrize("seed", range(12))
def test_nor_the_front_of_a_larger_awkward_instance(seed):
    instance = awkward_instance(seed, 1 + seed % 4, products=5, customers=7)
    assert_honest(cold(instance), solve(instance, method="bnb", workers=1).points)


@pytest.mark.parametrize(
    "name",
    [
        "M1-J5-D6-s1",
        "M5-J3-D6-s1",
        "M3-J8-D10-s1",
        "M2-J12-D15-s1",
        "M2-J5-D6-s3-fleet",
        "M2-J5-D6-s5-roads",
        "M2-J5-D6-s6-rates",
    ],
)
def test_it_is_close_to_the_proven_fronts_of_the_reference_set(name):
    exact = read_front(FOLDER / "fronts" / f"{name}.full.json").points
    front = cold(read_instance(FOLDER / f"{name}.json"))
    assert_honest(front, exact)
    assert front.cost_floor >= 0.97 * exact[0].cost


@pytest.mark.parametrize("limit", [1e-3, 0.05, 0.3, None])
def test_it_holds_for_the_sum_of_blocks_whenever_it_is_stopped(tmp_path, limit):
    assert_honest(cold(BLOCKS, time_limit=limit), exact_front(BLOCKS, tmp_path, print))


def test_by_hand():
    """The order has two picks of an hour. Group 1 costs 50 for one; the drive takes an hour."""
    front = cold(farm([0.1, 0.1], [[1, 1], [1, 1]], [[0, 1]]))
    waited = 2 - math.exp(0.1) * (1 + 0.1)  # exp(0.2), by its tangent at 0.1
    assert front.cost_floor == pytest.approx(160)
    assert best_at(front, 160) == pytest.approx(waited, abs=2e-3)
    assert best_at(front, 210) == pytest.approx(2 - math.exp(0.1))


@pytest.mark.parametrize("family", ["harvest", "boxes", "towns"])
def test_slower_products_bring_it_close_to_the_front_where_picks_are_long(workloads, family):
    instance = generate(family=family, groups=2, products=5, customers=6, seed=1)
    exact, front = solve(instance, method="bnb", workers=1).points, cold(instance)
    assert_honest(front, exact)
    no_waits = cold(instance, time_limit=1e-9).bound[-1][1]
    assert front.bound[-1][1] - exact[-1].freshness < 0.4 * (no_waits - exact[-1].freshness)


def test_waits_are_added_to_their_own_share_of_the_road():
    """The road costs 100 and loses 1. The waits cost nothing and lose 2, with half of the road."""
    problem, road, waits = Problem.of(farm([0.1], [[1]], [[0]])), Curve(100.0), Curve(0.0)
    road.learn(10.0, 110.0)
    road.learn(20.0, 120.0)
    waits.least_loss = 2.0
    proof, losses = Proof(problem, "full", Tolerance()), split_losses(problem)
    _, bound = dual_bounds(proof, losses, road, {0.5: waits}, np.array([100.0]))
    assert bound.freshness == pytest.approx(2 - math.exp(0.1) - 2.5)


def test_it_holds_whatever_prices_the_solver_suggests(monkeypatch):
    rng, prices = np.random.default_rng(0), Master.prices
    monkeypatch.setattr(
        Master, "prices", lambda self, y: prices(self, y + rng.normal(0, 9, len(y)) * (1 + y / 99))
    )
    for seed in range(25):
        assert_honest(cold(awkward_instance(seed)), every_plan(seed, "full"))


def test_a_failing_solver_leaves_a_weak_bound_and_says_so(monkeypatch):
    monkeypatch.setattr(Master, "solve", lambda *_: None)
    front = solve(BLOCKS, method="bound", evaluations=2000)
    assert (front.status, front.stopped_by) == ("partial", "precision")
    assert "HiGHS could not price the routes" in front.notes[0]


def test_with_little_room_for_labels_it_is_coarser_but_holds(monkeypatch, tmp_path):
    fine = cold(BLOCKS)
    monkeypatch.setattr(routing, "_LABELS", 400)
    coarse = cold(BLOCKS)
    assert_honest(coarse, exact_front(BLOCKS, tmp_path, print))
    assert 0.5 * fine.cost_floor < coarse.cost_floor < fine.cost_floor


def test_it_leaves_a_callers_own_highs_working():
    def callers_solve():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 3)
        highs.addVar(0, 1)
        return highs.run()

    highspy.Highs.resetGlobalScheduler(True)
    try:
        assert callers_solve() == highspy.HighsStatus.kOk
        assert cold(awkward_instance(1, customers=4)).stopped_by == "converged"
        assert callers_solve() == highspy.HighsStatus.kOk
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def test_the_command_writes_a_partial_front_that_report_draws_and_resume_keeps(tmp_path):
    write_instance(UNPROVEN, path := tmp_path / "farm.json")
    output = tmp_path / "bound.json"
    done = csa("solve", path, "--method", "bound", "--evaluations", 300_000, "-o", output)
    front = read_front(output)
    assert (done.returncode, front.status, front.stopped_by) == (0, "partial", "converged")
    assert 0 < front.gap < 0.12 and front.cost_floor > 0.97 * front.points[0].cost
    assert "--resume" not in done.stderr
    assert_sound(UNPROVEN, front)
    write_report(UNPROVEN, [front], tmp_path / "front.svg")
    assert "bound: no plan" in (tmp_path / "front.svg").read_text()
    again = solve(UNPROVEN, output=output, resume=True, time_limit=1e-3)
    assert (again.method, again.gap) == ("bound", pytest.approx(front.gap))


def test_it_refuses_to_be_asked_for_proven_points():
    with pytest.raises(InputError, match="points: bound proves no points; use milp or bnb"):
        solve(BLOCKS, method="bound", points=3)


def test_the_share_that_validate_certifies_is_no_more_than_the_true_one(tmp_path):
    exact = exact_front(BLOCKS, tmp_path, print)
    reference = solve(BLOCKS, method="bound", evaluations=300_000)
    weak = solve(BLOCKS, method="mopga-plus", evaluations=3000)
    result = validate(BLOCKS, weak, reference, references=[reference])
    for candidate, front in zip(result.candidates, (weak, reference), strict=True):
        true = hypervolume_ratio(front.points, reference.points)
        true /= hypervolume_ratio(exact, reference.points)
        assert 0.85 * true < candidate.runs[0].certified_share < true
    proven = validate(
        BLOCKS, exact, references=[reference.model_copy(update={"status": "heuristic"})]
    )
    assert proven.candidates[0].runs[0].certified_share is None


def test_a_refuted_bound_certifies_nothing():
    reference = solve(BLOCKS, method="bound", evaluations=300)
    false = cold(BLOCKS, time_limit=0.3)
    false = false.model_copy(
        update={"points": reference.points[:1], "cost_floor": reference.points[0].cost * (1 - 1e-3)}
    )
    good = solve(BLOCKS, method="mopga-plus", evaluations=100_000)
    assert validate(BLOCKS, false, references=[false]).candidates[0].runs[0].certified_share
    result = validate(
        BLOCKS, false.model_copy(update={"status": "heuristic"}), good, references=[false]
    )
    assert [bool(candidate.faults) for candidate in result.candidates] == [False, True]
    assert [c.runs[0].certified_share for c in result.candidates] == [None, None]


@pytest.mark.filterwarnings("error")
def test_loads_and_rates_near_the_smallest_number_break_nothing():
    people = [{"name": name, "order": {"p0": 1e-310, "p1": 1e-310}} for name in "ab"]
    assert cold(farm([5e-324] * 2, [[1, 1]], [[0], [1]], customers=people)).cost_floor <= 190


def test_validate_computes_the_bound_beyond_the_reach_of_proofs(tmp_path):
    write_instance(UNPROVEN, path := tmp_path / "farm.json")
    solve(UNPROVEN, method="mopga-plus", evaluations=50_000, output=tmp_path / "mine.json")
    shown = csa("validate", path, tmp_path / "mine.json", "--time-limit", 2).stdout
    assert "computed by bound" in shown and "% of the best possible hypervolume" in shown
    (tmp_path / "false.txt").write_text("1 20\n")
    failed = csa("validate", path, tmp_path / "false.txt", "--time-limit", 0.1, "--json")
    assert (failed.returncode, json.loads(failed.stdout)["valid"]) == (1, False)


@pytest.mark.parametrize("method", ["bnb", "milp"])
def test_a_search_beyond_its_reach_starts_from_the_bound(monkeypatch, method):
    monkeypatch.setattr("csa_milp.bnb.branching.branch_and_bound", lambda *_: None)
    monkeypatch.setattr("csa_milp.milp.sweep.sweep", lambda *given: given[-1]())
    instance = generate(groups=2, products=16, customers=16, seed=1)
    front = solve(instance, method=method, evaluations=100_000)
    assert front.gap < 0.12
    assert solve(instance, method=method, warm_start=False).cost_floor < 0.9 * front.cost_floor
