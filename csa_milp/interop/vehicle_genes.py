"""Part d of a chromosome for a working day, which says where each vehicle starts and its type."""

import numpy as np
from numpy.random import Generator

from csa_milp.interop.batch_checks import choices
from csa_milp.kernels.arrays import Flags
from csa_milp.problem.limits import fewest_vehicles
from csa_milp.problem.problem import Ints, Problem

_SPARE_VEHICLES = 1.5  # times the fewest, in a random chromosome; most would be overloaded else
_OWN_MUTATIONS = 1 / 3  # of all, as this is one of three things that a plan decides


class VehicleGenes:
    """A gene for each customer, or none at all. With none, no random number is drawn."""

    def __init__(self, problem: Problem, count: int) -> None:
        self.count, self._types = count, len(problem.fleet)
        vehicles = min(_SPARE_VEHICLES * fewest_vehicles(problem), problem.vehicles)
        self._starts = vehicles / len(problem.customers)

    def vehicles(self, genes: Ints, customers: Ints) -> tuple[Ints, Ints]:
        """The stops and the type of each vehicle, as `BatchScorer.plans` takes them. A first
        customer with a 0 starts one of the first type."""
        genes = choices("X, part d", genes, genes.shape, self._types + 1)
        in_turn = np.take_along_axis(genes, customers, axis=1)
        in_turn[:, 0] = np.maximum(in_turn[:, 0], 1)
        stops, types = np.zeros((2, *genes.shape), np.int64)
        cells = np.arange(len(genes))[:, None], (in_turn > 0).cumsum(axis=1) - 1
        np.add.at(stops, cells, 1)
        np.maximum.at(types, cells, in_turn - 1)
        return stops, types

    def drawn(self, rows: int, rng: Generator) -> Ints:
        shape = rows, self.count
        return (rng.random(shape) < self._starts) * rng.integers(1, self._types + 1, shape)

    def crossed(self, parents: Ints, rng: Generator) -> Ints:
        """[parent, mating, gene]"""
        return np.where(rng.random(parents.shape[1:]) < 0.5, parents, parents[::-1])

    def mutated(self, genes: Ints, rng: Generator) -> tuple[Ints, Flags]:
        """Give some rows another value of one gene, and say which. Half of them are new starts."""
        if not self.count:
            return genes, np.zeros(len(genes), bool)
        genes, changed = genes.astype(np.int64), rng.random(len(genes)) < _OWN_MUTATIONS
        for row in np.flatnonzero(changed).tolist():
            starts = np.flatnonzero(genes[row])
            gene = rng.choice(starts if len(starts) and rng.random() < 0.5 else self.count)
            genes[row, gene] = (genes[row, gene] + rng.integers(1, self._types + 1)) % (
                self._types + 1
            )
        return genes, changed
