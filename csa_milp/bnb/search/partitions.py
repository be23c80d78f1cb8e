"""Lists the partitions into routes that may reach a search zone of the front."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import lowest
from csa_milp.bnb.bounds.columns import ON_COST, ON_LOSS
from csa_milp.bnb.bounds.set_partitioning import START, StateGraph, fitting, within
from csa_milp.bnb.simd import DIRECTIONS, load, plus, store
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.kernels.records import Records, new_records
from csa_milp.problem.problem import Floats, Ints

_WORK = 500_000  # steps for one call: some milliseconds


class _Bounds:
    cost: float
    loss: float


class _PartitionLevel:
    left: int  # the set of customers
    regions: int  # the set of those within reach
    word: int  # the entry of `StateGraph.aboard` that is being tried
    untried: int  # the set of its rows
    row: int  # the one taken


class Partitions(NamedTuple):
    routes: Ints  # [partition]: its trips, then -1
    bounds: Records[_Bounds]  # [partition]


class Walk(NamedTuple):
    """A depth-first walk through the partitions, which can be paused and resumed."""

    depth: Ints  # one entry; -1 at the end
    stack: Records[_PartitionLevel]  # [depth]
    spent: Floats  # [depth, direction]
    found: Partitions


class Split(NamedTuple):
    """What the paper space needs to know of each trip."""

    room: Floats  # empty in the other spaces
    first_load: Floats
    tightest: Floats  # scratch, by subset of a partition


@inner
def _arrange(split: Split, found: Ints, row: int, count: int) -> bool:
    """Order a partition's trips as a greedy split, if that can be done.

    Of all ways to line up a subset, the best is the one that leaves its last vehicle least room.
    """
    tightest, subset = split.tightest, (1 << count) - 1
    for done in range(subset + 1):
        tightest[done] = math.inf if done else -1.0
        for i in range(count):
            trip = found[row, i]
            if done >> i & 1 and split.first_load[trip] > tightest[done ^ 1 << i]:
                tightest[done] = min(tightest[done], split.room[trip])
    if tightest[subset] == math.inf:
        return False
    spare = len(found) - 1
    for place in range(count - 1, -1, -1):
        for i in range(count):
            trip = found[row, i]
            follows = subset >> i & 1 and split.first_load[trip] > tightest[subset ^ 1 << i]
            if follows and split.room[trip] == tightest[subset]:
                found[spare, place], subset = trip, subset ^ 1 << i
                break
    for place in range(count):
        found[row, place] = found[spare, place]
    return True


@inner
def _descend(graph: StateGraph, walk: Walk, depth: int, left: int, regions: int) -> None:
    stack = walk.stack
    stack[depth].left, stack[depth].regions, stack[depth].untried = left, regions, 0
    stack[depth].word = graph.span[lowest(left)].first - 1


@inner
def _next_row(graph: StateGraph, stack: Records[_PartitionLevel], depth: int) -> int:
    while not stack[depth].untried:
        stack[depth].word += 1
        if stack[depth].word > graph.span[lowest(stack[depth].left)].last:
            return -1
        stack[depth].untried = fitting(graph, stack[depth].left, stack[depth].word)
    bit = lowest(stack[depth].untried)
    stack[depth].untried ^= 1 << bit
    return int(64 * stack[depth].word + bit)


@kernel
def next_partitions(graph: StateGraph, split: Split, walk: Walk, count: int, most: int) -> int:
    """Walk on until `found` holds `most`, or for some milliseconds. Return how many it holds."""
    stack, found, depth, work = walk.stack, walk.found, walk.depth[0], 0
    if not stack[0].left:
        _descend(graph, walk, 0, len(graph.state_of) - 1, graph.states[START].open)
    while depth >= 0 and count < most and work < _WORK:
        row, work = _next_row(graph, stack, depth), work + 1
        if row < 0:
            depth -= 1
            continue
        left, regions = stack[depth].left ^ graph.trips[row].mask, stack[depth].regions
        state, stack[depth].row = graph.state_of[left], row
        regions &= graph.trips[row].reached & graph.states[state].reached if state else 0
        if not regions:
            continue
        spent = plus(load(walk.spent, depth), load(graph.value, row))
        store(walk.spent, depth + 1, spent)
        regions = within(graph, plus(spent, load(graph.after, state)), regions)
        if regions and left:
            depth += 1
            _descend(graph, walk, depth, left, regions)
        elif regions:
            for level in range(found.routes.shape[1]):
                trip = graph.trips[stack[level].row].trip if level <= depth else -1
                found.routes[count, level] = trip
            found.bounds[count].cost = walk.spent[depth + 1, ON_COST]
            found.bounds[count].loss = walk.spent[depth + 1, ON_LOSS]
            count += len(split.room) == 0 or _arrange(split, found.routes, count, depth + 1)
            work += (2 << depth) * (len(split.room) > 0)
    walk.depth[0] = depth
    return count


def new_walk(customers: int, most: int) -> Walk:
    return Walk(
        depth=np.zeros(1, np.int64),
        stack=new_records(_PartitionLevel, customers + 1),
        spent=np.zeros((customers + 1, DIRECTIONS)),
        found=Partitions(np.empty((most + 1, customers + 1), np.int64), new_records(_Bounds, most)),
    )


def restart(walk: Walk) -> None:
    walk.depth[0] = walk.stack[0].left = 0
