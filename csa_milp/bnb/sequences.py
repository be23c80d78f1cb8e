"""With each product's group fixed, searches the picking orders for many partitions at once."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.cargo import HOURS, PLACED, TAIL, TOTAL, PartialPicking, Trips, trip_loss
from csa_milp.bnb.conflicts import Conflicts, conflict_loss, new_conflicts
from csa_milp.problem.compiled import inner, kernel
from csa_milp.problem.problem import Floats, Ints, Problem
from csa_milp.problem.timing_kernel import Timing, best_timing

# Columns of `Tree.stack`, of `Candidates.figures`, and entries of `Tree.counters`.
GROUP, PRODUCT, ALIVE, DONE = range(4)
COST, TO_BEAT, FOUND, UNSETTLED = range(4)
DEPTH, NODES, TIMINGS = range(3)


class Candidates(NamedTuple):
    """Partitions that may yet reach a corner."""

    routes: Ints  # [candidate]: its routes, then -1
    figures: Floats  # [candidate]: its COST; the loss TO_BEAT; the least FOUND that did beat it;
    # the least bound on a plan that the timing solve could neither attain nor rule out
    order: Ints  # [candidate]: for the plan found, the products, last picks first


class Tree(NamedTuple):
    """A depth-first walk through the sequences, which can be left and taken up again."""

    counters: Ints
    stack: Ints  # [depth]: the GROUP and PRODUCT placed next, how many are ALIVE, the set DONE
    alive: Ints  # [depth], the candidates not yet ruled out
    route_loss: Floats  # [route], at the node in `route_node`
    route_node: Ints
    conflicts: Conflicts
    from_zero: bool
    precision: float  # by how much a plan must beat another to count


def new_tree(
    problem: Problem, candidates: int, routes: int, from_zero: bool, precision: float
) -> Tree:
    products = len(problem.products)
    return Tree(
        counters=np.zeros(3, np.int64),
        stack=np.zeros((products + 1, 4), np.int64),
        alive=np.empty((products + 1, candidates), np.int64),
        route_loss=np.empty(routes),
        route_node=np.zeros(routes, np.int64),
        conflicts=new_conflicts(len(problem.customers), len(problem.groups)),
        from_zero=from_zero,
        precision=precision,
    )


def plant(tree: Tree, candidates: int) -> None:
    tree.counters[DEPTH], tree.stack[0] = 0, (-1, -1, candidates, 0)
    tree.alive[0, :candidates] = np.arange(candidates)


@inner
def _branching_group(picking: PartialPicking, done: int, from_zero: bool) -> int:
    """The group whose next product to place is picked latest."""
    chosen, latest = -1, -math.inf
    for j in range(len(picking.group)):
        g = picking.group[j]
        time = picking.groups[g, TOTAL] * from_zero - picking.groups[g, PLACED]
        if not done >> j & 1 and time > latest:
            chosen, latest = g, time
    return chosen


@inner
def _plan_loss(
    picking: PartialPicking, trips: Trips, tree: Tree, routes: Ints, c: int, done: int
) -> float:
    loss, place = 0.0, 0
    while routes[c, place] >= 0:
        r = routes[c, place]
        if tree.route_node[r] != tree.counters[NODES]:
            tree.route_node[r] = tree.counters[NODES]
            tree.route_loss[r] = trip_loss(picking, trips, r, done, tree.from_zero)
        loss, place = loss + tree.route_loss[r], place + 1
    return loss


@inner
def _load_timing(timing: Timing, trips: Trips, tree: Tree, routes: Ints, c: int) -> int:
    schedule, products, vehicles = timing.schedule, len(timing.finish), 0
    for level in range(products):
        j, earlier = tree.stack[level, PRODUCT], level + 1
        while earlier < products and tree.stack[earlier, GROUP] != tree.stack[level, GROUP]:
            earlier += 1
        schedule.previous[j] = tree.stack[earlier, PRODUCT] if earlier < products else -1
    while routes[c, vehicles] >= 0:
        r = routes[c, vehicles]
        for place in range(trips.size[r]):
            schedule.vehicle[trips.stops[r, place]] = vehicles
            schedule.offset[trips.stops[r, place]] = trips.offset[r, place]
        vehicles += 1
    return vehicles


@inner
def _record(candidates: Candidates, tree: Tree, c: int, loss: float, bound: float) -> None:
    """From here on, the search assumes no loss below UNSETTLED or FOUND - precision / 2."""
    figures = candidates.figures
    if loss - bound > tree.precision / 4:
        figures[c, UNSETTLED] = min(figures[c, UNSETTLED], bound)
    if loss < figures[c, FOUND]:
        figures[c, FOUND] = loss
        for level in range(candidates.order.shape[1]):
            candidates.order[c, level] = tree.stack[level, PRODUCT]
        for other in range(len(figures)):
            if figures[other, COST] >= figures[c, COST]:
                figures[other, TO_BEAT] = min(figures[other, TO_BEAT], loss - tree.precision / 2)


@kernel
def search_sequences(
    picking: PartialPicking, trips: Trips, candidates: Candidates, tree: Tree, timing: Timing
) -> bool:
    """Walk on for some milliseconds. Return whether the walk has ended."""
    stack, products, figures = tree.stack, len(picking.group), candidates.figures
    depth, work = tree.counters[DEPTH], 0
    while depth >= 0 and work < 50_000:
        g, j, done = stack[depth, GROUP], stack[depth, PRODUCT], stack[depth, DONE]
        if g < 0:
            g = stack[depth, GROUP] = _branching_group(picking, done, tree.from_zero)
        else:
            picking.groups[g, PLACED] = picking.products[j, TAIL]
        j += 1
        while j < products and (done >> j & 1 or picking.group[j] != g):
            j += 1
        if j == products:
            depth -= 1
            continue
        stack[depth, PRODUCT], done, alive = j, done | 1 << j, 0
        picking.products[j, TAIL] = picking.groups[g, PLACED]
        picking.groups[g, PLACED] += picking.products[j, HOURS]
        tree.counters[NODES] += 1
        for i in range(stack[depth, ALIVE]):
            c = tree.alive[depth + 1, alive] = tree.alive[depth, i]
            loss = bound = _plan_loss(picking, trips, tree, candidates.routes, c, done)
            if loss >= figures[c, TO_BEAT]:
                continue
            missing = figures[c, TO_BEAT] - loss
            if not tree.from_zero and missing < math.inf:
                routes = candidates.routes[c]
                if conflict_loss(tree.conflicts, picking, trips, routes, done, missing) >= missing:
                    continue
            if depth + 1 < products:
                alive += 1
                continue
            if not tree.from_zero:
                vehicles = _load_timing(timing, trips, tree, candidates.routes, c)
                loss, bound = best_timing(timing, vehicles, figures[c, TO_BEAT])
                tree.counters[TIMINGS] += 1
                work += 50
            if bound < figures[c, TO_BEAT]:
                _record(candidates, tree, c, loss, bound)
        work += 1 + stack[depth, ALIVE]
        if alive:
            depth += 1
            stack[depth, GROUP], stack[depth, PRODUCT] = -1, -1
            stack[depth, ALIVE], stack[depth, DONE] = alive, done
    tree.counters[DEPTH] = depth
    return bool(depth < 0)
