"""The pool of routes that all threads share. A set's routes are listed when first asked for."""

import math
import threading
from collections.abc import Iterable
from itertools import compress

import numpy as np

from csa_milp.bnb.bounds.columns import ON_COST, TripColumns, vehicle_values
from csa_milp.bnb.bounds.customer_sets import holding_types
from csa_milp.bnb.bounds.orderings import (
    MOST_STOPS,
    RouteClocks,
    RouteRecord,
    list_orderings,
    new_labels,
)
from csa_milp.bnb.bounds.route import Trips
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.kernels.records import new_records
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
        orderings = np.cumprod(np.arange(1.0, width + 1))[sets.trips.size - 1].sum()
        room = int(min(_MOST_ROUTES, len(problem.fleet) * orderings))
        trips = Trips(
            np.empty(room, np.int64), np.empty((room, width), np.int64), np.empty((room, width))
        )
        self.columns = TripColumns(
            sets.directions, trips, np.empty(room, np.int64), np.empty((room, DIRECTIONS))
        )
        self.set = np.empty(room, np.int64)  # [route], its row among the sets
        self.room, self.first_load = np.empty((2, room))  # [route]
        self.clocks = RouteClocks(new_records(RouteRecord, room), *np.empty((2, room, width)))
        self._on_vehicle = vehicle_values(problem, sets.directions)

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
        load, used = math.fsum(problem.load[members]), self._used
        for labels in compress(self._labels, self._types(index, load)):
            if size <= MOST_STOPS:
                used = list_orderings(labels, members, routes.trips, self.clocks, used)
            if size > MOST_STOPS or used < 0:
                raise OutOfRoom(f"a vehicle with {size} stops has too many orderings to list")
            if used > len(routes.mask):
                raise OutOfRoom(f"it would take more than {_MOST_ROUTES} routes")
        rows = slice(self._used, used)
        cost, kind = (self.clocks.routes[field][rows] for field in ("cost", "kind"))
        routes.fixed[rows] = cost[:, None] * routes.directions[ON_COST] + self._on_vehicle[kind]
        routes.mask[rows], self.set[rows] = sets.mask[index], index
        self.room[rows] = problem.capacity * (1 - 1e-14) - load
        self.first_load[rows] = problem.load[routes.trips.stops[rows, 0]]
        self._first[index], self._count[index], self._used = self._used, used - self._used, used

    def _types(self, index: int, load: float) -> Iterable[bool]:
        """Whether each type can take the set. One type, with nobody collecting, takes every set."""
        if len(self._labels) == 2 and not self._problem.collectors:
            return True, False
        mask, lightest = self._sets.mask[index : index + 1], np.array([load * (1 - 1e-14)])
        return holding_types(self._problem, mask, lightest)[:, 0]
