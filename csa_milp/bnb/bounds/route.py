"""A lower bound on the loss of one vehicle's orders, when the picking is partly decided."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from csa_milp.bnb.bits import several, take
from csa_milp.kernels.compiled import inner
from csa_milp.kernels.records import Records, new_records
from csa_milp.kernels.rounding import rounding_error
from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.limits import top_rates
from csa_milp.problem.problem import Floats, Ints, Problem

_MOST_SEQUENCED = 9  # products in the dynamic programme; leaving others out only weakens it


class _Product:
    rate: float
    hours: float  # on its group
    tail: float  # once it is placed, the hours of its group's picks after it


class _GroupHours:
    placed: float  # hours
    total: float  # hours
    shift: float  # scratch, set by `align_groups`
    lead: float  # likewise
    clock: float  # scratch: the least wait of its next product in the dynamic programme


class _HasProducts(Protocol):
    wanted: int


class OrderRecord:
    top_rate: float
    weight: float
    wanted: int  # the set of its products
    critical: int  # the set of those with the top rate


class _Scratch:
    decay: float  # [stop], the least that its order can have
    local: int  # [stop], its critical products, as a set of ranks in the dynamic programme
    product: int  # [rank]


class PartialPicking(NamedTuple):
    """Sequences are built backwards: the placed products are the last that a group picks."""

    hours: Floats  # [group, product]
    group: Ints  # [product], or -1 while it has none
    held: Ints  # [group], its products as a set
    products: Records[_Product]
    groups: Records[_GroupHours]
    orders: Records[OrderRecord]  # [customer]
    scratch: Records[_Scratch]
    least: Floats  # scratch, by subset
    rounding_error: Floats  # one entry: how far the rounding of these hours can move a decay
    max_decay: float
    roundoff: float


class Trips(NamedTuple):
    """Routes, or bare sets of customers with their quickest arrivals."""

    size: Ints
    stops: Ints  # [trip, place]
    offset: Floats  # [trip, place], hours from the cargo's last pick


def new_picking(problem: Problem, critical_only: bool) -> PartialPicking:
    products, customers, top = len(problem.products), len(problem.customers), top_rates(problem)
    picking = PartialPicking(
        hours=problem.hours,
        group=np.full(products, -1, np.int64),
        held=np.zeros(len(problem.groups), np.int64),
        products=new_records(_Product, products),
        groups=new_records(_GroupHours, len(problem.groups)),
        orders=new_records(OrderRecord, customers),
        scratch=new_records(_Scratch, max(customers, _MOST_SEQUENCED)),
        least=np.zeros(1 << _MOST_SEQUENCED),
        rounding_error=np.zeros(1),
        max_decay=problem.max_decay,
        roundoff=problem.roundoff,
    )
    orders, picking.products["rate"] = picking.orders, problem.rate
    orders["top_rate"], orders["weight"] = top, problem.day.weight
    critical = [
        sum(1 << j for j in order if problem.rate[j] == rate)
        for order, rate in zip(problem.orders, top, strict=True)
    ]
    every = [sum(1 << j for j in order) for order in problem.orders]
    orders["critical"], orders["wanted"] = critical, critical if critical_only else every
    return picking


@inner
def add_up_hours(picking: PartialPicking) -> None:
    """Fill in what follows from the products' groups, with none of them placed."""
    products, groups, total, rate = picking.products, picking.groups, 0.0, 0.0
    for g in range(len(groups)):
        groups[g].total, groups[g].placed, picking.held[g] = 0.0, 0.0, 0
    for j in range(len(products)):
        rate = max(rate, products[j].rate)
        if picking.group[j] >= 0:
            products[j].hours = picking.hours[picking.group[j], j]
            groups[picking.group[j]].total += products[j].hours
            picking.held[picking.group[j]] |= 1 << j
            total += products[j].hours
    picking.rounding_error[0] = rounding_error(picking.roundoff, 0.0, rate, total)


@inner
def cargo_of(orders: Records[_HasProducts], trips: Trips, trip: int) -> int:
    """The set of the products that the trip's customers want."""
    cargo = 0
    for place in range(trips.size[trip]):
        cargo |= orders[trips.stops[trip, place]].wanted
    return cargo


@inner
def align_groups(picking: PartialPicking, cargo: int, placed: int, no_wait: bool) -> None:
    """A placed product waits at least `tail + shift`, and any other at least its group's `lead`."""
    products, groups, departure = picking.products, picking.groups, 0.0
    for g in range(len(groups)):
        shift, unplaced, left = -groups[g].placed, 0.0, cargo & picking.held[g]
        while left:
            j, left = take(left)
            if placed >> j & 1:
                shift = max(shift, -products[j].tail)
                departure = max(departure, groups[g].total - products[j].tail)
            else:
                unplaced += products[j].hours
        groups[g].shift, departure = shift, max(departure, unplaced)
    for g in range(len(groups)):
        if no_wait:
            groups[g].shift = departure - groups[g].total
        groups[g].lead = max(0.0, groups[g].placed + groups[g].shift)


@inner
def loss_of(picking: PartialPicking, decay: float) -> float:
    """Return the loss, rounded down. It is finite unless the order certainly breaks the floor."""
    decay = decay * (1.0 - picking.roundoff) - picking.rounding_error[0]
    return math.exp(min(decay, LARGEST_DECAY)) if decay <= picking.max_decay else math.inf


@inner
def _next_group(picking: PartialPicking, count: int, done: int) -> int:
    """Of the groups with products left, return the one whose next product waits least."""
    groups, chosen = picking.groups, -1
    for g in range(len(groups)):
        groups[g].clock = groups[g].lead
    left = done
    while left:
        i, left = take(left)
        j = picking.scratch[i].product
        groups[picking.group[j]].clock += picking.products[j].hours
    left = (1 << count) - 1 ^ done
    while left:
        i, left = take(left)
        g = picking.group[picking.scratch[i].product]
        if chosen < 0 or groups[g].clock < groups[chosen].clock:
            chosen = g
    return chosen


@inner
def _best_sequence(picking: PartialPicking, trips: Trips, trip: int, count: int) -> float:
    """Place `count` products backwards, charging each order as its last one is placed."""
    least, scratch, products = picking.least, picking.scratch, picking.products
    for done in range(1 << count):
        least[done] = math.inf if done else 0.0
    for done in range((1 << count) - 1):
        if least[done] == math.inf:
            continue
        g = _next_group(picking, count, done)
        for i in range(count):
            if done >> i & 1 or picking.group[scratch[i].product] != g:
                continue
            loss = least[done]
            for place in range(trips.size[trip]):
                if scratch[place].local & ~done == 1 << i:
                    age = trips.offset[trip, place] + picking.groups[g].clock
                    decay = products[scratch[i].product].rate * age
                    weight = picking.orders[trips.stops[trip, place]].weight
                    loss += weight * loss_of(picking, max(decay, scratch[place].decay))
            least[done | 1 << i] = min(least[done | 1 << i], loss)
    return float(least[(1 << count) - 1])


@inner
def _choose_sequenced(picking: PartialPicking, unplaced: int) -> int:
    """List the products that share their group with another. One alone waits just `lead`."""
    count = 0
    for held in picking.held:
        left = unplaced & held if several(unplaced & held) else 0
        while left and count < _MOST_SEQUENCED:
            picking.scratch[count].product, left = take(left)
            count += 1
    return count


@inner
def least_decay(picking: PartialPicking, m: int, offset: float, placed: int) -> float:
    products, order = picking.products, picking.orders[m]
    decay, left = order.top_rate * offset, order.wanted
    while left:
        j, left = take(left)
        g = picking.group[j]
        if g >= 0:
            wait = products[j].tail + picking.groups[g].shift
            wait = wait if placed >> j & 1 else picking.groups[g].lead
            decay = max(decay, products[j].rate * (offset + wait))
    return float(decay)


@inner
def trip_loss(
    picking: PartialPicking, trips: Trips, trip: int, placed: int, no_wait: bool
) -> float:
    """Bound the loss of a trip; inf if it must break the freshness floor.

    `no_wait` says that no group waits, and needs every product to have its group.
    """
    orders, scratch, cargo, critical, loss = picking.orders, picking.scratch, 0, 0, 0.0
    for place in range(trips.size[trip]):
        cargo |= orders[trips.stops[trip, place]].wanted
        critical |= orders[trips.stops[trip, place]].critical
    align_groups(picking, cargo, placed, no_wait)
    count = _choose_sequenced(picking, critical & ~placed)
    for place in range(trips.size[trip]):
        m, local = trips.stops[trip, place], 0
        decay = least_decay(picking, m, trips.offset[trip, place], placed)
        for i in range(count):
            local |= (orders[m].critical >> scratch[i].product & 1) << i
        scratch[place].decay, scratch[place].local = decay, local
        if not local:
            loss += picking.orders[m].weight * loss_of(picking, decay)
    return loss + _best_sequence(picking, trips, trip, count) if count else loss
