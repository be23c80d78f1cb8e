"""The four methods as `solve` calls them, and the chromosome scorer."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import permutations, product
from types import SimpleNamespace

import numpy as np
import pytest
from csa_milp.searches.paper import evolution as driver
from csa_milp.searches.solutions import Budget, Solution

from csa_milp.errors import InputError, PlanError
from csa_milp.generating.paper import generate_instance
from csa_milp.interop.chromosome import score_chromosome
from csa_milp.problem.instance import Instance
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.problem import Problem
from csa_milp.solving.options import Options
from csa_milp.solving.paper_methods import paper_settings, run_paper_method
from csa_milp.solving.run import Run
from tests.support import awkward_instance, demo_document, with_vehicles

MEDIUM = Problem.of(generate_instance(2, 20, 20, seed=1))
PAPER_METHODS = ("mopga-ls", "nsga2", "moead", "moead-ba")
each_method = pytest.mark.parametrize("name", PAPER_METHODS)


def run(name, problem=MEDIUM, kind=Run, starts=(), **options):
    ran = kind(problem, Options(name, "paper", **options))
    ran.proof.add(starts)
    run_paper_method(ran)
    return SimpleNamespace(front=ran.proof.front, evaluations=ran.evaluations)


def values(front):
    return np.array([(point.cost, point.freshness) for point in front])


def enumerated(instance):
    products, points = range(len(instance.products)), []
    counts = product(range(len(products) + 1), repeat=len(instance.groups))
    for chromosome in product(
        permutations(products),
        [part for part in counts if sum(part) == len(products)],
        permutations(range(len(instance.customers))),
    ):
        with suppress(PlanError):
            points.append(score_chromosome(instance, *chromosome))
    return nondominated(points)


@pytest.mark.parametrize("seed", range(25))
def test_tiny_fronts_are_those_of_enumeration(seed):
    instance = awkward_instance(seed, products=2, customers=3)
    expected = values(enumerated(instance))
    for name in PAPER_METHODS:
        found = run(name, Problem.of(instance), evaluations=3000).front
        assert bool(found) == bool(len(expected))
        if name in ("mopga-ls", "nsga2"):
            assert values(found) == pytest.approx(expected)
        elif found:  # Evenly spread weights need not meet every point, but they meet the ends.
            assert values(found)[[0, -1]] == pytest.approx(expected[[0, -1]])


@each_method
def test_the_default_budget_is_the_papers_and_the_seed_decides_the_front(name, monkeypatch):
    first = run(name, seed=1)
    assert first.evaluations == 3 * 2 * 20 * 20
    assert run(name, seed=2).front != first.front
    monkeypatch.setattr(driver, "_GENES_PER_CALL", 1)
    assert run(name, time_limit=1000, seed=1, evaluations=2400) == first


@each_method
@pytest.mark.parametrize("evaluations", [1, 2, 50, 76, 125, 126, 1001])
@pytest.mark.parametrize("size", [(1, 1, 1), (4, 1, 2), (1, 3, 1), (2, 5, 6)])
def test_any_budget_is_spent_exactly(name, evaluations, size):
    found = run(name, Problem.of(generate_instance(*size, seed=0)), evaluations=evaluations)
    assert found.evaluations == evaluations
    assert found.front


class Countdown(Run):
    """A clock that loses a second each time it is read."""

    looks = 0

    def elapsed(self):
        self.looks += 1
        return self.looks


class Stopped(Run):
    def remaining(self):
        self.interrupted = True
        return super().remaining()


@each_method
def test_a_time_limit_alone_lifts_the_default_budget_and_ctrl_c_stops_any(name):
    assert run(name, kind=Countdown, time_limit=4).evaluations > 10 * 2400
    found = run(name, kind=Stopped, evaluations=10**15)
    assert found.evaluations == paper_settings(name, {}).population
    assert found.front


@each_method
def test_constraints_that_random_plans_break_come_to_be_met(name):
    load = np.array([6.0] * 10 + [4.0] * 10)
    problem = with_vehicles(replace(MEDIUM, load=load, floor=0.88), capacity=10.0, count=10)
    unaided = {"rule_start": False}
    assert not run(name, problem, parameters=unaided, evaluations=50).front
    front = run(name, problem, parameters=unaided, evaluations=20_000).front
    assert front
    assert all(len(p.plan.routes) <= 10 and min(p.order_freshness) >= 0.88 - 1e-9 for p in front)


@each_method
def test_starts_join_the_first_population_and_none_is_lost(name):
    good = run("mopga-ls", evaluations=30_000).front
    plans = [Solution(point.plan.sequences, point.plan.routes) for point in good[:3]]
    budget = Budget(3, lambda: math.inf, print)
    outcome = driver.search(MEDIUM.arrays, paper_settings(name, {}), budget, 0, plans)
    assert outcome.solutions == plans
    assert run(name, evaluations=1, starts=good).front == good


def test_a_plan_whose_freshness_overflows_is_not_listed():
    assert not run("mopga-ls", replace(MEDIUM, rate=MEDIUM.rate * 1e9)).front


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"populaton": 5}, "did you mean 'population'"),
        ({"population": 5.0}, "whole number from 2"),
        ({"population": True}, "whole number from 2"),
        ({"cooling": 1}, "from 0 to 0.999"),
        ({"mutation": math.nan}, "from 0 to 1"),
        ({"rule_start": 1}, "true or false"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    with pytest.raises(InputError, match=message):
        run("mopga-ls", parameters=parameters)


@each_method
def test_the_smallest_population_works(name):
    assert run(name, parameters={"population": 2}, evaluations=500).evaluations == 500


def test_a_chromosome_scores_as_by_hand_counted_from_0_or_1():
    demo = Instance.model_validate(demo_document())
    point = score_chromosome(demo, [1, 2], [1, 1], [1, 2])
    # Kale is done at 1 h and leek at 4 h. The van reaches east at 7 h and north at 12 h.
    assert point.cost == pytest.approx(100 + 80 + 50 + 2 * 120)
    assert point.freshness == pytest.approx(4 - math.exp(0.1 * 6) - math.exp(0.05 * 8))
    assert point.routes == [["east", "north"]]
    assert score_chromosome(demo, np.arange(2), np.ones(2, int), range(2)) == point


def test_a_product_that_nobody_ordered_holds_its_place():
    document = demo_document()
    document["products"].insert(0, {"name": "okra", "decay_rate": 0.1})
    point = score_chromosome(Instance.model_validate(document), [0, 1, 2], [1, 2], [0, 1])
    assert [[p.product for p in picks] for picks in point.picking.values()] == [
        [],
        ["kale", "leek"],
    ]


@pytest.mark.parametrize(
    ("chromosome", "field"),
    [
        (([0, 0], [1, 1], [0, 1]), "products"),
        (([0.0, 1.0], [1, 1], [0, 1]), "products"),
        (([0, 1], [3, -1], [0, 1]), "counts"),
        (([0, 1], [], [0, 1]), "counts"),
        (([0, 1], [1, 2], [0, 1]), "counts"),
        (([0, 1], [1, 1], [0, 2]), "customers"),
        ((None, [1, 1], [0, 1]), "products"),
        (([0, 1], {0: 1, 2: 1}, [0, 1]), "counts"),
        (([0, 1], [1, 1], np.array(1)), "customers"),
    ],
)
def test_a_malformed_chromosome_is_named(chromosome, field):
    with pytest.raises(InputError, match=f"^{field}: must"):
        score_chromosome(Instance.model_validate(demo_document()), *chromosome)


def test_a_chromosome_needs_an_instance():
    with pytest.raises(InputError, match=r"^instance: must be an Instance.* found 'day.json'"):
        score_chromosome("day.json", [0, 1], [1, 1], [0, 1])
