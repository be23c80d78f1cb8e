"""Each part of the bound against brute force over what that part stands for."""

import math
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy.optimize import linprog

from csa_milp import generate
from csa_milp.bound import waits, workload
from csa_milp.bound.curve import Curve
from csa_milp.bound.decomposition import Component, fastest_first, make_components
from csa_milp.bound.losses import split_losses
from csa_milp.bound.master import Master, violated_sets
from csa_milp.bound.network import Resolution, RoundedNetwork, Route
from csa_milp.bound.pricing import new_labels, price_routes, reset, route_of
from csa_milp.bound.terms import Terms
from csa_milp.bound.waits import Waits
from csa_milp.bound.workload import Workload
from csa_milp.generating.paper import generate_instance
from csa_milp.problem.problem import Problem
from tests.brute_force import all_sequences
from tests.scorer import Scorer
from tests.support import awkward_instance, farm

GO = np.zeros(1, np.int64)  # a stop flag that is never set
VAN = {"capacity": 12, "speed": 30, "fixed_cost": 0, "cost_per_distance": 1}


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
        cost, loss = rounded.value(Route(tuple(m + 1 for m in route)))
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
    paid, price = rng.uniform(0, 200, rounded.cost[0].shape), rng.choice([0, 300, 3000])

    def reduced(route):
        cost, loss = rounded.value(Route(route))
        return cost + price * loss - sum(paid[leg] for leg in pairwise((0, *route, 0)))

    ((net, capacity),) = rounded.networks(resolution)
    net = net._replace(leg=net.leg - paid, delay=price * net.delay)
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


def by_products(problem):
    orders = {}
    for m, order in enumerate(problem.orders):
        orders.setdefault(frozenset(order), []).append(m)
    return orders


def best_pickings(problem, drive):
    """For every way to pick, its cost and its loss when timed for the least sum of decays. Each
    order leaves with its last product, and is then driven for so many hours."""
    products, orders = len(problem.products), len(problem.orders)
    unit = np.eye(products + orders)  # the finishes, and then the decays
    ages = [
        (problem.rate[j] * (unit[k] - unit[j]) - unit[products + m], -problem.rate[j] * drive[m])
        for m, order in enumerate(problem.orders)
        for j in order
        for k in order
    ]
    for sequences in all_sequences(products, len(problem.groups)):
        picks = [
            (unit[i] - unit[j], -problem.hours[g, j])
            for g, own in enumerate(sequences)
            for i, j in pairwise(own)
        ]
        best = linprog(unit[products:].sum(axis=0), *zip(*ages, *picks, strict=True))
        yield (
            sum(problem.pick_cost[g, list(own)].sum() for g, own in enumerate(sequences)),
            np.exp(best.x[products:]).sum(),
        )


def share_of_the_truth(bound, losses, pickings):
    """Check the whole curve, and return how much of the true one it reaches."""
    list(bound.steps())
    cost, loss = (pickings - [0, losses.least.sum()]).T
    prices = np.geomspace(1, 1e3, 21)
    true, found = (cost + prices[:, None] * loss).min(axis=1), bound.curve.at(prices)
    assert (found <= true + 1e-7).all() and bound.curve.least_loss <= loss.min() + 1e-9
    return (found - cost.min()).sum() / (true - cost.min()).sum()


@pytest.mark.parametrize(
    ("groups", "seed"), [(1, 0), (1, 1), (2, 2), (2, 3), (2, 4), (3, 5), (3, 6)]
)
def test_the_key_waits_are_those_of_the_best_schedule_or_less(monkeypatch, groups, seed):
    problem = replace(Problem.of(generate_instance(groups, 4, 6, seed)), rate=np.full(4, 0.02))
    losses = split_losses(problem)
    pickings = np.array(list(best_pickings(problem, losses.quickest)))
    for levels, share in [(((3, 2**9),), 0), (waits._LEVELS[:3], 0.9 * (groups < 3))]:
        monkeypatch.setattr(waits, "_LEVELS", levels)
        assert share_of_the_truth(Waits(problem, losses, 1.0, GO), losses, pickings) >= share
        monkeypatch.undo()


@pytest.mark.parametrize("family", ["harvest", "boxes"])
@pytest.mark.parametrize(("groups", "seed"), [(1, 0), (1, 1), (2, 2)])
def test_so_are_the_waits_of_all_products_and_the_workloads(monkeypatch, family, groups, seed):
    monkeypatch.setattr(workload, "_SMALL_ORDER", 0)
    problem = Problem.of(generate(family=family, groups=groups, products=4, customers=6, seed=seed))
    losses = split_losses(problem)
    pickings = np.array(list(best_pickings(problem, losses.quickest)))
    assert share_of_the_truth(Waits(problem, losses, 0.0, GO), losses, pickings) >= 0.75
    assert share_of_the_truth(Workload(problem, losses, 0.0), losses, pickings) > 0


@pytest.mark.parametrize("seed", range(30))
def test_any_multipliers_charge_a_schedule_at_most_its_loss_less_a_share_of_the_road(seed):
    problem, rng = Problem.of(awkward_instance(seed, 2, 5, 7)), np.random.default_rng(seed)
    losses, share, count = split_losses(problem), rng.choice([0.3, 0.5, 1]), len(problem.products)
    products = fastest_first(problem, rng.permutation(count)[: 3 + seed % 3].tolist())
    for m, order in enumerate(problem.orders):
        if not (own := frozenset(order) & frozenset(products)):
            continue
        terms = Terms(problem, losses, Component(products, {own: [m]}, None), share)
        for _ in range(20):
            finish, late = rng.uniform(0, rng.choice([0.1, 9]), count), rng.choice([0, 5])
            age = max(finish[list(order)]) + losses.quickest[m] + late - finish
            decay = max((problem.rate * age)[list(order)])
            multipliers = rng.dirichlet(np.full(len(own) + 1, 0.2), 1)
            weight, drive, charged = terms.weighted(multipliers, decay * rng.uniform(0.9, 1.1, 1))
            for term in range(len(own)):
                first = min(fastest_first(problem, own)[: term + 1], key=finish.item)
                wait = max(finish[list(own)]) - finish[first]
                charged += problem.rate[first] * (drive[term] + weight[term] * wait)
            assert losses.least[m] + share * losses.slope[m] * late + charged <= math.exp(decay)


def test_a_slower_product_by_hand():
    """One group needs an hour for each of two products, and the drive takes an hour. The slower
    is picked first and decays by 0.08 * 2, which is more than the other's 0.1 * 1."""
    problem = Problem.of(farm([0.1, 0.08], [[1, 1]], [[0, 1]]))
    bound = Waits(problem, split_losses(problem), 0.5, GO)
    list(bound.steps())
    true = math.exp(0.16) - math.exp(0.1)
    assert 0.9 * true < bound.curve.least_loss <= true


def test_a_pool_of_two_groups_by_hand():
    """Five picks of an hour for one order: three groups need an hour from first finish to last."""
    problem = Problem.of(farm([0.1] * 5, [[1] * 5] * 3, [range(5)], wages=(0, 0, 0)))
    bound = Waits(problem, losses := split_losses(problem), 1.0, GO)
    list(bound.steps())
    assert bound.curve.least_loss / losses.slope[0] == pytest.approx(1, abs=0.02)


def test_a_workload_by_hand():
    """Two groups need 5 h from the first to the last of 12 picks of an hour, and one needs 11 h.
    The drive takes an hour."""
    problem = Problem.of(farm([0.1] * 12, [[1] * 12] * 2, [range(12)], wages=(0, 50), fleet=VAN))
    bound = Workload(problem, split_losses(problem), 0.3)
    list(bound.steps())
    moved, prices = np.arange(7), np.geomspace(10, 1e4, 30)
    loss = np.exp(0.1 * (12 - moved)) - math.exp(0.1)
    true = (50 * moved + prices[:, None] * loss).min(axis=1)
    assert bound.curve.least_loss == pytest.approx(loss[-1])
    assert (0.85 * true <= bound.curve.at(prices)).all() and (bound.curve.at(prices) <= true).all()


@pytest.mark.parametrize("share", [0.0, 0.3, 0.8])
def test_a_workload_leaves_its_share_of_the_road(share):
    """Eleven slow picks of an hour and a fast one. On a long drive only the fast one counts."""
    problem = Problem.of(farm([0.1] + [0.02] * 11, [[1] * 12], [range(12)], fleet=VAN))
    bound = Workload(problem, losses := split_losses(problem), share)
    list(bound.steps())
    late = np.linspace(0, 5, 51)
    loss = np.exp(np.maximum(0.1 * (1 + late), 0.02 * (12 + late))) - losses.least
    assert bound.curve.least_loss <= (loss - share * losses.slope * late).min() + 1e-12
    assert share or bound.curve.least_loss == pytest.approx(loss[0])


@pytest.mark.parametrize("most", [2, 5, 12])
def test_components_count_no_order_and_no_cost_twice(most):
    problem = Problem.of(generate_instance(3, 30, 50, seed=most))
    components = make_components(problem, by_products(problem), most, GO)
    spent = np.zeros(len(problem.products))
    for component in components:
        spent[component.products] += component.share
        assert len(component.products) <= most
    counted = [m for component in components for own in component.orders.values() for m in own]
    assert sorted(counted) == [m for m, order in enumerate(problem.orders) if len(order) > 1]
    assert (spent <= 1 + 1e-12).all()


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
    assert (losses.least[0], losses.slope[0] / 0.19) == pytest.approx([math.exp(0.19)] * 2)
