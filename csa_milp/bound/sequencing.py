"""The cheapest order in which a few products can finish, by a programme over their subsets.

Time runs in whole steps. Beside the set of finished products, a state has the steps since the
quickest group last finished one, and the credit of the other groups, the *pool*: the steps of
work that they have done towards their next picks.
"""

from collections.abc import Iterator
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from csa_milp.kernels.compiled import inner, kernel
from csa_milp.problem.problem import Floats, Ints

Units = NDArray[np.int32]

MOST = 10**9  # No value is higher, so that the sum of two fits 32 bits.
QUICKEST, POOL = range(2)

_SETS_AT_ONCE = 20_000


class Picks(NamedTuple):
    steps: Ints  # [QUICKEST | POOL, product]
    cost: Units  # [QUICKEST | each row of the pool, product]
    lead: Floats  # likewise: the product's age in steps when its pick ends. It may have no rows.
    key: Ints  # [term], its key products as a set
    whole: Ints  # [term], all its products
    first: Units  # [term, product], what it costs if this is the first of its key to finish
    per_step: Units  # [term, product], until all finish, if this is the last in its key that has
    most_idle: int
    most_credit: int
    most_left: int  # credit after a pick, when one group of the pool has none


class _Layer(NamedTuple):
    """What it costs to go on from each set of one size, in the states that a pick can lead to."""

    after_quickest: Units  # [set, credit]
    after_pool: Units  # [set, credit and idle steps]


class _Work(NamedTuple):
    rank: Units  # [set], its row in its layer
    by_idle: Units  # [idle steps, credit]
    table: Units  # [credit and idle steps]
    last: NDArray[np.int8]  # [set - 1], its last product
    opening: Ints  # [product], the cost of the terms that it would be the first of
    ageing: Ints  # [product], what a step of its lead costs in those terms


@inner
def _lower(target: Units, source: Units, extra: np.int32) -> None:
    """Unlike `min`, `np.minimum` lets the processor do several at a time."""
    for i in range(len(target)):
        target[i] = np.minimum(target[i], np.int32(source[i] + extra))


@inner
def _charge_terms(picks: Picks, done: int, work: _Work) -> int:
    """Fill in `opening` and `ageing`, and return what a step costs."""
    step, opening, ageing = 0, work.opening, work.ageing
    opening[:] = 0
    ageing[:] = 0
    for term in range(len(picks.key)):
        finished = picks.key[term] & done
        if not finished:
            for j in range(len(opening)):
                opening[j] += picks.first[term, j]
            for j in range(picks.lead.shape[1] if len(picks.lead) else 0):
                ageing[j] += picks.per_step[term, j]
        elif picks.whole[term] & ~done:
            step += picks.per_step[term, work.last[finished - 1]]
    return min(step, MOST)


@inner
def _pick_cost(picks: Picks, row: int, j: int, work: _Work) -> np.int32:
    aged = picks.lead[row, j] * work.ageing[j] if len(picks.lead) else 0.0
    return np.int32(min(picks.cost[row, j] + work.opening[j] + aged, MOST))


@inner
def _pick_next(picks: Picks, done: int, later: _Layer, work: _Work) -> None:
    """Enter each pick at the states with just enough idle steps or credit for it."""
    width = picks.most_idle + 1
    work.by_idle[:] = MOST
    work.table[:] = MOST
    for j in range(picks.steps.shape[1]):
        if not done >> j & 1:
            row, start = work.rank[done | 1 << j], picks.steps[POOL, j] * width
            quickest = work.by_idle[picks.steps[QUICKEST, j]]
            _lower(quickest, later.after_quickest[row], _pick_cost(picks, QUICKEST, j, work))
            pool = work.table[start : start + later.after_pool.shape[1]]
            cost = np.int32(MOST)
            for group in range(POOL, len(picks.cost)):
                cost = min(cost, _pick_cost(picks, group, j, work))
            _lower(pool, later.after_pool[row], cost)


@inner
def _spread(picks: Picks, work: _Work) -> None:
    """More idle steps or credit allow all that less does."""
    width, table, free = picks.most_idle + 1, work.table, np.int32(0)
    for idle in range(1, width):
        _lower(work.by_idle[idle], work.by_idle[idle - 1], free)
    for credit in range(picks.most_credit + 1):
        row = table[credit * width : (credit + 1) * width]
        _lower(row, work.by_idle[:, credit], free)
        if credit:
            _lower(row, table[(credit - 1) * width :], free)


@inner
def _let_time_pass(picks: Picks, step: np.int32, table: Units) -> None:
    width = picks.most_idle + 1
    last = picks.most_credit * width
    for i in range(last + width - 2, last - 1, -1):
        table[i] = min(table[i], np.int32(table[i + 1] + step))
    for start in range(last - width, -1, -width):
        _lower(table[start : start + width - 1], table[start + width + 1 :], step)
        end = start + width - 1
        table[end] = min(table[end], np.int32(table[end + width] + step))


@kernel
def _fill(picks: Picks, sets: Ints, layer: _Layer, later: _Layer, work: _Work) -> None:
    for done in sets:
        step = _charge_terms(picks, done, work)
        _pick_next(picks, done, later, work)
        _spread(picks, work)
        _let_time_pass(picks, np.int32(step), work.table)
        quickest, pool = layer.after_quickest[work.rank[done]], layer.after_pool[work.rank[done]]
        for credit in range(len(quickest)):
            quickest[credit] = work.table[credit * (picks.most_idle + 1)]
        for i in range(len(pool)):
            pool[i] = work.table[i]


def least_value(picks: Picks) -> Iterator[int | None]:
    """Yield None while working, and last the least cost of finishing every product."""
    products, width, credits = picks.steps.shape[1], picks.most_idle + 1, picks.most_credit + 1
    by_size, rank = _subsets(products)
    tables = np.empty((width, credits), np.int32), np.empty(width * credits, np.int32)
    last = np.repeat(np.arange(products, dtype=np.int8), 1 << np.arange(products))
    work = _Work(rank, *tables, last, *np.empty((2, products), np.int64))
    rows, kept = comb(products, products // 2), width * (picks.most_left + 1)
    layer, later = (
        _Layer(np.zeros((rows, credits), np.int32), np.zeros((rows, kept), np.int32))
        for _ in range(2)
    )
    for sets in reversed(by_size[:-1]):
        for start in range(0, len(sets), _SETS_AT_ONCE):
            _fill(picks, sets[start : start + _SETS_AT_ONCE], layer, later, work)
            if len(sets) > _SETS_AT_ONCE // 10:
                yield None
        layer, later = later, layer
    yield int(work.table[-1])


def _subsets(products: int) -> tuple[list[Ints], Units]:
    """The sets of each size, and each set's place among those."""
    sizes = np.bitwise_count(np.arange(1 << products))
    by_size = [np.flatnonzero(sizes == size) for size in range(products + 1)]
    rank = np.empty(1 << products, np.int32)
    for sets in by_size:
        rank[sets] = np.arange(len(sets))
    return by_size, rank
