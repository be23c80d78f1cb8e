"""The bound under the rules of a working day."""

import math
from itertools import pairwise

import numpy as np
import pytest

from csa_milp import generate, solve
from csa_milp.bound.losses import split_losses
from csa_milp.bound.network import Resolution, RoundedNetwork, Route
from csa_milp.bound.pick_costs import PickCosts
from csa_milp.bound.pricing import new_labels, price_routes, reset
from csa_milp.problem.labels import InstanceLabels
from csa_milp.problem.problem import Problem
from csa_milp.proof.checking import check_fronts
from csa_milp.report.wording import plain_proof_status
from tests.brute_force import assert_honest
from tests.days import changed_demo, every_day_plan, random_day
from tests.support import farm


@pytest.mark.parametrize("batch", range(3))
def test_no_enumerated_plan_beats_the_bound(batch):
    exact_floors = 0
    for seed in range(50 * batch, 50 * batch + 50):
        front = solve(random_day(seed), method="bound", evaluations=300, workers=1)
        assert_honest(front, plans := every_day_plan(seed))
        assert not any("refuted" in note or "HiGHS" in note for note in front.notes), seed
        exact_floors += bool(plans) and front.cost_floor > 0.999 * min(plan.cost for plan in plans)
    assert exact_floors > 15


@pytest.mark.parametrize("seed", range(8))
def test_no_proven_plan_beats_the_bound(seed):
    day = generate(products=5, customers=7, seed=seed, day=True, further_rules=seed % 2)
    front = solve(day, method="bound", evaluations=300, workers=1)
    assert_honest(front, solve(day, method="bnb").points)
    assert not any("refuted" in note for note in front.notes)


@pytest.mark.parametrize("steps", [1, 7, 160])
def test_pricing_misses_no_route_of_a_feasible_plan(steps):
    priced = 0
    for seed in range(200):
        problem, rng = Problem.of(random_day(seed)), np.random.default_rng(seed)
        if not (problem.driven and every_day_plan(seed)):
            continue
        rounded = RoundedNetwork(problem, split_losses(problem))
        site = {problem.customers[m]: own for own, m in enumerate(problem.driven, 1)}
        trips = {
            Route(tuple(map(site.get, route)), kind)
            for plan in every_day_plan(seed)
            for route, kind in zip(plan.routes, plan.types, strict=True)
        }
        for route in trips:
            net, capacity = rounded.networks(Resolution(2000, 7, steps))[route.kind]
            legs = rng.uniform(50, 60, net.leg.shape)
            for leg in pairwise((0, *route.sites, 0)):
                legs[leg] = -1
            net = net._replace(leg=legs, delay=0 * net.delay)
            labels = reset(new_labels(1000, np.zeros(1, np.int64)), net, capacity, False, 0)
            price_routes(net, labels, False)
            assert labels.reduced.min() == -1 - len(route.sites), seed
            priced += 1
    assert priced > 500


def test_windows_that_no_one_vehicle_keeps_raise_the_floor():
    both_at_once = {f"customers_{m}": {"window": [20, 20.1]} for m in range(2)}
    front = solve(changed_demo(**both_at_once, fleet={"capacity": 99}), method="bound")
    assert len(front.points[0].routes) == 2
    assert front.cost_floor == pytest.approx(front.points[0].cost)


def test_a_short_shift_raises_the_picking_cost():
    """The group at 10 an hour has time for two of four picks, and the other charges 30."""
    made = farm([0.1] * 4, [[1] * 4] * 2, [range(4)], wages=(10, 30))
    short = made.groups[0].model_copy(update={"shift": (0, 2)})
    problem = Problem.of(made.model_copy(update={"groups": [short, made.groups[1]]}))
    assert PickCosts(problem, split_losses(problem), []).least_cost() == pytest.approx(80, abs=1e-3)


def test_a_planner_is_told_how_much_cheaper_a_plan_could_be():
    day = changed_demo(groups_0={"shift": [0, 9]})
    front = solve(day, method="mopga-plus")
    cheapest = front.points[0].cost

    def words(floor):
        own = front.model_copy(update={"cost_floor": floor})
        return plain_proof_status(
            *check_fronts(day, Problem.of(day), own), InstanceLabels(currency="$")
        )

    share = math.ceil(1000 * 12.5 / cheapest) / 10
    assert words(cheapest - 12.495).endswith(
        f"more than $12.50 ({share:g}%) cheaper than the cheapest of them"
    )
    assert words(cheapest).endswith("no plan can be cheaper than the cheapest of them")
    assert words(None) == words(cheapest + 1) and "cheaper" not in words(None)
