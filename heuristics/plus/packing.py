"""Between plans as lists, packed plans and the search's state."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..farm import Farm, Lists, Solution
from .archive import Packed
from .state import SPARE_ROWS, State


def pack(farm: Farm, solution: Solution, slots: int, waits: bool) -> Packed:
    """Without times, groups that may wait all end together."""
    group, finish = np.zeros(len(farm.rate), np.int32), np.zeros(len(farm.rate))
    for number, sequence in enumerate(map(list, solution.sequences)):
        hours = farm.hours[number, sequence]
        group[sequence], finish[sequence] = number, hours.cumsum() - waits * hours.sum()
    if solution.finish:
        finish = np.array(solution.finish) - max(solution.finish)
    picks = np.array([j for sequence in solution.sequences for j in sequence])
    line = picks[finish[picks].argsort(kind="stable")][:: -1 if waits else 1]
    routes = [*solution.routes, *[()] * (slots - len(solution.routes))]
    return Packed(np.concatenate((line, group, joined(routes)), dtype=np.int32), finish)


def unpack(farm: Farm, packed: Packed, waits: bool) -> Solution:
    products = len(farm.rate)
    line, group, tour = np.split(packed.genes, [products, 2 * products])
    line = line[:: -1 if waits else 1]
    sequences = tuple(tuple(line[group[line] == g].tolist()) for g in range(len(farm.hours)))
    first_start = (packed.finish - farm.hours[group, np.arange(products)]).min()
    times = tuple((packed.finish - first_start).tolist()) if waits else ()
    return Solution(sequences, tuple(filter(None, parted(tour.tolist()))), times)


def load(state: State, packed: Packed) -> None:
    picking, products = state.picking, len(packed.finish)
    picking.line[:], picking.group[:], tour = np.split(packed.genes, [products, 2 * products])
    picking.finish[:] = packed.finish
    ends = np.flatnonzero(tour < 0)
    sizes = state.size[:-SPARE_ROWS] = np.diff(ends, prepend=-1) - 1
    state.stops[:-SPARE_ROWS][np.arange(state.stops.shape[1]) < sizes[:, None]] = tour[tour >= 0]


def snapshot(state: State) -> Packed:
    picking, sizes = state.picking, state.size[:-SPARE_ROWS].tolist()
    routes = (state.stops[r, :size].tolist() for r, size in enumerate(sizes))
    genes = np.concatenate((picking.line, picking.group, joined(routes)), dtype=np.int32)
    return Packed(genes, picking.finish.copy())


def joined(lists: Iterable[Sequence[int]]) -> list[int]:
    return [gene for items in lists for gene in (*items, -1)]


def parted(genes: list[int]) -> Lists:
    parts, start = [], 0
    while start < len(genes):
        stop = genes.index(-1, start)
        parts.append(tuple(genes[start:stop]))
        start = stop + 1
    return tuple(parts)
