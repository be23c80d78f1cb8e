"""Runs MOPGA-LS and the paper's three baselines, on their own or as warm starts."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from csa_milp.errors import InputError, suggestion
from csa_milp.problem.pareto import spread
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.problem.trips import earliest_finish
from csa_milp.searches import PUBLISHED, Budget, Settings, Solution, search
from csa_milp.solving.heuristic_plans import draft_size, rescored
from csa_milp.solving.run import Run

_RANGES = {
    "population": (2, 2000),
    "neighbours": (1, 2000),
    "refined": (0, 2000),
    "returned": (0, 2000),
    "patience": (1, 1_000_000),
    "crossover": (0, 1),
    "mutation": (0, 1),
    "recruited": (0, 1),
    "cooling": (0, 0.999),
    "first_temperature": (1e-9, 1e9),
    "last_temperature": (1e-9, 1e9),
}


def paper_budget(problem: Problem) -> int:
    """The paper's 3 * M * J * D evaluations."""
    return 3 * len(problem.groups) * len(problem.products) * len(problem.customers)


def paper_settings(name: str, parameters: Mapping[str, Any]) -> Settings:
    """Return a method's published settings with some changed, or raise `InputError`."""
    defaults = PUBLISHED[name]._asdict()
    changes = {}
    for key, value in parameters.items():
        if key not in defaults:
            hint = suggestion(key, defaults) or f"; it has {', '.join(defaults)}"
            raise InputError(f"{key}: not a parameter of {name}{hint}")
        kind = type(defaults[key])
        if kind is bool:
            wanted, valid = "true or false", type(value) is bool
        else:
            least, most = _RANGES[key]
            wanted = f"a {'whole ' * (kind is int)}number from {least:g} to {most:g}"
            valid = type(value) in (int, kind) and least <= value <= most
        if not valid:
            raise InputError(f"{key}: must be {wanted}, found {value!r}")
        changes[key] = kind(value)  # Another type would compile the kernel anew.
    return PUBLISHED[name]._replace(**changes)


def paper_parameters(name: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    return paper_settings(name, parameters)._asdict()


def run_paper_method(run: Run) -> None:
    options = run.options
    settings, evaluations = paper_settings(options.method, options.parameters), options.evaluations
    if evaluations is None and run.time_limit == math.inf:
        evaluations = paper_budget(run.problem)
    budget = Budget(evaluations, run.remaining, run.report)
    run.evaluations = _search(run, settings, budget, as_decoded=options.space == "full")


def warm_up(name: str, run: Run, evaluations: int | None, share: float, _thorough: bool) -> None:
    """The plans of the paper's space lie in every space, and get the best timing of the run's."""
    others = run.remaining() * (1 - share) if run.time_limit < math.inf else 0.0
    budget = Budget(
        evaluations or paper_budget(run.problem),
        lambda: max(0.0, run.remaining() - others),
        run.report,
    )
    _search(run, PUBLISHED[name], budget, as_decoded=False)


def _search(run: Run, settings: Settings, budget: Budget, as_decoded: bool) -> int:
    """Add the plans found to the proof, and return the evaluations spent. With `as_decoded`, no
    group waits in them even where it may."""
    problem, options, given = run.problem, run.options, run.proof.front
    # Half the population stays random, or a large warm start would leave no variety.
    chosen = [given[index].plan for index in spread(given, settings.population // 2)]

    def timed(solutions: list[Solution]) -> list[Scored]:
        if as_decoded:
            solutions = [
                s._replace(finish=earliest_finish(problem, s.sequences)) for s in solutions
            ]
        cancelled = (lambda: True) if as_decoded else run.overdue
        return rescored(problem, solutions, options.space, run.proof.allows, cancelled)

    def watch(so_far: Callable[[], list[Solution]]) -> None:
        run.draft = lambda: timed(_some(so_far(), draft_size(problem)))

    starts = [Solution(plan.sequences, plan.routes) for plan in chosen]
    outcome = search(problem.arrays, settings, budget, options.seed, starts, watch)
    run.proof.add(timed(outcome.solutions))
    run.draft = None
    return outcome.evaluations


def _some(front: list[Solution], count: int) -> list[Solution]:
    """Evenly many are skipped, and both ends stay."""
    return [front[i] for i in np.linspace(0, len(front) - 1, min(count, len(front))).astype(int)]
