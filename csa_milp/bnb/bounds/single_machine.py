"""What one group's picks make all orders wait, once the routes are known.

An order waits from the first finish of its critical products to the last of its route's cargo.
So an hour has a price that depends only on the set of products that finish after it. A group
needs a pick's hours between two of its finishes, wherever the other groups' products fall.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import several, take
from csa_milp.bnb.bounds.route import OrderRow, PartialPicking, Trips, cargo_of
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


class _TabledOrder(OrderRow):
    """Its sets of products are by place."""

    slope: float  # its loss for each hour of waiting
    cargo: int  # the products of its route


class Pauses(NamedTuple):
    """A set of products is indexed by their places in the branching order."""

    place: Ints  # [product], as a set; empty past the tables
    core: int  # so many places hold every critical product, or fill the tables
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


def new_pauses(problem: Problem, picking: PartialPicking, order: list[int], core: int) -> Pauses:
    tabled, groups, top = order[:MOST_TABLED], len(problem.groups), top_rates(problem)
    place = np.zeros(len(order), np.int64)
    place[tabled] = 1 << np.arange(len(tabled))
    orders = new_records(_TabledOrder, len(top))
    orders["top_rate"], orders["weight"] = top, problem.day.weight
    for field in ("wanted", "critical"):
        orders[field] = (picking.orders[field][:, None] >> np.arange(len(order)) & 1) @ place
    return Pauses(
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
def set_routes(pauses: Pauses, trips: Trips, routes: Ints) -> float:
    """Begin with these routes, which end at a -1. Return their loss if nothing waits."""
    loss, pauses.levels[0] = 0.0, 0
    for g in range(len(pauses.known)):
        pauses.known[g] = -1
    for trip in routes:
        if trip < 0:
            break
        cargo = cargo_of(pauses.orders, trips, trip)
        for place in range(trips.size[trip]):
            m = trips.stops[trip, place]
            decay = pauses.orders[m].top_rate * trips.offset[trip, place] * (1.0 - _ROUNDING)
            own = pauses.orders[m].weight * math.exp(
                min(decay - pauses.rounding_error, LARGEST_DECAY)
            )
            own = min(own, _LARGEST) * (1.0 - _ROUNDING)
            pauses.orders[m].slope = min(own * pauses.orders[m].top_rate, _LARGEST)
            pauses.orders[m].cargo, loss = cargo, loss + own
    return loss


@inner
def _price_sets(pauses: Pauses, level: int) -> None:
    """An order waits while part of its cargo is yet to finish, and a critical product is done."""
    size = 1 << level
    for start in range(0, size, _BLOCK):
        block = pauses.price[size + start : size + min(size, start + _BLOCK)]
        for i in range(len(block)):
            block[i] = 0.0
        for m in range(len(pauses.orders)):
            cargo, critical = pauses.orders[m].cargo, pauses.orders[m].critical & size - 1
            if cargo & start + _BLOCK - 1 and critical & ~start:
                slope = pauses.orders[m].slope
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
def _work_out(pauses: Pauses, level: int) -> None:
    price, top = pauses.price, max(level, pauses.core)
    if not pauses.levels[0] >> top & 1:
        _price_sets(pauses, top)
        pauses.levels[0] |= 1 << top
    for lower in range(top - 1, level - 1, -1):
        if not pauses.levels[0] >> lower & 1:
            _drop(price[2 << lower :], price[1 << lower : 2 << lower], 1 << lower)
            pauses.levels[0] |= 1 << lower


@inner
def _price_own(pauses: Pauses, g: int, places: int) -> None:
    level = 0
    while places >> level:
        level += 1
    _work_out(pauses, level)
    table = pauses.price[1 << level : 2 << level]
    for place in range(level - 1, -1, -1):
        if not places >> place & 1:
            half = len(table) >> 1
            _drop(table, pauses.scratch[half : 2 * half], 1 << place)
            table = pauses.scratch[half : 2 * half]
    for i in range(len(table)):
        pauses.own_price[g, i] = table[i]


@inner
def _best_order(pauses: Pauses, g: int, count: int) -> None:
    price, ahead, everything = pauses.own_price[g], pauses.ahead[g], (1 << count) - 1
    ahead[everything] = 0.0
    for later in range(everything - 1, -1, -1):
        least, left = math.inf, everything ^ later
        while left:
            i, left = take(left)
            more = np.uint64(later | 1 << i)
            least = np.minimum(least, pauses.own_hours[np.uint64(i)] * price[more] + ahead[more])
        ahead[later] = least


@inner
def group_loss(pauses: Pauses, g: int, held: int) -> float:
    """Bound the loss from waiting when a group picks these products, and fill in its rows."""
    if pauses.known[g] != held:
        pauses.known[g], places, count, left = held, 0, 0, held
        while left:
            j, left = take(left)
            places |= pauses.place[j]
        while held:
            j, held = take(held)
            pauses.bit[g, j], rank, left = 0, 0, places & pauses.place[j] - 1
            if pauses.place[j] and several(places):
                while left:
                    rank, left = rank + 1, take(left)[1]
                pauses.bit[g, j], pauses.own_hours[rank] = 1 << rank, pauses.hours[g, j]
                count += 1
        pauses.own_price[g, 0] = 0.0
        if count:
            _price_own(pauses, g, places)
        _best_order(pauses, g, count)
    return float(pauses.ahead[g, 0])
