"""The pool of routes that all threads share. A set's routes are listed when first asked for."""

import math
import threading

import numpy as np

from csa_milp.bnb.bounds.columns import TripColumns
from csa_milp.bnb.bounds.orderings import MOST_STOPS, list_orderings, new_labels
from csa_milp.bnb.bounds.route import Trips
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.problem.problem import Ints, Problem
from csa_milp.problem.spaces import Space

_MOST_ROUTES = 1 << 20


class OutOfRoom(Exception):
    """A part of the search outgrows its memory, so it stays unproven."""


class RoutePool:
    def __init__(self, problem: Problem, space: Space, sets: TripColumns, stop: Ints) -> None:
        self._problem, self._sets, self._lock = problem, sets, threading.Lock()
        width = sets.trips.stops.shape[1]
        self._labels = new_labels(problem, width, space == "paper", stop)
        self._first, self._count = np.full((2, len(sets.mask)), -1, np.int64)
        self._used = 0
        # Pages that are never written take no memory.
        room = int(
            min(_MOST_ROUTES, np.cumprod(np.arange(1.0, width + 1))[sets.trips.size - 1].sum())
        )
        trips = Trips(
            np.empty(room, np.int64), np.empty((room, width), np.int64), np.empty((room, width))
        )
        self.columns = TripColumns(
            sets.directions, trips, np.empty(room, np.int64), np.empty((room, DIRECTIONS))
        )
        self.set = np.empty(room, np.int64)  # [route], its row among the sets
        self.room, self.first_load, self._driving = np.empty((3, room))  # [route]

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
        problem, sets, routes = self._problem, self._sets, self.columns
        size = sets.trips.size.item(index)
        members = sets.trips.stops[index, :size]
        used = -1
        if size <= MOST_STOPS:
            used = list_orderings(self._labels, members, routes.trips, self._driving, self._used)
        if used < 0:
            raise OutOfRoom(f"a vehicle with {size} stops has too many orderings to list")
        if used > len(routes.mask):
            raise OutOfRoom(f"it would take more than {_MOST_ROUTES} routes")
        rows, (on_cost, _, on_vehicles) = slice(self._used, used), routes.directions
        cost = problem.vehicle.fixed_cost + self._driving[rows, None]
        routes.fixed[rows] = cost * on_cost + on_vehicles
        routes.mask[rows], self.set[rows] = sets.mask[index], index
        self.room[rows] = problem.capacity * (1 - 1e-14) - math.fsum(problem.load[members])
        self.first_load[rows] = problem.load[routes.trips.stops[rows, 0]]
        self._first[index], self._count[index], self._used = self._used, used - self._used, used
