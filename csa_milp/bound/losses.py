"""An order's loss in three parts: what no plan avoids, the road, and the wait at the farm."""

from typing import NamedTuple

import numpy as np

from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.limits import quickest_arrivals, top_rates
from csa_milp.problem.problem import Floats, Problem

STEEPEST = 50.0  # the decay past which slopes stop growing, so that priced losses stay finite
_NEAR_TOP = 0.9  # of an order's top rate; a slower product would cost the road more than it adds


class Losses(NamedTuple):
    """Order m loses `least[m]`, and `slope[m]` for each hour that it arrives after `quickest[m]`.
    Those hold for each of its `key` products, and waiting at the farm adds to them."""

    least: Floats
    quickest: Floats
    slope: Floats
    key: list[tuple[int, ...]]
    rate: Floats  # the lowest of its key products
    top: Floats  # the highest


def split_losses(problem: Problem) -> Losses:
    quickest, tops = quickest_arrivals(problem), top_rates(problem)
    key = [
        tuple(j for j in order if problem.rate[j] >= _NEAR_TOP * top)
        for order, top in zip(problem.orders, tops, strict=True)
    ]
    rate = np.array([problem.rate[list(products)].min() for products in key])
    decay = np.minimum(rate * quickest, LARGEST_DECAY)
    slope = rate * np.exp(np.minimum(decay, STEEPEST))
    return Losses(np.exp(decay), quickest, slope, key, rate, tops)
