"""A working day without its clock. A clock only removes timings, so this is a relaxation."""

from dataclasses import replace

import numpy as np

from csa_milp.kernels.arrays import OPENS, START
from csa_milp.problem.limits import dawn, horizon, pick_ends
from csa_milp.problem.problem import Problem
from csa_milp.problem.rules import CLOCK_RULES
from csa_milp.problem.timing.network import Timing, new_timing


def needs_day_plans(problem: Problem) -> bool:
    """Otherwise the bounds and the timing without a clock are exact for a whole plan."""
    return problem.clocked or len(problem.fleet) > 1


def unclocked(problem: Problem) -> Problem:
    """The problem whose waits the bounds count. A pick takes its changeover too, and one that fits
    no shift counts as the slowest that does. A product in store never gets a group."""
    if not problem.clocked:
        return problem
    able, hours = np.isfinite(pick_ends(problem)), problem.hours + problem.day.changeover[:, None]
    stand_in = np.where(able, hours, 0.0).max(axis=0)
    return replace(
        problem,
        hours=np.where(able, hours, stand_in),
        rules=problem.rules - CLOCK_RULES,
    )


def unclocked_timing(relaxed: Problem) -> Timing:
    """A product in store finishes whenever it suits, as any product with no group does."""
    timing = new_timing(relaxed, len(relaxed.customers))
    free = timing.schedule._replace(in_store=np.zeros(len(relaxed.products), bool))
    return timing._replace(schedule=free)


def latest_handover(problem: Problem) -> float:
    """At its best times, no plan hands an order over later, even on the slow day."""
    slow, kinds = problem.slow_day or problem, range(len(problem.fleet))
    legs = np.max([slow.leg_hours(kind) for kind in kinds], axis=0)
    sites = [0, *(m + 1 for m in problem.driven)]
    drive = max(legs[np.ix_(sites, sites[1:])].max(axis=0).sum(), problem.day.stay[0])
    starts = (vehicle.shift[START] for vehicle in problem.fleet)
    return float(max(slow_horizon(problem), *starts, *problem.day.window[:, OPENS]) + drive)


def slow_horizon(problem: Problem) -> float:
    """As `horizon`, on the slow day."""
    picks = np.where(np.isfinite(pick_ends(problem)), problem.hours, 0.0).max(axis=0)
    return horizon(problem) + problem.day.slow_picking * float(picks.sum())


def largest_hour(problem: Problem) -> float:
    """No time of a plan at its best times lies farther from hour 0."""
    return max(abs(dawn(problem)), abs(latest_handover(problem)))
