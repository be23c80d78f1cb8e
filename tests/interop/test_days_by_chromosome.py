"""The paper's chromosome under the rules that need no clock, and pymoo on any day."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

from csa_milp import BatchScorer, InputError, generate, pymoo_problem, score_chromosome, solve
from csa_milp.searches import PUBLISHED
from tests.brute_force import uncovered
from tests.day_scorer import DayScorer
from tests.days import UNCLOCKED, assert_sound_day, changed_demo, random_day


@pytest.mark.parametrize("method", PUBLISHED)
def test_each_method_finds_the_best_chromosomes_of_a_tiny_day(method):
    for seed in range(12):
        day, rng = (
            random_day(seed, UNCLOCKED, groups=2, products=2, customers=3),
            np.random.default_rng(0),
        )
        counts = rng.integers(3, size=400)
        parts = [rng.permuted(np.tile(range(size), (400, 1)), axis=1) for size in (2, 3)]
        best = BatchScorer(day).chromosomes(parts[0], np.c_[counts, 2 - counts], parts[1]).front()
        front = solve(day, method=method, evaluations=20_000)
        assert front.space == best.space == "full"
        assert_sound_day(day, front)
        assert uncovered(front.points, best.points) == [], seed
        assert method.startswith("moead") or uncovered(best.points, front.points) == [], seed


def test_a_chromosome_is_scored_with_its_weights_and_without_waits():
    day = changed_demo(customers_0={"weight": 3, "stop_hours": 1})
    point = score_chromosome(day, [0, 1], [2, 0], [0, 1])
    plain = score_chromosome(changed_demo(), [0, 1], [2, 0], [0, 1])
    assert point.picking == plain.picking and point.freshness != plain.freshness
    assert point.freshness == pytest.approx(DayScorer(day).of_point(point).freshness)
    with pytest.raises(InputError, match=r"groups\.shift: the paper's chromosome cannot"):
        score_chromosome(changed_demo(groups_0={"shift": [1, 9]}), [0, 1], [2, 0], [0, 1])


def test_pymoo_searches_a_day_with_every_rule():
    day = generate(products=4, customers=5, seed=1, day=True, further_rules=True)
    problem = pymoo_problem(day)
    assert (problem.n_var, problem.n_ieq_constr) == (4 + 2 + 5 + 5, 1)
    result = minimize(problem, NSGA2(pop_size=40, **problem.operators()), ("n_gen", 60), seed=1)
    front, exact = problem.front(result.X), solve(day).points
    assert_sound_day(day, front)
    assert uncovered(front.points, exact) == []
    assert len(uncovered(exact, front.points)) < len(exact)


def test_part_d_starts_the_vehicles():
    day = changed_demo(groups_0={"shift": [0, 99]}, fleet={"capacity": 99})
    problem, picking = pymoo_problem(day), [0, 1, 2, 0]
    together, apart = (problem.front(np.array([*picking, 1, 0, gene, 0])) for gene in (0, 1))
    first, second = (customer.name for customer in day.customers)
    assert together.points[0].routes == [[second, first]]
    assert apart.points[0].routes == [[second], [first]]
    with pytest.raises(InputError, match="part d: row 0, column 0"):
        problem.front(np.array([*picking, 1, 0, 2, 0]))
