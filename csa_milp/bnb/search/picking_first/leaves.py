"""Once every product is placed, lists the partitions that are left, and times them."""

import math

from csa_milp.bnb.bounds.columns import ON_COST, ON_LOSS, TripColumns
from csa_milp.bnb.bounds.day_plans import least_plan_loss, plan_cost, time_plan
from csa_milp.bnb.bounds.picking_first.benders import add_cut, cuts_off
from csa_milp.bnb.bounds.picking_first.clock import Clock
from csa_milp.bnb.bounds.picking_first.excess import decay_so_far
from csa_milp.bnb.bounds.picking_first.paths import Paths, column_value, not_ruled_out
from csa_milp.bnb.bounds.route import Trips
from csa_milp.bnb.bounds.set_partitioning import StateGraph
from csa_milp.bnb.search.new_incumbents import NewIncumbents, cutoff_at, new_row
from csa_milp.bnb.search.picking_first.walk import TIMING_WORK, Walk, load_sequences
from csa_milp.bnb.simd import load, plus, store
from csa_milp.kernels.compiled import inner
from csa_milp.problem.problem import Floats, Ints
from csa_milp.problem.timing.solver import best_timing


@inner
def start_partitions(walk: Walk, routes: int, paid: Floats) -> None:
    """`paid` is what a plan has beside the values of its routes."""
    store(walk.spent, 0, paid)
    walk.state.step, walk.cuts.made[0] = 0, 0
    walk.steps[0].left, walk.steps[0].row = (1 << len(walk.cuts.stops)) - 1, routes


@inner
def next_route(walk: Walk, graph: StateGraph, paths: Paths, columns: TripColumns) -> bool:
    """Try another route for the lowest customer left. Return whether a partition is complete.

    Routes are listed by falling lowest customer, so the rows are tried from the last upwards.
    """
    at, step = walk.state.step, walk.steps[walk.state.step]
    step.row -= 1
    own, lowest_left = paths.routes[walk.state.depth, step.row], step.left & -step.left
    mask = columns.mask[own.route] if step.row >= 0 else 0
    if not mask & 2 * lowest_left - 1:
        walk.state.step, walk.state.depth = at - 1, walk.state.depth - (at == 0)
        return False
    if mask & ~step.left:
        return False
    spent = plus(load(walk.spent, at), column_value(columns, own))
    state = graph.state_of[step.left ^ mask]
    if not (state and not_ruled_out(graph, plus(spent, load(graph.after, state)), own.regions)):
        return False
    store(walk.spent, at + 1, spent)
    walk.steps[at + 1].left, walk.steps[at + 1].row = step.left ^ mask, step.row
    walk.state.step += mask != step.left
    return bool(mask == step.left)


@inner
def _load_routes(walk: Walk, paths: Paths, trips: Trips) -> None:
    schedule = walk.timing.schedule
    for at in range(walk.state.step + 1):
        own = paths.routes[walk.state.depth, walk.steps[at].row]
        for place in range(trips.size[own.route]):
            m = trips.stops[own.route, place]
            stop = walk.cuts.stops[m]
            stop.offset, stop.departure = trips.offset[own.route, place], own.departure
            stop.first = walk.stack[own.departure].product
            schedule.stretch[m], schedule.offset[m] = at, stop.offset


@inner
def _write_plan(walk: Walk, paths: Paths, pending: NewIncumbents, found: Ints, row: int) -> None:
    products, state = walk.relaxation.products, walk.state
    pending.partition[row] = row
    for at in range(found.shape[1]):
        found[row, at] = -1
    for at in range(state.step + 1):
        found[row, at] = paths.routes[state.depth, walk.steps[at].row].route
    for j in range(len(products)):
        pending.group[row, products[j].index] = products[j].group
        pending.order[row, j] = products[walk.stack[j].product].index


@inner
def _load_day_plan(clock: Clock, walk: Walk, paths: Paths, trips: Trips, routes: int) -> None:
    """With the first so many routes of the partition."""
    plan, relaxation, placed = clock.plan, walk.relaxation, walk.stack[walk.picks].placed
    rounding = math.log(relaxation.rounded_down)
    for depth in range(walk.picks):
        pick = relaxation.products[walk.stack[depth].product]
        plan.line[depth], plan.picks[pick.index].group = pick.index, pick.group
    for m in range(len(plan.orders)):
        plan.orders[m].decay = walk.excess.orders[m].decay + rounding
    for at in range(routes):
        own = paths.routes[walk.picks, walk.steps[at].row]
        plan.routes[at], plan.routes[at + 1] = own.route, -1
        for place in range(trips.size[own.route]):
            m, offset = trips.stops[own.route, place], trips.offset[own.route, place]
            decay = decay_so_far(walk.excess, relaxation, m, offset, own.departure, placed)
            plan.orders[m].decay = decay + rounding


@inner
def drop_if_hopeless(
    clock: Clock | None,
    walk: Walk,
    graph: StateGraph,
    paths: Paths,
    trips: Trips,
    pending: NewIncumbents,
) -> None:
    """Take the latest route of a partial partition back if the clock rules all the rest out.

    A route that is due early makes its products old for every other order too.
    """
    if clock is None:
        return
    at, left = walk.state.step, walk.steps[walk.state.step].left
    _load_day_plan(clock, walk, paths, trips, at)
    cost = walk.spent[at, ON_COST] + graph.after[graph.state_of[left], ON_COST]
    too_many = plan_cost(clock.plan) == math.inf
    walk.state.step -= too_many or least_plan_loss(clock.plan, trips, left) >= cutoff_at(
        pending, cost
    )


@inner
def _value_plan(
    clock: Clock | None, walk: Walk, paths: Paths, trips: Trips, pending: NewIncumbents
) -> tuple[float, float, float]:
    """Return the cost, the loss at the best times found, and a bound on it. Without a clock the
    timing runs to its end, for the sake of its cut."""
    count = walk.state.step + 1
    if clock is None:
        load_sequences(walk, walk.state.depth)
        loss, bound = best_timing(walk.timing, count, math.inf)
        add_cut(walk.cuts, walk.timing)
        return walk.spent[count, ON_COST], loss, bound
    _load_day_plan(clock, walk, paths, trips, count)
    cost = plan_cost(clock.plan)
    if cost == math.inf:
        return cost, cost, cost
    loss, bound = time_plan(clock.plan, trips, cutoff_at(pending, cost))
    return cost, loss, bound


@inner
def time_partition(
    walk: Walk, paths: Paths, trips: Trips, pending: NewIncumbents, found: Ints
) -> None:
    count = walk.state.step + 1
    cutoff = cutoff_at(pending, walk.spent[count, ON_COST])
    if walk.spent[count, ON_LOSS] >= cutoff:
        return
    _load_routes(walk, paths, trips)
    if cuts_off(walk.cuts, walk.excess, cutoff / walk.relaxation.rounded_down):
        return
    walk.state.work += TIMING_WORK
    cost, loss, bound = _value_plan(walk.clock, walk, paths, trips, pending)
    if bound < cutoff_at(pending, cost):
        _write_plan(walk, paths, pending, found, new_row(pending, cost, loss, bound))
