"""Ties the relaxation to a node's routes: what they leave certain, and what each of them adds."""

import math

from csa_milp.bnb.bits import take
from csa_milp.bnb.bounds.columns import ON_LOSS
from csa_milp.bnb.bounds.picking_first.clock import Clock, limit_finishes
from csa_milp.bnb.bounds.picking_first.excess import (
    NOT_YET,
    Excess,
    prepare_orders,
    route_excess,
)
from csa_milp.bnb.bounds.picking_first.paths import Paths
from csa_milp.bnb.bounds.picking_first.relaxation import Relaxation
from csa_milp.bnb.bounds.route import Trips, cargo_of
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.kernels.compiled import kernel
from csa_milp.problem.problem import Floats

_ABOVE = 1 + 1e-12  # so that a loss at the cutoff is past the limits in spite of rounding


@kernel
def relax(relaxation: Relaxation, excess: Excess, paths: Paths, trips: Trips) -> bool:
    """Take the least offsets and the certain cargoes from the routes of depth 0.

    Return False if some customer has no route.
    """
    orders = excess.orders
    for m in range(len(orders)):
        orders[m].offset, orders[m].certain = math.inf, -1
    for row in range(paths.counts[0].routes):
        own = paths.routes[0, row]
        own.cargo, own.departure = cargo_of(excess.orders, trips, own.route), NOT_YET
        for place in range(trips.size[own.route]):
            order = orders[trips.stops[own.route, place]]
            order.offset = min(order.offset, trips.offset[own.route, place])
            order.certain &= own.cargo
    for m in range(len(orders)):
        if orders[m].offset == math.inf:
            return False
        b, i = m // DIRECTIONS, m % DIRECTIONS
        relaxation.offset[b, i] = orders[m].offset
        for j in range(len(relaxation.products)):
            relaxation.carried[j, b, i] = orders[m].certain >> j & 1
    return True


@kernel
def value_routes(
    relaxation: Relaxation,
    excess: Excess,
    clock: Clock | None,
    paths: Paths,
    trips: Trips,
    depth: int,
    placed: int,
) -> None:
    """Hand the routes of the depth above down to this one, and give each its excess."""
    parent, kept = max(depth - 1, 0), 0
    prepare_orders(excess, relaxation, depth, placed)
    in_time = limit_finishes(clock, relaxation, paths, trips, depth)
    for row in range(paths.counts[parent].routes if in_time else 0):
        paths.routes[depth, kept] = paths.routes[parent, row]
        own = paths.routes[depth, kept]
        if own.departure == NOT_YET and own.cargo & placed:
            own.departure = depth - 1
        own.excess = route_excess(excess, relaxation, clock, trips, own, placed)
        kept += own.excess < math.inf
    paths.counts[depth].routes = kept


@kernel
def loss_cutoff(limits: Floats, regions: int, directions: Floats, rest: Floats) -> float:
    """The least loss that takes a plan past the limits of every region, if the `rest` of its value
    is this. It only says where to stop looking: nothing is pruned on its word."""
    cutoff = 0.0
    while regions:
        (region, regions), room = take(regions), math.inf
        for d in range(DIRECTIONS):
            spare, price = limits[region, d] * _ABOVE - rest[d], directions[ON_LOSS, d]
            room = min(room, spare / price if price > 0 else math.inf if spare >= 0 else 0.0)
        cutoff = max(cutoff, room)
    return cutoff
