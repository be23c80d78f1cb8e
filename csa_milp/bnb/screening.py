"""Bounds the best partition of the customers into trips, and drops trips that cannot matter.

A trip's value has one entry for each direction, a weighting of cost, loss and vehicles. A plan
can reach a corner of the front only if it is within that corner's limits in every direction.
"""

import math
from typing import NamedTuple

from csa_milp.bnb.cargo import PartialPicking, Trips, add_up_hours, trip_loss
from csa_milp.problem.compiled import inner, kernel
from csa_milp.problem.problem import Floats, Ints

DIRECTIONS = 16  # A constant, so that the loops over them become vector instructions.
_LARGEST_LOSS = 1e200  # A lower loss is still a bound, and this one can be priced without overflow.

# The rows of `Screen.directions`. The first three columns weigh each of these alone.
ON_COST, ON_LOSS, ON_VEHICLES = range(3)
# Entries of `Screen.counts`.
TRIPS, CORNERS = range(2)


class Offer(NamedTuple):
    """Trips that a partition may use."""

    trips: Trips
    mask: Ints  # [trip], its customers as bits
    fixed: Floats  # [trip, direction], the part of its value that picking does not change


class Screen(NamedTuple):
    """The outcome, by trip kept, in order of falling lowest customer."""

    directions: Floats
    counts: Ints  # how many TRIPS are kept, and how many CORNERS are within reach
    mask: Ints
    value: Floats  # [trip, direction]
    best: Floats  # [set of customers, direction], the least value of a partition of it
    stop: Ints  # set to 1 from outside to give up


@inner
def reaches(limits: Floats, corner: int, spent: Floats, row: int, best: Floats, left: int) -> bool:
    misses = 0
    for k in range(DIRECTIONS):
        misses += spent[row, k] + best[left, k] > limits[corner, k]
    return misses == 0


@inner
def _join(screen: Screen, row: int) -> None:
    """Take a trip into the dynamic programme: it joins customers above its lowest one."""
    best, mask = screen.best, screen.mask[row]
    free = rest = (len(best) - 1) & ~mask & -(mask & -mask)
    while True:
        if best[rest, 0] < math.inf:
            for k in range(DIRECTIONS):
                best[rest | mask, k] = min(
                    best[rest | mask, k], best[rest, k] + screen.value[row, k]
                )
        if not rest:
            break
        rest = (rest - 1) & free


@inner
def _narrow(screen: Screen, limits: Floats) -> int:
    """Move the limits of the corners within reach to the front, and return how many."""
    count = 0
    for corner in range(len(limits)):
        for k in range(DIRECTIONS):
            limits[count, k] = limits[corner, k]
        count += reaches(limits, count, screen.best, 0, screen.best, len(screen.best) - 1)
    return count


@inner
def _move(screen: Screen, which: Ints, source: int, target: int) -> None:
    screen.mask[target], which[target] = screen.mask[source], which[source]
    for k in range(DIRECTIONS):
        screen.value[target, k] = screen.value[source, k]


@kernel
def screen_trips(
    screen: Screen,
    offer: Offer,
    which: Ints,
    picking: PartialPicking,
    from_zero: bool,
    limits: Floats,
) -> None:
    """Cut down `which` trips to use, and `limits`, in place. Of no use once `stop` is set."""
    best, everyone, count = screen.best, len(screen.best) - 1, 0
    add_up_hours(picking)
    for subset in range(len(best)):
        for k in range(DIRECTIONS):
            best[subset, k] = math.inf if subset else 0.0
    for i in range(len(which)):
        trip = which[count] = which[i]
        loss = trip_loss(picking, offer.trips, trip, 0, from_zero)
        if screen.stop[0]:
            return
        if loss < math.inf:
            screen.mask[count], loss = offer.mask[trip], min(loss, _LARGEST_LOSS)
            for k in range(DIRECTIONS):
                screen.value[count, k] = offer.fixed[trip, k] + loss * screen.directions[ON_LOSS, k]
            _join(screen, count)
            count += 1
    corners, kept = _narrow(screen, limits), 0
    for row in range(count):
        left = everyone ^ screen.mask[row]
        for corner in range(corners if best[left, 0] < math.inf else 0):
            if reaches(limits, corner, screen.value, row, best, left):
                _move(screen, which, row, kept)
                kept += 1
                break
    screen.counts[TRIPS], screen.counts[CORNERS] = kept, corners
