"""A bound on what routes lose because they cannot all have the groups finish just as they depart.

Each route's own bound lets every group finish its last product for that cargo at departure.
But a product picked for two routes cannot be late for both. So an order on route r ages beyond
its bound once r departs more than some `slack` after route s. Around a cycle of routes the
differences in departure add up to 0, so if the slacks add up to less, the orders pay for it.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import take
from csa_milp.bnb.bounds.route import PartialPicking, Trips, cargo_of
from csa_milp.kernels.compiled import inner
from csa_milp.problem.problem import Floats, Ints


class Conflicts(NamedTuple):
    """Scratch space. Routes are numbered as in the partition."""

    last: Floats  # [route, group], the `tail` of the group's last pick for the cargo, or inf
    slack: Floats  # [customer, other route]
    slope: Floats  # [customer], the loss for each hour past its slack, as far as it is unused
    least: Floats  # [route, other route], the least slack of an order with slope left
    holder: Ints  # [route, other route], the customer with that slack


def new_conflicts(customers: int, groups: int) -> Conflicts:
    square = (customers, customers)
    return Conflicts(
        np.zeros((customers, groups)),
        np.zeros(square),
        np.zeros(customers),
        np.zeros(square),
        np.zeros(square, np.int64),
    )


@inner
def _find_lasts(
    work: Conflicts, picking: PartialPicking, trips: Trips, trip: int, r: int, placed: int
) -> None:
    cargo = cargo_of(picking.orders, trips, trip)
    for g in range(len(picking.groups)):
        work.last[r, g] = math.inf
    left = cargo & placed
    while left:
        j, left = take(left)
        g = picking.group[j]
        work.last[r, g] = min(work.last[r, g], picking.products[j].tail)


@inner
def _find_slacks(
    work: Conflicts, picking: PartialPicking, m: int, offset: float, r: int, count: int, placed: int
) -> None:
    """An order's bound comes from a placed product, or from an unplaced one on a group not yet
    known. The slack must hold in each case, so it is the largest."""
    order = picking.orders[m]
    top, wanted, critical = order.top_rate, order.wanted, order.critical
    decay = top * offset
    for s in range(count):
        work.slack[m, s] = math.inf
    while wanted:
        j, wanted = take(wanted)
        g = picking.group[j]
        if g >= 0:
            tail = picking.products[j].tail if placed >> j & 1 else picking.groups[g].placed
            decay = max(
                decay, picking.products[j].rate * (offset + max(0.0, tail - work.last[r, g]))
            )
            for s in range(count if critical >> j & 1 else 0):
                if tail >= work.last[s, g]:
                    work.slack[m, s] = min(work.slack[m, s], work.last[s, g] - tail)
    for s in range(count):
        work.slack[m, s] += decay / top - offset
    unplaced = critical & ~placed
    while unplaced:
        j, unplaced = take(unplaced)
        g = picking.group[j]
        for s in range(count if g >= 0 else 0):
            own = min(work.last[r, g], picking.groups[g].placed)
            work.slack[m, s] = max(work.slack[m, s], work.last[s, g] - own)
    work.slope[m] = top * (1.0 + decay) * picking.orders[m].weight


@inner
def _tighten(work: Conflicts, trips: Trips, trip: int, r: int, count: int) -> None:
    for s in range(count):
        work.least[r, s] = math.inf
    for place in range(trips.size[trip]):
        m = trips.stops[trip, place]
        for s in range(count if work.slope[m] > 0.0 else 0):
            if work.slack[m, s] < work.least[r, s] and s != r:
                work.least[r, s], work.holder[r, s] = work.slack[m, s], m


@inner
def _worst_cycle(least: Floats, count: int) -> tuple[float, int, int, int]:
    """Return the most negative cycle of two routes, as a, b, a, or failing that of three."""
    worst, a, b, c = -1e-12, -1, -1, -1
    for r in range(count):
        for s in range(r + 1, count):
            if least[r, s] + least[s, r] < worst:
                worst, a, b, c = least[r, s] + least[s, r], r, s, r
    for r in range(count if a < 0 else 0):
        for s in range(r + 1, count):
            for t in range(r + 1, count if least[r, s] < math.inf else 0):
                if least[r, s] + least[s, t] + least[t, r] < worst:
                    worst, a, b, c = least[r, s] + least[s, t] + least[t, r], r, s, t
    return worst, a, b, c


@inner
def conflict_loss(
    work: Conflicts, picking: PartialPicking, trips: Trips, routes: Ints, placed: int, cutoff: float
) -> float:
    """Bound the loss beyond the sum of the routes' own bounds. Stops on reaching `cutoff`."""
    count = 0
    while routes[count] >= 0:
        _find_lasts(work, picking, trips, routes[count], count, placed)
        count += 1
    for r in range(count):
        for place in range(trips.size[routes[r]]):
            m, offset = trips.stops[routes[r], place], trips.offset[routes[r], place]
            _find_slacks(work, picking, m, offset, r, count, placed)
    loss, stale = 0.0, (1 << count) - 1
    while loss < cutoff:
        for r in range(count):
            if stale >> r & 1:
                _tighten(work, trips, routes[r], r, count)
        slack, a, b, c = _worst_cycle(work.least, count)
        if a < 0:
            break
        first, second = work.holder[a, b], work.holder[b, c]
        third = work.holder[c, a] if c != a else first
        shared = min(work.slope[first], min(work.slope[second], work.slope[third]))
        loss -= shared * slack
        work.slope[first] -= shared
        work.slope[second] -= shared
        work.slope[third] -= shared * (c != a)
        stale = 1 << a | 1 << b | 1 << c
    return loss
