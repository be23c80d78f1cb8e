"""Searches the groups' sequences, backwards, for one set of routes and one assignment.

If some products have no group yet, it only asks whether the others allow a better plan.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import take
from csa_milp.bnb.bounds.conflicts import Conflicts, conflict_loss, new_conflicts
from csa_milp.bnb.bounds.noncritical import Stragglers, new_stragglers, straggler_loss
from csa_milp.bnb.bounds.route import (
    CRITICAL,
    HOURS,
    PLACED,
    TAIL,
    TOTAL,
    WANTED,
    PartialPicking,
    Trips,
    add_up_hours,
    trip_loss,
)
from csa_milp.bnb.bounds.single_machine import Pauses, group_loss
from csa_milp.bnb.search.new_incumbents import Finds, is_full, new_row, to_beat
from csa_milp.kernels.compiled import inner
from csa_milp.problem.problem import Floats, Ints, Problem
from csa_milp.problem.timing.solver import Timing, best_timing, new_timing

_TIMING_WORK = 50  # A timing solve takes about as long as so many nodes.
_NEAR = 0.98  # of the loss that is left for waits; the curve of `exp` seldom adds more

# Columns of `Sequences.stack`.
GROUP, PRODUCT, DONE, TRIED = range(4)
# Entries of `Sequences.state`. PLACING is the depth, or after a search one of the two outcomes.
PLACING, ROUTES, ASSIGNED, NEEDED, WORK = range(5)
EXHAUSTED, POSSIBLE = -1, -2


class Sequences(NamedTuple):
    """A depth-first walk, which can be left and taken up again."""

    picking: PartialPicking
    pauses: Pauses
    conflicts: Conflicts
    stragglers: Stragglers
    timing: Timing
    from_zero: bool  # whether no group may wait
    longest: Floats  # [product], its hours on the slowest group
    state: Ints  # the number of ROUTES; the products ASSIGNED, and those NEEDED, the critical ones
    routes: Ints  # then -1
    cargo: Ints  # [route]
    stack: Ints  # [depth]: the GROUP, its PRODUCT now and those TRIED, and all that are DONE
    later: Ints  # [depth, group], its placed products in the index of its rows of `pauses`
    paid: Floats  # [depth, group], what those make orders wait
    route_loss: Floats  # [depth, route]


def new_sequences(
    problem: Problem, picking: PartialPicking, pauses: Pauses, from_zero: bool
) -> Sequences:
    (groups, products), customers = problem.hours.shape, len(problem.customers)
    state = np.zeros(5, np.int64)
    state[NEEDED] = np.bitwise_or.reduce(picking.sets[:customers, CRITICAL])
    return Sequences(
        picking=picking,
        pauses=pauses,
        conflicts=new_conflicts(customers, groups),
        stragglers=new_stragglers(customers),
        timing=new_timing(problem, customers),
        from_zero=from_zero,
        longest=problem.hours.max(axis=0),
        state=state,
        routes=np.empty(customers + 1, np.int64),
        cargo=np.empty(customers, np.int64),
        stack=np.zeros((products + 1, 4), np.int64),
        later=np.zeros((products + 1, groups), np.int64),
        paid=np.zeros((products + 1, groups)),
        route_loss=np.zeros((products + 1, customers)),
    )


@inner
def load_routes(walk: Sequences, trips: Trips, routes: Ints) -> None:
    schedule, count = walk.timing.schedule, 0
    while routes[count] >= 0:
        walk.routes[count], walk.cargo[count] = routes[count], 0
        for place in range(trips.size[routes[count]]):
            m = trips.stops[routes[count], place]
            schedule.vehicle[m], schedule.offset[m] = count, trips.offset[routes[count], place]
            walk.cargo[count] |= walk.picking.sets[m, WANTED]
        count += 1
    walk.routes[count], walk.state[ROUTES] = -1, count


@inner
def begin(walk: Sequences, trips: Trips, enough: float) -> None:
    """Start on the groups that `picking` holds, unless the routes' own bounds reach `enough`."""
    picking, loss = walk.picking, 0.0
    add_up_hours(picking)
    walk.state[PLACING], walk.state[ASSIGNED] = EXHAUSTED, 0
    for r in range(walk.state[ROUTES]):
        walk.route_loss[0, r] = trip_loss(picking, trips, walk.routes[r], 0, walk.from_zero)
        loss += walk.route_loss[0, r]
    if loss < enough:
        for g in range(len(picking.held)):
            group_loss(walk.pauses, g, picking.held[g])
            walk.state[ASSIGNED] |= picking.held[g]
        walk.state[PLACING], walk.stack[0, GROUP] = 0, -1


@inner
def _branching_group(walk: Sequences, done: int) -> int:
    """If no group waits, the one whose next product is picked latest. Otherwise the one with the
    fewest products, whose sequence soon shows the conflicts; but critical products come first."""
    picking, chosen, best = walk.picking, -1, -math.inf
    for g in range(len(picking.held)):
        left, merit = picking.held[g], picking.groups[g, TOTAL] - picking.groups[g, PLACED]
        if not walk.from_zero:
            merit = 64.0 * (left & ~done & walk.state[NEEDED] != 0)
            while left:
                merit, left = merit - 1.0, take(left)[1]
        if picking.held[g] & ~done and (chosen < 0 or merit > best):
            chosen, best = g, merit
    return chosen


@inner
def _next_product(walk: Sequences, depth: int, g: int) -> tuple[int, float]:
    """The untried one with the least bound on what the group makes orders wait, and that bound."""
    pauses, chosen, least = walk.pauses, -1, math.inf
    left = walk.picking.held[g] & ~walk.stack[depth, DONE] & ~walk.stack[depth, TRIED]
    while left:
        j, left = take(left)
        later = walk.later[depth, g] | pauses.bit[g, j]
        loss = pauses.hours[g, j] * pauses.own_price[g, later] + pauses.ahead[g, later]
        if chosen < 0 or loss < least or (loss == least and walk.state[NEEDED] >> j & 1):
            chosen, least = j, loss
    return chosen, walk.paid[depth, g] + least


@inner
def _place(walk: Sequences, depth: int, g: int, j: int) -> None:
    picking, pauses = walk.picking, walk.pauses
    walk.stack[depth, PRODUCT] = j
    walk.stack[depth, TRIED] |= 1 << j
    picking.products[j, TAIL] = picking.groups[g, PLACED]
    picking.groups[g, PLACED] += picking.products[j, HOURS]
    for other in range(len(picking.held)):
        walk.later[depth + 1, other] = walk.later[depth, other]
        walk.paid[depth + 1, other] = walk.paid[depth, other]
    walk.later[depth + 1, g] |= pauses.bit[g, j]
    walk.paid[depth + 1, g] += pauses.hours[g, j] * pauses.own_price[g, walk.later[depth + 1, g]]


@inner
def _routes_loss(walk: Sequences, trips: Trips, depth: int, enough: float) -> float:
    """Add up the routes' own bounds. One is worked out anew only if the last product moves it."""
    stack, loss = walk.stack, 0.0
    held, done = walk.picking.held[stack[depth, GROUP]], stack[depth, DONE]
    placed = done | 1 << stack[depth, PRODUCT]
    for r in range(walk.state[ROUTES]):
        own, aboard = walk.route_loss[depth, r], walk.cargo[r] & held
        if aboard & ~done and (walk.from_zero or aboard & placed):
            own = trip_loss(walk.picking, trips, walk.routes[r], placed, walk.from_zero)
        walk.route_loss[depth + 1, r], loss = own, loss + own
        if loss >= enough:
            break
    return loss


@inner
def _time(walk: Sequences, depth: int, enough: float) -> tuple[float, float]:
    """Time the products placed. Any other may finish whenever it suits, as if on its own group."""
    schedule, stack = walk.timing.schedule, walk.stack
    for j in range(len(schedule.hours)):
        known = walk.picking.group[j] >= 0
        schedule.hours[j] = walk.picking.products[j, HOURS] if known else walk.longest[j]
        schedule.previous[j] = -1
    for level in range(depth):
        for earlier in range(depth, level, -1):
            if stack[earlier, GROUP] == stack[level, GROUP]:
                schedule.previous[stack[level, PRODUCT]] = stack[earlier, PRODUCT]
    walk.state[WORK] += _TIMING_WORK
    return best_timing(walk.timing, walk.state[ROUTES], enough)


@inner
def _bound(walk: Sequences, trips: Trips, depth: int, enough: float) -> float:
    """After `_place`, bound the loss of any plan below the node without timing one."""
    picking, g = walk.picking, walk.stack[depth, GROUP]
    placed = walk.stack[depth, DONE] | 1 << walk.stack[depth, PRODUCT]
    loss = _routes_loss(walk, trips, depth, enough)
    if walk.from_zero or not loss < enough < math.inf:
        return loss
    missing = enough - loss
    more = conflict_loss(walk.conflicts, picking, trips, walk.routes, placed, missing)
    if more < missing and not walk.state[NEEDED] & walk.state[ASSIGNED] & ~placed:
        more = max(more, straggler_loss(walk.stragglers, picking, trips, walk.routes, g, placed))
    return loss + more


@inner
def _worth_timing(walk: Sequences, placed: int, near: bool) -> bool:
    """Not before the critical products are placed. While some have no group, a wrong "possible"
    costs little, so only to settle what is nearly a tie."""
    needed, assigned = walk.state[NEEDED], walk.state[ASSIGNED]
    return not needed & assigned & ~placed and (near or not needed & ~assigned)


@inner
def walk_on(
    walk: Sequences,
    trips: Trips,
    finds: Finds,
    partition: int,
    cost: float,
    road: float,
    until: int,
) -> None:
    """Go on until the work reaches `until`. `road` is the loss that `set_routes` returned."""
    picking, stack, depth = walk.picking, walk.stack, walk.state[PLACING]
    enough = to_beat(finds, cost)
    while depth >= 0 and walk.state[WORK] < until and not is_full(finds):
        walk.state[WORK] += 1
        g = stack[depth, GROUP]
        if g < 0:
            g = stack[depth, GROUP] = _branching_group(walk, stack[depth, DONE])
            stack[depth, TRIED] = 0
        else:
            picking.groups[g, PLACED] = picking.products[stack[depth, PRODUCT], TAIL]
        j, waiting = _next_product(walk, depth, g)
        if j < 0 or road + waiting >= enough:
            depth -= 1
            continue
        _place(walk, depth, g, j)
        loss = bound = _bound(walk, trips, depth, enough)
        placed, whole = stack[depth, DONE] | 1 << j, depth + 1 == len(picking.group)
        near = max(waiting, bound - road) >= _NEAR * (enough - road)
        if bound < enough and (whole or _worth_timing(walk, placed, near)) and not walk.from_zero:
            loss, bound = _time(walk, depth, enough)
        if bound >= enough:
            continue
        if placed != walk.state[ASSIGNED]:
            depth += 1
            stack[depth, GROUP], stack[depth, DONE] = -1, placed
        elif not whole:
            depth = POSSIBLE
        else:
            row = new_row(finds, cost, loss, bound)
            finds.partition[row], enough = partition, to_beat(finds, cost)
            for j in range(len(picking.group)):
                finds.group[row, j], finds.order[row, j] = picking.group[j], stack[j, PRODUCT]
    walk.state[PLACING] = depth
