"""The plan that comes nearest to keeping the rules, for a caller that will then ease them."""

import time
from collections.abc import Sequence
from dataclasses import replace

from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.trips import earliest_finish
from csa_milp.searches import Budget, PlusSearch, Solution
from csa_milp.solving.options import usable_cores
from csa_milp.solving.plus_method import new_engine

_LOAD_WEIGHT = 1000  # times its usual one: a van can be late, but it cannot hold more than it does


def best_attempt(
    problem: Problem, starts: Sequence[Plan], seconds: float, seed: int, clock_weight: float = 1.0
) -> Plan:
    """Search with mopga-plus until a plan is feasible, or the time is up.

    With a high `clock_weight` it would rather put a stop on the wrong vehicle than be late. The
    plan has every pick as early as it can be, which is best for the clock.
    """
    engine = new_engine(problem, "full")
    limits = engine.data.limits
    limits = limits._replace(
        capacity=limits.capacity / _LOAD_WEIGHT, per_hour_late=limits.per_hour_late * clock_weight
    )
    engine.data = engine.data._replace(limits=limits)
    plus = PlusSearch(engine, seed)
    fitting = [p for p in starts if max(map(len, p.routes), default=0) <= engine.data.rows.longest]
    plus.add([Solution(plan.sequences, plan.routes, plan.finish, plan.types) for plan in fitting])
    end = time.monotonic() + seconds

    def remaining() -> float:
        return 0.0 if plus.archive.plans else max(0.0, end - time.monotonic())

    if remaining():
        plus.run(Budget(None, remaining, lambda _: None), usable_cores())
    best = plus.best()
    plan = Plan(best.sequences, earliest_finish(problem, best.sequences), best.routes)
    return replace(plan, types=best.types or plan.kinds) if problem.listed_fleet else plan
