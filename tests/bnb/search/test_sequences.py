"""The search of the groups' sequences for given routes, with all products assigned or only some."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from csa_milp.bnb.bounds.route import new_picking
from csa_milp.bnb.bounds.single_machine import new_wait_tables, set_routes
from csa_milp.bnb.search import new_incumbents, sequences
from csa_milp.bnb.search.nodes import Choices, branching_order
from csa_milp.kernels.arrays import Day
from csa_milp.problem.problem import Problem
from tests.bnb.parts import as_trips, best_ending, least_loss, lower_limits
from tests.support import awkward_instance, random_plan


def drawn(seed):
    instance = awkward_instance(seed, groups=2, products=5, customers=5)
    return random_plan(Problem.of(instance), random.Random(seed))


def begun(problem, picks, routes, cutoff):
    """Return a walk with just these picks assigned, its trips, and their loss on the road."""
    picking, order = new_picking(problem, critical_only=False), branching_order(problem)
    tables = new_wait_tables(problem, picking, order, Choices(problem, order).core)
    walk = sequences.new_sequences(problem, picking, tables, no_wait=False)
    for g, own in enumerate(picks):
        picking.group[list(own)] = g
    trips, partition = as_trips(problem, routes)
    sequences.load_routes(walk, trips, partition)
    road = set_routes(tables, trips, partition)
    sequences.start_sequences(walk, trips, cutoff)
    return walk, trips, road


def searched(problem, picks, routes, cutoff):
    """Return how it ended, and the least loss found. It is left and taken up at every step."""
    walk, trips, road = begun(problem, picks, routes, cutoff)
    found = new_incumbents.no_incumbents(len(problem.products), 2e-8)
    found = found._replace(cap=np.ones(1), to_beat=np.array([cutoff]))
    while walk.state.placing >= 0:
        sequences.search_sequences(walk, trips, found, 0, 1.0, road, walk.state.work + 1)
    losses = found.values["loss"][: found.used[0]]
    return walk.state.placing, losses.min(initial=math.inf)


def freed(problem, picks):
    """Return a problem and sequences in which each other product has a group of its own."""
    free = [(j,) for j in range(len(problem.products)) if not any(j in own for own in picks)]
    rows = [*range(len(picks)), *[0] * len(free)]
    wider = replace(
        problem,
        groups=tuple(map(str, range(len(rows)))),
        hours=problem.hours[rows],
        pick_cost=problem.pick_cost[rows],
        day=Day.plain(len(rows), len(problem.products), len(problem.customers)),
    )
    return wider, (*picks, *free)


@pytest.mark.parametrize("tabled", [18, 2])
def test_the_best_sequences_are_found_however_little_they_win_by(monkeypatch, tabled):
    lower_limits(monkeypatch, tabled=tabled)
    for seed in range(tabled, tabled + 16):
        problem, picks, routes = drawn(seed)
        best = best_ending(problem, picks, [*map(len, picks)], routes)
        for cutoff in (best + 1e-7, math.inf):
            assert searched(problem, picks, routes, cutoff)[1] == pytest.approx(best, abs=3e-8)


def test_a_product_that_is_not_placed_is_timed_as_if_on_its_own_group():
    waiting = 0
    for seed in range(60):
        problem, picks, routes = drawn(seed)
        assigned = [own[seed % 2 :] for own in picks]
        placed = [own[seed // 2 % 2 :] for own in assigned]
        steps = sorted((-i, g, j) for g, own in enumerate(placed) for i, j in enumerate(own))
        if not steps:
            continue
        walk, _, road = begun(problem, assigned, routes, math.inf)
        walk.stack[["group", "product"]][: len(steps)] = [s[1:] for s in steps]
        bound = sequences._time(walk, len(steps) - 1, math.inf)[1]
        best = least_loss(*freed(problem, placed), routes)
        assert bound <= best * (1 + 1e-12) and bound == pytest.approx(best, abs=1e-7)
        waiting += road + 1e-6 < bound < math.inf
    assert waiting > 10


def test_with_products_unassigned_it_ends_just_where_the_others_allow_no_better_plan():
    """It need be exact only once the critical products have their groups."""
    compared, exact = 0, 0
    for seed in range(40):
        problem, picks, routes = drawn(seed)
        picks = [tuple(j for j in own if j != seed % len(problem.products)) for own in picks]
        wider, whole = freed(problem, picks)
        best = best_ending(wider, whole, [*map(len, whole)], routes)
        if any(picks) and best < math.inf:
            assert searched(problem, picks, routes, best + 1e-7) == (sequences.POSSIBLE, math.inf)
            compared += 1
            order = branching_order(problem)
            if set(order[: Choices(problem, order).core]) <= set().union(*picks):
                assert searched(problem, picks, routes, best - 1e-6)[0] == sequences.EXHAUSTED
                exact += 1
    assert compared > 20 and exact > 3


def test_a_new_incumbent_lowers_what_is_left_to_beat_only_at_its_cost_or_more():
    rng, cap, left = random.Random(0), np.array([2.0, 5.0, 9.0]), np.array([math.inf, 8.0, 6.0])
    for _ in range(30):
        found, entered = new_incumbents.no_incumbents(1, 0.5)._replace(cap=cap, to_beat=left), []
        for _ in range(8):
            cost, loss, doubt = rng.randint(1, 9), rng.randint(1, 9), rng.choice([0, 0, 2])
            new_incumbents.new_row(found, cost, loss, loss - doubt)
            entered.append((cost, loss, loss - max(0.25, doubt)))
        kept = np.array(found.values[: found.used[0]].tolist())
        assert all((kept <= own).all(axis=1).any() for own in entered)
        for cost in range(1, 10):
            least = min([left[cap >= cost][0], *(own[2] for own in entered if own[0] <= cost)])
            assert new_incumbents.cutoff_at(found, cost) == least
