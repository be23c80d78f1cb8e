"""A lower bound on the loss of one vehicle's orders, when the picking is partly decided."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import several, take
from csa_milp.kernels.compiled import inner
from csa_milp.kernels.rounding import rounding_error
from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.limits import top_rates
from csa_milp.problem.problem import Floats, Ints, Problem

_MOST_SEQUENCED = 9  # products in the dynamic programme; leaving others out only weakens it

# Columns of `PartialPicking.products`, `PartialPicking.groups` and `PartialPicking.orders`.
RATE, HOURS, TAIL = range(3)
PLACED, TOTAL, SHIFT, LEAD, CLOCK = range(5)
TOP, WEIGHT, LEAST = range(3)
# Columns of `PartialPicking.sets`, each a bit set.
WANTED, CRITICAL, LOCAL, PRODUCT = range(4)


class PartialPicking(NamedTuple):
    """Sequences are built backwards: the placed products are the last that a group picks."""

    hours: Floats  # [group, product]
    group: Ints  # [product], or -1 while it has none
    held: Ints  # [group], its products as a set
    products: Floats  # [product]; TAIL is the hours of the picks after a placed product
    groups: Floats  # [group]; hours PLACED and in TOTAL; the rest is scratch
    orders: Floats  # [customer]; its TOP decay rate and its WEIGHT; LEAST is scratch, by stop
    sets: Ints  # [customer]; the products WANTED, and those with the top rate; the rest is scratch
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
        products=np.zeros((products, 3)),
        groups=np.zeros((len(problem.groups), 5)),
        orders=np.zeros((customers, 3)),
        sets=np.zeros((max(customers, _MOST_SEQUENCED), 4), np.int64),
        least=np.zeros(1 << _MOST_SEQUENCED),
        rounding_error=np.zeros(1),
        max_decay=problem.max_decay,
        roundoff=problem.roundoff,
    )
    picking.products[:, RATE], picking.orders[:, TOP] = problem.rate, top
    picking.orders[:, WEIGHT] = problem.day.weight
    for m, order in enumerate(problem.orders):
        critical = sum(1 << j for j in order if problem.rate[j] == top[m])
        picking.sets[m, CRITICAL] = critical
        picking.sets[m, WANTED] = critical if critical_only else sum(1 << j for j in order)
    return picking


@inner
def add_up_hours(picking: PartialPicking) -> None:
    """Fill in what follows from the products' groups, with none of them placed."""
    products, groups, total, rate = picking.products, picking.groups, 0.0, 0.0
    for g in range(len(groups)):
        groups[g, TOTAL], groups[g, PLACED], picking.held[g] = 0.0, 0.0, 0
    for j in range(len(products)):
        rate = max(rate, products[j, RATE])
        if picking.group[j] >= 0:
            products[j, HOURS] = picking.hours[picking.group[j], j]
            groups[picking.group[j], TOTAL] += products[j, HOURS]
            picking.held[picking.group[j]] |= 1 << j
            total += products[j, HOURS]
    picking.rounding_error[0] = rounding_error(picking.roundoff, 0.0, rate, total)


@inner
def cargo_of(sets: Ints, trips: Trips, trip: int) -> int:
    """The products that the trip's customers have in the column WANTED."""
    cargo = 0
    for place in range(trips.size[trip]):
        cargo |= sets[trips.stops[trip, place], WANTED]
    return cargo


@inner
def align_groups(picking: PartialPicking, cargo: int, placed: int, from_zero: bool) -> None:
    """A placed product waits at least TAIL + SHIFT, and any other at least its group's LEAD."""
    products, groups, departure = picking.products, picking.groups, 0.0
    for g in range(len(groups)):
        shift, unplaced, left = -groups[g, PLACED], 0.0, cargo & picking.held[g]
        while left:
            j, left = take(left)
            if placed >> j & 1:
                shift = max(shift, -products[j, TAIL])
                departure = max(departure, groups[g, TOTAL] - products[j, TAIL])
            else:
                unplaced += products[j, HOURS]
        groups[g, SHIFT], departure = shift, max(departure, unplaced)
    for g in range(len(groups)):
        if from_zero:
            groups[g, SHIFT] = departure - groups[g, TOTAL]
        groups[g, LEAD] = max(0.0, groups[g, PLACED] + groups[g, SHIFT])


@inner
def loss_of(picking: PartialPicking, decay: float) -> float:
    """Rounded down, and finite unless the order certainly breaks the floor."""
    decay = decay * (1.0 - picking.roundoff) - picking.rounding_error[0]
    return math.exp(min(decay, LARGEST_DECAY)) if decay <= picking.max_decay else math.inf


@inner
def _next_group(picking: PartialPicking, count: int, done: int) -> int:
    """Of the groups with products left, the one whose next product waits least."""
    groups, chosen = picking.groups, -1
    for g in range(len(groups)):
        groups[g, CLOCK] = groups[g, LEAD]
    left = done
    while left:
        i, left = take(left)
        j = picking.sets[i, PRODUCT]
        groups[picking.group[j], CLOCK] += picking.products[j, HOURS]
    left = (1 << count) - 1 ^ done
    while left:
        i, left = take(left)
        g = picking.group[picking.sets[i, PRODUCT]]
        if chosen < 0 or groups[g, CLOCK] < groups[chosen, CLOCK]:
            chosen = g
    return chosen


@inner
def _best_sequence(picking: PartialPicking, trips: Trips, trip: int, count: int) -> float:
    """Place `count` products backwards, charging each order as its last one is placed."""
    least, sets, products = picking.least, picking.sets, picking.products
    for done in range(1 << count):
        least[done] = math.inf if done else 0.0
    for done in range((1 << count) - 1):
        if least[done] == math.inf:
            continue
        g = _next_group(picking, count, done)
        for i in range(count):
            if done >> i & 1 or picking.group[sets[i, PRODUCT]] != g:
                continue
            loss = least[done]
            for place in range(trips.size[trip]):
                if sets[place, LOCAL] & ~done == 1 << i:
                    age = trips.offset[trip, place] + picking.groups[g, CLOCK]
                    decay = products[sets[i, PRODUCT], RATE] * age
                    weight = picking.orders[trips.stops[trip, place], WEIGHT]
                    loss += weight * loss_of(picking, max(decay, picking.orders[place, LEAST]))
            least[done | 1 << i] = min(least[done | 1 << i], loss)
    return float(least[(1 << count) - 1])


@inner
def _choose_sequenced(picking: PartialPicking, unplaced: int) -> int:
    """List those that share their group with another. One alone waits just its group's LEAD."""
    count = 0
    for held in picking.held:
        left = unplaced & held if several(unplaced & held) else 0
        while left and count < _MOST_SEQUENCED:
            picking.sets[count, PRODUCT], left = take(left)
            count += 1
    return count


@inner
def least_decay(picking: PartialPicking, m: int, offset: float, placed: int) -> float:
    products, decay, left = (
        picking.products,
        picking.orders[m, TOP] * offset,
        picking.sets[m, WANTED],
    )
    while left:
        j, left = take(left)
        g = picking.group[j]
        if g >= 0:
            wait = products[j, TAIL] + picking.groups[g, SHIFT]
            wait = wait if placed >> j & 1 else picking.groups[g, LEAD]
            decay = max(decay, products[j, RATE] * (offset + wait))
    return float(decay)


@inner
def trip_loss(
    picking: PartialPicking, trips: Trips, trip: int, placed: int, from_zero: bool
) -> float:
    """Bound the loss of a trip; inf if it must break the freshness floor.

    `from_zero` says that no group waits, and needs every product to have its group.
    """
    sets, cargo, critical, loss = picking.sets, 0, 0, 0.0
    for place in range(trips.size[trip]):
        cargo |= sets[trips.stops[trip, place], WANTED]
        critical |= sets[trips.stops[trip, place], CRITICAL]
    align_groups(picking, cargo, placed, from_zero)
    count = _choose_sequenced(picking, critical & ~placed)
    for place in range(trips.size[trip]):
        m, local = trips.stops[trip, place], 0
        decay = least_decay(picking, m, trips.offset[trip, place], placed)
        for i in range(count):
            local |= (sets[m, CRITICAL] >> sets[i, PRODUCT] & 1) << i
        picking.orders[place, LEAST], sets[place, LOCAL] = decay, local
        if not local:
            loss += picking.orders[m, WEIGHT] * loss_of(picking, decay)
    return loss + _best_sequence(picking, trips, trip, count) if count else loss
