"""The routing problem in the whole numbers that pricing needs. Each rounding only relaxes it."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from csa_milp.bound.losses import Losses
from csa_milp.bound.pricing import Network
from csa_milp.bound.ticks import VehicleClock
from csa_milp.kernels.arrays import COLLECTED
from csa_milp.problem.parts import part_of
from csa_milp.problem.problem import Floats, Ints, Problem

_WEIGHT_STEPS = np.linspace(2.0, 4.99, 120)  # units in the steepest slope, to choose among
_MEAN_TO_STEEPEST = 0.8  # With weights, this share of the mean slope stands for the steepest.
_TINY = 1e-300  # Nothing smaller is divided by.
_HEAVIEST = 48  # units of weight aboard that pricing tells apart


class Resolution(NamedTuple):
    """How closely pricing follows the real routes."""

    loads: int  # about so many are told apart
    memory: int  # customers that a site remembers
    steps: int = 1  # of the clock, from the first departure to the last deadline


class Route(NamedTuple):
    sites: tuple[int, ...]  # It may hold one twice.
    kind: int = 0  # its vehicle type


class RoundedNetwork:
    """Only of the customers on routes, and all by site, the farm being 0."""

    def __init__(self, whole: Problem, losses: Losses) -> None:
        everyone = list(range(len(whole.groups)))
        problem = part_of(whole, whole.driven, everyone) if whole.collectors else whole
        self.problem, kinds, slope = problem, range(len(problem.fleet)), losses.slope[whole.driven]
        self.cost: Floats = np.array(
            [problem.leg_costs(kind) for kind in kinds]
        )  # [type, from, to]
        self.cost[:, 0, 1:] += [[vehicle.fixed_cost] for vehicle in problem.fleet]
        lightest = np.sort(problem.load).cumsum()
        self.stops = int(np.searchsorted(lightest, problem.capacity * (1 + 1e-12), "right"))
        unit = _unit_of_weight(slope, "customers.weight" in problem.rules)
        self.weight: Ints = np.append(0, np.floor(slope / unit)).astype(np.int64)
        self.heaviest = min(_HEAVIEST, self.stops * int(self.weight.max()))
        quickest = np.append(0.0, losses.quickest[whole.driven])
        late = np.array([problem.leg_hours(kind) for kind in kinds]) + quickest[:, None] - quickest
        self.loss: Floats = unit * np.maximum(late, 0.0)  # for each unit of weight aboard
        self.idle: Floats = np.pad(
            slope * losses.idle[:, whole.driven], ((0, 0), (1, 0))
        )  # [type, site]
        self._clocks = [VehicleClock(problem, kind) for kind in kinds]

    def value(self, route: Route) -> tuple[float, float]:
        """A route's cost, and the loss that pricing counts for it."""
        cost, loss, aboard = 0.0, 0.0, 0
        for ahead, site in pairwise((0, *reversed(route.sites), 0)):
            cost += self.cost.item(route.kind, site, ahead)
            loss += self.loss.item(route.kind, site, ahead) * aboard + self.idle.item(
                route.kind, site
            )
            aboard = min(aboard + self.weight.item(site), self.heaviest)
        return cost, loss

    def alone(self) -> list[Route]:
        """Each customer on the cheapest type that may take its order."""
        problem = self.problem
        holds = problem.load <= np.array([[vehicle.capacity] for vehicle in problem.fleet])
        cost = self.cost[:, 0, 1:] + self.cost[:, 1:, 0]
        kinds = np.where(holds & problem.day.may_serve[:, :COLLECTED].T, cost, np.inf).argmin(
            axis=0
        )
        return [Route((site,), kind) for site, kind in enumerate(kinds.tolist(), 1)]

    def networks(self, resolution: Resolution) -> list[tuple[Network, int]]:
        """For each type, with no prices yet, and with its capacity in the units of the sizes."""
        problem = self.problem
        capacity = min(problem.capacity, math.fsum(problem.load))
        scale = resolution.loads / max(capacity, _TINY)
        scale = math.floor(scale) if scale >= 1 else scale  # Whole loads stay whole.
        size = np.floor(problem.load * scale).astype(np.int64)
        holds = np.minimum([vehicle.capacity for vehicle in problem.fleet], capacity)
        room = np.floor(holds * scale * (1 + 1e-12)).astype(np.int64)
        if size.min() == 0:
            size, room = size + 1, room + self.stops
        common = int(np.gcd.reduce(size))
        apart = problem.distance + problem.distance.T
        apart[:, 0] = math.inf
        np.fill_diagonal(apart, math.inf)
        near = apart.argsort(kind="stable")[:, : min(resolution.memory, len(size) - 1)].copy()
        bit = np.zeros(apart.shape, np.int64)
        np.put_along_axis(bit, near, 1 << np.arange(near.shape[1]), axis=1)
        sizes = np.append(0, size // common)
        shared = self.weight, sizes, near, bit
        return [
            (Network(cost, loss, *shared, clock.ticks(resolution.steps)), int(own) // common)
            for cost, loss, clock, own in zip(self.cost, self.loss, self._clocks, room, strict=True)
        ]


def _unit_of_weight(slope: Floats, weighted: bool) -> float:
    """The one that loses least in rounding down. Weights need finer units, or the light orders
    would count for nothing."""
    steepest = max(float(slope.max()), _TINY)
    scale = max(float(slope.mean()) * _MEAN_TO_STEEPEST, _TINY) if weighted else steepest
    units = min(scale, steepest) / _WEIGHT_STEPS
    return float(max(units, key=lambda unit: unit * np.floor(slope / unit).sum()))
