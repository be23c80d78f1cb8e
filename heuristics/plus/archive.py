"""The undominated plans found: all of them, and the copy in which one episode works."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from csa_milp.kernels.arrays import Floats, Ints
from csa_milp.kernels.compiled import inner

from .evaluate import FEASIBLE
from .state import COST, LOSS, SPARE_ROWS, VIOLATION, Picking, Routes, State

Genes = NDArray[np.int32]

_NOISE = 1e-10  # Relative. Running totals drift, and drift must not pass for progress.
_ROOM = 1024  # new plans that an episode can hold; fixed, as kernels cannot allocate


class Packed(NamedTuple):
    """A plan in little space."""

    genes: Genes  # the line of picks, their groups, then the customers, with -1 after each route
    finish: Floats


class LocalArchive(NamedTuple):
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

    def local(self, state: State) -> LocalArchive:
        known, picking = len(self.plans), state.picking
        width = 2 * len(picking.line) + len(state.routes.row) + len(state.routes.size) - SPARE_ROWS
        return LocalArchive(
            cost=np.concatenate((self.cost, np.zeros(_ROOM))),
            loss=np.concatenate((self.loss, np.zeros(_ROOM))),
            slot=np.full(known + _ROOM, -1, np.int64),
            free=np.arange(_ROOM, dtype=np.int64),
            counts=np.array([known, _ROOM], np.int64),
            genes=np.empty((_ROOM, width), np.int32),
            finish=np.empty((_ROOM, len(picking.line))),
        )

    def merge(self, found: LocalArchive) -> None:
        new = np.flatnonzero(found.slot[: found.counts[0]] >= 0)
        slots = found.slot[new]

        def plan(i: int) -> Packed:
            return Packed(found.genes[slots[i]].copy(), found.finish[slots[i]].copy())

        self._take(found.cost[new], found.loss[new], plan)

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
def opening(found: LocalArchive, cost: float, loss: float) -> int:
    """Where a point belongs among the points, or -1 if it is dominated."""
    low, high = 0, found.counts[0]
    while low < high:
        middle = (low + high) >> 1
        if found.cost[middle] <= cost * (1 + _NOISE):
            low = middle + 1
        else:
            high = middle
    if low and found.loss[low - 1] <= loss * (1 + _NOISE):
        return -1
    while low and found.cost[low - 1] >= cost * (1 - _NOISE):
        low -= 1
    return low


@inner
def offer(found: LocalArchive, total: Floats, routes: Routes, picking: Picking) -> None:
    """Keep a plan that is feasible and not dominated, in place of the points that it dominates."""
    at = opening(found, total[COST], total[LOSS]) if total[VIOLATION] < FEASIBLE else -1
    if at < 0:
        return
    count, stop = found.counts[0], at
    while stop < count and found.loss[stop] >= total[LOSS]:
        if found.slot[stop] >= 0:
            found.free[found.counts[1]] = found.slot[stop]
            found.counts[1] += 1
        stop += 1
    if not found.counts[1]:
        return
    shift = at + 1 - stop
    for step in range(count - stop if shift else 0):
        i = count - 1 - step if shift > 0 else stop + step
        found.cost[i + shift], found.loss[i + shift] = found.cost[i], found.loss[i]
        found.slot[i + shift] = found.slot[i]
    found.counts[0] += shift
    found.counts[1] -= 1
    slot = found.slot[at] = found.free[found.counts[1]]
    found.cost[at], found.loss[at] = total[COST], total[LOSS]
    products = len(picking.line)
    for j in range(products):
        found.genes[slot, j], found.genes[slot, products + j] = picking.line[j], picking.group[j]
        found.finish[slot, j] = picking.finish[j]
    gene = 2 * products
    for r in range(len(routes.size) - SPARE_ROWS):
        for place in range(routes.size[r] + 1):
            found.genes[slot, gene] = routes.stops[r, place] if place < routes.size[r] else -1
            gene += 1
