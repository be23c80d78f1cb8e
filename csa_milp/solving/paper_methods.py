"""Runs MOPGA-LS and the paper's three baselines."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from csa_milp.errors import InputError, suggestion
from csa_milp.problem.pareto import spread
from csa_milp.problem.problem import Problem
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
    problem, options, given = run.problem, run.options, run.proof.front
    settings, evaluations = paper_settings(options.method, options.parameters), options.evaluations
    if evaluations is None and run.time_limit == math.inf:
        evaluations = paper_budget(problem)
    # Half the population stays random, or a large warm start would leave no variety.
    chosen = [given[index].plan for index in spread(given, settings.population // 2)]

    def watch(so_far: Callable[[], list[Solution]]) -> None:
        run.draft = lambda: rescored(problem, _some(so_far(), draft_size(problem)), options.space)

    outcome = search(
        problem.arrays,
        settings,
        Budget(evaluations, run.remaining, run.report),
        options.seed,
        [Solution(plan.sequences, plan.routes) for plan in chosen],
        watch,
    )
    run.proof.add(rescored(problem, outcome.solutions, options.space))
    run.evaluations, run.draft = outcome.evaluations, None


def _some(front: list[Solution], count: int) -> list[Solution]:
    """Evenly many are skipped, and both ends stay."""
    return [front[i] for i in np.linspace(0, len(front) - 1, min(count, len(front))).astype(int)]
