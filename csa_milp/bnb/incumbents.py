"""The front so far, as the limits that the search prunes against. Shared by all threads."""

import math
import threading
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.screening import DIRECTIONS, ON_COST
from csa_milp.problem.arithmetic import FRESHNESS_NOISE
from csa_milp.problem.limits import quickest_arrivals, top_rates
from csa_milp.problem.pareto import Values
from csa_milp.problem.problem import Floats
from csa_milp.problem.scoring import Scored
from csa_milp.proof.proof import Proof


class Corners(NamedTuple):
    cap: Floats
    to_beat: Floats  # a plan under the cap matters only if its loss is below this
    limits: Floats  # [corner, direction]


class Incumbents:
    def __init__(self, proof: Proof) -> None:
        problem = proof.problem
        self.proof, self.lock = proof, threading.RLock()
        # Far finer than the tolerances, so that near-ties do not depend on the order of search.
        self.precision = max(proof.tolerance.freshness / 100, 10 * FRESHNESS_NOISE)
        self.no_loss = problem.constant * len(problem.customers)
        self.vehicles = problem.vehicles
        if proof.space == "paper":  # Any two neighbours in a greedy split overfill one vehicle.
            pairs = math.floor(math.fsum(problem.load) / problem.capacity * (1 + 1e-13))
            self.vehicles = min(self.vehicles, 2 * pairs + 1)
        self.directions = self._directions()
        self.corners = self._corners()

    def add(self, plans: Iterable[Scored]) -> None:
        with self.lock:
            if self.proof.add(plans):
                self.corners = self._corners()

    def claims(self, open_bounds: Floats) -> list[Values]:
        """What is proven, given a bound in each direction for each part not yet searched."""
        tolerance, (cap, to_beat, _) = self.proof.tolerance, self.corners
        costs = np.append(cap[:-1] * (1 - tolerance.cost / 10), cap[-1])
        if len(open_bounds):
            cheapest = math.nextafter(open_bounds[:, ON_COST].min() * (1 - 1e-11), -math.inf)
            dearest = cap[max(len(cap) - 2, 0)]
            costs = np.union1d(costs, np.linspace(min(cheapest, dearest), dearest, 40))
        loss = to_beat[
            np.searchsorted(cap, costs * (1 + tolerance.cost / 20)).clip(max=len(cap) - 1)
        ]
        on_cost, on_loss, on_vehicles = self.directions
        priced = on_loss > 0
        for i, cost in enumerate(costs.tolist() if len(open_bounds) else ()):
            within = open_bounds[open_bounds[:, ON_COST] <= cost * (1 + 1e-12)] * (1 - 1e-12)
            spare = within - on_cost * cost - on_vehicles * self.vehicles
            least = (spare[:, priced] / on_loss[priced]).max(axis=1).min(initial=math.inf)
            loss[i] = min(loss[i], least)
        return list(
            map(Values, costs.tolist(), (self.no_loss - loss + tolerance.freshness / 10).tolist())
        )

    def _corners(self) -> Corners:
        corners = self.proof.corners(share=0.01)
        cap = np.array([corner.cap for corner in corners])
        to_beat = self.no_loss - self.precision - np.array([c.freshness for c in corners])
        on_cost, on_loss, on_vehicles = self.directions
        limits = np.outer(cap, on_cost) + np.outer(np.append(0.0, to_beat[1:]), on_loss)
        limits = (limits + on_vehicles * self.vehicles) * (1 + 1e-13)
        limits[0, on_loss > 0] = math.inf
        return Corners(cap, to_beat, limits)

    def _directions(self) -> Floats:
        """Any weights give valid bounds. These spread around the slope that the front has."""
        problem, front = self.proof.problem, self.proof.front
        if len(front) > 1:
            costs, losses = front[-1].cost - front[0].cost, front[-1].freshness - front[0].freshness
        else:
            hours = quickest_arrivals(problem) + problem.hours.min(axis=0).mean()
            costs, losses = self.proof.cost_floor or 1.0, float(top_rates(problem) @ hours) / 2
        limited = self.vehicles < len(problem.customers)
        on_fleet = [(0, 1, losses / self.vehicles * share) for share in (0.03, 0.1, 0.3)] * limited
        prices = np.geomspace(1 / 12, 16, DIRECTIONS - 3 - len(on_fleet)) * costs / losses
        weights = [*np.eye(3), *((1, price, 0) for price in prices), *on_fleet]
        return np.array(weights, dtype=np.float64).T.copy()
