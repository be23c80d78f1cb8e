"""An order's loss in three parts: what no plan avoids, the road, and the wait at the farm."""

from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import OPENS, START
from csa_milp.problem.arithmetic import FILE_SLACK, LARGEST_DECAY
from csa_milp.problem.limits import latest_finishes, least_decays, least_leads, quickest_arrivals
from csa_milp.problem.problem import Floats, Problem

STEEPEST = 50.0  # the decay past which slopes stop growing, so that priced losses stay finite
_NEAR_TOP = 0.9  # of an order's top rate; a slower product would cost the road more than it adds
_USUAL_AGE = 1.3  # times the least; if the clock forces more decay than this gives, that counts


class Losses(NamedTuple):
    """Order m loses `least[m]`, and `slope[m]` for each hour that it arrives after `quickest[m]`.
    Those hold for each of its `key` products, and waiting at the farm adds to them.

    Only products that are picked and age are `counted`. An order with none has no slope and no
    `rate`, and nor has one whose least loss is set by the clock.
    """

    least: Floats
    quickest: Floats
    held: Floats  # hours from the last finish of its counted products; `quickest`, or a window's
    idle: Floats  # [type, order], hours from that finish until such a vehicle can be loaded
    age: Floats  # the least of a counted product: `quickest`, and any ageing during its pick
    unwaited: Floats  # its least decay
    slope: Floats
    counted: list[tuple[int, ...]]
    key: list[tuple[int, ...]]
    rate: Floats  # the lowest of its key products
    top: Floats  # the highest
    weight: Floats


def split_losses(problem: Problem) -> Losses:
    rates, day, quickest = problem.rate, problem.day, quickest_arrivals(problem)
    ageing, leads = (rates > 0) & ~day.in_store, least_leads(problem)
    counted = [tuple(j for j in order if ageing[j]) for order in problem.orders]
    age = quickest + [min(leads[list(own)], default=0.0) for own in counted]
    forced = least_decays(problem) if problem.clocked else np.zeros(len(age))
    tops = np.array([rates[list(own)].max(initial=0.0) for own in counted])
    key = [
        tuple(j for j in own if rates[j] >= _NEAR_TOP * top)
        for own, top in zip(counted, tops, strict=True)
    ]
    rate = np.array([min(rates[list(own)], default=0.0) for own in key])
    rate[forced > _USUAL_AGE * tops * age] = 0.0
    decay = np.minimum(
        np.where(rate > 0, rate * age, forced), LARGEST_DECAY - np.log(day.weight.max()).clip(0)
    )
    slope = day.weight * rate * np.exp(np.minimum(decay, STEEPEST))
    picked = _picked_by(problem, counted)
    held = np.where(rate > 0, quickest, np.maximum(quickest, _after(picked, day.window[:, OPENS])))
    loaded = np.array([[vehicle.shift[START] - day.stay[0]] for vehicle in problem.fleet])
    times = quickest, held, _after(picked, loaded), age, np.where(rate > 0, tops * age, forced)
    return Losses(day.weight * np.exp(decay), *times, slope, counted, key, rate, tops, day.weight)


def _picked_by(problem: Problem, counted: list[tuple[int, ...]]) -> Floats:
    """[order]: no plan finishes one of these products later."""
    latest = latest_finishes(problem).max(axis=0)
    return np.array([max(latest[list(own)], default=np.inf) for own in counted])


def _after(sooner: Floats, later: Floats) -> Floats:
    """The hours between, less what a plan may miss a limit by. It is 0 if either is unknown."""
    with np.errstate(invalid="ignore"):
        hours = later - sooner - FILE_SLACK * (1 + abs(sooner) + abs(later))
    return np.where(hours > 0, hours, 0.0)
