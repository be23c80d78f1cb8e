"""Closes the gaps in a crew's work, where that makes no order any less fresh."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from csa_milp.errors import PlanError
from csa_milp.kernels.arrays import OPENS
from csa_milp.problem.arithmetic import FRESHNESS_NOISE
from csa_milp.problem.front import Point
from csa_milp.problem.points import to_plan, to_point
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import score
from csa_milp.problem.trips import deliveries, leads

_WORTH_IT = 1 / 120  # hours; the sheets would not show less


def with_least_idling(problem: Problem, point: Point) -> Point:
    """Each crew starts as it did and ends as soon as it can. Its other picks stay as late as that
    allows. A pick may come sooner for as long as another crop is the least fresh in its orders."""
    plan, (start, product) = to_plan(problem, point), problem.flat_orders
    delivered, owner = deliveries(problem, plan), np.repeat(range(len(start) - 1), np.diff(start))
    rate, decay = problem.rate[product], np.array(delivered.decays)[owner]
    oldest = np.divide(decay, rate, np.full(len(rate), np.inf), where=rate > 0)
    soonest = np.full(len(problem.products), -np.inf)
    np.maximum.at(soonest, product, np.array(delivered.arrivals)[owner] - oldest)
    soonest, finish = soonest + leads(problem, plan), list(plan.finish)
    for g, picks in enumerate(plan.sequences):
        hours, pause = problem.hours[g].tolist(), problem.day.changeover.item(g)
        end = finish[picks[0]] if picks else 0.0
        for j in picks[1:]:
            end = max(max(end + pause, problem.day.pick_window[j, OPENS]) + hours[j], soonest[j])
        for j in reversed(picks) if picks and end < finish[picks[-1]] - _WORTH_IT else ():
            finish[j] = min(finish[j], float(end))
            end = finish[j] - hours[j] - pause
    if finish != list(plan.finish):
        with suppress(PlanError):
            scored = score(problem, replace(plan, finish=tuple(finish)), "full")
            if scored.freshness >= point.freshness - FRESHNESS_NOISE:
                return to_point(problem, scored, point.proven)
    return point
