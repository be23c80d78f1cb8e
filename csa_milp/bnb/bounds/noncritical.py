"""What the products that age more slowly add to the loss, once all critical ones are placed.

Each route's own bound lets any of them be the next that its group places. Only one can be.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import take
from csa_milp.bnb.bounds.route import (
    HOURS,
    LEAD,
    RATE,
    WANTED,
    WEIGHT,
    PartialPicking,
    Trips,
    align_groups,
    cargo_of,
    least_decay,
    loss_of,
)
from csa_milp.kernels.compiled import inner
from csa_milp.problem.problem import Floats, Ints

_MOST_SEQUENCED = 10  # products; leaving others out only weakens the bound

# Columns of `Stragglers.orders`. AGE is that of the group's next product on arrival.
AGE, DECAY, SHARE = range(3)


class Stragglers(NamedTuple):
    """Scratch. A row is an order that waits for the group's unplaced products."""

    wanted: Ints  # [row], those products
    local: Ints  # [row], likewise, by their place in `product`
    orders: Floats  # [row]; its DECAY so far, and its weight, or SHARE of the loss
    product: Ints
    least: Floats  # by subset


def new_stragglers(customers: int) -> Stragglers:
    return Stragglers(
        wanted=np.zeros(customers, np.int64),
        local=np.zeros(customers, np.int64),
        orders=np.zeros((customers, 3)),
        product=np.zeros(_MOST_SEQUENCED, np.int64),
        least=np.zeros(1 << _MOST_SEQUENCED),
    )


@inner
def _list_orders(
    work: Stragglers, picking: PartialPicking, trips: Trips, routes: Ints, g: int, placed: int
) -> int:
    """Those on routes that the group has finished a product for."""
    rows = 0
    for trip in routes:
        if trip < 0:
            break
        cargo = cargo_of(picking.sets, trips, trip)
        align_groups(picking, cargo, placed, False)
        for place in range(trips.size[trip] if cargo & placed & picking.held[g] else 0):
            m, offset = trips.stops[trip, place], trips.offset[trip, place]
            work.wanted[rows] = picking.sets[m, WANTED] & picking.held[g] & ~placed
            work.orders[rows, AGE] = offset + picking.groups[g, LEAD]
            work.orders[rows, DECAY] = least_decay(picking, m, offset, placed)
            work.orders[rows, SHARE] = picking.orders[m, WEIGHT]
            rows += work.wanted[rows] != 0
    return rows


@inner
def _hours(picking: PartialPicking, products: int) -> float:
    hours = 0.0
    while products:
        j, products = take(products)
        hours += picking.products[j, HOURS]
    return hours


@inner
def _pressing(work: Stragglers, picking: PartialPicking, rows: int, products: int) -> int:
    """Drop each product that harms no order if it is picked before the others, while any does."""
    while True:
        kept, hours = 0, _hours(picking, products)
        for row in range(rows):
            left = work.wanted[row] & products
            while left:
                j, left = take(left)
                age = work.orders[row, AGE] + hours - picking.products[j, HOURS]
                kept |= (picking.products[j, RATE] * age > work.orders[row, DECAY]) << j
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
            clock += picking.products[work.product[i], HOURS]
        left = everything ^ done
        while left:
            i, left = take(left)
            loss, rate = least[done], picking.products[work.product[i], RATE]
            for row in range(rows):
                decay = rate * (orders[row, AGE] + clock)
                if work.local[row] & ~done == 1 << i and decay > orders[row, DECAY]:
                    more = loss_of(picking, decay) - loss_of(picking, orders[row, DECAY])
                    loss += orders[row, SHARE] * more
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
        work.local[row] = 0
    while left and count < _MOST_SEQUENCED:
        j, left = take(left)
        for row in range(rows):
            work.local[row] |= (work.wanted[row] >> j & 1) << count
        work.product[count], count = j, count + 1
    return _best_sequence(work, picking, rows, count)
