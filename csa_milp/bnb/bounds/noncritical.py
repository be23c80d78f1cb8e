"""What the products that age more slowly add to the loss, once all critical ones are placed.

Each route's own bound lets any of them be the next that its group places. Only one can be.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import take
from csa_milp.bnb.bounds.route import (
    PartialPicking,
    Trips,
    align_groups,
    cargo_of,
    least_decay,
    loss_of,
)
from csa_milp.kernels.compiled import inner
from csa_milp.kernels.records import Records, new_records
from csa_milp.problem.problem import Floats, Ints

_MOST_SEQUENCED = 10  # products; leaving others out only weakens the bound


class _Waiting:
    """An order that waits for some of the group's unplaced products."""

    wanted: int  # the set of those products
    local: int  # the same, as a set of ranks in `Stragglers.product`
    age: float  # on arrival, of the next product that the group places
    decay: float  # by its route's own bound
    weight: float


class Stragglers(NamedTuple):
    """Scratch space."""

    orders: Records[_Waiting]
    product: Ints  # [rank]
    least: Floats  # by subset


def new_stragglers(customers: int) -> Stragglers:
    product, least = np.zeros(_MOST_SEQUENCED, np.int64), np.zeros(1 << _MOST_SEQUENCED)
    return Stragglers(new_records(_Waiting, customers), product, least)


@inner
def _list_orders(
    work: Stragglers, picking: PartialPicking, trips: Trips, routes: Ints, g: int, placed: int
) -> int:
    """Those on routes that the group has finished a product for."""
    rows = 0
    for trip in routes:
        if trip < 0:
            break
        cargo = cargo_of(picking.orders, trips, trip)
        align_groups(picking, cargo, placed, False)
        for place in range(trips.size[trip] if cargo & placed & picking.held[g] else 0):
            m, offset = trips.stops[trip, place], trips.offset[trip, place]
            work.orders[rows].wanted = picking.orders[m].wanted & picking.held[g] & ~placed
            work.orders[rows].age = offset + picking.groups[g].lead
            work.orders[rows].decay = least_decay(picking, m, offset, placed)
            work.orders[rows].weight = picking.orders[m].weight
            rows += work.orders[rows].wanted != 0
    return rows


@inner
def _hours(picking: PartialPicking, products: int) -> float:
    hours = 0.0
    while products:
        j, products = take(products)
        hours += picking.products[j].hours
    return hours


@inner
def _pressing(work: Stragglers, picking: PartialPicking, rows: int, products: int) -> int:
    """Drop each product that harms no order if it is picked before the others, while any does."""
    while True:
        kept, hours = 0, _hours(picking, products)
        for row in range(rows):
            left = work.orders[row].wanted & products
            while left:
                j, left = take(left)
                age = work.orders[row].age + hours - picking.products[j].hours
                kept |= (picking.products[j].rate * age > work.orders[row].decay) << j
        if kept == products:
            return products
        products = kept


@inner
def _best_sequence(work: Stragglers, picking: PartialPicking, rows: int, count: int) -> float:
    """Place the products backwards, charging each order as its last one is placed."""
    least, orders, everything = work.least, work.orders, (1 << count) - 1
    for done in range(everything + 1):
        least[done] = math.inf if done else 0.0
    for done in range(everything):
        clock, left = 0.0, done
        while left:
            i, left = take(left)
            clock += picking.products[work.product[i]].hours
        left = everything ^ done
        while left:
            i, left = take(left)
            loss, rate = least[done], picking.products[work.product[i]].rate
            for row in range(rows):
                decay = rate * (orders[row].age + clock)
                if work.orders[row].local & ~done == 1 << i and decay > orders[row].decay:
                    more = loss_of(picking, decay) - loss_of(picking, orders[row].decay)
                    loss += orders[row].weight * more
            least[done | 1 << i] = min(least[done | 1 << i], loss)
    return float(least[everything])


@inner
def straggler_loss(
    work: Stragglers, picking: PartialPicking, trips: Trips, routes: Ints, g: int, placed: int
) -> float:
    """Bound the loss beyond the sum of the routes' own bounds, which must be finite."""
    rows, count = _list_orders(work, picking, trips, routes, g, placed), 0
    left = _pressing(work, picking, rows, picking.held[g] & ~placed)
    for row in range(rows):
        work.orders[row].local = 0
    while left and count < _MOST_SEQUENCED:
        j, left = take(left)
        for row in range(rows):
            work.orders[row].local |= (work.orders[row].wanted >> j & 1) << count
        work.product[count], count = j, count + 1
    return _best_sequence(work, picking, rows, count)
