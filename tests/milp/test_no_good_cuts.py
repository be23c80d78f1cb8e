import math

import numpy as np

from csa_milp.milp.no_good_cuts import NoGoodCuts
from csa_milp.problem.timing.best import Appraisal


def test_a_solution_is_priced_out_only_under_a_cap_that_it_cannot_meet():
    excluded, solution = NoGoodCuts(), np.array([1.0, 0.0, 1.0])
    assert excluded.price_out([0, 2], 500.0)
    assert excluded.rows(499.999) == [(-math.inf, {0: 1.0, 2: 1.0}, 1.0)]
    assert excluded.rows(500.0) == []
    assert (excluded.admit(solution, 499.999), excluded.admit(solution, 500.0)) == (False, True)


def test_a_plan_that_is_cut_off_still_bounds_every_dual_bound_at_its_cost_or_more():
    excluded = NoGoodCuts()
    assert excluded.exclude([0], Appraisal(500.0, 1.5, None))
    assert excluded.exclude([1], Appraisal(400.0, -math.inf, None))  # proven infeasible
    assert not excluded.exclude([0], Appraisal(500.0, 1.5, None))
    assert (excluded.best_within(499.0), excluded.best_within(500.0)) == (-math.inf, 1.5)
    assert excluded.least_cost() == 500.0
