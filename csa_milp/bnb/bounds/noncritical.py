"""A bound on what the noncritical products add to the loss, once all critical ones are placed.

A noncritical product ages more slowly than another of its order. Each route's own bound lets every
one of them be the next that its group places, although only one can be.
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
    local: int  # the same, as a set of ranks in `Noncritical.product`
    age: float  # on arrival, of the next product that the group places
    decay: float  # by its route's own bound
    weight: float


class Noncritical(NamedTuple):
    """Scratch space."""

    orders: Records[_Waiting]
    product: Ints  # [rank]
    least: Floats  # by subset


def new_noncritical(customers: int) -> Noncritical:
    product, least = np.zeros(_MOST_SEQUENCED, np.int64), np.zeros(1 << _MOST_SEQUENCED)
    return Noncritical(new_records(_Waiting, customers), product, least)


@inner
def _list_orders(
    work: Noncritical, picking: PartialPicking, trips: Trips, routes: Ints, g: int, placed: int
) -> int:
    """List the orders on the routes that the group has placed a product for, and count them."""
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
def _harmful(work: Noncritical, picking: PartialPicking, rows: int, products: int) -> int:
    """Repeatedly drop the products that harm no order even when picked before all the others."""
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
def _best_sequence(work: Noncritical, picking: PartialPicking, rows: int, count: int) -> float:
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
def noncritical_loss(
    work: Noncritical, picking: PartialPicking, trips: Trips, routes: Ints, g: int, placed: int
) -> float:
    """Bound the loss beyond the sum of the routes' own bounds, which must be finite."""
    rows, count = _list_orders(work, picking, trips, routes, g, placed), 0
    left = _harmful(work, picking, rows, picking.held[g] & ~placed)
    for row in range(rows):
        work.orders[row].local = 0
    while left and count < _MOST_SEQUENCED:
        j, left = take(left)
        for row in range(rows):
            work.orders[row].local |= (work.orders[row].wanted >> j & 1) << count
        work.product[count], count = j, count + 1
    return _best_sequence(work, picking, rows, count)
