"""An order's loss in three parts: what no plan avoids, the road, and the wait at the farm."""

from typing import NamedTuple

import numpy as np

from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.limits import least_decays, least_leads, quickest_arrivals
from csa_milp.problem.problem import Floats, Problem

STEEPEST = 50.0  # the decay past which slopes stop growing, so that priced losses stay finite
_NEAR_TOP = 0.9  # of an order's top rate; a slower product would cost the road more than it adds
_USUAL_AGE = 1.3  # times the least; if the clock forces more decay than this gives, that counts


class Losses(NamedTuple):
    """Order m loses `least[m]`, and `slope[m]` for each hour that it arrives after `quickest[m]`.
    Those hold for each of its `key` products, and waiting at the farm adds to them.

    Only products that are picked and age are `counted`. An order with none has no slope.
    """

    least: Floats
    quickest: Floats
    age: Floats  # the least of a counted product: `quickest`, and any ageing during its pick
    slope: Floats
    counted: list[tuple[int, ...]]
    key: list[tuple[int, ...]]
    rate: Floats  # the lowest of its key products
    top: Floats  # the highest
    weight: Floats


def split_losses(problem: Problem) -> Losses:
    rates, weight, quickest = problem.rate, problem.day.weight, quickest_arrivals(problem)
    ageing, leads = (rates > 0) & ~problem.day.in_store, least_leads(problem)
    counted = [tuple(j for j in order if ageing[j]) for order in problem.orders]
    age = quickest + [min(leads[list(own)], default=0.0) for own in counted]
    forced = least_decays(problem) if problem.clocked else np.zeros(len(age))
    tops = np.array([rates[list(own)].max(initial=0.0) for own in counted])
    tops[forced > _USUAL_AGE * tops * age] = 0.0
    counted = [own if top else () for own, top in zip(counted, tops, strict=True)]
    key = [
        tuple(j for j in own if rates[j] >= _NEAR_TOP * top)
        for own, top in zip(counted, tops, strict=True)
    ]
    rate = np.array([min(rates[list(own)], default=0.0) for own in key])
    decay = np.minimum(
        np.where(tops > 0, rate * age, forced), LARGEST_DECAY - np.log(weight.max()).clip(0)
    )
    slope = weight * rate * np.exp(np.minimum(decay, STEEPEST))
    return Losses(weight * np.exp(decay), quickest, age, slope, counted, key, rate, tops, weight)
