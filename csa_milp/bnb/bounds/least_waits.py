"""A bound in each direction on the picking and waiting of any plan that has some given routes.

Every other customer is given a vehicle of their own, which only shortens waits.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bounds.columns import LARGEST_LOSS, ON_COST, ON_LOSS
from csa_milp.bnb.bounds.route import Trips
from csa_milp.bnb.bounds.single_machine import WaitTables, group_loss, set_routes
from csa_milp.bnb.simd import DIRECTIONS, exceeds, load, lower, plus, spread, store, times
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.problem.problem import Floats, Ints

_WORK = 50_000_000  # table entries for one node; it is a twentieth of a second or so
_NODE_WORK = 100  # A node of the walk takes about as long as so many entries.
_STRIDE = 3  # products more for each attempt


class Candidates(NamedTuple):
    """The groups that each product can be assigned to."""

    order: Ints  # the products, in branching order
    groups: Ints  # [depth]: the groups that can pick that product, cheapest first, then -1
    extra: Floats  # [group, product], its cost above the cheapest group's


class _Walk(NamedTuple):
    held: Ints  # [group], its products
    tried: Ints  # [depth], how many of its product's groups
    cost: Floats  # [depth], above the least
    loss: Floats
    least: Floats  # one row: the least value of an assignment met


@inner
def _value(walk: _Walk, directions: Floats, depth: int) -> Floats:
    cost = times(spread(walk.cost[depth]), load(directions, ON_COST))
    return plus(cost, times(spread(walk.loss[depth]), load(directions, ON_LOSS)))


@kernel
def _assign(
    walk: _Walk,
    candidates: Candidates,
    tables: WaitTables,
    trips: Trips,
    routes: Ints,
    directions: Floats,
) -> int:
    """Try every group for as many products as `tried` has entries. Return the work done."""
    set_routes(tables, trips, routes)
    depth, work = 0, 0
    while depth >= 0 and work < _WORK:
        j = candidates.order[depth]
        if walk.tried[depth]:
            walk.held[candidates.groups[depth, walk.tried[depth] - 1]] ^= 1 << j
        g = candidates.groups[depth, walk.tried[depth]]
        if g < 0:
            walk.tried[depth], depth = 0, depth - 1
            continue
        walk.tried[depth] += 1
        walk.held[g] |= 1 << j
        walk.cost[depth + 1] = walk.cost[depth] + candidates.extra[g, j]
        walk.loss[depth + 1], work = walk.loss[depth], work + _NODE_WORK
        least = load(walk.least, 0)
        if not exceeds(least, _value(walk, directions, depth + 1)):
            continue
        own = min(group_loss(tables, g, walk.held[g]), LARGEST_LOSS)
        walk.loss[depth + 1], work = max(walk.loss[depth], own), work + (4 << depth)
        value = _value(walk, directions, depth + 1)
        if depth + 1 == len(walk.tried):
            store(walk.least, 0, lower(value, least))
        else:
            depth += exceeds(least, value)
    return work


def least_waits(
    candidates: Candidates, tables: WaitTables, trips: Trips, routes: Ints, directions: Floats
) -> Floats:
    """Bound the value of the picking's extra cost and of the waits, with as many products as
    there is time for. `routes` end at a -1."""
    best = np.zeros(DIRECTIONS)
    for products in reversed(range(tables.core, 0, -_STRIDE)):
        held, tried = np.zeros(len(candidates.extra), np.int64), np.zeros(products, np.int64)
        cost, loss = np.zeros((2, products + 1))
        walk = _Walk(held, tried, cost, loss, np.full((1, DIRECTIONS), math.inf))
        if _assign(walk, candidates, tables, trips, routes, directions) >= _WORK:
            break
        best = walk.least[0]
    return best
