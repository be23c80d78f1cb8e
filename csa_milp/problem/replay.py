"""Replays a plan on many days at once, on each of which the picks and drives take other times.

docs/guides/simulate.md defines such a day. With every factor at 1 it is the day of `trips.py`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import CLOSES, END, OPENS, START, Flags
from csa_milp.problem.arithmetic import FILE_SLACK, LARGEST_DECAY
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Floats, Ints, Problem

PICKING_SPREAD, DRIVING_SPREAD, DAYS = 0.2, 0.15, 1000


class Factors(NamedTuple):
    """By how much each pick and each drive is longer than planned."""

    picking: Floats  # [product, day]
    driving: Callable[[Ints, Ints], Floats]  # [leg, day], from the sites that the legs join


class Replayed(NamedTuple):
    born: Floats  # [product, day], when it begins to age
    arrivals: Floats  # [customer, day]
    late: Flags  # [customer, day]
    overtime: Flags  # [day], of any group or vehicle


def lognormal(rng: np.random.Generator, spread: float, *shape: int) -> Floats:
    """With mean 1. The spread is the standard deviation of the logarithm."""
    return np.exp(spread * rng.standard_normal(shape) - spread**2 / 2)


def random_factors(
    problem: Problem, picking_spread: float, driving_spread: float, days: int, seed: int
) -> Factors:
    """All plans meet the same days, so that their difference is not one of luck.

    A plan drives to each customer once, and home from each at most once.
    """
    rng, sites = np.random.default_rng(seed), len(problem.customers) + 1
    picking = lognormal(rng, picking_spread, len(problem.products), days)
    drives = lognormal(rng, driving_spread, 2 * sites, days)
    return Factors(picking, lambda start, end: drives[np.where(end, end, sites + start)])


def replay(problem: Problem, plan: Plan, factors: Factors) -> Replayed:
    day, (finish, born, overtime) = problem.day, _picks(problem, plan, factors.picking)
    arrivals = np.empty((len(problem.customers), len(overtime)))

    def packed(stops: tuple[int, ...]) -> Floats:
        cargo = list({j for m in stops for j in problem.orders[m]})
        return np.asarray(finish[cargo].max(axis=0) + day.stay[0])

    for m in problem.collectors:
        arrivals[m] = np.maximum(packed((m,)), day.window[m, OPENS])
    for kind, vehicle in enumerate(problem.fleet):
        if routes := [r for r, own in zip(plan.routes, plan.kinds, strict=True) if own == kind]:
            routes.sort(key=len, reverse=True)
            leaves = np.maximum([packed(route) for route in routes], vehicle.shift[START])
            back = _drive(problem, kind, routes, leaves, factors, arrivals)
            overtime |= _is_past(back, vehicle.shift[END]).any(axis=0)
    return Replayed(born, arrivals, _is_past(arrivals, day.window[:, CLOSES, None]), overtime)


def total_freshness(problem: Problem, replayed: Replayed) -> Floats:
    """[day]"""
    decay = np.zeros(replayed.arrivals.shape)
    start, product = problem.flat_orders
    sizes = np.diff(start)
    for item in range(sizes.max()):
        orders = np.flatnonzero(sizes > item)
        own = product[start[orders] + item]
        aged = problem.rate[own, None] * (replayed.arrivals[orders] - replayed.born[own])
        decay[orders] = np.maximum(decay[orders], aged)
    largest = LARGEST_DECAY - math.log(max(1.0, problem.day.weight.sum()))
    return np.asarray(problem.no_loss - problem.day.weight @ np.exp(np.minimum(decay, largest)))


def _picks(problem: Problem, plan: Plan, factors: Floats) -> tuple[Floats, Floats, Flags]:
    """A pick starts when it was planned to, or as soon after that as its group is free."""
    day, overtime = problem.day, np.zeros(factors.shape[1], bool)
    finish = np.repeat(np.array(plan.finish)[:, None], len(overtime), axis=1)
    born = finish.copy()
    for group, sequence in enumerate(plan.sequences):
        free = np.full(len(overtime), -np.inf)
        for j in sequence:
            start = np.maximum(free, plan.finish[j] - problem.hours[group, j])
            finish[j] = start + problem.hours[group, j] * factors[j]
            born[j], free = (
                start if day.from_start else finish[j],
                finish[j] + day.changeover[group],
            )
            overtime |= _is_past(finish[j], day.shift[group, END])
    return finish, born, overtime


def _drive(
    problem: Problem,
    kind: int,
    routes: list[tuple[int, ...]],
    clock: Floats,
    factors: Factors,
    arrivals: Floats,
) -> Floats:
    """Run routes of one type side by side, the longest first. Fill in `arrivals`, and return when
    each is back."""
    day, here = problem.day, np.zeros(len(routes), np.int64)
    for place in range(len(routes[0])):
        stops = np.array([route[place] for route in routes if len(route) > place])
        start, on_the_way = here[: len(stops)], clock[: len(stops)]
        hours = problem.drive_hours(start, stops + 1, kind)[:, None]
        on_the_way += hours * factors.driving(start, stops + 1)
        arrivals[stops] = np.maximum(on_the_way, day.window[stops, OPENS, None])
        on_the_way[:], start[:] = arrivals[stops] + day.stay[stops + 1, None], stops + 1
    home = np.zeros_like(here)
    hours = problem.drive_hours(here, home, kind)[:, None]
    return np.asarray(clock + hours * factors.driving(here, home))


def _is_past(times: Floats, limit: Floats | float) -> Flags:
    """A plan from a file may miss a limit by its rounding."""
    return np.asarray(times > limit + FILE_SLACK)
