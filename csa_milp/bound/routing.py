"""Bounds routing cost + price * loss on the road, by column generation at chosen prices."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np

from csa_milp.bound.curve import Curve
from csa_milp.bound.losses import Losses
from csa_milp.bound.master import Master, Prices, violated_sets
from csa_milp.bound.network import Resolution, RoundedNetwork, Route
from csa_milp.bound.pricing import Network, new_labels, price_routes, reset, route_of
from csa_milp.problem.problem import Ints, Problem

_RESOLUTION = Resolution(loads=2000, memory=7)
# Under a clock: for cost alone, and where the loss needs the room for the weight aboard.
_TIMED_RESOLUTIONS = Resolution(2000, 6, steps=160), Resolution(500, 4, steps=32)
_LABELS = 1_000_000  # 40 MB; a search that needs more is repeated with a coarser resolution
_ROUNDING = 1e-11  # relative to the sums involved, which have a few hundred terms at most
_CLOSE = 2e-4  # The bound is this near the programme's value when a price is done.
_LEAST_GAIN = 2e-4  # A round of cuts that gains a smaller share is the last.
_CUTS_AT_ONCE = 40
_EXACT_EVERY = 25  # searches, so that a bound comes long before the end
# Each pass has so many prices, and for each at most so many rounds of cuts.
_PASSES = ((3, 2), (12, 8), (40, 40))
_PRICES = 1e-100, 1e100


class Routing:
    def __init__(
        self, problem: Problem, losses: Losses, stop: Ints, remaining: Callable[[], float]
    ) -> None:
        self.rounded, self.remaining = RoundedNetwork(problem, losses), remaining
        self.curve, self.failed = Curve(0.0), False
        self._labels = new_labels(_LABELS, stop)
        self._resolutions = list(_TIMED_RESOLUTIONS) if problem.clocked else [_RESOLUTION]
        self._networks = list(map(self.rounded.networks, self._resolutions))
        self._optima: dict[float, tuple[float, float]] = {}  # the programme's cost and loss

    def steps(self, routes: Iterable[Route]) -> Iterator[None]:
        """Raise `curve`, a little with each step. `routes` are some to start from."""
        master, cost = Master(self.rounded), self.rounded.cost
        # The least loss may take a vehicle of the dearest type for each customer.
        self._optima[math.inf] = float((cost[:, 0, 1:] + cost[:, 1:, 0]).max(axis=0).sum()), 0.0
        master.add_routes(routes)
        for count, rounds in _PASSES:
            yield from self._solve(master, 0.0, rounds)
            for _ in range(count):
                if not self.failed and (price := self._next_price()):
                    yield from self._solve(master, price, rounds)

    def _next_price(self) -> float | None:
        """The slope between the two neighbouring optima that span the largest box."""
        boxes = [(0.0, 0.0)]
        for (low, (cost, loss)), (high, (dearer, less)) in pairwise(sorted(self._optima.items())):
            if dearer > cost and less < loss:
                price = min(max((dearer - cost) / (loss - less), _PRICES[0]), _PRICES[1])
                if low * 1.001 < price < high / 1.001:
                    boxes.append(((dearer - cost) * (loss - less), price))
        return max(boxes)[1]

    def _solve(self, master: Master, price: float, rounds: int) -> Iterator[None]:
        master.set_price(price)
        before, searches = -math.inf, 0
        while prices := master.solve(self.remaining()):
            master.drop_routes()
            searches += 1
            cost, loss = master.usage @ master.values
            flow, exact = master.flow(), searches % _EXACT_EVERY == 0
            added = master.add_routes(self._search(master, prices, rough=True))
            if exact or not added:
                routes = self._search(master, prices, rough=False)
                close = self.curve.known.get(price, -math.inf) >= prices.total * (1 - _CLOSE)
                added += 0 if close else master.add_routes(routes)
            yield
            if added:
                continue
            self._optima[price] = float(cost), float(loss)
            if not rounds or prices.total - before < _LEAST_GAIN * abs(prices.total):
                return
            if not len(sets := violated_sets(self.rounded.problem, flow, _CUTS_AT_ONCE)):
                return
            master.drop_cuts()
            master.add_cuts(sets)
            before, rounds = prices.total, rounds - 1
        self.failed = self.remaining() > 0

    def _search(self, master: Master, prices: Prices, rough: bool) -> list[Route]:
        """Return routes that would improve the programme. An exact search also gives a bound."""
        which = -1 if master.price else 0
        while (found := self._price(master, prices, self._networks[which], rough)) is None:
            if self._labels.stop[0] or not self._coarsen(which):
                return []
        routes, unpaid = found
        if not rough:
            rounding = _ROUNDING * (prices.size - unpaid)
            self.curve.learn(master.price, float(prices.total + unpaid - rounding))
        return routes

    def _price(
        self, master: Master, prices: Prices, networks: list[tuple[Network, int]], rough: bool
    ) -> tuple[list[Route], float] | None:
        """Also bound the reduced costs of a plan's routes. None if there was no room."""
        problem, price, routes, least, per_load = self.rounded.problem, master.price, [], [], 0.0
        for kind, (net, capacity) in enumerate(networks):
            leg = net.leg - prices.leg + price * self.rounded.idle[kind]
            net = net._replace(leg=leg, delay=price * net.delay)
            net.leg[0, 1:] -= prices.of_type[kind]
            labels = reset(
                self._labels, net, capacity, rough, self.rounded.heaviest if price else 0
            )
            if math.isnan(own := price_routes(net, labels, rough)):
                return None
            improving = np.flatnonzero(labels.reduced < -1e-6 * master.unit)
            routes += [Route(route_of(labels, int(labels.best[site])), kind) for site in improving]
            least.append(float(labels.reduced.min()))
            per_load = min(per_load, own)
        # The routes of a plan carry every load once, and number no more than the fleet.
        by_type = sum(v.count * own for v, own in zip(problem.fleet, least, strict=True))
        return routes, max(per_load * int(net.size.sum()), min(least) * problem.vehicles, by_type)

    def _coarsen(self, which: int) -> bool:
        loads, memory, steps = self._resolutions[which]
        if loads == 1:
            return False
        coarser = Resolution(max(1, loads // 4), max(0, memory - 2), max(1, steps // 2))
        self._resolutions[which], self._networks[which] = coarser, self.rounded.networks(coarser)
        return True
