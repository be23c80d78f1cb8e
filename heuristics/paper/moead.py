"""MOEA/D with Tchebycheff subproblems, and our reconstruction of MOEA/D-BA.

Row k of the pool is the solution of subproblem k, and the row after the last is the child.
"""

from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import Floats, InstanceArrays, Ints
from csa_milp.kernels.compiled import inner, kernel

from ..rng import uniform
from .chromosome import COST, STALENESS, VIOLATION, Pool, copy_row, evaluate
from .operators import cross, mutate, randomise, shuffled, two_below
from .settings import Moead, MoeadBa

_NEIGHBOUR_MATING = 0.9  # Otherwise the parents come from the whole population, as in pymoo.
_LEAST_WEIGHT = 1e-6  # With a weight of 0, the two end subproblems would keep dominated plans.
_LEAST_SPAN = 1e-9  # A relative range below this is rounding.


class Subproblems(NamedTuple):
    weights: Floats  # [subproblem, objective]
    neighbours: Ints  # [subproblem, nth nearest], itself first
    ideal: Floats  # [column], the least values seen at the least violation seen
    scale: Floats  # [objective]
    turns: Ints  # the subproblems in this generation's order
    failures: Ints  # [subproblem], fruitless visits in a row


def new_subproblems(values: Floats, neighbours: int) -> Subproblems:
    index = np.arange(len(values), dtype=np.int64)
    share = np.linspace(0.0, 1.0, len(values))
    nearest = np.argsort(abs(index[:, None] - index), axis=1, kind="stable")[:, :neighbours]
    return Subproblems(
        weights=np.maximum(np.column_stack([share, 1 - share]), _LEAST_WEIGHT),
        neighbours=np.ascontiguousarray(nearest, np.int64),
        ideal=values[values[:, VIOLATION] == values[:, VIOLATION].min()].min(axis=0),
        scale=np.ones(2),
        turns=index,
        failures=np.zeros_like(index),
    )


@inner
def offer(pool: Pool, parts: Subproblems, k: int, child: int) -> bool:
    """Let the child replace each neighbour of k that it beats, and say whether it beat any."""
    values, ideal, improved = pool.values, parts.ideal, False
    violation = values[child, VIOLATION]
    if violation <= ideal[VIOLATION]:
        for column in range(2):
            if violation < ideal[VIOLATION] or values[child, column] < ideal[column]:
                ideal[column] = values[child, column]
        ideal[VIOLATION] = violation
    cost = (values[child, COST] - ideal[COST]) * parts.scale[COST]
    staleness = (values[child, STALENESS] - ideal[STALENESS]) * parts.scale[STALENESS]
    for row in parts.neighbours[k]:
        on_cost, on_staleness = parts.weights[row, COST], parts.weights[row, STALENESS]
        held = max(
            (values[row, COST] - ideal[COST]) * parts.scale[COST] * on_cost,
            (values[row, STALENESS] - ideal[STALENESS]) * parts.scale[STALENESS] * on_staleness,
        )
        better = max(cost * on_cost, staleness * on_staleness) < held
        if violation < values[row, VIOLATION] or (violation == values[row, VIOLATION] and better):
            copy_row(pool, child, row)
            improved = True
    return improved


@inner
def _begin_generation(pool: Pool, parts: Subproblems) -> None:
    """Cost runs to thousands and freshness to tens, so each is scaled by its present range."""
    shuffled(pool.rng, parts.turns)
    for column in range(2):
        span = 0.0
        for row in range(len(parts.turns)):
            span = max(span, pool.values[row, column] - parts.ideal[column])
        if span > _LEAST_SPAN * abs(parts.ideal[column]):
            parts.scale[column] = 1.0 / span


@kernel
def evolve(
    arrays: InstanceArrays, pool: Pool, parts: Subproblems, settings: Moead, pause: int, limit: int
) -> None:
    """Run whole generations until `pause` evaluations are spent, but never past `limit`."""
    child = settings.population
    while pool.spent[0] < pause:
        _begin_generation(pool, parts)
        for k in parts.turns[: limit - pool.spent[0]]:
            near = uniform(pool.rng) < _NEIGHBOUR_MATING
            mates = parts.neighbours[k] if near else parts.turns
            one, other = two_below(pool.rng, len(mates))
            if uniform(pool.rng) < settings.crossover:
                cross(pool, mates[one], mates[other], child)
            else:
                copy_row(pool, mates[one], child)
            if uniform(pool.rng) < settings.mutation:
                mutate(pool, child)
            evaluate(arrays, pool, child)
            offer(pool, parts, k, child)


@kernel
def forage(
    arrays: InstanceArrays,
    pool: Pool,
    parts: Subproblems,
    settings: MoeadBa,
    pause: int,
    limit: int,
) -> None:
    """Send bees to every site until `pause` evaluations are spent, but never past `limit`."""
    child = settings.population
    foragers = max(1, int(settings.recruited * parts.neighbours.shape[1] + 0.5))
    while pool.spent[0] < pause:
        _begin_generation(pool, parts)
        for k in parts.turns:
            parts.failures[k] += 1
            for _ in range(min(foragers, limit - pool.spent[0])):
                copy_row(pool, k, child)
                mutate(pool, child)
                evaluate(arrays, pool, child)
                if offer(pool, parts, k, child):
                    parts.failures[k] = 0
            if parts.failures[k] >= settings.patience and pool.spent[0] < limit:
                parts.failures[k] = 0
                randomise(pool, child)
                evaluate(arrays, pool, child)
                offer(pool, parts, k, child)
