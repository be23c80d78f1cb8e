"""The routes of those customer sets that have been asked for, kept for all threads."""

import math
import threading

import numpy as np

from csa_milp.bnb.cargo import Trips
from csa_milp.bnb.orderings import MOST_STOPS, finished_routes, label_orderings, new_labels
from csa_milp.bnb.screening import DIRECTIONS, ON_COST, ON_VEHICLES, Offer
from csa_milp.problem.problem import Floats, Ints, Problem
from csa_milp.problem.spaces import Space

_MOST_ROUTES = 1 << 20


class OutOfRoom(Exception):
    """A part of the search outgrows its memory, so it stays unproven."""


class RouteStore:
    def __init__(
        self, problem: Problem, space: Space, sets: Offer, directions: Floats, stop: Ints
    ) -> None:
        self._problem, self._sets, self._lock = problem, sets, threading.Lock()
        width = sets.trips.stops.shape[1]
        self._labels = new_labels(problem, width, space == "paper", stop)
        self._first, self._count = np.full((2, len(sets.mask)), -1, np.int64)
        self._directions, self._used = directions, 0
        # Pages that are never written take no memory.
        room = int(
            min(_MOST_ROUTES, np.cumprod(np.arange(1.0, width + 1))[sets.trips.size - 1].sum())
        )
        trips = Trips(
            np.empty(room, np.int64), np.empty((room, width), np.int64), np.empty((room, width))
        )
        self.offer = Offer(trips, np.empty(room, np.int64), np.empty((room, DIRECTIONS)))
        self.load = np.empty(room)

    def of(self, sets: Ints) -> Ints:
        """The routes through these sets, in the same order."""
        with self._lock:
            for index in sets[self._first[sets] < 0].tolist():
                self._add(index)
        count = self._count[sets]
        ends = count.cumsum()
        found: Ints = np.repeat(self._first[sets] - ends + count, count) + np.arange(count.sum())
        return found

    def _add(self, index: int) -> None:
        problem, sets, routes = self._problem, self._sets, self.offer
        size = sets.trips.size.item(index)
        members = sets.trips.stops[index, :size]
        if size > MOST_STOPS or not label_orderings(self._labels, members):
            raise OutOfRoom(f"a vehicle with {size} stops has too many orderings to list")
        found = finished_routes(self._labels, members.tolist())
        rows = slice(self._used, self._used + len(found))
        if rows.stop > len(routes.mask):
            raise OutOfRoom(f"it would take more than {_MOST_ROUTES} routes")
        for row, (stops, offsets, driving) in enumerate(found, self._used):
            routes.trips.stops[row, :size], routes.trips.offset[row, :size] = stops, offsets
            cost = problem.vehicle.fixed_cost + driving
            routes.fixed[row] = cost * self._directions[ON_COST] + self._directions[ON_VEHICLES]
        routes.trips.size[rows], routes.mask[rows] = size, sets.mask[index]
        self.load[rows] = math.fsum(problem.load[members])
        self._first[index], self._count[index], self._used = self._used, len(found), rows.stop
