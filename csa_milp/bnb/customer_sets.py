"""Every set of customers that fits a vehicle, with bounds on the best route through it."""

from collections.abc import Callable

import numpy as np

from csa_milp.bnb.cargo import Trips
from csa_milp.bnb.screening import Offer
from csa_milp.problem.limits import quickest_arrivals, top_rates
from csa_milp.problem.problem import Floats, Ints, Problem


def customer_sets(
    problem: Problem, directions: Floats, stopped: Callable[[], bool]
) -> Offer | None:
    """Return the sets by falling lowest customer, or None if stopped.

    As a trip, a set has each member at its quickest arrival. The rest of the loss on the road
    is in the fixed part of its value.
    """
    customers = len(problem.customers)
    load, size = np.zeros(1), np.zeros(1, np.int64)
    for weight in problem.load:
        load, size = np.concatenate((load, load + weight)), np.concatenate((size, size + 1))
    mask = np.flatnonzero(load <= problem.capacity * (1 + 1e-14))[1:]
    mask = mask[np.argsort(-(mask & -mask), kind="stable")]
    size, stops = size[mask], np.zeros((len(mask), size[mask].max()), np.int64)
    filled = np.zeros(len(mask), np.int64)
    for m in range(customers):
        holds = np.flatnonzero(mask >> m & 1)
        stops[holds, filled[holds]] = m
        filled[holds] += 1
    trips = Trips(size, stops, quickest_arrivals(problem)[stops])
    travel = _held_karp(problem, mask, trips, directions, stopped)
    return None if travel is None else Offer(trips, mask, travel)


def _held_karp(
    problem: Problem, mask: Ints, trips: Trips, directions: Floats, stopped: Callable[[], bool]
) -> Floats | None:
    """Loss is replaced by its tangent at the quickest arrival. A leg's hours are then priced by
    who is still aboard, and by nothing else."""
    on_cost, on_loss, on_vehicles = directions
    top, quickest = top_rates(problem), quickest_arrivals(problem)
    slope = top * np.exp(np.minimum(top * quickest, 50.0))  # A lower slope is still below.
    slope *= problem.day.weight
    legs = np.stack((problem.leg_costs(), problem.leg_hours()), axis=-1)  # [from, to, cost | hours]
    travel = np.zeros((len(mask), len(on_cost)))
    row = np.zeros(1 << len(problem.customers), np.int64)  # of a set, within its layer
    onward, members = np.zeros((0, 0, 0)), trips.stops  # [set, first stop, direction]
    for size in range(1, trips.stops.shape[1] + 1):
        layer = np.flatnonzero(trips.size == size)
        smaller, smaller_members = onward, members
        members = trips.stops[layer, :size]
        onward = np.empty((len(layer), size, len(on_cost)))
        aboard = slope[members]
        for place in range(size):
            first = members[:, place]
            if size == 1:
                onward[:, 0] = legs[first + 1, 0, :1] * on_cost
                continue
            if stopped():
                return None
            rest = row[mask[layer] ^ 1 << first]
            ways = legs[first[:, None] + 1, smaller_members[rest] + 1]
            ways[:, :, 1] *= np.delete(aboard, place, 1).sum(1)[:, None]
            onward[:, place] = (smaller[rest] + ways @ directions[:2]).min(1)
        row[mask[layer]] = np.arange(len(layer))
        ways = legs[0, members + 1]
        ways[:, :, 1] *= aboard.sum(1)[:, None]
        best = (onward + ways @ directions[:2]).min(1)
        head_start = (slope * quickest)[members].sum(1)[:, None] * on_loss
        travel[layer] = best - head_start + on_cost * problem.vehicle.fixed_cost + on_vehicles
    return travel
