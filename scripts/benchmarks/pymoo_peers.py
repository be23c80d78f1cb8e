"""pymoo's NSGA-II and MOEA/D, given our chromosome, operators, scorer and parameters."""

import moocore
import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.optimize import minimize

from csa_milp.solving.heuristic_plans import to_farm
from csa_milp.solving.options import Options
from csa_milp.solving.paper_methods import run_paper_method
from csa_milp.solving.run import Run
from heuristics.paper.chromosome import evaluate, new_pool
from heuristics.paper.operators import cross, mutate, randomise
from heuristics.paper.settings import PUBLISHED


class Objectives(PymooProblem):
    def __init__(self, problem, seed):
        self.farm = to_farm(problem)
        self.pool = new_pool(self.farm, 3, seed)
        super().__init__(n_var=self.pool.genes.shape[1], n_obj=2, vtype=int)

    def _evaluate(self, chromosomes, out, *_, **__):
        out["F"] = np.array([self._values(genes) for genes in chromosomes])

    def _values(self, genes):
        self.pool.genes[0] = genes
        evaluate(self.farm, self.pool, 0)
        return self.pool.values[0, :2].copy()

    def random(self):
        randomise(self.pool, 0)
        return self.pool.genes[0].copy()


class Pmx(Crossover):
    def __init__(self, probability):
        super().__init__(2, 2, prob=probability)

    def _do(self, problem, parents, *_, **__):
        pool, children = problem.pool, parents.copy()
        for mating in range(parents.shape[1]):
            pool.genes[:2] = parents[:, mating]
            for mother in (0, 1):
                cross(pool, mother, 1 - mother, 2)
                children[mother, mating] = pool.genes[2]
        return children


class ThreeMutations(Mutation):
    def _do(self, problem, chromosomes, *_, **__):
        mutants = chromosomes.copy()
        for genes in mutants:
            problem.pool.genes[0] = genes
            mutate(problem.pool, 0)
            genes[:] = problem.pool.genes[0]
        return mutants


class ScaledMoead(MOEAD):
    """pymoo leaves the objectives unscaled, which would all but ignore freshness."""

    def _next(self):
        span = self.pop.get("F").max(axis=0) - self.ideal
        self.decomposition.span = np.where(span > 1e-9, span, self.decomposition.span)
        yield from super()._next()


class ScaledTchebycheff(Tchebicheff):
    span = 1.0

    def _do(self, values, weights, **options):
        return super()._do(values, weights / self.span, **options)


def pymoo_front(name, problem, evaluations, seed):
    """Return rows of (cost, -freshness), and the evaluations: pymoo ends its last generation."""
    settings, objectives = PUBLISHED[name], Objectives(problem, seed)
    operators = {
        "sampling": np.array([objectives.random() for _ in range(settings.population)]),
        "crossover": Pmx(settings.crossover),
        "mutation": ThreeMutations(prob=settings.mutation),
    }
    if name == "nsga2":
        algorithm = NSGA2(settings.population, **operators)
    else:
        share = np.linspace(0, 1, settings.population)
        weights = np.column_stack([share, 1 - share])
        algorithm = ScaledMoead(weights, settings.neighbours, ScaledTchebycheff(), **operators)
    result = minimize(objectives, algorithm, ("n_eval", evaluations), seed=seed)
    return result.F, result.algorithm.evaluator.n_eval


def our_front(name, problem, evaluations, seed):
    run = Run(problem, Options(name, "paper", evaluations=int(evaluations), seed=seed))
    run_paper_method(run)
    return np.array([(p.cost, -p.freshness) for p in run.proof.front]), run.evaluations


def hypervolumes(name, problem, evaluations, seeds):
    """Return our hypervolumes and pymoo's at equal evaluations, scaled as in section 5.2."""
    theirs, spent = zip(*(pymoo_front(name, problem, evaluations, s) for s in seeds), strict=True)
    ours = [our_front(name, problem, n, s)[0] for n, s in zip(spent, seeds, strict=True)]
    every = np.vstack([*ours, *theirs])
    least, span = every.min(axis=0), np.ptp(every, axis=0)
    return [
        np.array([moocore.hypervolume((front - least) / span, ref=[1, 1]) for front in fronts])
        for fronts in (ours, theirs)
    ]
