"""The incumbents, as the search zones that bounds are tested against. All threads share them."""

import math
import threading
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bounds.columns import ON_COST, ON_LOSS, ON_VEHICLES, vehicle_values
from csa_milp.bnb.bounds.set_partitioning import MOST_REGIONS
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.problem.arithmetic import COST_NOISE, FRESHNESS_NOISE
from csa_milp.problem.limits import quickest_arrivals, top_rates
from csa_milp.problem.pareto import Valued, Values
from csa_milp.problem.problem import Floats, Ints
from csa_milp.problem.scoring import Scored
from csa_milp.proof.proof import Proof, just_below

COST_ROUNDING = 1e-12  # relative; the kernels add costs up in another order than the scorer
_LEAST_COST = 1e-300  # of a step that must spare the plans that cost nothing
_PRICES = 1e-100, 1e60  # Past these, pricing a loss could overflow.


class Margins(NamedTuple):
    """By how much a plan must beat a known one for the search to look for it."""

    cost: float  # relative
    loss: float


# As fine as the front tells plans apart, whatever the tolerances: each point needs its own proof.
FINEST = Margins(COST_NOISE, 2 * FRESHNESS_NOISE)


class SearchZones(NamedTuple):
    """`(cap, to_beat)` is a zone's local upper bound, in cost and loss."""

    cap: Floats
    to_beat: Floats  # a plan under the cap matters only if its loss is below this
    limits: Floats  # [region, direction]; a region joins neighbouring zones, at their widest


class Incumbents:
    """`steps` are pairs (cost, loss): the search has given up on all plans that are no better.

    Most stand a margin from a plan of the front. The rest stand for plans whose timing could not
    be settled, and keep their zones open.
    """

    def __init__(
        self, proof: Proof, margins: Margins = FINEST, directions: Floats | None = None
    ) -> None:
        problem = proof.problem
        self.proof, self.margins, self.lock = proof, margins, threading.RLock()
        self.no_loss = problem.no_loss
        self.vehicles = problem.vehicles
        if proof.space == "paper":  # Any two neighbours in a greedy split overfill one vehicle.
            pairs = math.floor(math.fsum(problem.load) / problem.capacity * (1 + 1e-13))
            self.vehicles = min(self.vehicles, 2 * pairs + 1)
        self.directions = self._directions() if directions is None else directions
        on_vehicles, counts = self.directions[ON_VEHICLES], [own.count for own in problem.fleet]
        by_type = counts @ (vehicle_values(problem, self.directions)[:-1] - on_vehicles)
        self._on_fleet = on_vehicles * self.vehicles + by_type  # No plan's vehicles add more.
        self.steps: list[tuple[float, float]] = []
        self.zones = self._zones()
        self.count(proof.front)

    def add(self, plans: list[Scored]) -> None:
        with self.lock:
            self.proof.add(plans)
            self.count(plans)

    def count(self, points: Iterable[Valued]) -> None:
        steps = [(p.cost, self.no_loss - p.freshness - self.margins.loss) for p in points]
        self.assume(steps + self._outside_the_goal())

    def _outside_the_goal(self) -> list[tuple[float, float]]:
        """Return steps that give up the plans which are too stale or too dear to bear on a goal."""
        if self.proof.goal is None:
            return []
        cost, freshness = self.proof.goal.concerns(self.proof.front)
        too_stale = 0.0, self.no_loss - freshness + 2 * self.margins.loss
        too_dear = max(cost * (1 + 4 * self.margins.cost), _LEAST_COST), 0.0
        return [step for step in (too_stale, too_dear) if math.isfinite(sum(step))]

    def assume(self, steps: Iterable[tuple[float, float]]) -> None:
        with self.lock:
            kept: list[tuple[float, float]] = []
            for cost, loss in sorted([*self.steps, *steps]):
                if not kept or loss < kept[-1][1]:
                    kept.append((float(cost), float(loss)))
            if kept != self.steps:
                self.steps = kept
                self.zones = self._zones()

    def points(self) -> list[Values]:
        """The points that `count` would turn into the steps."""
        return [Values(cost, self.no_loss - loss - self.margins.loss) for cost, loss in self.steps]

    def room(self, bounds: Floats) -> Floats:
        """For each row of bounds, by about how much loss a plan within them can beat the front."""
        limits, priced = self.zones.limits, self.directions[ON_LOSS] > 0
        spare = limits - bounds.reshape(-1, 1, DIRECTIONS)
        with np.errstate(over="ignore"):
            each = (spare[:, :, priced] / self.directions[ON_LOSS, priced]).min(axis=2)
        room: Floats = np.where((spare >= 0).all(axis=2), each, 0.0).max(axis=1)
        return room

    def dual_bounds(self, open_bounds: Floats) -> list[Values]:
        """Return the dual bounds, given a bound in each direction for each open node."""
        cap, to_beat, _ = self.zones
        sure = np.append(cap[:-1] * (1 - COST_ROUNDING), cap[-1])
        costs = sure
        if len(open_bounds):
            cheapest = just_below(open_bounds[:, ON_COST].min() * (1 - 10 * COST_ROUNDING))
            dearest = sure[max(len(sure) - 2, 0)]
            costs = np.union1d(costs, np.linspace(min(cheapest, dearest), dearest, 40))
        loss = to_beat[np.searchsorted(sure[:-1], costs)]
        on_cost, on_loss, _ = self.directions
        priced = on_loss > 0
        for i, cost in enumerate(costs.tolist() if len(open_bounds) else ()):
            within = open_bounds[open_bounds[:, ON_COST] <= cost * (1 + COST_ROUNDING)]
            spare = within * (1 - COST_ROUNDING) - on_cost * cost - self._on_fleet
            least = (spare[:, priced] / on_loss[priced]).max(axis=1).min(initial=math.inf)
            loss[i] = min(loss[i], least)
        best = map(self.proof.problem.freshness_within, loss.tolist())
        return list(map(Values, costs.tolist(), best))

    def _zones(self) -> SearchZones:
        caps = [just_below(cost / (1 + self.margins.cost)) for cost, _ in self.steps]
        cap = np.array([*caps, self.proof.dearest])
        to_beat = np.array([math.inf, *(loss for _, loss in self.steps)])
        on_cost, on_loss, _ = self.directions
        with np.errstate(over="ignore"):
            limits = np.outer(cap, on_cost) + np.outer(np.append(0.0, to_beat[1:]), on_loss)
            limits = (limits + self._on_fleet) * (1 + 1e-13)
        limits[0, on_loss > 0] = math.inf
        return SearchZones(cap, to_beat, np.maximum.reduceat(limits, _region_starts(cap, to_beat)))

    def _directions(self) -> Floats:
        """Any weights give valid bounds. These spread around the slope that the front has."""
        problem, front = self.proof.problem, self.proof.front
        if len(front) > 1:
            costs, losses = front[-1].cost - front[0].cost, front[-1].freshness - front[0].freshness
        else:
            hours = quickest_arrivals(problem) + problem.hours.min(axis=0).mean()
            rates = top_rates(problem) * problem.day.weight
            costs, losses = self.proof.cost_floor or 1.0, float(rates @ hours) / 2
        losses = min(max(losses, _PRICES[0]), 1 / _PRICES[0])
        limited = self.vehicles < len(problem.driven)
        shares = (0.03, 0.1, 0.3) if limited else ()
        on_fleet = [(0, 1, losses / self.vehicles * share) for share in shares]
        slope = np.clip(costs / losses, *_PRICES)
        prices = np.geomspace(1 / 12, 16, DIRECTIONS - 3 - len(on_fleet)) * slope
        weights = [*np.eye(3), *((1, price, 0) for price in prices), *on_fleet]
        return np.array(weights, dtype=np.float64).T.copy()


def _region_starts(cap: Floats, to_beat: Floats) -> Ints:
    """Zones are joined where they lie closest. The first, with no limit on loss, stays alone."""
    if len(cap) <= MOST_REGIONS:
        return np.arange(len(cap))
    with np.errstate(over="ignore", invalid="ignore"):
        apart = np.sqrt(np.diff(cap[1:])) * np.sqrt(-np.diff(to_beat[1:]))
    return np.append([0, 1], np.sort(np.argsort(apart)[2 - MOST_REGIONS :]) + 2)
