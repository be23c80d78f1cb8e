"""The range of numbers in which the solver's word is taken. docs/methods/milp.md states it."""

import math
from dataclasses import replace

import numpy as np

from csa_milp.errors import InputError
from csa_milp.milp.time_bounds import TimeBounds, longest_legs
from csa_milp.problem.limits import quickest_arrivals
from csa_milp.problem.problem import Floats, Problem

# A big-M this many times the usual hours drowns them in the solver's tolerances, and its
# "proofs" were seen to be false from about 1e9.
WIDEST_RANGE = 1e5

# The tangents for a loss are as steep as it is large. A wrong optimum is known at 2.8e6.
MOST_LOSS = 1e4

# A decay is a rate times a difference of times, so the solver's errors in it grow with the rate
# times the longest time. False dual bounds were seen from 1,457, and failed solves from 118.
MOST_DECAY = 100.0

_CLOCK_SHARE = 0.1  # With a clock, the unit of time goes by at least this share of the day.

TRUSTED_SHARE = 2e-8  # of the loss: the solver's bound is never taken to be closer than this


def usual_hours(problem: Problem) -> float:
    """The scale of a good plan's times: the quickest picks, and the drive to the farthest site."""
    hours = float(problem.hours.min(axis=0).sum() + quickest_arrivals(problem).max())
    return hours or 1 / float(problem.rate.max() or 1.0)


def time_unit(problem: Problem) -> float:
    """The hours that the solver sees as 1."""
    waits = _CLOCK_SHARE * _whole_day(problem) if problem.clocked else 0.0
    return max(usual_hours(shorten(problem)), waits) / 10


def _whole_day(problem: Problem) -> float:
    time_bounds = TimeBounds.of(problem)
    return time_bounds.slow_latest - time_bounds.dawn


def day_objection(problem: Problem) -> str | None:
    """Say why no sweep of a working day could be trusted, if none could."""
    if not problem.has_day_rules:
        return None
    hours, rate, weight = _whole_day(problem), float(problem.rate.max()), problem.day.weight.sum()
    if weight >= MOST_LOSS:
        return (
            f"weight: the weights add up to {weight:.6g}, and from {MOST_LOSS:g} a MILP solver's"
            f" proofs cannot be trusted; scale them down, or use --method bnb or mopga-plus"
        )
    if hours * rate > MOST_DECAY:  # The argument for `shorten` moves times, which may be fixed.
        return (
            f"decay_rate: {rate:.3g} times the {hours:.3g} hours that this working day can span is"
            f" past {MOST_DECAY:g}, where a MILP solver's proofs cannot be trusted; check the"
            f" units, give the groups and vehicles shifts, or use --method bnb or mopga-plus"
        )
    return clock_objection(problem)


def clock_objection(problem: Problem) -> str | None:
    if not problem.clocked:
        return None
    return range_objection(problem, "shift, window or hours_per_unit", _whole_day(problem))


def shorten(problem: Problem) -> Problem:
    """Cut the longest picks and legs until neither the horizon nor any route passes `MOST_DECAY`.

    Only the times of the result mean anything, and not the cost of its distances.
    """
    if problem.has_day_rules:
        return problem
    hours = MOST_DECAY / float(problem.rate.max())
    pick = _level(problem.hours.max(axis=0), hours)
    leg = _level(longest_legs(problem, problem.distance), hours * problem.vehicle.speed)
    return replace(
        problem, hours=np.minimum(problem.hours, pick), distance=np.minimum(problem.distance, leg)
    )


def _level(values: Floats, total: float) -> float:
    """The height at which to cut the values, so that they add up to this or less."""
    if values.sum() <= total:
        return math.inf
    spare = total - np.append(0.0, np.sort(values)[:-1].cumsum())
    return float((spare / np.arange(len(values), 0, -1)).max())


def range_objection(problem: Problem, field: str, big_m: float) -> str | None:
    if (ratio := big_m / usual_hours(problem)) <= WIDEST_RANGE:
        return None
    return (
        f"{field}: the largest values take {ratio:.2g} times as long as a usual day, and past"
        f" {WIDEST_RANGE:g} a MILP solver's proofs cannot be trusted; lower them, or solve"
        f" with bnb or mopga-plus"
    )


def refuse(objection: str | None) -> None:
    if objection:
        raise InputError(objection)
