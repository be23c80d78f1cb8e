"""Where on the front the next episode should work."""

import math
import random

import numpy as np

from csa_milp.kernels.arrays import Floats, Ints

from .archive import Archive
from .episode import Episode

# Prices, as multiples of the slope from one end of the front to the other.
_CHEAP_END = 1 / 60  # Cost all but decides, and loss breaks its ties.
_FRESH_END = 40  # Loss decides, but the front grows no long tail that later episodes would work on.
_LAST_FRESH_END = 1000  # Loss alone decides, even where a very stale cheap end flattens that slope.
_PRICE_RANGE = 100  # either way, so that a nearly flat or upright edge gives a usable price
_JITTER = 0.4  # in a price's logarithm, so that episodes at one edge do not repeat each other
_LEAST_DROP = 1e-12  # of loss along an edge, which the price divides by

# Episodes in a gap.
_ANY_GAP = 0.5  # share that treat all gaps alike; the rest go by width, which neglects narrow ones
_GAP_STARTS = (-1, 0, 0, 0, 1, 1)  # from the gap's cheap side; mostly plans already under the cap
_GAP_PRICE = 5  # times the local slope: the cap holds cost down, so loss can weigh more
_GAP_TEMPERATURE = 0.5  # of the usual temperature, as the plan sought should be near the start
_UNDER_CAP = 1e-6  # relative; keeps the gap's dear side itself over the cap


class Aim:
    """A view of the archive at one moment, with both objectives scaled to its extent."""

    def __init__(
        self, archive: Archive, guess: float, rng: random.Random, last: bool = True
    ) -> None:
        """`last` says that the budget is nearly spent, or so ample that nothing need be spared."""
        self.archive, self.rng = archive, rng
        self.fresh_end = _LAST_FRESH_END if last else _FRESH_END
        cost, loss = archive.cost, archive.loss
        self.slope = float((cost[-1] - cost[0]) / (loss[0] - loss[-1])) if len(cost) > 1 else guess
        self.slope = self.slope or guess
        self.hull = _lower_hull(cost, loss)

    def priced(self, price: float, moves: int, temperature: float) -> Episode:
        """From the best plan at this price."""
        best = int(np.argmin(self.archive.cost + price * self.archive.loss))
        return Episode(self.archive.plans[best], price, moves, temperature)

    def along(self, share: float, moves: int, temperature: float) -> Episode:
        """At the slope that the front has this far along. Below 0 and above 1 are its ends."""
        if not 0 <= share < 1 or len(self.hull) < 2:
            end = _CHEAP_END if share < 1 / 2 else self.fresh_end
            return self.priced(self.slope * end * self._jitter(), moves, temperature)
        edge = self._stretch(self.hull, share)
        return self.priced(self._price(edge) * self._jitter(), moves, temperature)

    def gap(self, moves: int, temperature: float) -> Episode:
        """Seek a fresher plan under the cost of some point, even where no price would find it."""
        cost, rng = self.archive.cost, self.rng
        if len(cost) < 2:
            return self.along(rng.choice((-1, 1)), moves, temperature)
        points = np.arange(len(cost))
        left = (
            rng.randrange(len(cost) - 1)
            if rng.random() < _ANY_GAP
            else self._stretch(points, rng.random())
        )
        edge = min(int(np.searchsorted(self.hull, left, "right")) - 1, len(self.hull) - 2)
        start = self.archive.plans[min(max(left + rng.choice(_GAP_STARTS), 0), len(cost) - 1)]
        price = self._price(edge) * _GAP_PRICE * self._jitter()
        cap = float(cost[left + 1]) * (1 - _UNDER_CAP)
        return Episode(start, price, moves, temperature * _GAP_TEMPERATURE, cap)

    def _jitter(self) -> float:
        return math.exp(self.rng.uniform(-_JITTER, _JITTER))

    def _price(self, edge: int) -> float:
        a, b, cost, loss = *self.hull[edge : edge + 2], self.archive.cost, self.archive.loss
        return float(
            np.clip(
                (cost[b] - cost[a]) / max(loss[a] - loss[b], _LEAST_DROP),
                self.slope / _PRICE_RANGE,
                self.slope * _PRICE_RANGE,
            )
        )

    def _stretch(self, points: Ints, share: float) -> int:
        """The index of the stretch between `points` that lies this far along them."""
        way = self.archive.cost[points] - self.slope * self.archive.loss[points]
        at = int(np.searchsorted(way, way[0] + share * (way[-1] - way[0]), "right")) - 1
        return min(max(at, 0), len(points) - 2)


def _lower_hull(costs: Floats, losses: Floats) -> Ints:
    cost, loss = costs.tolist(), losses.tolist()
    hull: list[int] = []
    for c in range(len(cost)):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (loss[b] - loss[a]) * (cost[c] - cost[a]) < (loss[c] - loss[a]) * (
                cost[b] - cost[a]
            ):
                break
            hull.pop()
        hull.append(c)
    return np.array(hull)
