"""An order's loss in three parts: what no plan avoids, the road, and the wait at the farm."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.limits import quickest_arrivals, top_rates
from csa_milp.problem.problem import Floats, Problem

_NEAR_TOP = 0.9  # of an order's top rate; a slower product would cost the road more than it adds
_STEEPEST = 50.0  # the decay past which slopes stop growing, so that priced losses stay finite


class Losses(NamedTuple):
    """Order m loses `slope[m]` for each hour that it arrives after `quickest[m]`, and for each
    hour between the first and the last finish of its `key` products. All lose `least` besides."""

    least: float
    quickest: Floats
    slope: Floats
    key: list[tuple[int, ...]]


def split_losses(problem: Problem) -> Losses:
    quickest = quickest_arrivals(problem)
    key = [
        tuple(j for j in order if problem.rate[j] >= _NEAR_TOP * top)
        for order, top in zip(problem.orders, top_rates(problem), strict=True)
    ]
    rate = np.array([problem.rate[list(products)].min() for products in key])
    decay = np.minimum(rate * quickest, LARGEST_DECAY)
    slope = rate * np.exp(np.minimum(decay, _STEEPEST))
    return Losses(math.fsum(np.exp(decay)), quickest, slope, key)
