"""The routing problem in the whole numbers that pricing needs. Each rounding only relaxes it."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from csa_milp.bound.losses import Losses
from csa_milp.bound.pricing import Network
from csa_milp.problem.problem import Floats, Ints, Problem

_WEIGHT_STEPS = np.linspace(2.0, 4.99, 120)  # units in the steepest slope, to choose among
_TINY = 1e-300  # Nothing smaller is divided by.
_HEAVIEST = 48  # units of weight aboard that pricing tells apart


class Resolution(NamedTuple):
    """How closely pricing follows the real routes."""

    loads: int  # about so many are told apart
    memory: int  # customers that a site remembers


class RoundedNetwork:
    """All by site, the farm being 0. A route is a tuple of sites, and may hold one twice."""

    def __init__(self, problem: Problem, losses: Losses) -> None:
        self.problem = problem
        self.cost: Floats = problem.leg_costs()
        self.cost[0, 1:] += problem.vehicle.fixed_cost
        lightest = np.sort(problem.load).cumsum()
        self.stops = int(np.searchsorted(lightest, problem.capacity * (1 + 1e-12), "right"))
        units = max(losses.slope.max(), _TINY) / _WEIGHT_STEPS
        unit = max(units, key=lambda unit: unit * np.floor(losses.slope / unit).sum())
        self.weight: Ints = np.append(0, np.floor(losses.slope / unit)).astype(np.int64)
        self.heaviest = min(_HEAVIEST, self.stops * int(self.weight.max()))
        quickest = np.append(0.0, losses.quickest)
        late = problem.drive_hours() + quickest[:, None] - quickest
        self.loss: Floats = unit * np.maximum(late, 0.0)  # for each unit of weight aboard

    def value(self, route: tuple[int, ...]) -> tuple[float, float]:
        """A route's cost, and the loss that pricing counts for it."""
        cost, loss, aboard = 0.0, 0.0, 0
        for ahead, site in pairwise((0, *reversed(route), 0)):
            cost += self.cost.item(site, ahead)
            loss += self.loss.item(site, ahead) * aboard
            aboard = min(aboard + self.weight.item(site), self.heaviest)
        return cost, loss

    def network(self, resolution: Resolution) -> tuple[Network, int]:
        """With no prices yet. Also return the capacity, in the units of its sizes."""
        problem = self.problem
        capacity = min(problem.capacity, math.fsum(problem.load))
        scale = resolution.loads / max(capacity, _TINY)
        scale = math.floor(scale) if scale >= 1 else scale  # Whole loads stay whole.
        size = np.floor(problem.load * scale).astype(np.int64)
        room = math.floor(capacity * scale * (1 + 1e-12))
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
        return Network(self.cost, self.loss, self.weight, sizes, near, bit), room // common
