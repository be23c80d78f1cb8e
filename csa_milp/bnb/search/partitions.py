"""Lists the partitions into routes that may reach a corner of the front."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import lowest
from csa_milp.bnb.bounds.columns import ON_COST, ON_LOSS
from csa_milp.bnb.bounds.set_partitioning import (
    MASK,
    OPEN,
    REACHED,
    START,
    TRIP,
    Screen,
    fitting,
    within,
)
from csa_milp.bnb.simd import DIRECTIONS, load, plus, store
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.problem.problem import Floats, Ints

_WORK = 500_000  # steps for one call: some milliseconds

# Columns of `Walk.stack`, and of `Partitions.figures`.
LEFT, ZONES, WORD, UNTRIED, ROW = range(5)
COST, LOSS = range(2)


class Partitions(NamedTuple):
    routes: Ints  # [partition]: its trips, then -1
    figures: Floats  # [partition]: bounds on its COST and LOSS


class Walk(NamedTuple):
    """A depth-first walk through the partitions, which can be left and taken up again."""

    depth: Ints  # one entry; -1 at the end
    stack: Ints  # [depth]: the customers LEFT, the ZONES within reach, the rows of a WORD that are
    # UNTRIED, and the ROW taken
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
def _descend(screen: Screen, walk: Walk, depth: int, left: int, zones: int) -> None:
    stack = walk.stack
    stack[depth, LEFT], stack[depth, ZONES], stack[depth, UNTRIED] = left, zones, 0
    stack[depth, WORD] = screen.span[lowest(left), 0] - 1


@inner
def _next_row(screen: Screen, stack: Ints, depth: int) -> int:
    while not stack[depth, UNTRIED]:
        stack[depth, WORD] += 1
        if stack[depth, WORD] > screen.span[lowest(stack[depth, LEFT]), 1]:
            return -1
        stack[depth, UNTRIED] = fitting(screen, stack[depth, LEFT], stack[depth, WORD])
    bit = lowest(stack[depth, UNTRIED])
    stack[depth, UNTRIED] ^= 1 << bit
    return int(64 * stack[depth, WORD] + bit)


@kernel
def next_partitions(screen: Screen, split: Split, walk: Walk, count: int, most: int) -> int:
    """Walk on until `found` holds `most`, or for some milliseconds. Return how many it holds."""
    stack, found, depth, work = walk.stack, walk.found, walk.depth[0], 0
    if not stack[0, LEFT]:
        _descend(screen, walk, 0, len(screen.state_of) - 1, screen.states[START, OPEN])
    while depth >= 0 and count < most and work < _WORK:
        row, work = _next_row(screen, stack, depth), work + 1
        if row < 0:
            depth -= 1
            continue
        left, zones = stack[depth, LEFT] ^ screen.trips[row, MASK], stack[depth, ZONES]
        state, stack[depth, ROW] = screen.state_of[left], row
        zones &= screen.trips[row, REACHED] & screen.states[state, REACHED] if state else 0
        if not zones:
            continue
        spent = plus(load(walk.spent, depth), load(screen.value, row))
        store(walk.spent, depth + 1, spent)
        zones = within(screen, plus(spent, load(screen.after, state)), zones)
        if zones and left:
            depth += 1
            _descend(screen, walk, depth, left, zones)
        elif zones:
            for level in range(found.routes.shape[1]):
                trip = screen.trips[stack[level, ROW], TRIP] if level <= depth else -1
                found.routes[count, level] = trip
            found.figures[count, COST] = walk.spent[depth + 1, ON_COST]
            found.figures[count, LOSS] = walk.spent[depth + 1, ON_LOSS]
            count += len(split.room) == 0 or _arrange(split, found.routes, count, depth + 1)
            work += (2 << depth) * (len(split.room) > 0)
    walk.depth[0] = depth
    return count


def new_walk(customers: int, most: int) -> Walk:
    return Walk(
        depth=np.zeros(1, np.int64),
        stack=np.zeros((customers + 1, 5), np.int64),
        spent=np.zeros((customers + 1, DIRECTIONS)),
        found=Partitions(np.empty((most + 1, customers + 1), np.int64), np.empty((most, 2))),
    )


def restart(walk: Walk) -> None:
    walk.depth[0] = walk.stack[0, LEFT] = 0
