"""NSGA-II on the paper's chromosome."""

from csa_milp.kernels.arrays import InstanceArrays
from csa_milp.kernels.compiled import kernel

from ..rng import uniform
from .chromosome import Pool, copy_row, evaluate
from .operators import cross, mutate
from .ranking import Ranking, rank, tournament
from .settings import Nsga2


@kernel
def evolve(
    arrays: InstanceArrays, pool: Pool, ranking: Ranking, settings: Nsga2, pause: int, limit: int
) -> None:
    """Run whole generations until `pause` evaluations are spent, but never past `limit`."""
    size = settings.population
    if pool.spent[0] == size:
        rank(pool.values, ranking, size)
    while pool.spent[0] < pause:
        children = min(size, limit - pool.spent[0])
        for child in ranking.rows[size : size + children]:
            mother = tournament(pool.rng, ranking, size)
            if uniform(pool.rng) < settings.crossover:
                cross(pool, mother, tournament(pool.rng, ranking, size), child)
            else:
                copy_row(pool, mother, child)
            if uniform(pool.rng) < settings.mutation:
                mutate(pool, child)
            evaluate(arrays, pool, child)
        rank(pool.values, ranking, size + children)
