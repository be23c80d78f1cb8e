"""Each stage of the two baselines, against enumeration and against proven constrained fronts."""

import itertools
import math

import pytest

from csa_milp import InputError, generate, hypervolume_ratio, score_plan, solve
from csa_milp.problem.pareto import Values, nondominated
from csa_milp.problem.plan_arguments import problem_of
from csa_milp.problem.points import to_plan
from csa_milp.problem.scoring import costs
from csa_milp.problem.spaces import SPACES
from csa_milp.problem.stages import perishable_last
from csa_milp.solving import sequential
from csa_milp.solving.options import Options
from csa_milp.solving.run import Run
from tests.brute_force import assert_sound, uncovered
from tests.days import assert_sound_day, every_day_plan, random_day
from tests.sequential import constrained_front, picking_of, routes_of
from tests.support import awkward_instance, farm

BASELINES = ("pick-first", "route-first")
SIZE = {"groups": 2, "products": 4, "customers": 5}


def wages_and_makespan(instance, picking):
    """By hand, from the instance's own numbers."""
    demand = {
        p.name: sum(c.order.get(p.name, 0) for c in instance.customers) for p in instance.products
    }
    hours = [sum(g.hours_per_unit[p] * demand[p] for p in picking[g.name]) for g in instance.groups]
    wages = sum(g.cost_per_hour * own for g, own in zip(instance.groups, hours, strict=True))
    return Values(round(wages, 8), -round(max(hours), 8))


@pytest.mark.parametrize("family", ["paper", "harvest"])
@pytest.mark.parametrize("seed", range(3))
def test_the_pickings_are_the_enumerated_front_of_wages_and_makespan(family, seed, monkeypatch):
    monkeypatch.setattr(sequential, "_MOST_PICKINGS", 1000)
    instance = generate(family=family, groups=3, products=6, customers=6, seed=seed)
    problem = problem_of(instance)
    every = [
        {
            g: [p for p, own in zip(problem.products, choice, strict=True) if own == g]
            for g in problem.groups
        }
        for choice in itertools.product(problem.groups, repeat=6)
    ]
    found = [
        {
            g: [problem.products[j] for j in own]
            for g, own in zip(problem.groups, picking, strict=True)
        }
        for picking in sequential._pickings(
            sequential._Stages(Run(problem, Options("pick-first", "full")))
        )
    ]
    exact = nondominated(wages_and_makespan(instance, picking) for picking in every)
    assert sorted(wages_and_makespan(instance, picking) for picking in found) == exact


@pytest.mark.parametrize("day", [False, True])
@pytest.mark.parametrize("method", BASELINES)
@pytest.mark.parametrize("seed", [1, 2])
def test_the_second_stage_reaches_the_proven_constrained_front(method, day, seed):
    instance = generate(family="harvest", day=day, seed=seed, **SIZE)
    front = solve(instance, method=method, workers=1)
    proven = constrained_front(instance, front, workers=1)
    assert not uncovered(front.points, proven) and not uncovered(proven, front.points)


@pytest.mark.parametrize("seed", range(30))
def test_on_any_mixture_of_rules_the_plans_are_sound_and_the_routes_the_cheapest(seed):
    day, plans = random_day(seed), every_day_plan(seed)
    fronts = [solve(day, method=method, evaluations=20_000, workers=1) for method in BASELINES]
    for front in fronts:
        assert_sound_day(day, front)
        assert bool(front.points) == bool(plans) and not uncovered(front.points, plans)
    assert len(set(map(routes_of, fronts[1].points))) == bool(plans)
    if plans:
        unpaid = [group.model_copy(update={"cost_per_hour": 0}) for group in day.groups]
        least = solve(day.model_copy(update={"groups": unpaid}), method="bnb").points[0].cost
        plan = to_plan(problem := problem_of(day), fronts[1].points[0])
        assert costs(problem, (), plan.routes, plan.types).total == pytest.approx(least)


@pytest.mark.parametrize("seed", range(18))
def test_both_keep_to_each_space_and_to_their_budget(seed):
    instance, space = awkward_instance(seed), SPACES[seed % 3]
    feasible = bool(solve(instance, method="bnb", space=space).points)
    for method in BASELINES:
        front = solve(instance, method=method, space=space, evaluations=20_000, workers=1)
        assert_sound(instance, front)
        assert bool(front.points) == feasible and (front.evaluations or 0) <= 20_000


def test_a_seed_gives_one_front_on_any_number_of_cores():
    instance = generate(family="towns", groups=3, products=10, customers=15, seed=1)
    for method in BASELINES:
        one, two = (solve(instance, method=method, evaluations=50_000, workers=n) for n in (1, 2))
        assert one.points == two.points
    assert len(set(map(routes_of, one.points))) == 1 < len(set(map(picking_of, one.points)))


def test_a_route_is_driven_the_fresher_way_round():
    instance = generate(groups=1, products=1, customers=6, seed=1)
    (point,) = solve(instance, method="route-first").points
    for r, route in enumerate(point.routes):
        turned = [*point.routes[:r], route[::-1], *point.routes[r + 1 :]]
        assert score_plan(instance, point.picking, turned).freshness <= point.freshness


def test_the_most_perishable_crop_goes_last_unless_it_is_due():
    problem = problem_of(farm([0.05, 0.01, 0.03], [[1, 1, 1]], [[0, 1, 2]], wages=[1]))
    assert perishable_last(problem, 0, [0, 1, 2], [math.inf] * 3) == (1, 2, 0)
    assert perishable_last(problem, 0, [0, 1, 2], [2, math.inf, math.inf]) == (1, 0, 2)


def test_a_picking_that_cannot_be_delivered_is_mended_and_that_is_said(monkeypatch):
    monkeypatch.setattr(sequential, "_pickings", lambda _: [])
    front = solve(generate(day=True, seed=1, **SIZE), method="pick-first")
    assert len(set(map(picking_of, front.points))) == 1 and "joint search" in front.notes[0]


def test_integration_is_worth_something_on_a_morning_of_picking():
    instance = generate(family="harvest", groups=2, products=6, customers=7, seed=1)
    exact = solve(instance, method="bnb")
    for method in BASELINES:
        assert 0 < hypervolume_ratio(solve(instance, method=method), exact) < 0.999


def test_a_baseline_neither_takes_nor_gives_a_warm_start():
    instance = generate(**SIZE)
    with pytest.raises(InputError, match="pick-first takes none"):
        solve(instance, method="pick-first", warm_start="nsga2")
    with pytest.raises(InputError, match="route-first is only a baseline"):
        solve(instance, method="milp", warm_start="route-first")
