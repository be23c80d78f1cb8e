"""Chooses among equally fresh timings the one that reads best. The optimum is rarely unique."""

import math
from itertools import pairwise

import numpy as np

from csa_milp.kernels.compiled import inner, kernel
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK
from csa_milp.problem.plan import Lists
from csa_milp.problem.problem import Problem
from csa_milp.problem.timing.loading import LoadedPlan
from csa_milp.problem.timing.network import (
    Limits,
    Scale,
    Timing,
    delay,
    earliest_times,
    hasten,
    lenient_limits,
    order_decay,
    pose_gaps,
    scale_of,
)
from csa_milp.problem.trips import Trip


def tidy_finish(
    problem: Problem, solved: LoadedPlan, sequences: Lists, own: list[Trip]
) -> tuple[float, ...]:
    """Each pick finishes as late as its vehicles allow. Under a clock, the vehicles leave as early
    as they can without ageing a product. Without one, there is no moment when every group idles."""
    timing, day = solved.timing, problem.day
    finish = timing.times[: len(problem.products)]
    if not problem.clocked:
        return _without_idling(
            problem, finish.tolist(), timing.schedule.hours.tolist(), sequences, own
        )
    tidy_on_clock(timing, solved.stretches, solved.overdue)
    return tuple(np.where(day.in_store, day.picked_at, finish + solved.base).tolist())


def _without_idling(
    problem: Problem, finish: list[float], hours: list[float], sequences: Lists, own: list[Trip]
) -> tuple[float, ...]:
    due, orders = [math.inf] * len(finish), problem.orders
    for trip in own:
        cargo = [j for m in trip.stops for j in orders[m]]
        departure = max([finish[j] for j in cargo])
        for j in cargo:
            if departure < due[j]:
                due[j] = departure
    for sequence in sequences:
        latest = math.inf
        for j in reversed(sequence):
            finish[j] = due[j] if due[j] < latest else latest
            latest = finish[j] - hours[j]
    starts = sorted([(finish[j] - hours[j], j) for j in range(len(finish))])
    idle = busy_until = starts[0][0]
    for start, j in starts:
        if start > busy_until:
            idle += start - busy_until
        if finish[j] > busy_until:
            busy_until = finish[j]
        finish[j] = start - idle + hours[j]
    for sequence in sequences:  # Rounding may have left two picks overlapping by a hair.
        for before, j in pairwise(sequence):
            finish[j] = max(finish[j], finish[before] + hours[j])
    return tuple(finish)


@inner
def _strictest_limits(t: Timing, scale: Scale, overdue: float) -> tuple[Limits, int]:
    """Pose the strictest limits that any times keep, and return them and the number of rows."""
    lenient = lenient_limits(t, scale)
    exact = Limits(0.0, 0.0, t.max_decay - ARITHMETIC_SLACK * math.exp(-t.max_decay))
    halfway = Limits(lenient.late / 2, 0.0, (exact.ceiling + t.max_decay) / 2)
    for limits in (exact, halfway, lenient):
        gaps = pose_gaps(t, scale, limits)
        if overdue <= limits.late and earliest_times(t.rows, gaps, t.trial, scale.origin):
            break
    return limits, gaps


@kernel
def tidy_on_clock(t: Timing, stretches: int, overdue: float) -> None:
    """The solver's times keep only the lenient limits, so they move inside the strictest first."""
    scale = scale_of(t, stretches)
    origin, (limits, gaps) = scale.origin, _strictest_limits(t, scale, overdue)
    hasten(t.rows, gaps, t.times, origin)
    delay(t.rows, gaps, t.times, origin)
    rounding = 2 * lenient_limits(t, scale).ease * scale.rate
    for m in range(len(t.ceiling)):
        t.ceiling[m] = order_decay(t.schedule, m, t.times) + rounding
    sooner = earliest_times(t.rows, pose_gaps(t, scale, limits), t.trial, origin)
    for time in range(origin):
        if time < len(t.schedule.hours):
            t.times[time] = math.inf
        elif sooner:
            t.times[time] = t.trial[time]
    t.ceiling[:] = math.inf
    hasten(t.rows, pose_gaps(t, scale, limits), t.times, origin)
