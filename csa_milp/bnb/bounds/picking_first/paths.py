"""The partitions that are left at each depth, as paths through the states of the set partitioning.

A node keeps its routes and its *arcs*, which are steps from state to state. Its child solves the
programme on those alone, and keeps the ones on a path that still reaches a region.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import lowest
from csa_milp.bnb.bounds.columns import ON_LOSS, TripColumns
from csa_milp.bnb.bounds.set_partitioning import START, StateGraph, fitting, within
from csa_milp.bnb.simd import DIRECTIONS, exceeds, load, lower, plus, spread, store, times
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.kernels.records import Records, new_records
from csa_milp.problem.problem import Floats, Ints


class _Arc:
    source: int
    target: int
    set: int
    regions: int  # the set of those that are not ruled out


class RouteColumn:
    route: int
    set: int
    cargo: int  # by rank
    departure: int
    excess: float  # its loss beyond the relaxation, or later beyond a cut
    regions: int  # as for an arc


class _Counts:
    routes: int
    arcs: int


class Paths(NamedTuple):
    counts: Records[_Counts]  # [depth]
    routes: Records[RouteColumn]  # [depth, row]
    arcs: Records[_Arc]  # [depth, row]; a state's come after all that lead to it
    value: Floats  # [set, direction], the least of its routes
    others: Floats  # likewise, the least that the rest of a plan with this set adds
    regions: Ints  # [set], those that its arcs are kept for


def new_paths(products: int, sets: int, routes: int, arcs: int) -> Paths:
    """Pages that are never written take no memory."""
    return Paths(
        counts=new_records(_Counts, products + 1),
        routes=new_records(RouteColumn, products + 1, routes),
        arcs=new_records(_Arc, products + 1, arcs),
        value=np.empty((sets, DIRECTIONS)),
        others=np.empty((sets, DIRECTIONS)),
        regions=np.empty(sets, np.int64),
    )


@kernel
def copy_arcs(graph: StateGraph, paths: Paths) -> int:
    """Write those that `filter_columns` left to depth 0. Return how many, even if too many."""
    count, room = 0, paths.arcs.shape[1]
    for m in range(len(graph.first) - 1):
        state = graph.first[m]
        while state:
            left, regions = graph.states[state].mask, graph.states[state].reached
            for word in range(graph.span[m].first, graph.span[m].last + 1 if regions else 0):
                rows = fitting(graph, left, word)
                while rows:
                    bit = lowest(rows)
                    rows, trip = rows ^ 1 << bit, graph.trips[64 * word + bit]
                    target = graph.state_of[left ^ trip.mask]
                    if target and regions & trip.reached & graph.states[target].reached:
                        arc = paths.arcs[0, min(count, room - 1)]
                        arc.source, arc.target, arc.set = state, target, trip.trip
                        arc.regions = -1
                        count += 1
            state = graph.states[state].next
    paths.counts[0].arcs = count
    return count


@inner
def column_value(columns: TripColumns, column: RouteColumn) -> Floats:
    priced = times(spread(column.excess), load(columns.directions, ON_LOSS))
    return plus(load(columns.fixed, column.route), priced)


@kernel
def value_sets(paths: Paths, columns: TripColumns, parent: int, depth: int) -> None:
    """Give each set the least value of its routes, and inf if it has only an arc in `parent`."""
    for row in range(paths.counts[parent].arcs):
        store(paths.value, paths.arcs[parent, row].set, spread(math.inf))
    last = -1
    for row in range(paths.counts[depth].routes):
        own = paths.routes[depth, row]
        value = column_value(columns, own)
        if own.set == last:
            value = lower(value, load(paths.value, own.set))
        else:
            store(paths.others, own.set, spread(math.inf))
            paths.regions[own.set], last = 0, own.set
        store(paths.value, own.set, value)


@inner
def not_ruled_out(graph: StateGraph, value: Floats, regions: int) -> int:
    """Drop regions until the value keeps the limits of one. The rest are not tested."""
    while regions and exceeds(value, load(graph.limits, lowest(regions))):
        regions &= regions - 1
    return int(regions)


@inner
def _completions(graph: StateGraph, paths: Paths, depth: int) -> None:
    arcs, count, never = paths.arcs, paths.counts[depth].arcs, spread(math.inf)
    store(graph.after, START, never)
    for row in range(count):
        store(graph.before, arcs[depth, row].target, never)
        store(graph.after, arcs[depth, row].target, never)
        graph.states[arcs[depth, row].target].reached = 0
    store(graph.after, graph.state_of[0], spread(0.0))
    for row in range(count - 1, -1, -1):
        arc = arcs[depth, row]
        onward = plus(load(paths.value, arc.set), load(graph.after, arc.target))
        store(graph.after, arc.source, lower(onward, load(graph.after, arc.source)))


@inner
def _keep_arcs(graph: StateGraph, paths: Paths, parent: int, depth: int) -> None:
    kept = 0
    for row in range(paths.counts[parent].arcs):
        arc = paths.arcs[parent, row]
        own = arc.regions & graph.states[arc.source].reached
        if not own:
            continue
        before, value = load(graph.before, arc.source), load(paths.value, arc.set)
        others = plus(before, load(graph.after, arc.target))
        own = not_ruled_out(graph, plus(others, value), own)
        if own:
            spent = lower(plus(before, value), load(graph.before, arc.target))
            store(graph.before, arc.target, spent)
            store(paths.others, arc.set, lower(others, load(paths.others, arc.set)))
            graph.states[arc.target].reached |= own
            paths.regions[arc.set] |= own
            paths.arcs[depth, kept] = arc
            paths.arcs[depth, kept].regions, kept = own, kept + 1
    paths.counts[depth].arcs = kept


@inner
def _keep_routes(graph: StateGraph, paths: Paths, columns: TripColumns, depth: int) -> None:
    kept = 0
    for row in range(paths.counts[depth].routes):
        own = paths.routes[depth, row]
        value = plus(load(paths.others, own.set), column_value(columns, own))
        own.regions = not_ruled_out(graph, value, own.regions & paths.regions[own.set])
        if own.regions:
            paths.routes[depth, kept], kept = own, kept + 1
    paths.counts[depth].routes = kept


@inner
def filter_paths(
    graph: StateGraph,
    paths: Paths,
    columns: TripColumns,
    parent: int,
    depth: int,
    paid: Floats,
    regions: int,
) -> int:
    """Filter the routes of `depth`, and the arcs of `parent` into it. Return the regions left.

    `paid` is what a plan has beside the values of its routes.
    """
    value_sets(paths, columns, parent, depth)
    _completions(graph, paths, parent)
    regions = within(graph, plus(paid, load(graph.after, START)), regions)
    if not regions:
        return 0
    store(graph.before, START, paid)
    graph.states[START].reached = regions
    _keep_arcs(graph, paths, parent, depth)
    _keep_routes(graph, paths, columns, depth)
    return int(graph.states[graph.state_of[0]].reached)
