"""Every set of customers that fits a vehicle, with bounds on the best route through it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import take
from csa_milp.bnb.bounds.columns import ON_COST, ON_LOSS, ON_VEHICLES, Offer
from csa_milp.bnb.bounds.route import Trips
from csa_milp.bnb.simd import DIRECTIONS, load, lower, plus, spread, store, times
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.problem.limits import quickest_arrivals, top_rates
from csa_milp.problem.problem import Floats, Ints, Problem

_SETS_AT_ONCE = 50_000


class _Roads(NamedTuple):
    cost: Floats  # [from, to]
    hours: Floats
    slope: Floats  # [customer], its loss for each hour
    row: Ints  # [set of customers], within its layer


def customer_sets(
    problem: Problem, directions: Floats, stopped: Callable[[], bool]
) -> Offer | None:
    """Return the sets by falling lowest customer, or None if stopped.

    As a trip, a set has each member at its quickest arrival. The rest of the loss on the road
    is in the fixed part of its value.
    """
    customers = len(problem.customers)
    loads, size = np.zeros(1), np.zeros(1, np.int64)
    for weight in problem.load:
        loads, size = np.concatenate((loads, loads + weight)), np.concatenate((size, size + 1))
    mask = np.flatnonzero(loads <= problem.capacity * (1 + 1e-14))[1:]
    mask = mask[np.argsort(-(mask & -mask), kind="stable")]
    size, stops = size[mask], np.zeros((len(mask), size[mask].max()), np.int64)
    filled = np.zeros(len(mask), np.int64)
    for m in range(customers):
        holds = np.flatnonzero(mask >> m & 1)
        stops[holds, filled[holds]] = m
        filled[holds] += 1
    trips = Trips(size, stops, quickest_arrivals(problem)[stops])
    offer = Offer(directions, trips, mask, np.empty((len(mask), DIRECTIONS)))
    return offer if _held_karp(problem, offer, stopped) else None


@inner
def _best_onward(roads: _Roads, directions: Floats, site: int, left: int, onward: Floats) -> Floats:
    """The best way from a site through the customers left, and home."""
    on_cost, on_loss = load(directions, ON_COST), load(directions, ON_LOSS)
    if not left:
        return times(spread(roads.cost[site, 0]), on_cost)
    least, ways, aboard, others = spread(math.inf), onward[roads.row[left]], 0.0, left
    while others:
        m, others = take(others)
        aboard += roads.slope[m]
    for place in range(len(ways)):
        m, left = take(left)
        cost, loss = spread(roads.cost[site, m + 1]), spread(roads.hours[site, m + 1] * aboard)
        leg = plus(times(cost, on_cost), times(loss, on_loss))
        least = lower(plus(leg, load(ways, place)), least)
    return least


@kernel
def _fill(roads: _Roads, offer: Offer, layer: Ints, smaller: Floats, onward: Floats) -> None:
    for trip in layer:
        mask = offer.mask[trip]
        for place in range(offer.trips.size[trip]):
            m = offer.trips.stops[trip, place]
            best = _best_onward(roads, offer.directions, m + 1, mask ^ 1 << m, smaller)
            store(onward[roads.row[mask]], place, best)
        store(offer.fixed, trip, _best_onward(roads, offer.directions, 0, mask, onward))


def _held_karp(problem: Problem, offer: Offer, stopped: Callable[[], bool]) -> bool:
    """Loss is replaced by its tangent at the quickest arrival. A leg's hours are then priced by
    who is still aboard, and by nothing else."""
    top, quickest, trips = top_rates(problem), quickest_arrivals(problem), offer.trips
    slope = top * np.exp(np.minimum(top * quickest, 50.0))  # A lower slope is still below.
    slope *= problem.day.weight
    row = np.zeros(1 << len(problem.customers), np.int64)
    roads = _Roads(problem.leg_costs(), problem.leg_hours(), slope, row)
    onward = np.zeros((0, 0, 0))  # [set, first stop, direction]
    each = offer.directions[ON_COST] * problem.vehicle.fixed_cost + offer.directions[ON_VEHICLES]
    for size in range(1, trips.stops.shape[1] + 1):
        layer = np.flatnonzero(trips.size == size)
        row[offer.mask[layer]] = np.arange(len(layer))
        smaller, onward = onward, np.empty((len(layer), size, DIRECTIONS))
        for start in range(0, len(layer), _SETS_AT_ONCE):
            if stopped():
                return False
            _fill(roads, offer, layer[start : start + _SETS_AT_ONCE], smaller, onward)
        head_start = (slope * quickest)[trips.stops[layer, :size]].sum(1)
        offer.fixed[layer] -= np.outer(head_start, offer.directions[ON_LOSS])
    offer.fixed[:] += each
    return True
