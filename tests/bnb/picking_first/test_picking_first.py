"""The search that fixes the picking first, against brute force and against routes first."""

import random
from functools import cache

import numpy as np
import pytest

from csa_milp import Instance, generate, read_front, solve
from csa_milp.bnb.search import new_incumbents, threads
from csa_milp.bnb.search.picking_first import explorer, walk
from csa_milp.bnb.search.picking_first.choice import picking_first, takes
from csa_milp.bnb.search.picking_first.explorer import PickingFirst
from csa_milp.problem.problem import Problem
from tests.bnb.parts import exhaust, explorer_of, force_picking_first, missed, node_of
from tests.brute_force import all_plans, assert_exact, assert_honest, best_plans, same_values
from tests.days import SIMPLE, assert_exact_day, every_day_plan, random_day
from tests.extremes import extreme_instance
from tests.middle import middle_instance
from tests.support import awkward_instance, reference_data

COLD = {"method": "bnb", "warm_start": False, "workers": 1}


@pytest.fixture(params=["usual", "cuts everywhere", "no room"])
def limits(request, monkeypatch):
    """Tiny instances take the paths of large ones."""
    force_picking_first(monkeypatch)
    if request.param != "usual":
        monkeypatch.setattr(walk, "CUT_DEPTH", 0)
        monkeypatch.setattr(walk, "CUT_ROUTES", 0)
    if request.param == "no room":
        monkeypatch.setattr(explorer, "MOST_ARCS", 3)
        monkeypatch.setattr(new_incumbents, "_ROOM", 1)


@cache
def best_of_an_assignment(seed):
    """By routes first. Away from the whole front, these plans test bounds that it would not."""
    instance, rng = middle_instance(seed, products=5, customers=5), random.Random(seed)
    searcher = explorer_of(Problem.of(instance), "full")
    groups = tuple(map(rng.choice, searcher.choices.groups))
    return instance, groups, exhaust(searcher, node_of(searcher, groups))


def test_each_best_plan_of_an_assignment_is_found_in_a_zone_that_it_barely_reaches(limits):
    found = 0
    for seed in range(60):
        instance, groups, plans = best_of_an_assignment(seed)
        assert missed(instance, "full", plans, PickingFirst, groups) == [], seed
        found += len(plans)
    assert found > 200


def test_the_front_is_that_of_brute_force(limits):
    for seed in range(100, 130):
        instance, plans = awkward_instance(seed), best_plans(seed, "full")
        assert picking_first(Problem.of(instance), "full")
        assert_exact(instance, solve(instance, **COLD), plans)
        assert missed(instance, "full", plans, PickingFirst) == [], seed


def test_with_weights_and_barred_groups_the_front_is_exact(limits):
    for seed in range(12):
        day = random_day(seed, SIMPLE)
        assert_exact_day(day, solve(day, **COLD), every_day_plan(seed, SIMPLE))


@pytest.mark.parametrize("family", ["harvest", "boxes", "towns"])
def test_both_branchings_give_one_front(monkeypatch, family):
    instance = generate(family=family, groups=2, products=5, customers=6, seed=2)
    assert picking_first(Problem.of(instance), "full")
    front = solve(instance, **COLD | {"workers": 2})
    assert missed(instance, "full", front.points, PickingFirst) == []
    monkeypatch.setattr("csa_milp.bnb.search.picking_first.choice._LEAST_SHARE", np.inf)
    other = solve(instance, **COLD)
    assert front.status == other.status == "complete"
    same_values(front, other)


def test_more_customers_than_fit_one_vector():
    made = generate(family="harvest", groups=2, products=3, customers=18, seed=1).model_dump()
    for customer in made["customers"]:
        customer["order"] = dict.fromkeys(customer["order"], 10)
    for customer in made["customers"][3:15]:  # These fill a vehicle each.
        customer["order"] = dict.fromkeys(customer["order"], 60 / len(customer["order"]))
    made["fleet"]["capacity"] = 60
    problem = Problem.of(Instance.model_validate(made))
    ours, theirs = explorer_of(problem, "full", PickingFirst), explorer_of(problem, "full")
    ours, theirs = ([(p.cost, p.freshness) for p in exhaust(s, node_of(s))] for s in (ours, theirs))
    assert len(ours) > 5
    np.testing.assert_allclose(ours, theirs, rtol=1e-8)


def test_what_is_proven_at_extreme_scales_holds(monkeypatch):
    force_picking_first(monkeypatch)
    instances = [i for i in map(extreme_instance, range(25)) if takes(Problem.of(i), "full")]
    assert 5 < len(instances) < 25
    for instance in instances:
        front = solve(instance, **COLD)
        assert_honest(front, all_plans(instance, "full"))
        assert not any("refuted" in note for note in front.notes)


def test_the_open_nodes_bound_every_plan_wherever_the_search_stops():
    stops = 0
    for seed in range(100, 130):
        searcher = explorer_of(Problem.of(awkward_instance(seed)), "full", PickingFirst)
        nodes, plans = [node_of(searcher)], best_plans(seed, "full")
        while nodes:
            nodes += searcher.explore(nodes.pop(0), lambda: False)
            bounds = searcher.incumbents.dual_bounds(np.array([node.bound for node in nodes]))
            cost, freshness = np.transpose(bounds)
            assert all((p.freshness <= freshness[p.cost <= cost]).all() for p in plans), seed
            stops += 1
    assert stops > 100


def test_a_stopped_search_resumes_to_the_same_front(monkeypatch, tmp_path):
    instance, path = generate(family="towns", products=5, customers=6, seed=1), tmp_path / "f.json"
    whole, explore, explored = solve(instance, **COLD), threads._Search._explore, []

    def stopping(search, searcher, node):
        explored.append(node)
        search.stop[0] = len(explored) == 25
        explore(search, searcher, node)

    with monkeypatch.context() as patched:
        patched.setattr(threads._Search, "_explore", stopping)
        assert solve(instance, output=path, **COLD).status == "partial"
    assert "" not in read_front(path).checkpoint["open"]
    same_values(solve(instance, output=path, resume=True, **COLD), whole)


def test_a_question_gets_the_point_of_the_front():
    instance = generate(family="harvest", products=5, customers=6, seed=1)
    point = (points := solve(instance, **COLD).points)[len(points) // 2]
    for goal in ({"max_cost": point.cost + 1e-3}, {"min_total_freshness": point.freshness - 1e-4}):
        (answer,) = solve(instance, **goal, **COLD).points
        assert answer.proven
        assert (answer.cost, answer.freshness) == pytest.approx((point.cost, point.freshness))


@pytest.mark.parametrize("name", ["harvest-M3", "boxes-M3", "towns-M2"])
def test_fronts_enumerated_by_another_program(name):
    stem = reference_data("instances", "harvest", f"{name}-J5-D6.json")
    front = solve(Instance.model_validate_json(stem.read_text()), **COLD)
    assert front.status == "complete"
    ours = [(point.cost, point.freshness) for point in front.points]
    np.testing.assert_allclose(ours, np.loadtxt(stem.with_suffix(".full.txt")), atol=1e-5)


def test_the_branching_follows_the_picks_and_not_the_family():
    def chosen(space="full", **options):
        farms = (generate(products=8, customers=10, seed=seed, **options) for seed in range(1, 4))
        return {picking_first(Problem.of(farm), space) for farm in farms}

    assert chosen() == chosen(family="harvest", picking_hours=0.5) == {False}
    assert chosen(family="harvest") == chosen(picking_hours=40) == {True}
    assert chosen("no-wait", family="harvest") == {False}
    assert chosen(family="harvest", decay_factor=100, picking_hours=100) == {False}
