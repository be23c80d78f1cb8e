"""How likely a plan is to be on time, by the simulated days of `csa simulate` at its defaults."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from csa_milp.problem.instance import Instance
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.replay import DAYS, DRIVING_SPREAD, PICKING_SPREAD, random_factors, replay

_TIGHT = 0.1  # A stop is tight if it is late on this share of the days.
_MOST_STOPS = 200_000  # over all days; a large day gets fewer, to keep its page quick
_FEWEST_DAYS = 100


class Chances(NamedTuple):
    on_time: float  # the share of days on which no hand-over is late
    tight: list[int]  # customers, the most often late first


def chances_on(instance: Instance, problem: Problem) -> Callable[[Plan], Chances | None]:
    """A day with no window has no chance of being late."""
    if not any(customer.window for customer in instance.customers):
        return lambda _: None
    days = min(DAYS, max(_FEWEST_DAYS, _MOST_STOPS // len(problem.customers)))
    factors = random_factors(problem, PICKING_SPREAD, DRIVING_SPREAD, days, seed=0)

    def chances(plan: Plan) -> Chances:
        late = replay(problem, plan, factors).late
        shares = late.mean(axis=1)
        tight = np.argsort(-shares, kind="stable")[: (shares >= _TIGHT).sum()]
        return Chances(float(np.mean(~late.any(axis=0))), tight.tolist())

    return chances
