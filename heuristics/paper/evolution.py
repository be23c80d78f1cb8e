"""Runs one of the four methods within a budget."""

import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from csa_milp.kernels.arrays import Floats, InstanceArrays, Ints

from ..solutions import Budget, Outcome, Snapshot, Solution
from . import moead, mopga_ls, nsga2
from .chromosome import COST, STALENESS, VIOLATION, Pool, decode, encode, evaluate, new_pool
from .operators import randomise, sensitivity_rule
from .ranking import new_ranking
from .savings import savings_tour
from .settings import Moead, MopgaLs, Nsga2, Settings

_GENES_PER_CALL = 1_000_000  # A kernel returns after evaluating so many: some 20 ms.
_REPORT_SECONDS = 0.2
_REPORTS = 20  # at least, over a budget of evaluations, however soon it is spent
_ENDLESS = 2**62


def search(
    arrays: InstanceArrays,
    settings: Settings,
    budget: Budget,
    seed: int,
    starts: Sequence[Solution] = (),
    watch: Callable[[Callable[[], list[Solution]]], None] = lambda _: None,
) -> Outcome:
    """Return the last population's feasible front. The first is scored even if time is up.

    `watch` is handed a function that gives the front so far.
    """
    limit = _ENDLESS if budget.evaluations is None else min(budget.evaluations, _ENDLESS)
    size = min(settings.population, limit)
    spare = settings.returned + 1 if isinstance(settings, MopgaLs) else 0
    pool = new_pool(arrays, size + max(size, spare), seed)
    _populate(arrays, pool, size, settings.rule_start, starts)
    if size < settings.population:
        return _outcome(arrays, pool, np.arange(size))
    time_share = np.zeros(1)
    advance, rows = _prepare(arrays, pool, settings, time_share)
    watch(lambda: _outcome(arrays, pool, rows[:size]).solutions)
    step = max(1, limit // _REPORTS)
    stride = max(1, min(step, _GENES_PER_CALL // pool.genes.shape[1]))
    allowed, reported, due = budget.remaining(), time.monotonic(), 0
    while pool.spent[0] < limit and (remaining := budget.remaining()) > 0:
        if budget.evaluations is None:
            time_share[0] = 1 - remaining / allowed
        if (spent := int(pool.spent[0])) >= due or time.monotonic() - reported > _REPORT_SECONDS:
            values = pool.values[_front(pool, rows[:size])]
            budget.report(Snapshot(values[:, COST], -values[:, STALENESS], spent))
            reported, due = time.monotonic(), (spent // step + 1) * step
        advance(min(spent + stride, limit), limit)
    return _outcome(arrays, pool, rows[:size])


def _populate(
    arrays: InstanceArrays, pool: Pool, size: int, rule_start: bool, starts: Sequence[Solution]
) -> None:
    for row in range(size):
        if row < len(starts):
            pool.genes[row] = encode(starts[row])
        else:
            randomise(pool, row)
        if rule_start and row == len(starts):
            sensitivity_rule(arrays, pool, row)
            pool.genes[row, pool.c :] = savings_tour(arrays)
        evaluate(arrays, pool, row)


def _prepare(
    arrays: InstanceArrays, pool: Pool, settings: Settings, time_share: Floats
) -> tuple[Callable[[int, int], None], Ints]:
    """Return the method's kernel, and the rows of the pool with the population kept first."""
    ranking = new_ranking(len(pool.genes))
    if isinstance(settings, MopgaLs):
        mating = mopga_ls.new_mating(len(pool.genes), time_share)
        return partial(mopga_ls.evolve, arrays, pool, ranking, mating, settings), ranking.rows
    if isinstance(settings, Nsga2):
        return partial(nsga2.evolve, arrays, pool, ranking, settings), ranking.rows
    parts = moead.new_subproblems(pool.values[: settings.population], settings.neighbours)
    if isinstance(settings, Moead):
        return partial(moead.evolve, arrays, pool, parts, settings), ranking.rows
    return partial(moead.forage, arrays, pool, parts, settings), ranking.rows


def _front(pool: Pool, rows: Ints) -> Ints:
    rows = rows[pool.values[rows, VIOLATION] == 0]
    rows = rows[np.lexsort((pool.values[rows, STALENESS], pool.values[rows, COST]))]
    least = np.minimum.accumulate(pool.values[rows, STALENESS])
    front: Ints = rows[np.diff(least, prepend=np.inf) < 0]
    return front


def _outcome(arrays: InstanceArrays, pool: Pool, rows: Ints) -> Outcome:
    chromosomes = pool.genes[_front(pool, rows)].tolist()
    return Outcome([decode(arrays, genes) for genes in chromosomes], int(pool.spent[0]))
