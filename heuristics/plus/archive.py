"""The undominated plans found: all of them, and the copy in which one episode works."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from csa_milp.kernels.compiled import inner

from ..farm import Floats, Ints
from .state import COST, LOSS, SPARE_ROWS, Picking, State

Genes = NDArray[np.int32]

_NOISE = 1e-10  # Relative. Running totals drift, and drift must not pass for progress.
_ROOM = 1024  # new plans that an episode can hold; fixed, as kernels cannot allocate


class Packed(NamedTuple):
    """A plan in little space."""

    genes: Genes  # the line of picks, their groups, then the customers, with -1 after each route
    finish: Floats


class Staircase(NamedTuple):
    """Points by rising cost. Those of an earlier episode have no plan here, and slot -1."""

    cost: Floats
    loss: Floats
    slot: Ints
    free: Ints  # unused slots
    counts: Ints  # of points, and of unused slots
    genes: Genes  # [slot]
    finish: Floats  # [slot]


class Archive:
    def __init__(self) -> None:
        self.cost, self.loss = np.zeros(0), np.zeros(0)
        self.plans: list[Packed] = []

    def staircase(self, state: State) -> Staircase:
        known, picking = len(self.plans), state.picking
        width = 2 * len(picking.line) + len(state.route) + len(state.size) - SPARE_ROWS
        return Staircase(
            cost=np.concatenate((self.cost, np.zeros(_ROOM))),
            loss=np.concatenate((self.loss, np.zeros(_ROOM))),
            slot=np.full(known + _ROOM, -1, np.int64),
            free=np.arange(_ROOM, dtype=np.int64),
            counts=np.array([known, _ROOM], np.int64),
            genes=np.empty((_ROOM, width), np.int32),
            finish=np.empty((_ROOM, len(picking.line))),
        )

    def merge(self, stairs: Staircase) -> None:
        new = np.flatnonzero(stairs.slot[: stairs.counts[0]] >= 0)
        slots = stairs.slot[new]

        def plan(i: int) -> Packed:
            return Packed(stairs.genes[slots[i]].copy(), stairs.finish[slots[i]].copy())

        self._take(stairs.cost[new], stairs.loss[new], plan)

    def absorb(self, other: "Archive") -> None:
        self._take(other.cost, other.loss, other.plans.__getitem__)

    def _take(self, costs: Floats, losses: Floats, plan: Callable[[int], Packed]) -> None:
        cost, loss = np.concatenate((self.cost, costs)), np.concatenate((self.loss, losses))
        order = np.lexsort((loss, cost))
        best_before = np.concatenate(([np.inf], np.minimum.accumulate(loss[order])[:-1]))
        kept = order[loss[order] < best_before[: len(order)] * (1 - _NOISE)]
        known = len(self.plans)
        plans = [self.plans[i] if i < known else plan(i - known) for i in kept.tolist()]
        self.plans, self.cost, self.loss = plans, cost[kept], loss[kept]


@inner
def opening(stairs: Staircase, cost: float, loss: float) -> int:
    """Where a point belongs in the staircase, or -1 if it is dominated."""
    low, high = 0, stairs.counts[0]
    while low < high:
        middle = (low + high) >> 1
        if stairs.cost[middle] <= cost * (1 + _NOISE):
            low = middle + 1
        else:
            high = middle
    if low and stairs.loss[low - 1] <= loss * (1 + _NOISE):
        return -1
    while low and stairs.cost[low - 1] >= cost * (1 - _NOISE):
        low -= 1
    return low


@inner
def keep(stairs: Staircase, state: State, picking: Picking, at: int) -> None:
    """Put the plan in at its opening, in place of the points that it dominates."""
    count, stop = stairs.counts[0], at
    while stop < count and stairs.loss[stop] >= state.total[LOSS]:
        if stairs.slot[stop] >= 0:
            stairs.free[stairs.counts[1]] = stairs.slot[stop]
            stairs.counts[1] += 1
        stop += 1
    if not stairs.counts[1]:
        return
    shift = at + 1 - stop
    for step in range(count - stop if shift else 0):
        i = count - 1 - step if shift > 0 else stop + step
        stairs.cost[i + shift], stairs.loss[i + shift] = stairs.cost[i], stairs.loss[i]
        stairs.slot[i + shift] = stairs.slot[i]
    stairs.counts[0] += shift
    stairs.counts[1] -= 1
    slot = stairs.slot[at] = stairs.free[stairs.counts[1]]
    stairs.cost[at], stairs.loss[at] = state.total[COST], state.total[LOSS]
    products = len(picking.line)
    for j in range(products):
        stairs.genes[slot, j], stairs.genes[slot, products + j] = picking.line[j], picking.group[j]
        stairs.finish[slot, j] = picking.finish[j]
    gene = 2 * products
    for r in range(len(state.size) - SPARE_ROWS):
        for place in range(state.size[r] + 1):
            stairs.genes[slot, gene] = state.stops[r, place] if place < state.size[r] else -1
            gene += 1
