"""Between plans as lists, packed plans and the search's state."""

from collections.abc import Iterable, Sequence

import numpy as np

from csa_milp.kernels.arrays import COLLECTED

from ..solutions import Lists, Solution
from .archive import Packed
from .data import SearchData
from .state import SPARE_ROWS, State


def pack(data: SearchData, solution: Solution) -> Packed:
    """Without times, groups that may wait all end together."""
    arrays, rows, waits = data.arrays, data.rows, data.space.waits
    group, finish = np.zeros(len(arrays.rate), np.int32), np.zeros(len(arrays.rate))
    for number, sequence in enumerate(map(list, solution.sequences)):
        hours = arrays.hours[number, sequence]
        group[sequence], finish[sequence] = number, hours.cumsum() - waits * hours.sum()
    if solution.finish:
        finish = np.array(solution.finish) - (0 if data.space.is_day else max(solution.finish))
    picks = [j for sequence in solution.sequences for j in sequence]
    line = np.array([*np.flatnonzero(arrays.day.in_store), *picks])
    line = line[finish[line].argsort(kind="stable")][:: -1 if waits else 1]
    routes: list[tuple[int, ...]] = [()] * rows.first[-1]
    free, types = rows.first.tolist(), solution.types or [0] * len(solution.routes)
    for route, kind in zip(solution.routes, types, strict=True):
        routes[free[kind]], free[kind] = route, free[kind] + 1
    routes += [(m,) for m in np.flatnonzero(arrays.day.collects).tolist()]
    return Packed(np.concatenate((line, group, _joined(routes)), dtype=np.int32), finish)


def unpack(data: SearchData, packed: Packed) -> Solution:
    arrays, waits, finish = data.arrays, data.space.waits, packed.finish
    line, group, tour = np.split(packed.genes, [len(finish), 2 * len(finish)])
    line = line[~arrays.day.in_store[line]][:: -1 if waits else 1]
    sequences = tuple(tuple(line[group[line] == g].tolist()) for g in range(len(arrays.hours)))
    rows = zip(_parted(tour.tolist()), data.rows.kind.tolist(), strict=True)
    used = [(route, kind) for route, kind in rows if route and kind != COLLECTED]
    routes, types = tuple(route for route, _ in used), tuple(kind for _, kind in used)
    if not data.space.is_day:
        finish, types = finish - (finish - arrays.hours[group, np.arange(len(finish))]).min(), ()
    return Solution(sequences, routes, tuple(finish.tolist()) if waits else (), types)


def load(state: State, packed: Packed) -> None:
    picking, routes, products = state.picking, state.routes, len(packed.finish)
    picking.line[:], picking.group[:], tour = np.split(packed.genes, [products, 2 * products])
    picking.finish[:] = packed.finish
    ends = np.flatnonzero(tour < 0)
    sizes = routes.size[:-SPARE_ROWS] = np.diff(ends, prepend=-1) - 1
    routes.stops[:-SPARE_ROWS][np.arange(routes.stops.shape[1]) < sizes[:, None]] = tour[tour >= 0]


def snapshot(state: State) -> Packed:
    picking, sizes = state.picking, state.routes.size[:-SPARE_ROWS].tolist()
    routes = (state.routes.stops[r, :size].tolist() for r, size in enumerate(sizes))
    genes = np.concatenate((picking.line, picking.group, _joined(routes)), dtype=np.int32)
    return Packed(genes, picking.finish.copy())


def _joined(lists: Iterable[Sequence[int]]) -> list[int]:
    return [gene for items in lists for gene in (*items, -1)]


def _parted(genes: list[int]) -> Lists:
    parts, start = [], 0
    while start < len(genes):
        stop = genes.index(-1, start)
        parts.append(tuple(genes[start:stop]))
        start = stop + 1
    return tuple(parts)
