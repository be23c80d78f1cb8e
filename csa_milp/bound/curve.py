"""The least value of cost + price * loss, as a function of the price, bounded from below."""

import numpy as np

from csa_milp.problem.problem import Floats


class Curve:
    """The true function is the least of many lines, so it is concave: above every chord between
    bounds, and rising by at least the least loss."""

    def __init__(self, least_cost: float) -> None:
        self.known = {0.0: least_cost}
        self.least_loss = 0.0

    def learn(self, price: float, bound: float) -> None:
        if bound > self.known.get(price, -np.inf):
            self.known = self.known | {price: bound}  # A copy, as another thread may be reading.

    def at(self, prices: Floats) -> Floats:
        known, least_loss = self.known, self.least_loss
        price, value = np.array(sorted(known.items())).T
        best = np.full(len(prices), -np.inf)
        for i in range(len(price)):
            ahead = prices - price[i]
            slopes = (value[i + 1 :] - value[i]) / (price[i + 1 :] - price[i])
            rise = np.where(prices[:, None] <= price[i + 1 :], slopes, least_loss)
            line = value[i] + ahead * rise.max(axis=1, initial=least_loss)
            best = np.where(ahead >= 0, np.maximum(best, line), best)
        return best
