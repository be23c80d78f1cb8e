"""The bound under the rules of a working day."""

import math
from itertools import pairwise

import numpy as np
import pytest

from csa_milp import Instance, generate, solve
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


def plain_day(groups, customers, fleet=({},), **rules):
    """Kale and leeks age at 0.1, and every customer is an hour away."""
    van = {"capacity": 9, "speed": 1, "fixed_cost": 10, "cost_per_distance": 0}
    crew = {"cost_per_hour": 10, "hours_per_unit": {"kale": 1, "leeks": 1}}
    return Instance.model_validate(
        {
            "format": "csa-instance/1",
            "name": "day",
            "freshness_constant": 2,
            "products": [{"name": name, "decay_rate": 0.1} for name in ("kale", "leeks")],
            "groups": [crew | own | {"name": f"g{g}"} for g, own in enumerate(groups)],
            "fleet": [van | own | {"name": f"v{k}"} for k, own in enumerate(fleet)],
            "farm": {"x": 0, "y": 0},
            "customers": [
                own | {"name": f"c{m}", "x": 1, "y": 0} for m, own in enumerate(customers)
            ],
        }
        | rules
    )


def least_loss(day, cost=math.inf):
    """By the bound alone, for plans of at most this cost."""
    front = solve(day, method="bound", warm_start=False, workers=1)
    top = min((best for limit, best in front.bound if limit >= cost), default=front.bound[-1][1])
    return 2 * len(day.customers) - top


@pytest.mark.parametrize(
    ("day", "decays"),
    [
        # The longer pick takes 2 h, although the other may finish with it.
        (plain_day([{}, {}], [{"order": {"kale": 1, "leeks": 2}}], age_from="start"), [0.3]),
        # One of the two picks ends an hour before the shift does.
        (
            plain_day(
                [{"shift": [0, 8]}], [{"order": {"kale": 1, "leeks": 1}, "window": [12, 13]}]
            ),
            [0.5],
        ),
        # The first order needs the kale by 7.
        (
            plain_day([{}], [{"order": {"kale": 1}, "window": w} for w in ([0, 8], [12, 13])]),
            [0.1, 0.5],
        ),
    ],
)
def test_the_bound_reaches_a_loss_worked_out_by_hand(day, decays):
    loss = sum(map(math.exp, decays))
    assert loss - 0.003 < least_loss(day) <= loss


def test_a_late_vehicle_is_charged_the_hours_from_the_end_of_the_shift():
    """The cheap van holds the kale for 4 h, which is charged at the slope after 1 h."""
    day = plain_day(
        [{"shift": [0, 8]}], [{"order": {"kale": 1}}], [{"shift": [12, 20]}, {"fixed_cost": 99}]
    )
    problem = Problem.of(day)
    rounded = RoundedNetwork(problem, split_losses(problem))
    assert rounded.value(Route((1,), 0)) == pytest.approx((10, 0.4 * math.exp(0.1)), rel=1e-4)
    assert rounded.value(Route((1,), 1)) == (99, 0)
    assert 1.39 * math.exp(0.1) < least_loss(day, 20) <= 1.4 * math.exp(0.1)


def test_no_pick_is_shared_in_the_cost_floor():
    """The cheap group has time for one pick and a half, and the other charges 30."""
    groups = [{"shift": [0, 1.5]}, {"cost_per_hour": 30}]
    day = plain_day(groups, [{"order": {"kale": 1, "leeks": 1}}])
    assert solve(day, method="bound", warm_start=False).cost_floor == pytest.approx(10 + 10 + 30)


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
