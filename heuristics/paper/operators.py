"""Random chromosomes, crossover and mutation (section 4.4), and neighbourhoods (section 4.5)."""

import numpy as np

from csa_milp.kernels.arrays import InstanceArrays, Ints
from csa_milp.kernels.compiled import inner, kernel

from ..rng import Rng, below, uniform
from .chromosome import Pool, copy_row


@inner
def step_to_neighbour(arrays: InstanceArrays, pool: Pool, row: int) -> None:
    """Apply one of the five neighbourhoods, in the paper's numbering from 0."""
    genes, kind = pool.genes[row], int(5 * uniform(pool.rng))
    if kind == 0:
        sensitivity_rule(arrays, pool, row)
    elif kind == 1:
        _reverse(pool.rng, genes[pool.c :])
    elif kind == 2:
        _exchange(pool.rng, genes[pool.b : pool.c])
    elif kind == 3:
        _exchange(pool.rng, genes[: pool.b])
    else:
        _reinsert(pool.rng, genes[pool.c :])


@inner
def shuffled(rng: Rng, part: Ints) -> None:
    """Fill with a random permutation."""
    for position in range(len(part)):
        other = below(rng, position + 1)
        part[position] = part[other]
        part[other] = position


@inner
def two_below(rng: Rng, count: int) -> tuple[int, int]:
    """Draw two numbers, which differ unless there is only one."""
    first = below(rng, count)
    second = first + 1 + below(rng, count - 1)
    return first, second - count if second >= count else second


@inner
def _pmx(rng: Rng, part: Ints, donor: Ints, place: Ints) -> None:
    """Swapping each of the donor's genes into place is the same as following PMX's mapping."""
    one, other = two_below(rng, len(part) + 1)
    for position in range(len(part)):
        place[np.uint64(part[position])] = position
    for position in range(min(one, other), max(one, other)):
        wanted, displaced = donor[position], part[position]
        if wanted != displaced:
            part[place[wanted]] = displaced
            place[displaced] = place[wanted]
            part[position] = wanted


@inner
def _reinsert(rng: Rng, part: Ints) -> None:
    source, target = two_below(rng, len(part))
    moved, step = part[source], 1 if target > source else -1
    for position in range(source, target, step):
        part[position] = part[position + step]
    part[target] = moved


@inner
def _move_count(rng: Rng, counts: Ints) -> None:
    while True:
        giver, taker = two_below(rng, len(counts))
        if counts[giver] > 0:
            counts[giver] -= 1
            counts[taker] += 1
            return


@inner
def _exchange(rng: Rng, part: Ints) -> None:
    one, other = two_below(rng, len(part))
    part[one], part[other] = part[other], part[one]


@inner
def _reverse(rng: Rng, part: Ints) -> None:
    one, other = two_below(rng, len(part))
    left, right = min(one, other), max(one, other)
    while left < right:
        part[left], part[right] = part[right], part[left]
        left, right = left + 1, right - 1


@kernel
def randomise(pool: Pool, row: int) -> None:
    """Draw a chromosome, each as likely as any other."""
    genes = pool.genes[row]
    shuffled(pool.rng, genes[: pool.b])
    shuffled(pool.rng, genes[pool.c :])
    # Part b by stars and bars: each slot holds a product, or the bar that ends a group.
    for group in range(pool.b, pool.c):
        genes[group] = 0
    group = pool.b
    for slots in range(pool.c - 1, 0, -1):
        if below(pool.rng, slots) < pool.c - 1 - group:
            group += 1
        else:
            genes[group] += 1


@kernel
def cross(pool: Pool, mother: int, father: int, child: int) -> None:
    """PMX on parts a and c, with the father's segments. Part b is the mother's."""
    copy_row(pool, mother, child)
    genes, donor = pool.genes[child], pool.genes[father]
    _pmx(pool.rng, genes[: pool.b], donor[: pool.b], pool.place)
    _pmx(pool.rng, genes[pool.c :], donor[pool.c :], pool.place)


@kernel
def mutate(pool: Pool, row: int) -> None:
    """Apply one of the three mutations."""
    genes, kind = pool.genes[row], int(3 * uniform(pool.rng))
    if kind == 0:
        _reinsert(pool.rng, genes[: pool.b])
    elif kind == 1:
        _move_count(pool.rng, genes[pool.b : pool.c])
    else:
        _reinsert(pool.rng, genes[pool.c :])


@kernel
def sensitivity_rule(arrays: InstanceArrays, pool: Pool, row: int) -> None:
    """Each group picks the hardiest products first, as they stand, then the rest by weight.

    The paper has two decay rates. With more, the rest go by rate and then by weight.
    """
    genes, rate, hardiest, end = pool.genes[row], arrays.rate, arrays.rate[0], 0
    for j in range(pool.b):
        hardiest = min(hardiest, rate[j])
    for group in range(pool.b, pool.c):
        start, end = end, end + genes[group]
        for position in range(start + 1, end):
            j, hole = genes[position], position
            while hole > start:
                i = genes[hole - 1]
                heavier = rate[i] > hardiest and arrays.demand[i] > arrays.demand[j]
                if not (rate[i] > rate[j] or (rate[i] == rate[j] and heavier)):
                    break
                genes[hole] = i
                hole -= 1
            genes[hole] = j
