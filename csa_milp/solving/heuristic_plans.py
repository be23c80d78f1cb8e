"""Hands a problem to the heuristics, and times and re-scores what they return."""

from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np

from csa_milp.errors import PlanError
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, CLOCK_SLACK, LARGEST_DECAY
from csa_milp.problem.day import Vehicle
from csa_milp.problem.limits import dawn, horizon
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored, score
from csa_milp.problem.spaces import Space
from csa_milp.problem.timing.best import timed
from csa_milp.problem.timing.cancelling import CancelCheck, never
from csa_milp.searches import Farm, Rules, Solution

# A draft holds so many stops in all, which take about 0.1 s to score and write.
_DRAFT_STOPS, _FEWEST_DRAFTED, _MOST_DRAFTED = 15_000, 10, 300


def draft_size(problem: Problem) -> int:
    """How many plans to save of a search that is still running."""
    return max(_FEWEST_DRAFTED, min(_MOST_DRAFTED, _DRAFT_STOPS // len(problem.customers)))


def to_farm(problem: Problem) -> Farm:
    """Under the rules of a working day its vehicle is only a typical one, with the most room."""
    (start, product), vehicle = problem.flat_orders, max(problem.fleet, key=lambda v: v.capacity)
    shared = {name: getattr(problem, name) for name in Farm._fields if hasattr(problem, name)}
    shared["max_decay"] = min(problem.max_decay, LARGEST_DECAY)
    pace = 1 / vehicle.speed
    if problem.day.drive is not None and problem.distance.any():
        pace = float(problem.day.drive.sum() / problem.distance.sum())
    return Farm(
        order_start=start,
        order_product=product,
        pace=pace,
        fixed_cost=vehicle.fixed_cost,
        cost_per_distance=vehicle.cost_per_distance + vehicle.cost_per_hour * pace,
        **shared,
    )


def to_rules(problem: Problem) -> Rules:
    day, first, last = problem.day, dawn(problem), horizon(problem)
    fleet = dict(zip(Vehicle._fields, map(np.array, zip(*problem.fleet, strict=True)), strict=True))
    shared = {name: getattr(day, name) for name in Rules._fields if hasattr(day, name)}
    shared |= {name: fleet[name] for name in Rules._fields if name in fleet.keys() - {"shift"}}
    shared["drive"] = problem.distance if day.drive is None else day.drive
    return Rules(
        pace=1 / fleet["speed"] if day.drive is None else np.ones(len(problem.fleet)),
        vehicle_shift=fleet["shift"],
        dawn=first,
        horizon=last,
        grace=max(ARITHMETIC_SLACK, CLOCK_SLACK * max(abs(first), abs(last))) / 2,
        **shared,
    )


def rescored(
    problem: Problem,
    plans: Iterable[Solution | Plan],
    space: Space,
    allows: Callable[[Plan], bool] | None = None,
    cancelled: CancelCheck = never,
) -> list[Scored]:
    """Give each plan its best timing, and return the front of those that can be scored."""
    feasible = filter(None, (retimed(problem, plan, space, cancelled) for plan in plans))
    return nondominated(own for own in feasible if allows is None or allows(own.plan))


def retimed(
    problem: Problem, plan: Solution | Plan, space: Space, cancelled: CancelCheck
) -> Scored | None:
    """Give a plan its best timing. Once cancelled, the times that it came with will do."""

    def as_it_came() -> Scored | None:
        if plan.finish and cancelled():
            with suppress(PlanError):
                as_given = Plan(plan.sequences, plan.finish, plan.routes, plan.types)
                return score(problem, as_given, space)
        return None

    if kept := as_it_came():
        return kept
    try:
        found = timed(problem, plan.sequences, plan.routes, space, plan.types, cancelled)
    except PlanError:
        return as_it_came()
    return max(found, as_it_came() or found, key=lambda own: own.freshness)
