"""The paper's chromosome and operators as pymoo's classes. Only this module imports pymoo."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.sampling import Sampling

from csa_milp.interop.batch import BatchScorer
from csa_milp.interop.batch_checks import chromosome_parts, whole_numbers
from csa_milp.interop.batch_scores import Scores
from csa_milp.interop.vehicle_genes import VehicleGenes
from csa_milp.problem.arguments import wrong_argument
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.plan_arguments import problem_of
from csa_milp.problem.problem import Ints
from csa_milp.problem.rules import BARRED_CROPS, PAPER_RULES, SIMPLE_RULES
from csa_milp.searches import Nsga2, Pool, breeding_pool, cross, mutate, randomise

_PUBLISHED = Nsga2()
_BREAKABLE = {"fleet.vehicles", "min_freshness", BARRED_CROPS}


class ChromosomeProblem(PymooProblem):  # type: ignore[misc]
    """What `pymoo_problem` returns."""

    def __init__(self, instance: Instance) -> None:
        problem = problem_of(instance)
        self.instance, self._scorer = instance, BatchScorer(instance)
        self.sizes = len(instance.products), len(instance.groups), len(instance.customers)
        products, _, customers = self.sizes
        on_day = bool(problem.rules - PAPER_RULES - SIMPLE_RULES)
        self._part_d, self._width = VehicleGenes(problem, customers * on_day), sum(self.sizes)
        highest = [products - 1, products, customers - 1, len(problem.fleet)]
        super().__init__(
            n_var=self._width + self._part_d.count,
            n_obj=2,
            n_ieq_constr=int(on_day or bool(problem.rules & _BREAKABLE)),
            xl=0,
            xu=np.repeat(highest, [*self.sizes, self._part_d.count]),
            vtype=int,
        )

    def operators(
        self,
        *,
        crossover: float = _PUBLISHED.crossover,
        mutation: float = _PUBLISHED.mutation,
        eliminate_duplicates: bool = True,
    ) -> dict[str, Any]:
        """Make the operators of section 4.4, which draw from pymoo's own random state.

        Parameters
        ----------
        crossover
            The chance of PMX on parts a and c, with uniform crossover on any part d.
        mutation
            The chance of one of the paper's three mutations, or of a new gene in any part d.
        eliminate_duplicates
            False leaves this keyword out, for an algorithm such as MOEAD that sets it itself.

        Returns
        -------
        dict
            The keywords `sampling`, `crossover`, `mutation` and `eliminate_duplicates`.

        Raises
        ------
        InputError
            If a chance is not from 0 to 1.
        """
        chosen = {
            "sampling": _RandomChromosomes(),
            "crossover": _Pmx(2, 2, prob=_chance("crossover", crossover)),
            "mutation": _ThreeMutations(prob=_chance("mutation", mutation)),
        }
        return chosen | ({"eliminate_duplicates": _SameGenes()} if eliminate_duplicates else {})

    def front(self, genes: ArrayLike | None, method: str = "pymoo") -> Front:
        """Turn chromosomes into the plans that no other among them beats.

        Parameters
        ----------
        genes
            A result's `X`: rows of genes, a single row, or None if nothing was feasible.
        method
            The name under which the front lists your algorithm.

        Returns
        -------
        Front
            As from `Scores.front`.

        Raises
        ------
        InputError
            For a malformed row, which it names.
        """
        if isinstance(genes, np.ndarray):
            genes = np.atleast_2d(genes)
        return self._scores(np.empty((0, self.n_var)) if genes is None else genes).front(method)

    def _evaluate(self, genes: ArrayLike, out: dict[str, Any], *_: Any, **__: Any) -> None:
        scores = self._scores(genes)
        for row in np.flatnonzero(np.isnan(scores.violation)):
            scores.point(int(row))  # pymoo has no word for "unknown", so this raises the cause.
        # SPEA2 and C-TAEA compute with the values of infeasible rows too.
        out["F"] = np.nan_to_num(scores.relaxed * [1, -1], nan=np.inf)
        if self.n_ieq_constr:
            out["G"] = scores.violation

    def _scores(self, genes: ArrayLike) -> Scores:
        if not self._part_d.count:
            return self._scorer.chromosomes(*self._parts(genes))
        parts = chromosome_parts(self.instance, *self._parts(genes))
        part_d = whole_numbers("X", genes, None, self.n_var)[:, self._width :]
        stops, types = self._part_d.vehicles(part_d, parts[2])
        return self._scorer.plans(*parts, stops, vehicle_types=types)

    def _parts(self, genes: ArrayLike) -> tuple[Ints, Ints, Ints]:
        table, (products, groups, _) = whole_numbers("X", genes, None, self.n_var), self.sizes
        a, b, c, _ = np.hsplit(table, [products, products + groups, self._width])
        return a, b, c

    def _pool(self, genes: Ints, spare: int, random_state: Generator) -> Pool:
        """These rows and so many more. They are checked, as the kernels trust every gene."""
        seed = int(random_state.integers(2**63))
        pool = breeding_pool(*self.sizes, len(genes) + spare, seed)
        pool.genes[: len(genes)] = np.hstack(chromosome_parts(self.instance, *self._parts(genes)))
        return pool


class _RandomChromosomes(Sampling):  # type: ignore[misc]
    def _do(
        self, problem: ChromosomeProblem, count: int, *_: Any, random_state: Generator, **__: Any
    ) -> Ints:
        pool = problem._pool(np.empty((0, problem.n_var), np.int64), count, random_state)
        for row in range(count):
            randomise(pool, row)
        return np.hstack((pool.genes, problem._part_d.drawn(count, random_state)))


class _Pmx(Crossover):  # type: ignore[misc]
    def _do(
        self, problem: ChromosomeProblem, parents: Ints, *_: Any, random_state: Generator, **__: Any
    ) -> Ints:
        matings = parents.shape[1]
        count = 2 * matings
        pool = problem._pool(parents.reshape(count, -1), count, random_state)
        for mother in range(count):
            cross(pool, mother, (mother + matings) % count, count + mother)
        part_d = problem._part_d.crossed(parents[:, :, problem._width :], random_state)
        return np.concatenate((pool.genes[count:].reshape(2, matings, -1), part_d), axis=2)


class _ThreeMutations(Mutation):  # type: ignore[misc]
    def _do(
        self, problem: ChromosomeProblem, genes: Ints, *_: Any, random_state: Generator, **__: Any
    ) -> Ints:
        pool = problem._pool(genes, 0, random_state)
        part_d, changed = problem._part_d.mutated(genes[:, problem._width :], random_state)
        for row in np.flatnonzero(~changed).tolist():
            mutate(pool, row)
        return np.hstack((pool.genes, part_d))


class _SameGenes(DuplicateElimination):  # type: ignore[misc]
    """pymoo's default measures the distance between every two chromosomes."""

    def _do(self, new: Any, old: Any, is_duplicate: NDArray[np.bool]) -> NDArray[np.bool]:
        seen = set() if old is None else set(map(_key, old))
        for row, key in enumerate(map(_key, new)):
            is_duplicate[row] = key in seen
            if old is None:
                seen.add(key)
        return is_duplicate


def _key(individual: Any) -> bytes:
    return np.asarray(individual.X, np.float64).tobytes()


def _chance(field: str, value: object) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise wrong_argument(field, "a chance from 0 to 1", value)
    return float(value)
