import math
import random

import numpy as np
import pytest
from scipy.optimize import linprog

from csa_milp.errors import PlanError
from csa_milp.problem.problem import Problem
from csa_milp.problem.timing import appraise, timed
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
                    -rate * driven / problem.speed,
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
    assert appraise(problem, sequences, routes, "full").best == pytest.approx(scored.freshness, abs=1e-8)
    starts = [
        scored.plan.finish[s[0]] - problem.hours[g, s[0]] for g, s in enumerate(sequences) if s
    ]
    assert min(starts) == pytest.approx(0, abs=1e-12)
