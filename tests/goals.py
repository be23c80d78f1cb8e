"""Holds the answer to a budget, or to a standard of freshness, to enumeration."""

import random

from csa_milp import solve
from csa_milp.milp.trusted_range import MOST_LOSS
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.spaces import SPACES
from tests.brute_force import assert_honest, every_plan
from tests.days import every_day_plan, random_day
from tests.support import awkward_instance


def assert_answers(front, plans, max_cost=None, min_total_freshness=None):
    assert_honest(front, plans)
    assert front.stopped_by in (None, "answered"), front.notes
    if max_cost is not None:
        meeting = [plan for plan in plans if plan.cost <= max_cost * (1 + 1e-11)]
    else:
        meeting = [plan for plan in plans if plan.freshness >= min_total_freshness - 4e-8]
    assert len(front.points) == bool(meeting)
    for point in front.points:
        assert point.proven
        if max_cost is not None:
            assert point.cost <= max_cost * (1 + 1e-11)
            assert point.freshness >= max(plan.freshness for plan in meeting) - 1e-5
        else:
            assert point.freshness >= min_total_freshness - 4e-8
            assert point.cost <= min(plan.cost for plan in meeting) * (1 + 5e-6)


def checked_answers(seed, method, solver="highs"):
    """Limits lie on a point of the front, a hair beside it, or far off. Odd seeds are days."""
    rng, space = random.Random(seed), "full" if seed % 2 else SPACES[seed // 2 % 3]
    instance = random_day(seed // 2) if seed % 2 else awkward_instance(seed // 2)
    plans = every_day_plan(seed // 2) if seed % 2 else every_plan(seed // 2, space)
    points, fronts = [(p.cost, p.freshness) for p in nondominated(plans)] or [(100, 0)], []
    # milp claims nothing past the loss that it trusts its solver with.
    too_stale = 2 * sum(own.weight for own in instance.customers) - points[0][1] > MOST_LOSS
    for shift in (0, rng.choice([-1e-7, 1e-7, -3e-6, 3e-6]), rng.choice([-0.1, -1e-3, 1e-3, 0.1])):
        cost, freshness = rng.choice(points)
        for goal in {"max_cost": cost * (1 + shift)}, {"min_total_freshness": freshness + shift}:
            options = {"warm_start": rng.random() < 0.5, "evaluations": 300, "workers": 1}
            fronts.append(
                solve(instance, method=method, space=space, solver=solver, **options, **goal)
            )
            if method == "milp" and too_stale and fronts[-1].stopped_by == "precision":
                assert_honest(fronts[-1], plans)
                assert not any(point.proven for point in fronts[-1].points)
            else:
                assert_answers(fronts[-1], plans, **goal)
    return fronts
