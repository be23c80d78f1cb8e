"""What a node says of the plans below it, against every one of them."""

import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from csa_milp.bnb.search.nodes import Name, agreeing
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES
from tests.bnb.parts import explorer_of, lower_limits, node_of
from tests.brute_force import all_plans, every_plan
from tests.support import awkward_instance, farm


def weighted(plans, incumbents):
    parts = [[p.cost, incumbents.no_loss - p.freshness, len(p.routes)] for p in plans]
    return np.reshape(parts, (-1, 3)) @ incumbents.directions


def name_of(plan, order):
    group = {j: g for g, sequence in enumerate(plan.sequences) for j in sequence}
    sets = sorted(sum(1 << m for m in route) for route in plan.routes)
    return Name(tuple(group[j] for j in order), tuple(sets))


def agrees(whole, name):
    return whole.groups[: len(name.groups)] == name.groups and set(name.sets) <= set(whole.sets)


def branched(searcher):
    """Yield every node but the root. What is found is forgotten, so every plan reaches a zone."""
    incumbents, nodes = searcher.incumbents, [node_of(searcher)]
    zones = incumbents.zones
    while nodes:
        children = searcher.explore(nodes.pop(), lambda: False)
        incumbents.steps, incumbents.zones = [], zones
        nodes += children
        yield from children


def compare_inherited_bounds(instance, space, plans):
    searcher, least, compared = explorer_of(Problem.of(instance), space), {}, 0
    for plan, value in zip(plans, weighted(plans, searcher.incumbents), strict=True):
        whole = name_of(plan, searcher.choices.order)
        least[whole] = np.minimum(least.get(whole, value), value)
    for node in branched(searcher):
        for whole, value in least.items():
            if agrees(whole, node.name):
                assert (node.bound <= value * (1 + 1e-12)).all(), node.name
                compared += 1
    return compared


@pytest.mark.parametrize("space", SPACES)
def test_a_node_bounds_every_plan_below_it_in_every_direction(space):
    for seed in range(100, 130):
        searcher, rng = explorer_of(Problem.of(awkward_instance(seed)), space), random.Random(seed)
        masks, plans, filtered = searcher.shared.sets.mask, every_plan(seed, space)[::7], {}
        for plan, value in zip(plans, weighted(plans, searcher.incumbents), strict=True):
            whole = name_of(plan, searcher.choices.order)
            name = Name(whole.groups[: rng.randint(0, 5)], whole.sets[: rng.randint(0, 2)])
            if name not in filtered:
                node = searcher.with_waits(node_of(searcher, *name))
                live, bounds = searcher.evaluator.filter_sets(
                    node._replace(live=agreeing(node, masks))
                )
                filtered[name] = dict(zip(masks[live].tolist(), bounds, strict=True))
            for mask in whole.sets:
                assert (filtered[name][mask] <= value * (1 + 1e-12)).all()


@pytest.mark.parametrize("space", ["full", "no-wait"])
def test_the_bound_that_a_node_inherits_holds_for_every_plan_below_it(monkeypatch, space):
    """It is all that a partial front knows of a node that was never visited."""
    lower_limits(monkeypatch, partitions=1)
    compared = sum(
        compare_inherited_bounds(awkward_instance(seed), space, every_plan(seed, space))
        for seed in range(100, 130)
    )
    assert compared > 1000


def test_a_dear_group_that_the_waits_have_paid_for_is_not_charged_again(monkeypatch):
    """Where freshness counts most, the least waits are those with one crop on each group."""
    lower_limits(monkeypatch, partitions=1)
    instance = farm([0.1, 0.1], [[1, 1], [1, 1]], [[0, 1], [0, 1]], wages=(0, 5))
    assert compare_inherited_bounds(instance, "no-wait", all_plans(instance, "no-wait")) > 10


def test_of_mirror_image_assignments_exactly_one_is_visited(monkeypatch):
    lower_limits(monkeypatch, partitions=1)
    problem = Problem.of(awkward_instance(1, groups=3, products=3, customers=6))
    problem = replace(
        problem, hours=problem.hours[[0, 1, 0]], pick_cost=problem.pick_cost[[0, 1, 0]]
    )
    searcher = explorer_of(problem, "no-wait")
    nodes = [node_of(searcher)]
    for _ in problem.products:
        nodes = [child for node in nodes for child in searcher.explore(node, lambda: False)]
    leaves = [node.name.groups for node in nodes]

    def canonical(prefix):
        return min(prefix, tuple(2 - g for g in prefix))

    assert sorted(map(canonical, leaves)) == sorted(
        set(map(canonical, product(range(3), repeat=3)))
    )
