"""A single-machine bound on the loss from waiting, for one group's picks and known routes.

An order waits from the first finish of its critical products to the last of its route's cargo.
So an hour has a price that depends only on the set of products that finish after it. A group
needs a pick's hours between two of its finishes, wherever the other groups' products fall.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import several, take
from csa_milp.bnb.bounds.route import OrderRecord, PartialPicking, Trips, cargo_of
from csa_milp.kernels.compiled import inner
from csa_milp.kernels.records import Records, new_records
from csa_milp.kernels.rounding import rounding_error
from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.limits import horizon, top_rates
from csa_milp.problem.problem import Floats, Ints, Problem

MOST_TABLED = 18  # products; leaving others out only weakens the bound
_BLOCK = 256  # sets that are priced at a time, and then stay in the cache
_LARGEST = 1e100  # slope or hours. Lower ones still give a bound, and these cannot overflow.
_ROUNDING = 1e-13  # relative


class _TabledOrder(OrderRecord):
    """Its sets of products are by place."""

    slope: float  # its loss for each hour of waiting
    cargo: int  # the products of its route


class WaitTables(NamedTuple):
    """A set of products is indexed by their places in the branching order."""

    place: Ints  # [product], as a set; empty past the tables
    core: int  # how many places it takes to hold every critical product, or to fill the tables
    hours: Floats  # [group, product]
    rounding_error: float
    orders: Records[_TabledOrder]  # [customer]
    levels: Ints  # one entry: the set of those in `price` that are worked out
    price: Floats  # from 2^k, level k: by set of the first k, the least over all other products
    scratch: Floats
    known: Ints  # [group], the products that its rows below are for
    bit: Ints  # [group, product], in the index of those rows
    own_price: Floats  # [group, set of its products]
    ahead: Floats  # likewise: the least that its other picks cost, when those are its last
    own_hours: Floats  # scratch, by bit


def new_wait_tables(
    problem: Problem, picking: PartialPicking, order: list[int], core: int
) -> WaitTables:
    tabled, groups, top = order[:MOST_TABLED], len(problem.groups), top_rates(problem)
    place = np.zeros(len(problem.products), np.int64)
    place[tabled] = 1 << np.arange(len(tabled))
    orders = new_records(_TabledOrder, len(top))
    orders["top_rate"], orders["weight"] = top, problem.day.weight
    for field in ("wanted", "critical"):
        orders[field] = (picking.orders[field][:, None] >> np.arange(len(place)) & 1) @ place
    return WaitTables(
        place=place,
        core=min(core, len(tabled)),
        hours=np.minimum(problem.hours, _LARGEST),
        rounding_error=float(rounding_error(problem.roundoff, 0.0, top.max(), horizon(problem))),
        orders=orders,
        levels=np.zeros(1, np.int64),
        price=np.empty(2 << len(tabled)),
        scratch=np.empty(2 << len(tabled)),
        known=np.zeros(groups, np.int64),
        bit=np.zeros(problem.hours.shape, np.int64),
        own_price=np.empty((groups, 1 << len(tabled))),
        ahead=np.empty((groups, 1 << len(tabled))),
        own_hours=np.empty(len(tabled)),
    )


@inner
def set_routes(tables: WaitTables, trips: Trips, routes: Ints) -> float:
    """Begin with these routes, which end at a -1. Return their loss if nothing waits."""
    loss, tables.levels[0] = 0.0, 0
    for g in range(len(tables.known)):
        tables.known[g] = -1
    for trip in routes:
        if trip < 0:
            break
        cargo = cargo_of(tables.orders, trips, trip)
        for place in range(trips.size[trip]):
            m = trips.stops[trip, place]
            decay = tables.orders[m].top_rate * trips.offset[trip, place] * (1.0 - _ROUNDING)
            own = tables.orders[m].weight * math.exp(
                min(decay - tables.rounding_error, LARGEST_DECAY)
            )
            own = min(own, _LARGEST) * (1.0 - _ROUNDING)
            tables.orders[m].slope = min(own * tables.orders[m].top_rate, _LARGEST)
            tables.orders[m].cargo, loss = cargo, loss + own
    return loss


@inner
def _price_sets(tables: WaitTables, level: int) -> None:
    """An order waits while part of its cargo is yet to finish, and a critical product is done."""
    size = 1 << level
    for start in range(0, size, _BLOCK):
        block = tables.price[size + start : size + min(size, start + _BLOCK)]
        for i in range(len(block)):
            block[i] = 0.0
        for m in range(len(tables.orders)):
            cargo, critical = tables.orders[m].cargo, tables.orders[m].critical & size - 1
            if cargo & start + _BLOCK - 1 and critical & ~start:
                slope = tables.orders[m].slope
                for i in range(len(block)):
                    later = start + i
                    waits = (later & cargo != 0) & (critical & ~later != 0)
                    block[i] += slope if waits else 0.0


@inner
def _drop(source: Floats, target: Floats, bit: int) -> None:
    """Take the least over one product's two cases. The higher ones move down a place."""
    if bit < 8:
        low = np.uint64(bit - 1)
        for i in range(np.uint64(len(target))):
            first = i + (i & ~low)
            target[i] = np.minimum(source[first], source[first + np.uint64(bit)])
        return
    for start in range(0, len(target), bit):
        part, without, within = target[start:], source[2 * start :], source[2 * start + bit :]
        for i in range(bit):
            part[i] = np.minimum(without[i], within[i])


@inner
def _fill_level(tables: WaitTables, level: int) -> None:
    price, top = tables.price, max(level, tables.core)
    if not tables.levels[0] >> top & 1:
        _price_sets(tables, top)
        tables.levels[0] |= 1 << top
    for lower in range(top - 1, level - 1, -1):
        if not tables.levels[0] >> lower & 1:
            _drop(price[2 << lower :], price[1 << lower : 2 << lower], 1 << lower)
            tables.levels[0] |= 1 << lower


@inner
def _price_own(tables: WaitTables, g: int, places: int) -> None:
    level = 0
    while places >> level:
        level += 1
    _fill_level(tables, level)
    table = tables.price[1 << level : 2 << level]
    for place in range(level - 1, -1, -1):
        if not places >> place & 1:
            half = len(table) >> 1
            _drop(table, tables.scratch[half : 2 * half], 1 << place)
            table = tables.scratch[half : 2 * half]
    for i in range(len(table)):
        tables.own_price[g, i] = table[i]


@inner
def _best_sequence(tables: WaitTables, g: int, count: int) -> None:
    price, ahead, everything = tables.own_price[g], tables.ahead[g], (1 << count) - 1
    ahead[everything] = 0.0
    for later in range(everything - 1, -1, -1):
        least, left = math.inf, everything ^ later
        while left:
            i, left = take(left)
            more = np.uint64(later | 1 << i)
            least = np.minimum(least, tables.own_hours[np.uint64(i)] * price[more] + ahead[more])
        ahead[later] = least


@inner
def group_loss(tables: WaitTables, g: int, held: int) -> float:
    """Bound the loss from waiting when a group picks these products, and fill in its rows."""
    if tables.known[g] != held:
        tables.known[g], places, count, left = held, 0, 0, held
        while left:
            j, left = take(left)
            places |= tables.place[j]
        while held:
            j, held = take(held)
            tables.bit[g, j], rank, left = 0, 0, places & tables.place[j] - 1
            if tables.place[j] and several(places):
                while left:
                    rank, left = rank + 1, take(left)[1]
                tables.bit[g, j], tables.own_hours[rank] = 1 << rank, tables.hours[g, j]
                count += 1
        tables.own_price[g, 0] = 0.0
        if count:
            _price_own(tables, g, places)
        _best_sequence(tables, g, count)
    return float(tables.ahead[g, 0])
