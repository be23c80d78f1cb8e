from dataclasses import replace

import numpy as np
import pytest
from csa_milp.searches.plus.rounds import PlusSearch
from csa_milp.searches.solutions import Budget

from csa_milp import generate, solve
from csa_milp.problem.pareto import Values
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import score
from csa_milp.problem.spaces import SPACES
from csa_milp.problem.timing.best import timed
from csa_milp.solving.plus_method import _thinned, new_engine
from tests.brute_force import every_plan, uncovered
from tests.extremes import STRAINS, extreme_instance
from tests.support import awkward_instance, with_vehicles


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("seed", range(25))
def test_incremental_values_match_the_scorer(seed, space):
    problem = Problem.of(awkward_instance(seed, products=1 + seed % 9, customers=1 + seed % 12))
    search = PlusSearch(new_engine(problem, space), seed)
    search.run(Budget(20_000, lambda: np.inf, lambda _: None), workers=1)
    assert search.moves == 20_000
    for index, (cost, loss) in enumerate(
        zip(search.archive.cost, search.archive.loss, strict=True)
    ):
        sequences, routes, finish, _ = search.solution(index)
        plan = (
            Plan(sequences, finish, routes)
            if finish
            else timed(problem, sequences, routes, space).plan
        )
        scored = score(problem, plan, space)
        assert scored.cost == pytest.approx(cost, rel=1e-9)
        assert 2 * len(problem.customers) - scored.freshness == pytest.approx(loss, rel=1e-9)


@pytest.mark.parametrize("space", SPACES)
def test_it_finds_the_whole_front_of_tiny_instances(space):
    for seed in range(100, 140):
        front = solve(awkward_instance(seed), method="mopga-plus", space=space, evaluations=60_000)
        assert uncovered(every_plan(seed, space), front.points) == [], seed


def test_a_seed_and_a_budget_fix_the_front_on_any_number_of_cores():
    instance = generate(groups=3, products=15, customers=20)
    one, three, other = (
        solve(instance, method="mopga-plus", evaluations=200_000, seed=seed, workers=workers)
        for seed, workers in [(5, 1), (5, 3), (6, 1)]
    )
    assert one.points == three.points != other.points
    assert (one.status, one.evaluations) == ("heuristic", 200_000)


def test_it_keeps_a_warm_start():
    instance = generate(groups=2, products=6, customers=7)
    exact = solve(instance, method="bnb")
    front = solve(instance, method="mopga-plus", evaluations=10, warm_start=exact)
    assert uncovered(exact.points, front.points) == []


@pytest.mark.parametrize("space", SPACES)
def test_it_packs_a_fleet_with_almost_no_room_to_spare(space):
    instance = generate(groups=2, products=20, customers=40)
    total = Problem.of(instance).load.sum()
    fleet = instance.fleet.model_copy(update={"vehicles": 6, "capacity": total / 6 * 1.01})
    tight = instance.model_copy(update={"fleet": fleet})
    front = solve(tight, method="mopga-plus", space=space, evaluations=300_000)
    assert {len(point.routes) for point in front.points} == {6}


def cheapest_routes(problem):
    engine, calls = new_engine(problem, "full"), iter(range(300, -1, -1))
    return engine.cheap_plans(engine.first_plan(), 0, lambda: not next(calls))[0].routes


@pytest.mark.parametrize("seed", range(5))
def test_pyvrp_gives_the_cheapest_routes(seed):
    instance = awkward_instance(seed, groups=1, products=2, customers=7)
    fleet = instance.fleet.model_copy(update={"vehicles": None})
    instance = instance.model_copy(update={"min_freshness": None, "fleet": fleet})
    problem = Problem.of(instance)
    routes = cheapest_routes(problem)
    found = timed(problem, (tuple(range(len(problem.products))),), routes, "full")
    assert found.cost == pytest.approx(solve(instance, method="bnb").points[0].cost, rel=1e-4)


@pytest.mark.parametrize(
    ("loads", "capacity"),
    [
        ([2.5] * 6, 15),
        ([5] * 6, 30),
        ([1 / 3] * 3, 1),
        ([0.1, 0.2], 0.3),
        ([1e-7 / 7] * 7, 1e-7),
        ([411.523, 411.524, 100.001], 923.048),
        ([61_111, 61_112, 1], 122_224),
    ],
)
def test_pyvrp_keeps_exact_fits_and_allows_no_overload(loads, capacity):
    problem = Problem.of(generate(groups=1, products=1, customers=4 * len(loads)))

    def vehicles(room):
        load = np.array(loads * 4, float)
        changed = with_vehicles(
            replace(problem, load=load), capacity=room * (1 + 1e-12), fixed_cost=1000.0
        )
        routes = cheapest_routes(changed)
        assert max(load[list(route)].sum() for route in routes) <= changed.capacity
        return len(routes)

    assert (vehicles(capacity), vehicles(capacity * (1 - 1e-9)) > 4) == (4, True)


def test_thinning_drops_what_adds_least():
    points = [Values(0, 10), Values(1, 9.9), Values(2, 3), Values(2.1, 2.9), Values(10, 0)]
    assert _thinned(*np.array(points).T, 4) == [0, 2, 3, 4]
    assert _thinned(*np.array(points).T, 2) == [0, 4]


@pytest.mark.parametrize("seed", [84, 110, 255, 359, 409, 473])
def test_a_fall_from_a_huge_loss_leaves_no_false_value_in_the_archive(seed):
    problem = Problem.of(extreme_instance(seed, STRAINS[:11]))  # The seeds are chosen for these.
    search = PlusSearch(new_engine(problem, "no-wait"), seed)
    search.run(Budget(3000, lambda: np.inf, lambda _: None), workers=1)
    assert len(search.archive.loss)
    for index, loss in enumerate(search.archive.loss):
        freshness = timed(problem, *search.solution(index)[:2], "no-wait").freshness
        assert 2 * len(problem.customers) - freshness == pytest.approx(loss, rel=1e-9)


def test_it_reaches_the_fresh_end_although_the_cheap_end_is_far_staler():
    """Vehicles are unlimited, so the freshest plans drive nearly every order alone."""
    instance = generate(family="harvest", groups=5, products=20, customers=30, seed=1)
    fronts = (solve(instance, method="mopga-plus", evaluations=200_000, seed=s) for s in range(4))
    assert np.mean([len(front.points[-1].routes) for front in fronts]) > 22
