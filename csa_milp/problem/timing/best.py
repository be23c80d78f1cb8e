"""Times a plan as well as its space allows, and says what any timing of it could reach."""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from csa_milp.errors import PlanError
from csa_milp.kernels.rounding import rounding_error
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, LARGEST_DECAY
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.sample import sample_problem
from csa_milp.problem.scoring import Scored, costs, score_trips
from csa_milp.problem.spaces import Space
from csa_milp.problem.timing.cancelling import CancelCheck, never, until_cancelled
from csa_milp.problem.timing.clock_timing import best_clock_timing
from csa_milp.problem.timing.solver import Timing, best_timing, new_timing
from csa_milp.problem.trips import Trip, deliver, earliest_finish, trips
from csa_milp.problem.violations import check_whole, route_violations, violations


class Appraisal(NamedTuple):
    """What is known of sequences and routes, however they are timed.

    Only `best` may rule them out. That `scored` is None may mean "could not compute".
    """

    cost: float
    best: float  # no timing is fresher; -inf proves that none is feasible
    scored: Scored | None  # the best timing found


def timed(
    problem: Problem,
    sequences: Lists,
    routes: Lists,
    space: Space,
    types: tuple[int, ...] = (),
    cancelled: CancelCheck = never,
) -> Scored:
    """Time a plan as well as the space allows, or as was done until cancelled, and score it.

    Raises `PlanError` if no timing is found. That is no proof; `appraise` gives one.
    """
    check_whole(problem, sequences, routes, types)
    own = trips(problem, routes, types)
    plan, _ = _best_plan(problem, Plan(sequences, (), routes, types), own, space, cancelled)
    return score_trips(problem, plan, own, space)


def appraise(
    problem: Problem, sequences: Lists, routes: Lists, space: Space, types: tuple[int, ...] = ()
) -> Appraisal:
    try:
        check_whole(problem, sequences, routes, types)
        for violation in route_violations(problem, routes, types, space):
            raise PlanError(violation)
        own = trips(problem, routes, types)
        plan, loss = _best_plan(problem, Plan(sequences, (), routes, types), own, space)
    except PlanError:
        return Appraisal(math.inf, -math.inf, None)
    best = problem.freshness_within(_least_loss(problem, plan, own) if loss is None else loss)
    try:
        scored = score_trips(problem, plan, own, space)
    except PlanError:
        return Appraisal(costs(problem, sequences, routes, types).total, best, None)
    return Appraisal(scored.cost, best, scored)


def _best_plan(
    problem: Problem, untimed: Plan, own: list[Trip], space: Space, cancelled: CancelCheck = never
) -> tuple[Plan, float | None]:
    """Also return a bound on the loss, if there are times to choose.

    Raises `PlanError` only for what is certainly infeasible.
    """
    sequences = untimed.sequences
    if space != "full":
        return replace(untimed, finish=earliest_finish(problem, sequences)), None
    if problem.clocked:
        finish, loss = best_clock_timing(problem, sequences, own, cancelled)
    else:
        timing = _load_timing(problem, sequences, own)
        kernel = partial(best_timing, timing, len(own), math.inf)
        loss = until_cancelled(kernel, timing.newton, cancelled)[1]
        finish = _tidied(timing, problem, sequences, own) if loss < math.inf else ()
    if loss == math.inf:
        raise PlanError(_why_untimed(problem, untimed, own))
    return replace(untimed, finish=finish), loss


def _why_untimed(problem: Problem, plan: Plan, own: list[Trip]) -> str:
    """Only min_freshness can be the worse for picking as early as possible."""
    early, lenient = earliest_finish(problem, plan.sequences), replace(problem, floor=-math.inf)
    plan = replace(plan, finish=early)
    broken = violations(lenient, plan, deliver(problem, plan, own), "full", ARITHMETIC_SLACK)
    return next(broken, "no timing of these sequences and routes meets min_freshness")


def _least_loss(problem: Problem, plan: Plan, own: list[Trip]) -> float:
    """The loss of a timed plan, less what rounding may have added; inf if it breaks the floor."""
    decays = deliver(problem, plan, own).decays
    highest = min(max(decays), LARGEST_DECAY)
    error = rounding_error(problem.roundoff, highest, float(problem.rate.max()), max(plan.finish))
    if highest - error > problem.max_decay:
        return math.inf
    return math.fsum(math.exp(min(decay, highest) - error) for decay in decays)


def _tidied(
    timing: Timing, problem: Problem, sequences: Lists, own: list[Trip]
) -> tuple[float, ...]:
    """The optimum is rarely unique. Settle on the one that reads best: each pick as late as its
    vehicles allow, and no moment when every group idles. Neither step ages a product."""
    finish, hours = timing.finish.tolist(), timing.schedule.hours.tolist()
    due, orders = [math.inf] * len(finish), problem.orders
    for trip in own:
        cargo = [j for m in trip.stops for j in orders[m]]
        departure = max(map(finish.__getitem__, cargo))
        for j in cargo:
            if departure < due[j]:
                due[j] = departure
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
    return tuple(finish)


def compile_kernels() -> None:
    timed(sample_problem(), ((0,),), ((0,),), "full")


def _load_timing(problem: Problem, sequences: Lists, own: list[Trip]) -> Timing:
    timing = new_timing(problem, len(own))
    schedule = timing.schedule
    for group, sequence in enumerate(sequences):
        for before, j in pairwise((-1, *sequence)):
            schedule.hours[j], schedule.previous[j] = problem.hours.item(group, j), before
    stops = [m for trip in own for m in trip.stops]
    schedule.vehicle[stops] = [number for number, trip in enumerate(own) for _ in trip.stops]
    schedule.offset[stops] = [offset for trip in own for offset in trip.offset[:-1]]
    return timing
