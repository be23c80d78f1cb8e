"""Every set of customers that fits a vehicle, with bounds on the best route through it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import take
from csa_milp.bnb.bounds.columns import ON_COST, ON_LOSS, TripColumns, vehicle_values
from csa_milp.bnb.bounds.route import Trips
from csa_milp.bnb.simd import DIRECTIONS, load, lower, plus, spread, store, times
from csa_milp.kernels.arrays import COLLECTED, Flags
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.problem.limits import quickest_arrivals, top_rates
from csa_milp.problem.problem import Floats, Ints, Problem

_SETS_AT_ONCE = 50_000


class _Legs(NamedTuple):
    cost: Floats  # [from, to]
    hours: Floats
    slope: Floats  # [customer], its loss for each hour
    row: Ints  # [set of customers], within its layer


def customer_sets(
    problem: Problem, directions: Floats, stopped: Callable[[], bool]
) -> TripColumns | None:
    """Return the sets by falling lowest customer, or None if stopped.

    As a trip, a set has each member at its quickest arrival. The rest of the loss on the road
    is in the fixed part of its value.
    """
    customers = len(problem.customers)
    loads, size = np.zeros(1), np.zeros(1, np.int64)
    for weight in problem.load:
        loads, size = np.concatenate((loads, loads + weight)), np.concatenate((size, size + 1))
    mask = np.flatnonzero(loads <= problem.capacity * (1 + 1e-14))[1:]
    mask = mask[holding_types(problem, mask, loads[mask]).any(axis=0)]
    mask = mask[np.argsort(-(mask & -mask), kind="stable")]
    size, stops = size[mask], np.zeros((len(mask), size[mask].max()), np.int64)
    filled = np.zeros(len(mask), np.int64)
    for m in range(customers):
        holds = np.flatnonzero(mask >> m & 1)
        stops[holds, filled[holds]] = m
        filled[holds] += 1
    trips = Trips(size, stops, quickest_arrivals(problem)[stops])
    columns = TripColumns(directions, trips, mask, np.empty((len(mask), DIRECTIONS)))
    takes = holding_types(problem, mask, loads[mask])[:, :, None]
    least = np.where(takes[COLLECTED], np.zeros(DIRECTIONS), np.inf)
    for kind in range(len(problem.fleet)):
        if not _held_karp(problem, kind, columns, stopped):
            return None
        np.minimum(least, columns.fixed, out=least, where=takes[kind])
    return columns._replace(fixed=least)


def holding_types(problem: Problem, mask: Ints, load: Floats) -> Flags:
    """[type, set]: whether a vehicle can take the set. The last row is for collection."""
    day, bits = problem.day, 1 << np.arange(len(problem.customers))
    barred = bits @ (~day.may_serve[:, :COLLECTED] | day.collects[:, None])
    driven = [
        (mask & own == 0) & (load <= vehicle.capacity * (1 + 1e-14))
        for own, vehicle in zip(barred, problem.fleet, strict=True)
    ]
    return np.array([*driven, np.isin(mask, bits[day.collects])])


@inner
def _best_onward(legs: _Legs, directions: Floats, site: int, left: int, onward: Floats) -> Floats:
    """The best way from a site through the customers left, and home."""
    on_cost, on_loss = load(directions, ON_COST), load(directions, ON_LOSS)
    if not left:
        return times(spread(legs.cost[site, 0]), on_cost)
    least, ways, aboard, others = spread(math.inf), onward[legs.row[left]], 0.0, left
    while others:
        m, others = take(others)
        aboard += legs.slope[m]
    for place in range(len(ways)):
        m, left = take(left)
        cost, loss = spread(legs.cost[site, m + 1]), spread(legs.hours[site, m + 1] * aboard)
        leg = plus(times(cost, on_cost), times(loss, on_loss))
        least = lower(plus(leg, load(ways, place)), least)
    return least


@kernel
def _fill(legs: _Legs, columns: TripColumns, layer: Ints, smaller: Floats, onward: Floats) -> None:
    for trip in layer:
        mask = columns.mask[trip]
        for place in range(columns.trips.size[trip]):
            m = columns.trips.stops[trip, place]
            best = _best_onward(legs, columns.directions, m + 1, mask ^ 1 << m, smaller)
            store(onward[legs.row[mask]], place, best)
        store(columns.fixed, trip, _best_onward(legs, columns.directions, 0, mask, onward))


def _held_karp(
    problem: Problem, kind: int, columns: TripColumns, stopped: Callable[[], bool]
) -> bool:
    """Loss is replaced by its tangent at the quickest arrival. A leg's hours are then priced by
    who is still aboard, and by nothing else."""
    top, quickest, trips = top_rates(problem), quickest_arrivals(problem), columns.trips
    slope = top * np.exp(np.minimum(top * quickest, 50.0))  # A lower slope is still below.
    slope *= problem.day.weight
    row = np.zeros(1 << len(problem.customers), np.int64)
    legs = _Legs(problem.leg_costs(kind), problem.leg_hours(kind), slope, row)
    onward = np.zeros((0, 0, 0))  # [set, first stop, direction]
    each = columns.directions[ON_COST] * problem.fleet[kind].fixed_cost
    each += vehicle_values(problem, columns.directions)[kind]
    for size in range(1, trips.stops.shape[1] + 1):
        layer = np.flatnonzero(trips.size == size)
        row[columns.mask[layer]] = np.arange(len(layer))
        smaller, onward = onward, np.empty((len(layer), size, DIRECTIONS))
        for start in range(0, len(layer), _SETS_AT_ONCE):
            if stopped():
                return False
            _fill(legs, columns, layer[start : start + _SETS_AT_ONCE], smaller, onward)
        head_start = (slope * quickest)[trips.stops[layer, :size]].sum(1)
        columns.fixed[layer] -= np.outer(head_start, columns.directions[ON_LOSS])
    columns.fixed[:] += each
    return True
