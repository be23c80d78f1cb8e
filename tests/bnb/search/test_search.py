"""Whole searches against brute force, with limits so low that tiny instances take every path."""

import numpy as np
import pytest

from csa_milp import generate, solve
from csa_milp.bnb.search.routes_first import RoutesFirst
from csa_milp.generating.paper import generate_instance
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import SPACES
from tests.bnb.parts import explorer_of, lower_limits, missed, node_of
from tests.brute_force import (
    all_plans,
    assert_exact,
    assert_honest,
    best_plans,
    same_values,
    uncovered,
)
from tests.days import SIMPLE, assert_exact_day, every_day_plan, random_day
from tests.extremes import extreme_instance
from tests.support import awkward_instance, farm

LIMITS = {
    "few sets": {"sets": 2, "tabled": 2},
    "few partitions": {"partitions": 1, "tabled": 1},
    "split": {"split": True},
    "all": {"sets": 0, "partitions": 2, "priced": True, "split": True},
}
COLD = {"method": "bnb", "warm_start": False, "workers": 1}


@pytest.fixture
def names(monkeypatch):
    """Those of the nodes explored."""
    explore, seen = RoutesFirst.explore, []

    def noted(self, node, should_split):
        seen.append(node.name)
        return explore(self, node, should_split)

    monkeypatch.setattr(RoutesFirst, "explore", noted)
    return seen


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("limits", LIMITS)
def test_the_front_is_that_of_brute_force(monkeypatch, names, limits, space):
    lower_limits(monkeypatch, **LIMITS[limits])
    for seed in range(100, 130, 3 if limits == "all" else 1):
        instance = awkward_instance(seed)
        assert_exact(instance, solve(instance, space=space, **COLD), best_plans(seed, space))
    assert any(name.groups for name in names) and any(name.sets for name in names)


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("limits", [{}, LIMITS["few sets"]], ids=["usual", "low"])
def test_each_best_plan_is_found_in_a_zone_that_it_barely_reaches(monkeypatch, limits, space):
    lower_limits(monkeypatch, **limits)
    for seed in range(100, 130):
        assert missed(awkward_instance(seed), space, best_plans(seed, space)) == [], seed


def test_where_no_group_may_wait_one_more_product_can_shorten_the_waits():
    """The last product keeps the second group busy, so that it ends when the first does."""
    paces = [[1, 1, 50, 50], [50, 50, 0.1, 1.9]]
    instance = farm([0.01, 0.01, 0.01, 1e-6], paces, [[0, 1, 2], [3]], wages=(1, 1))
    assert missed(instance, "no-wait", nondominated(all_plans(instance, "no-wait"))) == []


def test_with_weights_and_barred_groups_the_front_is_exact(monkeypatch):
    lower_limits(monkeypatch, sets=1, partitions=2, tabled=2, split=True)
    for seed in range(25):
        day = random_day(seed, SIMPLE)
        assert_exact_day(day, solve(day, **COLD), every_day_plan(seed, SIMPLE))


def test_what_is_proven_at_extreme_scales_holds(monkeypatch):
    lower_limits(monkeypatch, **LIMITS["all"])
    for seed in range(13):
        instance, space = extreme_instance(seed), SPACES[seed % 3]
        front = solve(instance, space=space, **COLD)
        assert_honest(front, all_plans(instance, space))
        assert not any("refuted" in note for note in front.notes)


@pytest.mark.parametrize("space", SPACES)
def test_past_brute_force_the_limits_do_not_change_the_front(monkeypatch, space):
    instance = generate_instance(2, 5, 6, seed=1)
    usual = solve(instance, space=space, **COLD)
    lower_limits(monkeypatch, sets=12, partitions=20, tabled=3, priced=True, split=True)
    front = solve(instance, space=space, **COLD | {"workers": 2})
    assert usual.status == front.status == "complete"
    same_values(usual, front)


@pytest.mark.parametrize("space", SPACES)
def test_the_open_nodes_bound_every_plan_wherever_the_search_stops(monkeypatch, space):
    lower_limits(monkeypatch, sets=4, partitions=3, split=True)
    stops = 0
    for seed in range(100, 130):
        searcher = explorer_of(Problem.of(awkward_instance(seed)), space)
        nodes, plans = [node_of(searcher)], best_plans(seed, space)
        while nodes and stops < 10 * (seed - 99):
            nodes += searcher.explore(nodes.pop(0), lambda: True)
            cost, freshness = np.transpose(
                searcher.incumbents.dual_bounds(np.array([node.bound for node in nodes]))
            )
            assert all((p.freshness <= freshness[p.cost <= cost]).all() for p in plans), seed
            stops += 1
    assert stops > 100


@pytest.mark.parametrize("size", [(2, 8, 6), (3, 7, 4)])
def test_no_heuristic_plan_beats_a_front_without_waits_that_is_too_large_to_enumerate(size):
    """Only a subtree this large is sequenced early, which is unsound where no group may wait."""
    sizes = dict(zip(("groups", "products", "customers"), size, strict=True))
    for seed in range(30):
        instance = generate(**sizes, seed=seed)
        front = solve(instance, space="no-wait", **COLD)
        found = solve(instance, space="no-wait", method="mopga-plus", evaluations=50_000, workers=1)
        assert front.status == "complete"
        assert not uncovered(found.points, front.points), seed
