import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from csa_milp.errors import PlanError
from csa_milp.problem.problem import Problem
from csa_milp.problem.timing.best import appraise, timed
from tests.scorer import Scorer
from tests.support import awkward_instance, random_plan


def by_cutting_planes(problem, sequences, routes):
    """The best freshness by linear programmes over finish, departure, decay and loss."""
    products, customers = len(problem.products), len(problem.customers)
    decay, loss = products + len(routes), products + len(routes) + customers
    rows, limits = [], []

    def at_most(limit, *terms):
        rows.append(np.zeros(loss + customers))
        for column, value in terms:
            rows[-1][column] += value
        limits.append(limit)

    for group, sequence in enumerate(sequences):
        for place, j in enumerate(sequence):
            at_most(-problem.hours[group, j], (j, -1), *[(sequence[place - 1], 1)] * (place > 0))
    for r, route in enumerate(routes):
        sites = [0, *(m + 1 for m in route)]
        for m, driven in zip(route, problem.distance[sites[:-1], sites[1:]].cumsum(), strict=True):
            if problem.floor > -math.inf:
                at_most(math.log(problem.constant - problem.floor), (decay + m, 1))
            for j in problem.orders[m]:
                rate = problem.rate[j]
                at_most(0, (j, 1), (products + r, -1))
                at_most(
                    -rate * driven / problem.vehicle.speed,
                    (products + r, rate),
                    (j, -rate),
                    (decay + m, -1),
                )
    objective = np.arange(loss + customers) >= loss
    for _ in range(100):
        result = linprog(objective, rows, limits, options={"primal_feasibility_tolerance": 1e-10})
        if result.status == 2:
            return None
        true = np.exp(result.x[decay:loss])
        if true.sum() - result.fun < 1e-8 * true.sum():
            return problem.constant * customers - true.sum()
        for m, slope in enumerate(true):
            at_most(slope * (result.x[decay + m] - 1), (decay + m, slope), (loss + m, -1))
    raise AssertionError("the cutting planes did not converge")


@pytest.mark.parametrize("seed", range(60))
def test_the_timing_is_the_optimum_that_a_general_solver_finds(seed):
    problem = Problem.of(awkward_instance(seed, products=2 + seed % 6, customers=2 + seed % 7))
    problem, sequences, routes = random_plan(problem, random.Random(seed))
    expected = by_cutting_planes(problem, sequences, routes)
    if expected is None:
        with pytest.raises(PlanError, match="min_freshness"):
            timed(problem, sequences, routes, "full")
        return
    scored = timed(problem, sequences, routes, "full")
    assert scored.freshness == pytest.approx(expected, abs=2e-7, rel=2e-8)
    assert appraise(problem, sequences, routes, "full").best == pytest.approx(
        scored.freshness, abs=1e-8
    )
    starts = [
        scored.plan.finish[s[0]] - problem.hours[g, s[0]] for g, s in enumerate(sequences) if s
    ]
    assert min(starts) == pytest.approx(0, abs=1e-12)


def strained(seed, decay):
    """A random plan whose highest rate times its picking hours is `decay`. The seed chooses
    between one long pick and many."""
    rng = random.Random(seed)
    problem = Problem.of(awkward_instance(seed, products=2 + seed % 6, customers=1 + seed % 7))
    hours, rate = problem.hours.copy(), problem.rate.copy()
    if seed % 2:
        hours[:, 0] = decay / rate.max()
        rate[0] = rng.choice([rate[0], 1 / hours[0, 0]])
    else:
        hours *= decay / rate.max() / hours.max(axis=0).sum()
    return random_plan(replace(problem, hours=hours, rate=rate, floor=-math.inf), rng)


@pytest.mark.parametrize("decay", [1e-9, 1, 30, 100, 300, 1e4])
def test_the_timing_meets_its_bound_however_long_the_picks(decay):
    settled = 0
    for seed in range(300):
        problem, sequences, routes = strained(seed, decay)
        found = appraise(problem, sequences, routes, "full")
        if found.scored is None:
            assert -math.inf < found.best < -1e290  # It overflows, which is not infeasible.
            continue
        loss = 2 * len(problem.customers) - found.scored.freshness
        assert 0 <= found.best - found.scored.freshness < 2e-10 + loss * 1e-13 * (10 + decay)
        settled += 1
    assert settled > 80


@pytest.mark.parametrize("decay", [30, 300])
def test_with_long_picks_it_is_still_the_optimum_that_a_general_solver_finds(decay):
    compared = 0
    for seed in range(60):
        problem, sequences, routes = strained(seed, decay)
        scored = timed(problem, sequences, routes, "full")
        if scored.freshness > -100:  # The floor keeps the other solver's tangents finite.
            expected = by_cutting_planes(replace(problem, floor=-200), sequences, routes)
            assert scored.freshness == pytest.approx(expected, abs=2e-6)
            compared += 1
    assert compared > 10


def test_a_plan_is_called_infeasible_only_if_the_tests_own_search_finds_no_times():
    outcomes = []
    for seed in range(600):
        instance = awkward_instance(seed, products=2 + seed % 5, customers=2 + seed % 4)
        problem, sequences, routes = random_plan(Problem.of(instance), random.Random(seed))
        found = appraise(problem, sequences, routes, "full")
        feasible = Scorer(instance).earliest(sequences, routes) is not None
        assert (found.best > -math.inf) == (found.scored is not None) == feasible
        outcomes.append(feasible)
    assert 50 < sum(outcomes) < 550
