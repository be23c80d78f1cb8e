"""The least loss of each listed route, given which groups pick the products and in what sequence.

It counts the waits that each group causes on its own, as if the groups were always in step.
"""

import math
from itertools import permutations, product

import numpy as np
from numpy.typing import NDArray

from csa_milp.milp.listed_routes import ListedRoutes
from csa_milp.problem.problem import Floats, Ints

Flags = NDArray[np.bool_]

MOST_ENTRIES = 600_000  # of a table over routes and sets of customers; tens of megabytes
_MOST_DECAYS = 2e8  # stops times pickings; a few seconds, if all of them are ever needed
_MOST_ASSIGNED = 7  # One group can pick them in 5,040 sequences, which are all held at once.
_BLOCK = 30_000  # losses worked out at once, so that they stay in the processor's cache
_HIGHEST_DECAY = 100.0  # Cutting a decay off only weakens a bound, and keeps all sums finite.


class RouteLosses:
    """`least[route, assignment]` starts as the loss on the road, and `add_waits` raises it.

    On a large instance only the products with the longest picks are `assigned`. The others count
    as picked in no time.
    """

    def __init__(self, built: ListedRoutes) -> None:
        self._built, problem = built, built.problem
        self._hours, self._rate = np.array(built.hours), np.array(built.rate)
        self.assigned = _longest_picks(built)
        able = (_able(built, j) for j in self.assigned)
        self.assignments = np.array(list(product(*able)), np.int64)  # [assignment, assigned]
        self._pickings: dict[int, Ints] = {}

        stops = [(m, r) for r, route in enumerate(built.routes) for m in route.stops]
        customer, self._route = np.array(stops).T
        width = max(map(len, problem.orders))
        self._items = np.array([(order * width)[:width] for order in problem.orders])[customer]
        self._offset = np.array([built.visits[m][r] for m, r in stops])
        self._weight = np.array(built.weight)[customer]
        self._on_road = self._rate[self._items].max(axis=1) * self._offset
        if built.on_route:
            self._on_road = np.maximum(self._on_road, [built.on_route[m][r] for m, r in stops])
        self._carries = np.array([[j in cargo for j in self.assigned] for cargo in built.cargos])

        losses = self._weight * np.exp(np.minimum(self._on_road, _HIGHEST_DECAY))
        by_route = np.bincount(self._route, losses).astype(np.float64)
        self.least = np.tile(by_route[:, None], len(self.assignments))
        self._has_waits = np.zeros(self.least.shape, bool)

    def add_waits(self, wanted: Flags) -> bool:
        """Count the waits for these pairs of a route and an assignment. False if all had them."""
        new = wanted & ~self._has_waits
        self._has_waits |= new
        for a in np.flatnonzero(new.any(axis=0)).tolist():
            routes = np.flatnonzero(new[:, a])
            self.least[routes, a] = self.by_picking(routes, a, self.pickings(a)).min(axis=1)
        return bool(new.any())

    def pickings(self, a: int) -> Ints:
        """[assigned, picking]: its place on its group, for every way to sequence an assignment."""
        if a not in self._pickings:
            groups = self.assignments[a]
            place = np.zeros((len(groups), 1), np.int64)
            for own in (groups == g for g in set(groups.tolist())):
                sequences = np.array(list(permutations(range(own.sum())))).T
                place, ways = np.tile(place, sequences.shape[1]), place.shape[1]
                place[own] = sequences.repeat(ways, axis=1)
            self._pickings[a] = place
        return self._pickings[a]

    def by_picking(self, routes: Ints, a: int, place: Ints) -> Floats:
        """[route, picking], for rising `routes` and some of the pickings of an assignment."""
        self._built.check_cancelled()
        groups = self.assignments[a]
        hours = self._hours[groups, self.assigned]
        so_far = (place[:, None] <= place) & (groups[:, None] == groups)[:, :, None]
        finish = np.einsum("i,ijp->jp", hours, so_far)  # if no group pauses
        born = finish - hours[:, None] if self._built.problem.day.from_start else finish
        size = max(1, _BLOCK // place.shape[1])
        blocks = (routes[at : at + size] for at in range(0, len(routes), size))
        return np.concatenate(
            [self._losses(r, self._ages(r, groups, finish, born)) for r in blocks]
        )

    def _ages(self, routes: Ints, groups: Ints, finish: Floats, born: Floats) -> Floats:
        """[route, product, picking]: its least age when its group has picked all of the cargo."""
        ages = np.zeros((len(routes), len(self._rate), finish.shape[1]))
        for own in (groups == g for g in set(groups.tolist())):
            done = (self._carries[routes][:, own, None] * finish[own]).max(axis=1)
            ages[:, np.array(self.assigned)[own]] = done[:, None] - born[own]
        return ages

    def _losses(self, routes: Ints, ages: Floats) -> Floats:
        stops = np.flatnonzero(np.isin(self._route, routes, kind="table"))
        own = routes.searchsorted(self._route[stops])
        decay = np.tile(self._on_road[stops, None], ages.shape[2])
        for j in self._items[stops].T:
            decay = np.maximum(
                decay, self._rate[j, None] * (ages[own, j] + self._offset[stops, None])
            )
        loss = self._weight[stops, None] * np.exp(np.minimum(decay, _HIGHEST_DECAY))
        return np.add.reduceat(loss, own.searchsorted(np.arange(len(routes))))


def table_height(built: ListedRoutes) -> int:
    """An assignment or a picking takes an entry for each route and each set of customers."""
    return len(built.routes) + (1 << len(built.customers))


def _able(built: ListedRoutes, j: int) -> list[int]:
    return [g for g in built.groups if (j, g) not in built.barred]


def _longest_picks(built: ListedRoutes) -> list[int]:
    groups, stops = len(built.groups), sum(map(len, built.visits))
    pickable = (j for j in built.problem.picked if _able(built, j))
    ranked = sorted(pickable, key=lambda j: -max(own[j] for own in built.hours))

    def is_affordable(count: int) -> bool:
        entries = groups**count * table_height(built)
        pickings = math.perm(count + groups - 1, count)
        return entries <= MOST_ENTRIES and pickings * stops <= _MOST_DECAYS

    return ranked[: max(filter(is_affordable, range(_MOST_ASSIGNED + 1)), default=0)]
