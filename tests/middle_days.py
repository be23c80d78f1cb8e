"""Working days past enumeration, on which the two exact methods are held to each other."""

import random
from unittest.mock import patch

from csa_milp import generate, solve
from csa_milp.bnb.search.picking_first import choice
from tests.brute_force import assert_honest, uncovered
from tests.days import assert_sound_day, random_day


def middle_day(seed):
    """Odd seeds are generated days, which have plans, and even ones random mixtures of rules."""
    rng = random.Random(f"middle day {seed}")
    size = {
        "groups": rng.randint(1, 3),
        "products": rng.randint(4, 5),
        "customers": rng.randint(5, 6),
    }
    if seed % 2:
        return generate(**size, seed=seed, day=True, further_rules=seed % 4 == 1)
    return random_day(seed // 2, **size)


def agreeing_day_fronts(seed, solver="highs", time_limit=None):
    """Solve one day by milp, by both branchings and by bound. No plan may beat a dual bound."""
    day, options = middle_day(seed), {"workers": 1, "time_limit": time_limit, "evaluations": 2000}
    fronts = [
        solve(day, method="milp", solver=solver, **options),
        solve(day, method="bound", **options),
    ]
    for picking_first in (False, True):
        with patch.object(choice, "waits_matter", return_value=picking_first):
            fronts.append(solve(day, method="bnb", **options))
    plans = [point for front in fronts for point in front.points]
    for front in fronts:
        assert_sound_day(day, front)
        assert_honest(front, plans)
        assert front.status not in ("complete", "infeasible") or not uncovered(plans, front.points)
    return fronts
