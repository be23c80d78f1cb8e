"""The best finish times for fixed picking sequences and routes."""

import math
from itertools import pairwise
from typing import NamedTuple

from csa_milp.errors import PlanError
from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.earliest_times import blur
from csa_milp.problem.generator import generate_instance
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import (
    Scored,
    check_each_once,
    check_routes,
    costs,
    deliveries,
    score,
)
from csa_milp.problem.spaces import Space
from csa_milp.problem.timing_kernel import Timing, best_timing, new_timing


class Appraisal(NamedTuple):
    """What is known of sequences and routes, however they are timed.

    Only `best` may rule them out. That `scored` is None may mean "could not compute".
    """

    cost: float
    best: float  # no timing is fresher; -inf proves that none is feasible
    scored: Scored | None  # the best timing found


def timed(problem: Problem, sequences: Lists, routes: Lists, space: Space) -> Scored:
    """Time a plan as well as the space allows, and score it.

    Raises `PlanError` if no timing is found. That is no proof; `appraise` gives one.
    """
    return score(problem, _best_plan(problem, sequences, routes, space)[0], space)


def appraise(problem: Problem, sequences: Lists, routes: Lists, space: Space) -> Appraisal:
    try:
        check_routes(problem, routes, space)
        plan, loss = _best_plan(problem, sequences, routes, space)
    except PlanError:
        return Appraisal(math.inf, -math.inf, None)
    best = problem.freshness_within(_least_loss(problem, plan) if loss is None else loss)
    try:
        scored = score(problem, plan, space)
    except PlanError:
        return Appraisal(costs(problem, sequences, routes)[0], best, None)
    return Appraisal(scored.cost, best, scored)


def _best_plan(
    problem: Problem, sequences: Lists, routes: Lists, space: Space
) -> tuple[Plan, float | None]:
    """Also return a bound on the loss, if there are times to choose.

    Raises `PlanError` only for what is certainly infeasible.
    """
    check_each_once(sequences, problem.products, "picked")
    check_each_once(routes, problem.customers, "served")
    if space != "full" or not all(routes):
        return Plan(sequences, tuple(_unbroken_finish(problem, sequences)), routes), None
    timing = load_timing(problem, sequences, routes)
    loss = best_timing(timing, len(routes), math.inf)[1]
    if loss == math.inf:
        raise PlanError("no timing of these sequences and routes meets min_freshness")
    return Plan(sequences, tuple(_tidied(timing, problem, sequences, routes)), routes), loss


def _least_loss(problem: Problem, plan: Plan) -> float:
    """The loss of a timed plan, less what rounding may have added; inf if it breaks the floor."""
    decays = deliveries(problem, plan).decays
    highest = min(max(decays), LARGEST_DECAY)
    error = blur(problem.roundoff, highest, float(problem.rate.max()), max(plan.finish))
    if highest - error > problem.max_decay:
        return math.inf
    return math.fsum(math.exp(min(decay, highest) - error) for decay in decays)


def _unbroken_finish(problem: Problem, sequences: Lists) -> list[float]:
    finish = [0.0] * len(problem.products)
    for group, sequence in enumerate(sequences):
        clock = 0.0
        for j in sequence:
            finish[j] = clock = clock + problem.hours.item(group, j)
    return finish


def _tidied(timing: Timing, problem: Problem, sequences: Lists, routes: Lists) -> list[float]:
    """The optimum is rarely unique. Settle on the one that reads best: each pick as late as its
    vehicles allow, and no moment when every group idles. Neither step ages a product."""
    finish, hours = timing.finish.tolist(), timing.schedule.hours.tolist()
    due = [math.inf] * len(finish)
    for route in routes:
        cargo = {j for m in route for j in problem.orders[m]}
        departure = max(finish[j] for j in cargo)
        for j in cargo:
            due[j] = min(due[j], departure)
    for sequence in sequences:
        latest = math.inf
        for j in reversed(sequence):
            finish[j] = min(due[j], latest)
            latest = finish[j] - hours[j]
    idle, busy_until = 0.0, None
    for start, j in sorted((finish[j] - hours[j], j) for j in range(len(finish))):
        idle += start if busy_until is None else max(0.0, start - busy_until)
        busy_until = finish[j] if busy_until is None else max(busy_until, finish[j])
        finish[j] = start - idle + hours[j]
    for sequence in sequences:  # Rounding may have left two picks overlapping by a hair.
        for before, j in pairwise(sequence):
            finish[j] = max(finish[j], finish[before] + hours[j])
    return list(finish)


def compile_kernels() -> None:
    timed(Problem.of(generate_instance(1, 1, 1, seed=0)), ((0,),), ((0,),), "full")


def load_timing(problem: Problem, sequences: Lists, routes: Lists) -> Timing:
    timing = new_timing(problem, len(routes))
    schedule = timing.schedule
    for group, sequence in enumerate(sequences):
        for before, j in pairwise((-1, *sequence)):
            schedule.hours[j], schedule.previous[j] = problem.hours.item(group, j), before
    for number, route in enumerate(routes):
        for m, offset in zip(route, problem.offsets(route), strict=False):
            schedule.vehicle[m], schedule.offset[m] = number, offset
    return timing
