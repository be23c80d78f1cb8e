"""Each part of the bound against brute force over what that part stands for."""

import math
from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy.optimize import linprog

from csa_milp.bound import waits
from csa_milp.bound.curve import Curve
from csa_milp.bound.decomposition import make_components
from csa_milp.bound.losses import split_losses
from csa_milp.bound.master import Master, violated_sets
from csa_milp.bound.network import Resolution, RoundedNetwork
from csa_milp.bound.pricing import new_labels, price_routes, reset, route_of
from csa_milp.bound.waits import Waits
from csa_milp.generating.paper import generate_instance
from csa_milp.problem.problem import Problem
from tests.brute_force import all_sequences
from tests.scorer import Scorer
from tests.support import awkward_instance, farm

GO = np.zeros(1, np.int64)  # a stop flag that is never set


def fitting_routes(scorer):
    people = range(len(scorer.people))
    routes = (route for size in people for route in permutations(people, size + 1))
    return [route for route in routes if scorer.fits(route)]


@pytest.mark.parametrize("seed", range(20))
def test_a_route_is_charged_its_cost_and_no_more_than_its_loss(seed):
    instance = awkward_instance(seed, customers=5)
    problem, scorer = Problem.of(instance), Scorer(instance)
    losses = split_losses(problem)
    rounded = RoundedNetwork(problem, losses)
    for route in fitting_routes(scorer):
        cost, loss = rounded.value(tuple(m + 1 for m in route))
        late = [losses.slope[m] * (t - losses.quickest[m]) for m, t in scorer.drives(route)]
        assert cost == pytest.approx(scorer.cost([], [route]))
        assert loss <= sum(late) + 1e-12


@pytest.mark.parametrize("seed", range(10))
def test_at_any_duals_a_plan_is_paid_at_least_the_total(seed):
    problem, rng = Problem.of(generate_instance(1, 2, 5, seed)), np.random.default_rng(seed)
    master = Master(RoundedNetwork(problem, split_losses(problem)))
    master.add_cuts(np.array([[0, 1, 1, 1, 1, 0], [0, 0, 1, 0, 1, 1]], bool))
    for _ in range(20):
        prices = master.prices(rng.normal(0, 100, 8))
        alone = prices.leg[0, 1:].sum() + prices.leg[1:, 0].sum()
        assert alone >= prices.total - 1e-9


@pytest.mark.parametrize(
    "resolution", [Resolution(2000, 7), Resolution(2000, 1), Resolution(3, 2), Resolution(1, 0)]
)
@pytest.mark.parametrize("seed", range(15))
def test_pricing_misses_no_route_and_with_full_memory_finds_the_best(seed, resolution):
    instance, rng = awkward_instance(seed, customers=6), np.random.default_rng(seed)
    problem = Problem.of(instance)
    rounded = RoundedNetwork(problem, split_losses(problem))
    paid, price = rng.uniform(0, 200, rounded.cost.shape), rng.choice([0, 300, 3000])

    def reduced(route):
        cost, loss = rounded.value(route)
        return cost + price * loss - sum(paid[leg] for leg in pairwise((0, *route, 0)))

    net, capacity = rounded.network(resolution)
    net = net._replace(leg=rounded.cost - paid, delay=price * rounded.loss)
    labels = reset(new_labels(100_000, GO), net, capacity, False, rounded.heaviest)
    per_load = price_routes(net, labels, False)
    routes = [tuple(m + 1 for m in route) for route in fitting_routes(Scorer(instance))]
    least = min(0, *map(reduced, routes))
    assert labels.reduced.min() <= least + 1e-9
    assert all(per_load * net.size[list(route)].sum() <= reduced(route) + 1e-9 for route in routes)
    if resolution == Resolution(2000, 7):
        assert labels.reduced.min() == pytest.approx(least)
    for label, value in zip(labels.best, labels.reduced, strict=True):
        assert label < 0 or reduced(route_of(labels, label)) == pytest.approx(value)


def test_a_set_that_one_vehicle_cannot_carry_is_found():
    fleet = {"capacity": 2, "speed": 30, "fixed_cost": 0, "cost_per_distance": 1}
    problem, flow = Problem.of(farm([0.1], [[1]], [[0]] * 5, fleet=fleet)), np.zeros((6, 6))
    for leg in [*pairwise((0, 1, 2, 3, 0)), *pairwise((0, 4, 5, 0))]:
        flow[leg] = 1
    assert np.flatnonzero(violated_sets(problem, flow, 9)[0]).tolist() == [1, 2, 3]


def least_waits(problem, losses):
    """For every way to pick, its cost and the least weighted time that the orders stay open."""
    products, orders = len(problem.products), len(losses.key)
    for sequences in all_sequences(products, len(problem.groups)):
        rows = [
            (i, j, problem.hours[g, j]) for g, own in enumerate(sequences) for i, j in pairwise(own)
        ]
        for m, key in enumerate(losses.key):
            rows += [
                row for j in key for row in ((products + m, j, 0), (j, products + orders + m, 0))
            ]
        unit = np.eye(products + 2 * orders)
        best = linprog(
            np.concatenate([np.zeros(products), -losses.slope, losses.slope]),
            A_ub=[unit[i] - unit[j] for i, j, _ in rows],
            b_ub=[-gap for *_, gap in rows],
        )
        yield (
            sum(problem.pick_cost[g, list(own)].sum() for g, own in enumerate(sequences)),
            best.fun,
        )


@pytest.mark.parametrize(
    ("groups", "seed"), [(1, 0), (1, 1), (2, 2), (2, 3), (2, 4), (3, 5), (3, 6)]
)
def test_the_waits_are_those_of_the_best_schedule_or_less(monkeypatch, groups, seed):
    problem = Problem.of(generate_instance(groups, 4, 6, seed))
    losses = split_losses(problem)._replace(key=list(problem.orders))
    cost, loss = np.array(list(least_waits(problem, losses))).T
    prices = np.geomspace(1, 1e5, 21)
    true = (cost + prices[:, None] * loss).min(axis=1)
    for levels, share in [(((3, 2**9),), 0), (waits._LEVELS[:3], 0.9 * (groups < 3))]:
        monkeypatch.setattr(waits, "_LEVELS", levels)
        bound = Waits(problem, losses, GO)
        list(bound.steps())
        found = bound.curve.at(prices)
        assert (found <= true + 1e-7).all() and bound.curve.least_loss <= loss.min() + 1e-9
        assert (found - cost.min()).sum() >= share * (true - cost.min()).sum()
        monkeypatch.undo()


def test_a_pool_of_two_groups_by_hand():
    """Five picks of an hour for one order: three groups need an hour from first finish to last."""
    problem = Problem.of(farm([0.1] * 5, [[1] * 5] * 3, [range(5)], wages=(0, 0, 0)))
    bound = Waits(problem, losses := split_losses(problem), GO)
    list(bound.steps())
    assert bound.curve.least_loss / losses.slope[0] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("most", [2, 5, 12])
def test_components_spend_no_slope_and_no_cost_twice(most):
    problem = Problem.of(generate_instance(3, 30, 50, seed=most))
    losses = split_losses(problem)
    components, spent = make_components(problem, losses, most, GO), np.zeros_like(problem.pick_cost)
    for component in components:
        spent[:, component.products] += component.extra_cost
        assert len(component.products) <= most
    several = [len(key) > 1 for key in losses.key]
    assert sum(sum(p.orders.values()) for p in components) == pytest.approx(
        losses.slope[several].sum()
    )
    assert (spent <= (problem.pick_cost - problem.pick_cost.min(axis=0)) * (1 + 1e-12)).all()


@pytest.mark.parametrize("seed", range(10))
def test_a_curve_stays_under_the_least_of_the_lines_that_it_samples(seed):
    rng = np.random.default_rng(seed)
    cost, loss = rng.uniform(1, 9, (2, 6))
    curve, samples = Curve(cost.min()), rng.uniform(0, 5, 4)
    curve.least_loss = loss.min() * rng.random()
    for price in samples:
        curve.learn(price, (cost + price * loss).min() - rng.choice([0, 1]))
    prices = np.append(np.linspace(0, 9, 50), samples)
    assert (curve.at(prices) <= (cost + prices[:, None] * loss).min(axis=1) + 1e-12).all()
    assert (curve.at(samples) >= [curve.known[price] for price in samples]).all()


def test_between_two_prices_a_curve_follows_the_chord():
    curve = Curve(10.0)
    curve.learn(4.0, 30.0)
    curve.least_loss = 1.0
    assert curve.at(np.array([0.0, 1.0, 4.0, 6.0])).tolist() == [10, 15, 30, 32]


def test_only_products_that_age_nearly_fastest_count_and_at_the_least_of_their_rates():
    losses = split_losses(Problem.of(farm([0.2, 0.19, 0.1], [[1, 1, 1]], [[0, 1, 2]])))
    assert losses.key == [(0, 1)]
    assert (losses.least, losses.slope[0]) == pytest.approx((math.exp(0.19), 0.19 * math.exp(0.19)))
