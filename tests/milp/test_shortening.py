"""The relaxation that keeps long picks and legs away from the solver."""

import json
from pathlib import Path

import pytest

from csa_milp import Instance, solve
from csa_milp.milp import route_list, trusted_range
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES
from tests.brute_force import all_plans, assert_exact, assert_honest
from tests.milp.double import Double
from tests.support import awkward_instance, farm

TOO_LONG = [*map(json.loads, Path(__file__).with_name("too_long.jsonl").read_text().splitlines())]


def cold(instance, space="full", **options):
    return solve(instance, method="milp", space=space, warm_start=False, workers=1, **options)


def test_only_the_longest_picks_and_legs_are_cut_and_no_more_than_needed():
    roads = [[0, 30, 30], [30, 0, 1e9], [30, 30, 0]]
    instance = farm([0.5, 0.1, 0.1], [[20, 500, 900], [1, 1, 1]], [[0, 1], [2]], distances=roads)
    short = trusted_range.shorten(Problem.of(instance))
    assert short.hours.tolist() == [[20, 90, 90], [1, 1, 1]]  # 200 hours at a rate of 0.5
    assert short.drive_hours().tolist() == [[0, 1, 1], [1, 0, 199], [1, 1, 0]]


@pytest.mark.parametrize("case", TOO_LONG, ids=lambda case: case["instance"]["name"])
def test_instances_on_which_highs_is_wrong_without_it(case, monkeypatch):
    Double(monkeypatch)
    instance = Instance.model_validate(case["instance"])
    front = cold(instance, case["space"])
    assert front.points and front.stopped_by in (None, "precision")
    assert_honest(front, all_plans(instance, case["space"]))


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("formulation", ["tight", "flows", "paper"])
def test_a_front_is_exact_however_much_is_cut(formulation, space, monkeypatch):
    Double(monkeypatch)
    if formulation == "flows":
        monkeypatch.setattr(route_list, "MOST_ORDERINGS", 0)
    for seed in range(6):
        products = 3 if formulation == "tight" and seed < 2 else 2
        instance = awkward_instance(seed, groups=2, products=products, customers=2)
        problem = Problem.of(instance)
        half = problem.rate.max() * problem.hours.max(axis=0).sum() / 2
        monkeypatch.setattr(trusted_range, "MOST_DECAY", half)
        front = cold(instance, space, formulation=formulation.replace("flows", "tight"))
        assert_exact(instance, front, all_plans(instance, space))


@pytest.mark.parametrize("formulation", ["tight", "paper"])
def test_a_shortened_pick_may_last_until_the_other_group_is_done(formulation, monkeypatch):
    """Only if g0 picks p0 and p1, and g1 picks p2 and p3, do both end together. The dear
    group picks anything in no time, so the front has other points."""
    Double(monkeypatch)
    paces = [[900, 1, 2000, 2000], [2000, 2000, 890, 11], [1e-3] * 4]
    instance = farm([1e-4, 1, 1e-4, 1], paces, [[0, 2], [1, 3]], wages=(0.01, 0.02, 1e6))
    front = cold(instance, "no-wait", formulation=formulation)
    assert front.points[0].cost == pytest.approx(190 + 9.01 + 18.02)
    assert_honest(front, all_plans(instance, "no-wait"))


def test_groups_that_differ_only_in_what_is_cut_are_no_twins(monkeypatch):
    """Both crops are fresh only if the second group picks the first."""
    Double(monkeypatch)
    instance = farm([1, 1], [[500, 300], [300, 400]], [[0, 1]], wages=(0, 0))
    assert_exact(instance, cold(instance, "no-wait"), all_plans(instance, "no-wait"))
