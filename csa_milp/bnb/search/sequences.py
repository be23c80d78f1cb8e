"""Searches the groups' sequences, backwards, for one set of routes and one assignment.

If some products have no group yet, it only asks whether the others allow a better plan.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import take
from csa_milp.bnb.bounds.conflicts import Conflicts, conflict_loss, new_conflicts
from csa_milp.bnb.bounds.day_plans import DayPlan, plan_cost, time_plan
from csa_milp.bnb.bounds.noncritical import Noncritical, new_noncritical, noncritical_loss
from csa_milp.bnb.bounds.route import PartialPicking, Trips, add_up_hours, trip_loss
from csa_milp.bnb.bounds.single_machine import WaitTables, group_loss
from csa_milp.bnb.bounds.unclocked import unclocked_timing
from csa_milp.bnb.search.new_incumbents import NewIncumbents, cutoff_at, is_full, new_row
from csa_milp.kernels.compiled import inner
from csa_milp.kernels.records import Records, new_record, new_records
from csa_milp.problem.problem import Floats, Ints, Problem
from csa_milp.problem.timing.network import Timing
from csa_milp.problem.timing.solver import best_timing

_TIMING_WORK = 50  # A timing solve takes about as long as so many nodes.
_NEAR = 0.98  # of the loss that is left for waits; the curve of `exp` seldom adds more

EXHAUSTED, POSSIBLE = -1, -2  # the outcomes of a search


class _SequencePosition:
    placing: int  # the depth, or after a search its outcome
    routes: int  # how many
    assigned: int  # the set of the products that have a group
    critical: int  # the set of the products that are critical in some order
    work: int


class _SequenceLevel:
    group: int  # the one branched on, or -1 until it is chosen
    product: int  # the one placed now
    tried: int  # the set of the products tried here
    done: int  # the set of the products placed above


class Sequences(NamedTuple):
    """A depth-first walk, which can be paused and resumed."""

    picking: PartialPicking
    tables: WaitTables
    conflicts: Conflicts
    noncritical: Noncritical
    timing: Timing  # without a clock
    day: DayPlan | None
    picks: int  # how many products are not in store
    no_wait: bool  # whether no group may wait
    longest: Floats  # [product], its hours on the slowest group
    state: _SequencePosition
    routes: Ints  # then -1
    cargo: Ints  # [route]
    stack: Records[_SequenceLevel]  # [depth]
    later: Ints  # [depth, group], its placed products in the index of its rows of `tables`
    paid: Floats  # [depth, group], the loss from waiting during those picks
    route_loss: Floats  # [depth, route]


def new_sequences(
    problem: Problem,
    picking: PartialPicking,
    tables: WaitTables,
    no_wait: bool,
    day: DayPlan | None = None,
) -> Sequences:
    (groups, products), customers = problem.hours.shape, len(problem.customers)
    state = new_record(_SequencePosition)
    state.critical = np.bitwise_or.reduce(picking.orders["critical"])
    return Sequences(
        picking=picking,
        tables=tables,
        conflicts=new_conflicts(customers, groups),
        noncritical=new_noncritical(customers),
        timing=unclocked_timing(problem),
        day=day,
        picks=len(problem.picked),
        no_wait=no_wait,
        longest=problem.hours.max(axis=0),
        state=state,
        routes=np.empty(customers + 1, np.int64),
        cargo=np.empty(customers, np.int64),
        stack=new_records(_SequenceLevel, products + 1),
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
            schedule.stretch[m], schedule.offset[m] = count, trips.offset[routes[count], place]
            walk.cargo[count] |= walk.picking.orders[m].wanted
        count += 1
    walk.routes[count], walk.state.routes = -1, count


@inner
def start_sequences(walk: Sequences, trips: Trips, cutoff: float) -> None:
    """Start on the groups that `picking` holds, unless the routes' own bounds reach `cutoff`."""
    picking, loss = walk.picking, 0.0
    add_up_hours(picking)
    walk.state.placing, walk.state.assigned = EXHAUSTED, 0
    for r in range(walk.state.routes):
        walk.route_loss[0, r] = trip_loss(picking, trips, walk.routes[r], 0, walk.no_wait)
        loss += walk.route_loss[0, r]
    if loss < cutoff:
        for g in range(len(picking.held)):
            group_loss(walk.tables, g, picking.held[g])
            walk.state.assigned |= picking.held[g]
        walk.state.placing, walk.stack[0].group = 0, -1


@inner
def _branching_group(walk: Sequences, done: int) -> int:
    """Choose the group to branch on. If no group may wait, it is the one whose next product is
    picked latest. Otherwise groups with critical products left come first, and among them the one
    with the fewest products, since its sequence soon shows the conflicts."""
    picking, chosen, best = walk.picking, -1, -math.inf
    for g in range(len(picking.held)):
        left, merit = picking.held[g], picking.groups[g].total - picking.groups[g].placed
        if not walk.no_wait:
            merit = 64.0 * (left & ~done & walk.state.critical != 0)
            while left:
                merit, left = merit - 1.0, take(left)[1]
        if picking.held[g] & ~done and (chosen < 0 or merit > best):
            chosen, best = g, merit
    return chosen


@inner
def _next_product(walk: Sequences, depth: int, g: int) -> tuple[int, float]:
    """Return the untried product with the least single-machine bound, and that bound."""
    tables, chosen, least = walk.tables, -1, math.inf
    left = walk.picking.held[g] & ~walk.stack[depth].done & ~walk.stack[depth].tried
    while left:
        j, left = take(left)
        later = walk.later[depth, g] | tables.bit[g, j]
        loss = tables.hours[g, j] * tables.own_price[g, later] + tables.ahead[g, later]
        if chosen < 0 or loss < least or (loss == least and walk.state.critical >> j & 1):
            chosen, least = j, loss
    return chosen, walk.paid[depth, g] + least


@inner
def _place(walk: Sequences, depth: int, g: int, j: int) -> None:
    picking, tables = walk.picking, walk.tables
    walk.stack[depth].product = j
    walk.stack[depth].tried |= 1 << j
    picking.products[j].tail = picking.groups[g].placed
    picking.groups[g].placed += picking.products[j].hours
    for other in range(len(picking.held)):
        walk.later[depth + 1, other] = walk.later[depth, other]
        walk.paid[depth + 1, other] = walk.paid[depth, other]
    walk.later[depth + 1, g] |= tables.bit[g, j]
    walk.paid[depth + 1, g] += tables.hours[g, j] * tables.own_price[g, walk.later[depth + 1, g]]


@inner
def _routes_loss(walk: Sequences, trips: Trips, depth: int, cutoff: float) -> float:
    """Add up the routes' own bounds. One is worked out anew only if the last product moves it."""
    stack, loss = walk.stack, 0.0
    held, done = walk.picking.held[stack[depth].group], stack[depth].done
    placed = done | 1 << stack[depth].product
    for r in range(walk.state.routes):
        own, aboard = walk.route_loss[depth, r], walk.cargo[r] & held
        if aboard & ~done and (walk.no_wait or aboard & placed):
            own = trip_loss(walk.picking, trips, walk.routes[r], placed, walk.no_wait)
        walk.route_loss[depth + 1, r], loss = own, loss + own
        if loss >= cutoff:
            break
    return loss


@inner
def _time(walk: Sequences, depth: int, cutoff: float) -> tuple[float, float]:
    """Time the products placed. Any other may finish whenever it suits, as if on its own group."""
    schedule, stack = walk.timing.schedule, walk.stack
    for j in range(len(schedule.hours)):
        known = walk.picking.group[j] >= 0
        schedule.hours[j] = walk.picking.products[j].hours if known else walk.longest[j]
        schedule.previous[j] = -1
    for level in range(depth):
        for earlier in range(depth, level, -1):
            if stack[earlier].group == stack[level].group:
                schedule.previous[stack[level].product] = stack[earlier].product
    walk.state.work += _TIMING_WORK
    return best_timing(walk.timing, walk.state.routes, cutoff)


@inner
def _bound(walk: Sequences, trips: Trips, depth: int, cutoff: float) -> float:
    """After `_place`, bound the loss of any plan below the node without timing one."""
    picking, g = walk.picking, walk.stack[depth].group
    placed = walk.stack[depth].done | 1 << walk.stack[depth].product
    loss = _routes_loss(walk, trips, depth, cutoff)
    if walk.no_wait or not loss < cutoff < math.inf:
        return loss
    missing = cutoff - loss
    more = conflict_loss(walk.conflicts, picking, trips, walk.routes, placed, missing)
    if more < missing and not walk.state.critical & walk.state.assigned & ~placed:
        more = max(more, noncritical_loss(walk.noncritical, picking, trips, walk.routes, g, placed))
    return loss + more


@inner
def _worth_timing(walk: Sequences, placed: int, near: bool) -> bool:
    """Timing pays only once the assigned critical products are placed. While others have no group,
    a wrong "possible" costs little, so then it is used only to settle what is nearly a tie."""
    critical, assigned = walk.state.critical, walk.state.assigned
    return not critical & assigned & ~placed and (near or not critical & ~assigned)


@inner
def _value_plan(
    day: DayPlan | None,
    walk: Sequences,
    trips: Trips,
    pending: NewIncumbents,
    cost: float,
    loss: float,
) -> tuple[float, float, float]:
    """Once every product is placed, return the cost, the loss at the best times found and a bound
    on it. `cost` and `loss` are the bounds so far."""
    if day is None:
        cutoff = cutoff_at(pending, cost)
        loss, bound = (loss, loss) if walk.no_wait else _time(walk, walk.picks - 1, cutoff)
        return cost, loss, bound
    for place in range(walk.picks):
        day.line[place] = walk.stack[place].product
        day.picks[day.line[place]].group = walk.stack[place].group
    for r in range(walk.state.routes + 1):
        day.routes[r] = walk.routes[r]
    walk.state.work, cost = walk.state.work + _TIMING_WORK, plan_cost(day)
    if cost == math.inf:
        return cost, cost, cost
    loss, bound = time_plan(day, trips, cutoff_at(pending, cost))
    return cost, loss, bound


@inner
def enter_plan(
    walk: Sequences, trips: Trips, pending: NewIncumbents, partition: int, cost: float, loss: float
) -> None:
    """Value a whole plan, and make it an incumbent if it may improve the front."""
    cost, loss, bound = _value_plan(walk.day, walk, trips, pending, cost, loss)
    if bound < cutoff_at(pending, cost):
        row = new_row(pending, cost, loss, bound)
        pending.partition[row] = partition
        for j in range(len(walk.picking.group)):
            pending.group[row, j], pending.order[row, j] = (
                walk.picking.group[j],
                walk.stack[j].product,
            )


@inner
def search_sequences(
    walk: Sequences,
    trips: Trips,
    pending: NewIncumbents,
    partition: int,
    cost: float,
    road: float,
    until: int,
) -> None:
    """Go on until the work reaches `until`. `road` is the loss that `set_routes` returned."""
    picking, stack, depth = walk.picking, walk.stack, walk.state.placing
    cutoff = cutoff_at(pending, cost)
    while depth >= 0 and walk.state.work < until and not is_full(pending):
        walk.state.work += 1
        g = stack[depth].group
        if g < 0:
            g = stack[depth].group = _branching_group(walk, stack[depth].done)
            stack[depth].tried = 0
        else:
            picking.groups[g].placed = picking.products[stack[depth].product].tail
        j, waiting = _next_product(walk, depth, g)
        if j < 0 or road + waiting >= cutoff:
            depth -= 1
            continue
        _place(walk, depth, g, j)
        bound, placed = _bound(walk, trips, depth, cutoff), stack[depth].done | 1 << j
        if bound < cutoff and depth + 1 == walk.picks:
            enter_plan(walk, trips, pending, partition, cost, bound)
            cutoff = cutoff_at(pending, cost)
            continue
        near = max(waiting, bound - road) >= _NEAR * (cutoff - road)
        if bound < cutoff and _worth_timing(walk, placed, near) and not walk.no_wait:
            _, bound = _time(walk, depth, cutoff)
        if bound >= cutoff:
            continue
        if placed == walk.state.assigned:
            depth = POSSIBLE
        else:
            depth += 1
            stack[depth].group, stack[depth].done = -1, placed
    walk.state.placing = depth
