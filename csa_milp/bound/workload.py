"""Bounds picking cost + price * loss from waiting by the work that each order needs on its own.

It ignores how orders delay each other, but takes any number of products, and every group's own
cost. So it is the better bound where orders are too large for the programme over subsets.
"""

import math
from collections.abc import Iterator

import numpy as np

from csa_milp.bound.curve import Curve
from csa_milp.bound.decomposition import fastest_first
from csa_milp.bound.losses import STEEPEST, Losses
from csa_milp.bound.pick_costs import PickCosts, with_changeovers
from csa_milp.problem.problem import Floats, Ints, Problem

_SMALL_ORDER = 10  # products; if no order has more, the programme over subsets does better
_MOST_COUNTED = 200  # products of one order, to limit the memory
_POWERS = np.arange(6, -5, -0.5)  # Prices, as powers of 2 times a guess at the front's slope.
_ASCENT = np.geomspace(0.5, 0.01, 40)  # lengths of the subgradient steps at one price
_RECENT = 0.15  # the weight of the latest step in the guess at who picks what
_PRICES = 1e-100, 1e100
_ROUNDING = 1e-11  # relative to the sums involved


class Workload:
    """Holds together with `road_share` of the loss on the road."""

    def __init__(self, problem: Problem, losses: Losses, road_share: float) -> None:
        self.problem, self.losses, self.road_share = with_changeovers(problem), losses, road_share
        self._costs, self.curve = PickCosts(problem, losses, []), Curve(0.0)

    def steps(self) -> Iterator[None]:
        """Raise `curve`, now and then."""
        problem, hours = self.problem, self.problem.hours
        self.curve.learn(0.0, self._costs.least_cost())
        if (largest := max(map(len, self.losses.counted))) <= _SMALL_ORDER:
            return
        listed = np.full((len(problem.orders), min(largest, _MOST_COUNTED)), -1)
        for row, order, rate in zip(listed, self.losses.counted, self.losses.rate, strict=True):
            fast = (j for j in order if problem.rate[j] >= self.road_share * rate)
            own = fastest_first(problem, fast)[:_MOST_COUNTED]
            row[: len(own)] = own
            yield
        work = np.append(hours.min(axis=0), 0.0)[listed].sum(axis=1)
        extra = problem.pick_cost - problem.pick_cost.min(axis=0)
        guess = float(extra.mean(axis=0).sum()) / (float(self.losses.slope @ work) or 1.0)
        shares = 1 / np.maximum(hours.sum(axis=1), 1e-100)
        picked = np.outer(shares / shares.sum(), np.ones(len(problem.rate)))
        for price in (math.inf, *np.clip(guess * 2.0**_POWERS, *_PRICES).tolist()):
            least, extra = self._costs.at(price)
            for length in _ASCENT:
                shares = shares / shares.sum()
                value, best, waits = self._bound(listed, shares, picked, extra)
                picked += _RECENT * (best - picked)
                if price == math.inf:
                    self.curve.least_loss = max(self.curve.least_loss, value)
                else:
                    self.curve.learn(price, least + price * max(0.0, value))
                shares = shares * np.exp(length * waits / (abs(waits).max() or 1.0))
                yield

    def _bound(
        self, listed: Ints, shares: Floats, picked: Floats, extra: Floats
    ) -> tuple[float, Floats, Floats]:
        """The bound in units of loss, for these shares of the groups. `listed` has each order's
        products, fastest first, and then -1. `picked[group, product]` is a guess at who picks what,
        and only chooses the caps and the keys. Also return the best answer, and a subgradient."""
        problem, losses, orders = self.problem, self.losses, np.arange(len(listed))
        work = np.sort(shares @ (problem.hours * picked))
        busy = int(np.clip((picked.sum(axis=1) > 0.5).sum(), 1, len(work)))
        longest = work[-busy] / np.maximum(shares, 1e-100)
        cap = np.minimum(longest, problem.hours.max(axis=1))
        hours, unwaited = np.minimum(problem.hours, cap[:, None]), losses.unwaited

        work = np.append(shares @ (hours * picked), 0.0)
        rates = np.append(problem.rate, 0.0)[listed]
        ages = losses.age[:, None] + work[listed].cumsum(axis=1) - shares @ cap
        last = (rates * ages).argmax(axis=1)
        rate, decay = rates[orders, last], (rates * ages)[orders, last]
        waits = (decay > unwaited) & (rate > 0)
        touch = np.minimum(np.where(waits, decay, unwaited), STEEPEST)
        loss = losses.weight * np.exp(touch)
        slope = loss * rate * waits
        key = (np.arange(listed.shape[1]) <= last[:, None]) & waits[:, None]
        weight = np.bincount(listed[key], slope[key.nonzero()[0]], len(problem.rate))

        charged = extra + shares[:, None] * hours * weight
        best = np.eye(len(shares))[:, charged.argmin(axis=0)]
        driven = np.where(waits, rate * losses.age, unwaited)
        gains = loss * (1 + driven), charged.min(axis=0)
        debts = loss * touch, losses.least, slope * (shares @ cap)
        gained, owed = (math.fsum(np.concatenate(parts)) for parts in (gains, debts))
        waited = (hours * best) @ weight - cap * slope.sum()
        return gained * (1 - _ROUNDING) - owed * (1 + _ROUNDING), best, waited
