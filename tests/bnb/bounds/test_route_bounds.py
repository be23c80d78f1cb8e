"""The bounds and dominance rules for routes, against every plan that they speak of."""

import math
import random
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csa_milp.bnb.bounds import route as route_bound
from csa_milp.bnb.bounds.conflicts import conflict_loss, new_conflicts
from csa_milp.bnb.bounds.noncritical import new_noncritical, noncritical_loss
from csa_milp.bnb.bounds.orderings import RouteClocks, RouteRecord, list_orderings, new_labels
from csa_milp.bnb.search.partitions import Split, _arrange
from csa_milp.kernels.records import new_records
from csa_milp.milp.route_list import list_routes
from csa_milp.problem.instance import Instance
from csa_milp.problem.limits import horizon
from csa_milp.problem.problem import Problem
from tests.bnb.parts import as_trips, best_ending
from tests.support import awkward_instance, farm, random_plan, with_vehicles

SEEDS = st.integers(0, 100_000)
seeded = settings(derandomize=True, deadline=None, max_examples=150)


def offsets(problem, route):
    sites = [0, *(m + 1 for m in route)]
    return problem.distance[sites[:-1], sites[1:]].cumsum() / problem.vehicle.speed


class Case(NamedTuple):
    """Each group's picks from its cut on are placed."""

    problem: Problem
    sequences: tuple
    cuts: list
    routes: tuple

    def picking(self, hidden=()):
        """Return it, and the products placed. Those that are hidden have no group."""
        picking, placed = route_bound.new_picking(self.problem, critical_only=False), 0
        for g, sequence in enumerate(self.sequences):
            picking.group[[j for j in sequence if j not in hidden]] = g
        route_bound.add_up_hours(picking)
        for g, (sequence, cut) in enumerate(zip(self.sequences, self.cuts, strict=True)):
            for j in reversed([j for j in sequence[cut:] if j not in hidden]):
                picking.products[j].tail = picking.groups[g].placed
                picking.groups[g].placed += self.problem.hours[g, j]
                placed |= 1 << j
        return picking, placed

    def own(self, space="full", hidden=()):
        (picking, placed), (trips, routes) = (
            self.picking(hidden),
            as_trips(self.problem, self.routes),
        )
        return sum(
            route_bound.trip_loss(picking, trips, r, placed, space != "full") for r in routes[:-1]
        )

    def conflicts(self, hidden=()):
        (picking, placed), (trips, routes) = (
            self.picking(hidden),
            as_trips(self.problem, self.routes),
        )
        work = new_conflicts(len(self.problem.customers), len(self.problem.groups))
        return conflict_loss(work, picking, trips, routes, placed, math.inf)

    def noncritical(self, g, hidden=()):
        (picking, placed), (trips, routes) = (
            self.picking(hidden),
            as_trips(self.problem, self.routes),
        )
        work = new_noncritical(len(self.problem.customers))
        return noncritical_loss(work, picking, trips, routes, g, placed)


def partly_sequenced(seed):
    rng = random.Random(seed)
    problem = Problem.of(
        awkward_instance(seed, products=rng.randint(2, 5), customers=rng.randint(2, 6))
    )
    problem, sequences, routes = random_plan(problem, rng)
    cuts = [rng.randint(0, len(sequence)) * rng.randint(0, 1) for sequence in sequences]
    return Case(problem, sequences, cuts, routes)


@seeded
@given(SEEDS, st.sampled_from(["full", "no-wait"]))
def test_the_route_bound_holds_for_every_ending_and_is_exact_where_promised(seed, space):
    case = partly_sequenced(seed)
    own, best = case.own(space), best_ending(*case, space)
    assert own <= best * (1 + 1e-12)
    if not any(case.cuts) and (space == "no-wait" or len(case.routes) == 1):
        assert own == pytest.approx(best, rel=1e-9)


def test_the_conflict_bound_holds_for_every_ending_even_if_a_product_has_no_group():
    gains = []
    for seed in range(1800):
        case = partly_sequenced(seed)
        best = best_ending(*case)
        for hidden in [(), (seed % len(case.problem.products),)]:
            extra = case.conflicts(hidden)
            assert case.own(hidden=hidden) + extra <= best * (1 + 1e-12), seed
            gains += [(any(case.cuts), bool(hidden))] * bool(extra > 0)
    assert sum(not hidden for _, hidden in gains) > 50
    assert gains.count((True, False)) > 5
    assert sum(hidden for _, hidden in gains) > 10


def with_noncritical(seed, groups, each):
    """Every order has product 0, which ages fastest and is placed, and up to `each` others."""
    rng = random.Random(seed)
    rates = [0.1, *(rng.uniform(0.02, 0.099) for _ in range(4))]
    paces = [[rng.uniform(0.05, 1) for _ in rates] for _ in range(groups)]
    orders = [[0, j, *rng.sample(range(1, 5), rng.randrange(each))] for j in (1, 2, 3, 4, 1)]
    document = farm(rates, paces, orders).model_dump()
    for customer in document["customers"]:
        customer["weight"] = rng.choice([0.2, 1, 3])
    problem, sequences, routes = random_plan(Problem.of(Instance.model_validate(document)), rng)
    sequences = tuple(tuple(sorted(s, key=lambda j: j == 0)) for s in sequences)
    cuts = [max(0, len(s) - (0 in s) - (rng.random() < 0.3)) for s in sequences]
    return Case(problem, sequences, cuts, routes)


def test_the_noncritical_bound_holds_for_every_ending():
    gains = 0
    for seed in range(40):
        case = with_noncritical(seed, groups=1 + seed % 2, each=3)
        best = best_ending(*case)
        for hidden in [(), (1 + seed % 4,)]:
            extra = max(case.noncritical(g, hidden) for g in range(len(case.cuts)))
            assert case.own(hidden=hidden) + extra <= best * (1 + 1e-12), seed
            gains += extra > 0
    assert gains > 20


def test_it_is_exact_for_one_group_and_one_route_if_no_order_has_two_noncritical_products():
    for seed in range(15):
        case = with_noncritical(seed, groups=1, each=1)._replace(routes=((3, 1, 0, 4, 2),))
        assert case.own() + case.noncritical(0) == pytest.approx(best_ending(*case), rel=1e-9)


@seeded
@given(SEEDS, st.sampled_from(["full", "paper"]), st.sampled_from(["bnb", "milp"]))
def test_some_kept_ordering_is_as_good_as_each_dropped_one_at_any_waits(seed, space, method):
    problem = Problem.of(awkward_instance(seed, customers=4))
    problem, rng, members = (
        with_vehicles(problem, capacity=1e9),
        np.random.default_rng(seed),
        np.arange(4),
    )
    if method == "bnb":
        labels, _ = new_labels(problem, 4, space == "paper", np.zeros(1, np.int64))
        clocks = RouteClocks(new_records(RouteRecord, 24), *np.zeros((2, 24, 4)))
        trips = route_bound.Trips(
            np.zeros(24, np.int64), np.zeros((24, 4), np.int64), np.zeros((24, 4))
        )
        used = list_orderings(labels, members, trips, clocks, 0)
        assert 0 <= used <= 24
        kept = trips.stops[:used].tolist()
    else:
        kept = [
            route.stops for route in list_routes(problem, space).routes if len(route.stops) == 4
        ]
    waits = rng.choice([0, 0, 0.3, 1], (40, len(problem.products))) * horizon(problem)

    def measured(route):
        stale = np.array(
            [
                np.exp((problem.rate * (offset + waits))[:, list(problem.orders[m])].max(axis=1))
                for m, offset in zip(route, offsets(problem, route), strict=True)
            ]
        )
        length = (
            offsets(problem, route)[-1] * problem.vehicle.speed + problem.distance[route[-1] + 1, 0]
        )
        loss = np.where((2 - stale >= problem.floor).all(axis=0), stale.sum(axis=0), np.inf)
        return route[0] if space == "paper" else 0, length, loss

    rivals = list(map(measured, kept))
    for first, length, loss in map(measured, permutations(range(4))):
        assert np.isinf(loss).all() or any(
            f == first and d <= length + 1e-9 and (other <= loss * (1 + 1e-12)).all()
            for f, d, other in rivals
        )


@seeded
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(1, 6)), min_size=1, max_size=5))
def test_routes_are_arranged_as_a_greedy_split_whenever_some_order_is_one(routes):
    room, first = np.array(routes, float).T

    def is_greedy(order):
        return all(first[b] > room[a] for a, b in pairwise(order))

    count = len(routes)
    found = np.array([range(count)] * 2)
    arranged = _arrange(Split(room, first, np.zeros(1 << count)), found, 0, count)
    assert arranged == any(map(is_greedy, permutations(range(count))))
    assert sorted(found[0]) == list(range(count)) and (not arranged or is_greedy(found[0]))
