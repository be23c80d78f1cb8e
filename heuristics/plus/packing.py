"""Between plans as lists, packed plans and the search's state."""

from collections.abc import Iterable, Sequence

import numpy as np

from heuristics.farm import Farm, Lists, Solution
from heuristics.plus.archive import Packed
from heuristics.plus.state import SPARE_ROWS, State


def pack(farm: Farm, solution: Solution, slots: int) -> Packed:
    routes = [*solution.routes, *[()] * (slots - len(solution.routes))]
    genes = _joined(solution.sequences)[:-1] + _joined(routes)
    pause = np.zeros(len(farm.rate))
    if solution.finish:
        for group, sequence in enumerate(solution.sequences):
            next_start = max(solution.finish)
            for j in reversed(sequence):
                pause[j] = max(0.0, next_start - solution.finish[j])
                next_start = solution.finish[j] - farm.hours[group, j]
    return Packed(np.array(genes, np.int32), pause)


def unpack(farm: Farm, packed: Packed, waits: bool) -> Solution:
    genes, cut = packed.genes.tolist(), sum(farm.hours.shape) - 1
    sequences, pause = _parted([*genes[:cut], -1]), packed.pause.tolist()
    finish, first_start = [0.0] * len(pause), 0.0
    for group, sequence in enumerate(sequences if waits else ()):
        clock = 0.0
        for j in reversed(sequence):
            finish[j] = clock - pause[j]
            clock = finish[j] - farm.hours.item(group, j)
        first_start = min(first_start, clock)
    times = tuple(time - first_start for time in finish) if waits else ()
    return Solution(sequences, tuple(filter(None, _parted(genes[cut:]))), times)


def load(state: State, packed: Packed) -> None:
    picking = state.picking
    picking.line[:], picking.pause[:] = packed.genes[: len(picking.line)], packed.pause
    tour = packed.genes[len(picking.line) :]
    ends = np.flatnonzero(tour < 0)
    sizes = state.size[:-SPARE_ROWS] = np.diff(ends, prepend=-1) - 1
    state.stops[:-SPARE_ROWS][np.arange(state.stops.shape[1]) < sizes[:, None]] = tour[tour >= 0]


def _joined(lists: Iterable[Sequence[int]]) -> list[int]:
    return [gene for items in lists for gene in (*items, -1)]


def _parted(genes: list[int]) -> Lists:
    parts, start = [], 0
    while start < len(genes):
        stop = genes.index(-1, start)
        parts.append(tuple(genes[start:stop]))
        start = stop + 1
    return tuple(parts)
