"""Each bound and dominance rule of docs/bnb.md, against every plan that it speaks of."""

import math
import random
from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csa_milp.bnb import cargo
from csa_milp.bnb.assignments import Assignments
from csa_milp.bnb.conflicts import conflict_loss, new_conflicts
from csa_milp.bnb.customer_sets import customer_sets
from csa_milp.bnb.explorer import Explorer
from csa_milp.bnb.incumbents import Incumbents
from csa_milp.bnb.orderings import finished_routes, label_orderings, new_labels
from csa_milp.bnb.partitions import Split, _arrange
from csa_milp.bnb.routes import RouteStore
from csa_milp.errors import PlanError
from csa_milp.milp.route_list import list_routes
from csa_milp.problem.front import Tolerance
from csa_milp.problem.limits import horizon
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES
from csa_milp.problem.timing import timed
from csa_milp.proof.proof import Proof
from tests.brute_force import every_plan
from tests.support import awkward_instance, random_plan

SEEDS = st.integers(0, 100_000)
seeded = settings(derandomize=True, deadline=None, max_examples=150)


def offsets(problem, route):
    sites = [0, *(m + 1 for m in route)]
    return problem.distance[sites[:-1], sites[1:]].cumsum() / problem.vehicle.speed


def partly_sequenced(seed, space):
    """Return the routes' summed bound, the conflicts' bound, and the best loss of any ending."""
    rng = random.Random(seed)
    problem = Problem.of(
        awkward_instance(seed, products=rng.randint(2, 5), customers=rng.randint(2, 6))
    )
    problem, sequences, routes = random_plan(problem, rng)
    picking, placed = cargo.new_picking(problem, critical_only=False), 0
    cuts = [rng.randint(0, len(sequence)) * rng.randint(0, 1) for sequence in sequences]
    for g, (sequence, cut) in enumerate(zip(sequences, cuts, strict=True)):
        for place, j in reversed(list(enumerate(sequence))):
            picking.group[j], picking.products[j, cargo.HOURS] = g, problem.hours[g, j]
            picking.groups[g, cargo.TOTAL] += problem.hours[g, j]
            if place >= cut:
                picking.products[j, cargo.TAIL] = picking.groups[g, cargo.PLACED]
                picking.groups[g, cargo.PLACED] += problem.hours[g, j]
                placed |= 1 << j
    shape = (len(routes), len(problem.customers))
    trips = cargo.Trips(np.array([*map(len, routes)]), np.zeros(shape, int), np.zeros(shape))
    for r, route in enumerate(routes):
        trips.stops[r, : len(route)], trips.offset[r, : len(route)] = route, offsets(problem, route)
    own = sum(
        cargo.trip_loss(picking, trips, r, placed, space != "full") for r in range(len(routes))
    )
    work = new_conflicts(len(problem.customers), len(problem.groups))
    extra = conflict_loss(
        work, picking, trips, np.array([*range(len(routes)), -1]), placed, math.inf
    )
    best = math.inf
    for heads in product(*(permutations(s[:cut]) for s, cut in zip(sequences, cuts, strict=True))):
        whole = tuple(head + s[len(head) :] for head, s in zip(heads, sequences, strict=True))
        try:
            best = min(
                best, 2 * len(problem.customers) - timed(problem, whole, routes, space).freshness
            )
        except PlanError:
            continue
    return own, extra, best, len(routes), sum(cuts)


@seeded
@given(SEEDS, st.sampled_from(["full", "no-wait"]))
def test_the_route_bound_holds_for_every_ending_and_is_exact_where_promised(seed, space):
    own, _, best, routes, unplaced = partly_sequenced(seed, space)
    assert own <= best * (1 + 1e-12)
    if not unplaced and (space == "no-wait" or routes == 1):
        assert own == pytest.approx(best, rel=1e-9)


def test_the_conflict_bound_holds_for_every_ending():
    cases = [partly_sequenced(seed, "full") for seed in range(1800)]
    assert [case for case in cases if case[0] + case[1] > case[2] * (1 + 1e-12)] == []
    assert sum(case[1] > 0 for case in cases) > 50
    assert sum(case[1] > 0 and case[4] > 0 for case in cases) > 5


def explorer_of(seed, space):
    problem, stop = Problem.of(awkward_instance(seed)), np.zeros(1, np.int64)
    incumbents = Incumbents(Proof(problem, space, Tolerance()))
    sets = customer_sets(problem, incumbents.directions, lambda: False)
    store = RouteStore(problem, space, sets, incumbents.directions, stop)
    return Explorer(incumbents, sets, store, stop)


def weighted(plan, incumbents):
    parts = [plan.cost, incumbents.no_loss - plan.freshness, len(plan.routes)]
    return parts @ incumbents.directions


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("seed", range(100, 130))
def test_a_node_bounds_every_plan_below_it_in_every_direction(seed, space):
    explorer, rng = explorer_of(seed, space), random.Random(seed)
    problem, sets = explorer.problem, explorer.sets
    for plan in every_plan(seed, space)[::7]:
        group = {j: g for g, sequence in enumerate(plan.sequences) for j in sequence}
        known = [group[j] if rng.random() < 0.8 else -1 for j in range(len(group))]
        cost = sum(
            problem.pick_cost[g, j] if g >= 0 else problem.pick_cost[:, j].min()
            for j, g in enumerate(known)
        )
        bound, live = explorer.bound(known, cost, np.arange(len(sets.mask)))
        assert (bound <= weighted(plan, explorer.incumbents) * (1 + 1e-12)).all()
        assert {sum(1 << m for m in route) for route in plan.routes} <= set(sets.mask[live])


def test_the_bound_that_a_node_inherits_holds_for_every_plan_below_it():
    """It is all that a partial front knows of a node that was never visited."""
    compared = 0
    for seed in range(100, 130):
        explorer = explorer_of(seed, "no-wait")
        nodes = Assignments(explorer.incumbents, len(explorer.sets.mask))
        nodes.start([()])
        while node := nodes.take():
            group = nodes.groups(node)
            for plan in every_plan(seed, "no-wait"):
                if all(g < 0 or j in plan.sequences[g] for j, g in enumerate(group)):
                    assert (node.bound <= weighted(plan, explorer.incumbents) * (1 + 1e-12)).all()
                    compared += 1
            if min(group) < 0:
                nodes.branch(node, *explorer.bound(group, node.picking_cost, node.live))
    assert compared > 1000


@seeded
@given(SEEDS, st.sampled_from(["full", "paper"]), st.sampled_from(["bnb", "milp"]))
def test_some_kept_ordering_is_as_good_as_each_dropped_one_at_any_waits(seed, space, method):
    problem = Problem.of(awkward_instance(seed, customers=4))
    problem, rng, members = (
        problem.with_vehicles(capacity=1e9),
        np.random.default_rng(seed),
        np.arange(4),
    )
    if method == "bnb":
        labels = new_labels(problem, 4, space == "paper", np.zeros(1, np.int64))
        assert label_orderings(labels, members)
        kept = [stops for stops, _, _ in finished_routes(labels, members.tolist())]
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


def test_of_mirror_image_assignments_exactly_one_is_visited():
    problem = Problem.of(awkward_instance(1, groups=3, products=3, customers=6))
    problem = replace(
        problem, hours=problem.hours[[0, 1, 0]], pick_cost=problem.pick_cost[[0, 1, 0]]
    )
    nodes, leaves = Assignments(Incumbents(Proof(problem, "full", Tolerance())), 1), []
    nodes.start([()])
    while node := nodes.take():
        if len(node.prefix) == len(problem.products):
            leaves.append(node.prefix)
        else:
            nodes.branch(node, node.bound, node.live)

    def canonical(prefix):
        return min(prefix, tuple(2 - g for g in prefix))

    assert sorted(map(canonical, leaves)) == sorted(
        set(map(canonical, product(range(3), repeat=3)))
    )
