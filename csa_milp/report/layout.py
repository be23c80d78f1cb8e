"""Where the map puts the farm and the customers."""

import numpy as np

from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Floats, Problem


def site_positions(instance: Instance, problem: Problem) -> tuple[Floats, bool]:
    """Return [site, axis], and whether these are the instance's own coordinates.

    A customer who collects is put at the farm.
    """
    driven = [instance.customers[m] for m in problem.driven]
    sites = [(instance.farm.x, instance.farm.y), *((c.x, c.y) for c in driven)]
    kept = [0, *(m + 1 for m in problem.driven)]
    positions = np.zeros((len(problem.customers) + 1, 2))
    if is_true := all(x is not None for x, _ in sites):
        positions[:] = sites[0]
        positions[kept] = sites
    elif problem.driven:
        sketch = _from_distances(problem.distance[np.ix_(kept, kept)])
        positions[kept] = sketch - sketch[0]
    return positions, is_true


def _from_distances(distance: Floats) -> Floats:
    """Classical multidimensional scaling, which is exact if the sites do lie in a plane."""
    squares = ((distance + distance.T) / 2) ** 2
    centred = squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    positions: Floats = vectors[:, [-1, -2]] * np.sqrt(np.maximum(values[[-1, -2]], 0))
    return positions
