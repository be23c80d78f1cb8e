"""Non-dominated sorting, crowding and the tournament (sections 4.3 and 4.4)."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import Floats, Ints
from csa_milp.kernels.compiled import inner

from ..rng import Rng
from .chromosome import COST, STALENESS, VIOLATION
from .operators import two_below


class Ranking(NamedTuple):
    """Survival reorders `rows`, so no chromosome is moved."""

    rows: Ints  # the population, best first, and then the free rows
    level: Ints  # [row], from 0
    crowding: Floats  # [row]
    last: Ints  # [level], its dearest row so far
    keys: Floats  # [row, 3], to sort by


def new_ranking(rows: int) -> Ranking:
    level, last = np.zeros((2, rows), np.int64)
    return Ranking(
        np.arange(rows, dtype=np.int64), level, np.zeros(rows), last, np.zeros((rows, 3))
    )


@inner
def rank(values: Floats, ranking: Ranking, count: int) -> None:
    """Order the first `count` rows by level, and within it by falling crowding distance.

    A feasible row dominates an infeasible one, and the lesser violation the greater.
    """
    rows, keys, level = ranking.rows[:count], ranking.keys, ranking.level
    for row in rows:
        keys[row, 0] = values[row, VIOLATION]
        keys[row, 1] = values[row, COST]
        keys[row, 2] = values[row, STALENESS]
    _sort(rows, keys)
    _assign_levels(values, rows, level, ranking.last)
    for row in rows:
        keys[row, 0] = level[row]
    _sort(rows, keys)
    start = 0
    for end in range(1, count + 1):
        if end == count or level[rows[end]] != level[rows[start]]:
            _crowd(values, rows[start:end], ranking.crowding)
            start = end
    for row in rows:
        keys[row, 1] = -ranking.crowding[row]
    _sort(rows, keys)


@inner
def tournament(rng: Rng, ranking: Ranking, size: int) -> int:
    """Return the better of two rows of the population. The first drawn wins a tie."""
    first, second = two_below(rng, size)
    one, other = ranking.rows[first], ranking.rows[second]
    if ranking.level[one] != ranking.level[other]:
        return int(one if ranking.level[one] < ranking.level[other] else other)
    return int(one if ranking.crowding[one] >= ranking.crowding[other] else other)


@inner
def _assign_levels(values: Floats, rows: Ints, level: Ints, last: Ints) -> None:
    """In order of cost, only a level's latest row can dominate the next one."""
    levels, lowest = 0, 0
    for position in range(len(rows)):
        row = rows[position]
        if position and values[row, VIOLATION] > values[rows[position - 1], VIOLATION]:
            lowest = levels
        found = lowest
        while found < levels:
            ahead = values[row, STALENESS] - values[last[found], STALENESS]
            if ahead < 0.0 or (ahead == 0.0 and values[row, COST] == values[last[found], COST]):
                break
            found += 1
        level[row], last[found] = found, row
        levels = max(levels, found + 1)


@inner
def _crowd(values: Floats, rows: Ints, crowding: Floats) -> None:
    """Set the crowding distances of one level, which is in order of cost."""
    first, last = rows[0], rows[len(rows) - 1]
    for position in range(1, len(rows) - 1):
        before, after, distance = rows[position - 1], rows[position + 1], 0.0
        for column in range(2):
            span = values[last, column] - values[first, column]
            if span != 0.0:
                distance += (values[after, column] - values[before, column]) / span
        crowding[rows[position]] = distance
    crowding[first] = crowding[last] = math.inf


@inner
def _sort(rows: Ints, keys: Floats) -> None:
    """A stable insertion sort by three keys: numba's own sorts allocate."""
    for position in range(1, len(rows)):
        row, low, high = rows[position], 0, position
        first, second, third = keys[row, 0], keys[row, 1], keys[row, 2]
        middle = position - 1  # Most rows are in order already.
        while low < high:
            other = rows[middle]
            if keys[other, 0] != first:
                later = keys[other, 0] > first
            elif keys[other, 1] != second:
                later = keys[other, 1] > second
            else:
                later = keys[other, 2] > third
            if later:
                high = middle
            else:
                low = middle + 1
            middle = (low + high) >> 1
        for hole in range(position, low, -1):
            rows[hole] = rows[hole - 1]
        rows[low] = row
