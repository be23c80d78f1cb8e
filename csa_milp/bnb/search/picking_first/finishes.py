"""For one assignment, searches the order of the finishes, from the last backwards."""

import math

from csa_milp.bnb.bits import take
from csa_milp.bnb.bounds.columns import ON_COST, ON_LOSS, TripColumns
from csa_milp.bnb.bounds.picking_first.benders import price_routes, time_alone
from csa_milp.bnb.bounds.picking_first.clock import place_on_clock
from csa_milp.bnb.bounds.picking_first.excess import place_for_routes
from csa_milp.bnb.bounds.picking_first.paths import Paths, filter_paths, not_ruled_out
from csa_milp.bnb.bounds.picking_first.relaxation import least_loss, place
from csa_milp.bnb.bounds.picking_first.valuing import loss_cutoff, value_routes
from csa_milp.bnb.bounds.set_partitioning import START, StateGraph
from csa_milp.bnb.search.new_incumbents import NewIncumbents, is_full
from csa_milp.bnb.search.picking_first.leaves import (
    drop_if_hopeless,
    next_route,
    start_partitions,
    time_partition,
)
from csa_milp.bnb.search.picking_first.walk import TIMING_WORK, Walk, load_sequences
from csa_milp.bnb.simd import load, plus, spread, store, times
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.problem.problem import Floats, Ints

_WORK = 300_000  # for one call: some milliseconds
_RELAXATION_WORK = 500  # about what one takes


@inner
def _with_loss(value: Floats, loss: float, columns: TripColumns) -> Floats:
    return plus(value, times(spread(loss), load(columns.directions, ON_LOSS)))


@inner
def _cut(walk: Walk, paths: Paths, columns: TripColumns, depth: int) -> float:
    """Value the node's routes by a Benders cut, and return its loss. If that is 0, none is made."""
    if depth < walk.cut_depth or paths.counts[depth].routes < walk.cut_routes:
        return 0.0
    node, relaxation = walk.stack[depth], walk.relaxation
    walk.state.work += TIMING_WORK
    load_sequences(walk, depth)
    loss = time_alone(walk.cuts, walk.timing, walk.excess, node.cutoff - node.loss)
    if loss > 0.0:
        price_routes(walk.cuts, relaxation, walk.excess, paths, columns.trips, depth, node.placed)
    return loss * relaxation.rounded_down


@kernel
def bound_node(
    walk: Walk, graph: StateGraph, paths: Paths, columns: TripColumns, depth: int
) -> bool:
    """Filter the node's routes, by its relaxation and perhaps a cut. Return whether any is left."""
    node, parent, loss = walk.stack[depth], max(depth - 1, 0), walk.stack[depth].loss
    picking = times(spread(walk.state.cost), load(columns.directions, ON_COST))
    value_routes(walk.relaxation, walk.excess, walk.clock, paths, columns.trips, depth, node.placed)
    for by_cut in range(2):
        paid = _with_loss(picking, loss, columns)
        node.regions = filter_paths(graph, paths, columns, parent, depth, paid, node.regions)
        start_partitions(walk, paths.counts[depth].routes, paid)
        if by_cut or not node.regions:
            break
        store(walk.rest, depth, plus(picking, load(graph.after, START)))
        node.cutoff = loss_cutoff(graph.limits, node.regions, columns.directions, walk.rest[depth])
        parent, loss = depth, _cut(walk, paths, columns, depth)
        if not 0.0 < loss < math.inf:
            break
    node.untried = walk.relaxation.depths[depth].choices
    return node.regions != 0 and loss < math.inf


@inner
def _next_finish(walk: Walk, graph: StateGraph, columns: TripColumns) -> bool:
    """Place one more product. Return whether its relaxation leaves the child to be bounded."""
    depth = walk.state.depth
    node, child = walk.stack[depth], walk.stack[depth + 1]
    node.product, node.untried = take(node.untried)
    place(walk.relaxation, depth, node.product)
    place_for_routes(walk.excess, walk.relaxation, depth, node.product)
    place_on_clock(walk.clock, walk.relaxation, depth, node.product)
    child.placed = node.placed | 1 << node.product
    child.loss = least_loss(walk.relaxation, depth + 1, node.loss, node.cutoff)
    walk.state.work += _RELAXATION_WORK
    value = _with_loss(load(walk.rest, depth), child.loss, columns)
    child.regions = not_ruled_out(graph, value, node.regions) if child.loss < math.inf else 0
    return child.regions != 0


@kernel
def search_finishes(
    walk: Walk,
    graph: StateGraph,
    paths: Paths,
    columns: TripColumns,
    pending: NewIncumbents,
    found: Ints,
) -> None:
    """Walk on for some milliseconds, or until `pending` is full. `found` gets its plans' routes."""
    state, state.work = walk.state, 0
    while state.depth >= 0 and state.work < _WORK and not (is_full(pending) or graph.stop[0]):
        state.work += 1
        if state.depth == walk.picks:
            routes = state.step
            if next_route(walk, graph, paths, columns):
                time_partition(walk, paths, columns.trips, pending, found)
            elif state.step > routes:
                drop_if_hopeless(walk.clock, walk, graph, paths, columns.trips, pending)
        elif not walk.stack[state.depth].untried:
            state.depth -= 1
        elif _next_finish(walk, graph, columns):
            state.work += paths.counts[state.depth].arcs + paths.counts[state.depth].routes
            state.depth += bound_node(walk, graph, paths, columns, state.depth + 1)
