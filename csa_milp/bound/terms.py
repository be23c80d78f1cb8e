"""An order's decay is the highest of several. Any weighted mean of them is a lower bound on it.

A *term* is a set of products that some orders hold, with the fastest few of them as its key. It
stands for the decay of the key product that is finished first.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bound.decomposition import Component
from csa_milp.bound.losses import STEEPEST, Losses
from csa_milp.problem.problem import Floats, Ints, Problem

_ROUNDING = 1e-12  # relative to the sums involved


class Weighted(NamedTuple):
    """The orders lose at least `constant`, and for each term its first key product's rate times
    (`drive` + `weight` * that product's age when the last of its set is finished)."""

    weight: Floats  # [term]
    drive: Floats  # [term]
    constant: float


class Terms:
    """Multipliers are by [order, choice]. Choice i is the term whose key has i products, and
    choice 0 is the order's least decay."""

    def __init__(
        self, problem: Problem, losses: Losses, component: Component, road_share: float
    ) -> None:
        self.rate: Floats = problem.rate[component.products]
        place = {j: i for i, j in enumerate(component.products)}
        sets = [sorted(place[j] for j in products) for products in component.orders]
        sizes = np.array([len(own) for own in sets])
        self.start: Ints = np.append(0, sizes.cumsum())  # [set], its first term
        self.product: Ints = np.concatenate(sets)  # [term], the slowest of its key
        keys = [(1 << np.array(own)).cumsum() for own in sets]
        self.key: Ints = np.concatenate(keys)
        self.whole: Ints = np.repeat([own[-1] for own in keys], sizes)

        orders = np.concatenate(list(component.orders.values()))
        owner = np.repeat(np.arange(len(sets)), [len(own) for own in component.orders.values()])
        within = np.minimum(range(sizes.max()), sizes[owner, None] - 1)
        self._term = self.start[owner, None] + within
        self._drive, self._top = losses.held[orders, None], losses.top[orders, None]
        self._unwaited = losses.unwaited[orders, None]
        self._least, self._weight = losses.least[orders, None], losses.weight[orders, None]
        slowest = np.hstack([self._top, self.rate[self.product[self._term]]])
        # A key that stops short of a product with the same rate would gain nothing by it.
        self.useful = np.diff(slowest, append=-1.0) < 0
        self.useful[:, 0] |= losses.rate[orders] == 0  # The clock may force more than any wait.
        if problem.day.from_start:  # but there the longer picks are older when they finish
            self.useful[:, 1:] |= np.arange(1, sizes.max() + 1) < sizes[owner, None]
        self._fastest = np.arange(len(orders)), self.useful.argmax(axis=1)
        spare, short = self._top - road_share * losses.rate[orders, None], self._top - slowest
        self._kept = np.divide(spare, short, out=np.ones_like(short), where=short > spare)

    def decays(self, first_rate: Floats, wait: Floats) -> Floats:
        """[order, choice], from each term's values in one schedule. A choice that is too slow for
        the slope on the road stands for a mean of itself and the fastest."""
        waited = first_rate[self._term] * (self._drive + wait[self._term])
        decay = np.hstack([self._unwaited, waited])
        mixed: Floats = self._kept * decay + (1 - self._kept) * decay[self._fastest][:, None]
        return mixed

    def weighted(self, multipliers: Floats, decay: Floats) -> Weighted:
        """Each order's multipliers add up to 1, and its tangent touches exp near its `decay`."""
        share = multipliers * self._kept
        share[self._fastest] += (multipliers - share).sum(axis=1)
        unwaited = self._unwaited
        touch = np.minimum(np.fmax(decay[:, None], unwaited), STEEPEST)
        slope = self._weight * np.exp(touch)
        weight, drive = np.zeros((2, len(self.key)))
        np.add.at(weight, self._term, slope * share[:, 1:])
        np.add.at(drive, self._term, slope * share[:, 1:] * self._drive)
        parts = np.hstack([slope, -slope * touch, slope * share[:, :1] * unwaited, -self._least])
        return Weighted(weight, drive, math.fsum(parts.ravel()) - _ROUNDING * abs(parts).sum())
