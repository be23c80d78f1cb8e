"""What a run is asked to do, checked."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.util import find_spec
from numbers import Real
from typing import TYPE_CHECKING, Any

from csa_milp.errors import InputError, check_choice
from csa_milp.io.files import PathLike
from csa_milp.problem.arguments import check_number, wrong_argument
from csa_milp.problem.front import Front, Tolerance
from csa_milp.problem.spaces import Space, check_space
from csa_milp.proof.goal import Goal, MaxCost, MinFreshness
from csa_milp.solving.methods import FORMULATIONS, METHODS, SOLVERS, provers

if TYPE_CHECKING:
    from csa_milp.milp.constraints.system import Constraints
    from csa_milp.runtime.cluster import Cluster

FINEST_TOLERANCE = 1e-6  # of either kind; a solver's own tolerances allow no less


@dataclass(frozen=True)
class Options:
    method: str
    space: Space
    time_limit: float | None = None
    evaluations: int | None = None  # None: until the time limit, or else the method's default
    points: int | None = None
    goal: Goal | None = None
    seed: int = 0
    workers: int = 1
    formulation: str = "tight"
    solver: str = "highs"
    constraints: "Constraints | None" = None
    warm_start: bool | Front | PathLike = True
    warm_heuristic: str | None = None  # one that was named; `warm_start` is then True
    tolerance: Tolerance = field(default_factory=Tolerance)
    parameters: Mapping[str, Any] = field(default_factory=dict)  # a study's, for the method
    cluster: "Cluster | None" = None

    def __post_init__(self) -> None:
        check_space(self.space)
        check_choice("method", self.method, ["auto", *METHODS])
        check_choice("formulation", self.formulation, FORMULATIONS)
        check_choice("solver", self.solver, SOLVERS)
        check_time_limit(self.time_limit)
        if not isinstance(self.warm_start, bool | Front | str | os.PathLike):
            expected = "True, False, a Front, a path or a heuristic's name"
            raise wrong_argument("warm_start", expected, self.warm_start)
        _check_whole("evaluations", self.evaluations, 1, 10**15)
        _check_whole("points", self.points, 2, math.inf)
        _check_whole("seed", self.seed, 0, math.inf)
        check_workers(self.workers)
        for name, most in (("cost", 0.5), ("freshness", 1e6)):
            if not isinstance(value := getattr(self.tolerance, name), Real):
                raise wrong_argument(f"{name}_tolerance", "a number", value)
            if not FINEST_TOLERANCE <= float(value) <= most:
                span = f"from {FINEST_TOLERANCE:g} to {most:g}"
                raise InputError(f"{name}_tolerance: must be {span}, found {value:g}")
        if self.points is not None and self.goal:
            raise InputError(f"points: cannot go with {self.goal.option}, which asks for one plan")
        if self.points is not None and self.method not in ("auto", *provers(exact=True)):
            able = " or ".join(provers(exact=True))
            raise InputError(f"points: {self.method} proves no points; use {able}")


def check_time_limit(seconds: float | None) -> None:
    check_number("time_limit", seconds)
    if seconds is not None and not seconds > 0:
        raise InputError(f"time_limit: must be above 0 seconds, found {seconds}")


def check_workers(workers: int | None) -> None:
    _check_whole("workers", workers, 1, 1024)


def is_installed(solver: str) -> bool:
    return find_spec(SOLVERS[solver]) is not None


def check_installed(solver: str) -> None:
    if not is_installed(solver):
        raise InputError(f"solver: {solver} is not installed; run pip install {SOLVERS[solver]}")


def goal_of(max_cost: float | None, min_total_freshness: float | None) -> Goal | None:
    if max_cost is not None and min_total_freshness is not None:
        raise InputError("max_cost and min_total_freshness are two questions; ask one at a time")
    kind, limit = (MinFreshness, min_total_freshness) if max_cost is None else (MaxCost, max_cost)
    if limit is None:
        return None
    if not (isinstance(limit, Real) and math.isfinite(limit)):
        raise InputError(f"{kind.option}: must be a finite number, found {limit!r}")
    return kind(float(limit))


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _check_whole(field: str, value: int | None, least: int, most: float) -> None:
    if value is not None and not (isinstance(value, int) and least <= value <= most):
        span = f"{least} or more" if math.isinf(most) else f"from {least} to {most}"
        raise InputError(f"{field}: must be a whole number, {span}, found {value!r}")
