"""The main loop of MOPGA-LS (section 4.6), its breeding (4.4) and its local search (4.5)."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import Floats, InstanceArrays, Ints
from csa_milp.kernels.compiled import inner, kernel

from ..rng import Rng, below, uniform
from .chromosome import COST, STALENESS, VIOLATION, Pool, copy_row, evaluate
from .operators import cross, mutate, step_to_neighbour
from .ranking import Ranking, rank, tournament
from .settings import MopgaLs


class Mating(NamedTuple):
    """The tournaments' winners, divided by level into the paper's multiple populations."""

    wins: Ints  # [row]
    winners: Ints  # by rising level
    starts: Ints  # the nth level present is winners[starts[n]:starts[n + 1]]
    time_share: Floats  # [0], the share of the time used, if time is the only budget


def new_mating(rows: int, time_share: Floats) -> Mating:
    wins, winners, starts = np.zeros((3, rows + 1), np.int64)
    return Mating(wins, winners, starts, time_share)


@inner
def select(rng: Rng, ranking: Ranking, mating: Mating, size: int) -> int:
    """Hold `size` tournaments, and return h, the number of levels among the winners."""
    for _ in range(size):
        mating.wins[tournament(rng, ranking, size)] += 1
    levels, count, level = 0, 0, -1
    for row in ranking.rows[:size]:
        if mating.wins[row] and ranking.level[row] != level:
            level = ranking.level[row]
            mating.starts[levels] = count
            levels += 1
        while mating.wins[row]:
            mating.wins[row] -= 1
            mating.winners[count] = row
            count += 1
    mating.starts[levels] = count
    return levels


@inner
def parent(rng: Rng, mating: Mating, levels: int) -> int:
    """Draw from the better of two random levels."""
    level = min(below(rng, levels), below(rng, levels))
    start, end = mating.starts[level], mating.starts[level + 1]
    return int(mating.winners[start + below(rng, end - start)])


@inner
def refine(
    arrays: InstanceArrays, pool: Pool, ranking: Ranking, settings: MopgaLs, limit: int
) -> int:
    """Put up to Z accepted neighbours in the rows after the population, and count them."""
    rows, size, accepted, best = ranking.rows, settings.population, 0, 1
    trial = rows[size + settings.returned]
    while best < size and ranking.level[rows[best]] == 0:
        best += 1
    for done in range(min(settings.refined, best)):
        drawn = done + below(pool.rng, best - done)
        rows[done], rows[drawn] = rows[drawn], rows[done]
        temperature = settings.first_temperature
        while temperature > settings.last_temperature and pool.spent[0] < limit:
            copy_row(pool, rows[done], trial)
            step_to_neighbour(arrays, pool, trial)
            evaluate(arrays, pool, trial)
            if uniform(pool.rng) < acceptance(pool.values, rows[done], trial, temperature):
                # Reservoir sampling draws Z of the accepted set without storing it.
                slot = accepted if accepted < settings.returned else below(pool.rng, accepted + 1)
                if slot < settings.returned:
                    copy_row(pool, trial, rows[size + slot])
                accepted += 1
            temperature *= settings.cooling
    return min(accepted, settings.returned)


@inner
def acceptance(values: Floats, old: int, new: int, temperature: float) -> float:
    """The chance of accepting a neighbour, by the five cases of section 4.5."""
    if values[new, VIOLATION] != values[old, VIOLATION]:
        return 1.0 if values[new, VIOLATION] < values[old, VIOLATION] else 0.0
    dearer = values[new, COST] - values[old, COST]
    staler = values[new, STALENESS] - values[old, STALENESS]
    if dearer > 0.0 and staler > 0.0:
        # The paper's relative rise of 1 / freshness equals staler / old freshness.
        mainly_staler = dearer * abs(values[old, STALENESS]) < staler * values[new, COST]
        return math.exp(-(staler if mainly_staler else dearer) / temperature)
    return math.exp(-max(dearer, staler, 0.0) / temperature)


@kernel
def evolve(
    arrays: InstanceArrays,
    pool: Pool,
    ranking: Ranking,
    mating: Mating,
    settings: MopgaLs,
    pause: int,
    limit: int,
) -> None:
    """Run whole generations until `pause` evaluations are spent, but never past `limit`."""
    size, rng = settings.population, pool.rng
    if pool.spent[0] == size:
        rank(pool.values, ranking, size)
    while pool.spent[0] < pause:
        levels = select(rng, ranking, mating, size)
        children = min(size, limit - pool.spent[0])
        mother = father = ranking.rows[0]
        for number in range(children):
            if number % 2 == 0:
                mother, father = parent(rng, mating, levels), parent(rng, mating, levels)
            else:
                mother, father = father, mother
            child = ranking.rows[size + number]
            cross(pool, mother, father, child)
            if uniform(rng) < settings.mutation:
                mutate(pool, child)
            evaluate(arrays, pool, child)
        rank(pool.values, ranking, size + children)
        if uniform(rng) < max(pool.spent[0] / limit, mating.time_share[0]):
            rank(pool.values, ranking, size + refine(arrays, pool, ranking, settings, limit))
