"""pymoo's NSGA-II and MOEA/D, given our chromosome, operators, scorer and parameters."""

import moocore
import numpy as np
from csa_milp.searches.paper.settings import PUBLISHED
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.optimize import minimize

from csa_milp import pymoo_problem
from csa_milp.problem.problem import Problem
from csa_milp.solving.options import Options
from csa_milp.solving.paper_methods import run_paper_method
from csa_milp.solving.run import Run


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


def pymoo_front(name, instance, evaluations, seed):
    """Return rows of (cost, -freshness), and the evaluations: pymoo ends its last generation."""
    settings, problem = PUBLISHED[name], pymoo_problem(instance)
    operators = problem.operators(
        crossover=settings.crossover,
        mutation=settings.mutation,
        eliminate_duplicates=name == "nsga2",
    )
    if name == "nsga2":
        algorithm = NSGA2(settings.population, **operators)
    else:
        share = np.linspace(0, 1, settings.population)
        weights = np.column_stack([share, 1 - share])
        algorithm = ScaledMoead(weights, settings.neighbours, ScaledTchebycheff(), **operators)
    result = minimize(problem, algorithm, ("n_eval", evaluations), seed=seed)
    return result.F, result.algorithm.evaluator.n_eval


def our_front(name, instance, evaluations, seed):
    options = Options(name, "paper", evaluations=int(evaluations), seed=seed)
    run = Run(Problem.of(instance), options)
    run_paper_method(run)
    return np.array([(p.cost, -p.freshness) for p in run.proof.front]), run.evaluations


def hypervolumes(name, instance, evaluations, seeds):
    """Return our hypervolumes and pymoo's at equal evaluations, scaled as in section 5.2."""
    theirs, spent = zip(*(pymoo_front(name, instance, evaluations, s) for s in seeds), strict=True)
    ours = [our_front(name, instance, n, s)[0] for n, s in zip(spent, seeds, strict=True)]
    every = np.vstack([*ours, *theirs])
    least, span = every.min(axis=0), np.ptp(every, axis=0)
    return [
        np.array([moocore.hypervolume((front - least) / span, ref=[1, 1]) for front in fronts])
        for fronts in (ours, theirs)
    ]
