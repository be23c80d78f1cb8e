"""A route's *excess*: the least that its orders lose beyond what the relaxation charges them.

A stop may be later than its least offset, and its vehicle may wait for more than its certain cargo.
The excess holds however the products that are left get placed, so it adds to the least loss of the
relaxation.

A route's *departure* is the depth at which the first product of its cargo was placed. All routes
with the same departure have the same waits.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import lowest, take
from csa_milp.bnb.bounds.picking_first.clock import Clock, decay_by_clock, is_late
from csa_milp.bnb.bounds.picking_first.paths import RouteColumn
from csa_milp.bnb.bounds.picking_first.relaxation import Relaxation
from csa_milp.bnb.bounds.route import Trips
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.kernels.compiled import inner
from csa_milp.kernels.records import Records, new_records
from csa_milp.problem.problem import Floats, Problem

NOT_YET = -1  # the departure of a route with no placed product; its waits stay at 0
_NEARLY = 1 - 1e-9  # so that rounding cannot hide the product that sets a decay


class _Order:
    wanted: int  # the set of its products, by rank
    certain: int  # likewise, its certain cargo
    offset: float  # the least
    decay: float  # as in the relaxation
    so_far: float  # likewise, but -1 unless a placed product or the clock may come to set its decay
    loss: float  # at that decay
    rate: float  # the lowest of the products left that could come to set its decay, or inf


class Excess(NamedTuple):
    orders: Records[_Order]  # [customer]
    wait: Floats  # [departure, rank], of each placed product
    clock: Floats  # [depth, departure, group], the least wait of the group's next product
    # [departure, customer]: what an order waits beyond the relaxation, or later beyond a cut
    delay: Floats
    in_store: int  # the set of those products, which the relaxation takes to keep
    clocked: bool


def new_excess(problem: Problem, relaxation: Relaxation) -> Excess:
    (groups, products), customers = problem.hours.shape, len(problem.customers)
    in_store = problem.day.in_store[relaxation.products["index"]]
    orders = new_records(_Order, customers)
    ordered = relaxation.ordered.reshape(products, -1)[:, :customers].astype(np.int64)
    orders["wanted"] = (1 << np.arange(products)) @ ordered
    return Excess(
        orders=orders,
        wait=np.zeros((products + 1, products)),
        clock=np.zeros((products + 1, products + 1, groups)),
        delay=np.zeros((products + 1, customers)),
        in_store=int((1 << np.arange(products)) @ in_store),
        clocked=problem.clocked,
    )


@inner
def place_for_routes(excess: Excess, relaxation: Relaxation, depth: int, j: int) -> None:
    """What `place` does for the orders, this does for each departure, and for a new one."""
    product, interleaved = relaxation.products[j], relaxation.depths[depth].interleaved
    for departure in range(depth + 1):
        before = excess.clock[depth, departure if departure < depth else NOT_YET]
        after, wait = excess.clock[depth + 1, departure], before[product.group]
        for g in range(len(after)):
            after[g] = max(before[g], wait) if interleaved else before[g]
        after[product.group], excess.wait[departure, j] = wait + product.hours, wait


@inner
def _lowest_rate(relaxation: Relaxation, left: int, oldest: float, decay: float) -> float:
    """That of these products which would have this decay at this age, or inf if none would."""
    rate = math.inf
    while left:
        j, left = take(left)
        if relaxation.products[j].rate * oldest >= decay * _NEARLY:
            rate = relaxation.products[j].rate
    return rate


@inner
def prepare_orders(excess: Excess, relaxation: Relaxation, depth: int, placed: int) -> None:
    """`least_loss` must have been called at this depth."""
    held, left, hours_left = relaxation.held, relaxation.depths[depth].left, 0.0
    for j in range(len(relaxation.products)):
        hours_left += 0.0 if placed >> j & 1 else relaxation.products[j].hours
    for m in range(len(excess.orders)):
        order, b, i = excess.orders[m], m // DIRECTIONS, m % DIRECTIONS
        so_far, order.decay = relaxation.so_far[depth, b, i], relaxation.decay[depth, b, i]
        is_known = excess.clocked or order.wanted & placed != 0
        order.so_far = so_far if is_known and so_far >= order.decay * _NEARLY else -1.0
        order.loss, longest = relaxation.weight[b, i] * math.exp(order.decay), 0.0
        for g in range(len(held)):
            longest = max(longest, relaxation.clock[depth, g, b, i])
        oldest = order.offset + longest + hours_left
        unplaced = order.wanted & ~placed & ~excess.in_store
        order.rate = _lowest_rate(relaxation, unplaced, oldest, order.decay)
        for departure in range(depth):
            delay = math.inf
            for g in range(len(held)):
                ahead = excess.clock[depth, departure, g] - relaxation.clock[depth, g, b, i]
                delay = min(delay, ahead if held[g] & left else math.inf)
            excess.delay[departure, m] = delay


@inner
def decay_so_far(
    excess: Excess, relaxation: Relaxation, m: int, offset: float, departure: int, placed: int
) -> float:
    """An order's decay on a route, by its placed products, the road alone and its floor."""
    products, wanted = relaxation.products, excess.orders[m].wanted
    decay, left = products[lowest(wanted)].rate * offset, wanted & placed
    while left:
        j, left = take(left)
        decay = max(
            decay, products[j].rate * (offset + products[j].lead + excess.wait[departure, j])
        )
    return float(max(decay, relaxation.floor[m // DIRECTIONS, m % DIRECTIONS]))


@inner
def route_excess(
    excess: Excess,
    relaxation: Relaxation,
    clock: Clock | None,
    trips: Trips,
    column: RouteColumn,
    placed: int,
) -> float:
    """Call `prepare_orders` first. The result is inf if the route must be late or stale."""
    route, departure, loss = column.route, column.departure, 0.0
    if is_late(clock, route, departure):
        return math.inf
    for place in range(trips.size[route]):
        m, offset = trips.stops[route, place], trips.offset[route, place]
        order, more = excess.orders[m], math.inf
        if order.rate < math.inf:
            more = order.rate * (offset - order.offset + excess.delay[departure, m])
        if order.so_far >= 0.0:
            own = decay_so_far(excess, relaxation, m, offset, departure, placed)
            own = max(own, decay_by_clock(clock, m, route, place, departure))
            more = min(more, own - order.so_far)
        if order.decay + more > relaxation.max_decay:
            return math.inf
        series = 1.0 + more * (1 / 2 + more * (1 / 6 + more * (1 / 24 + more / 120)))
        loss += order.loss * more * series
    return loss
