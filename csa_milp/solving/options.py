"""The options of a run, checked."""

import math
import os
from dataclasses import dataclass

from csa_milp.errors import InputError, check_choice
from csa_milp.problem.front import Tolerance
from csa_milp.problem.spaces import Space, check_space

EXACT_METHODS = ("milp", "bnb")
PAPER_METHODS = ("mopga-ls", "nsga2", "moead", "moead-ba")
METHODS = ("auto", *EXACT_METHODS, "mopga-plus", *PAPER_METHODS)


@dataclass(frozen=True)
class Options:
    method: str
    space: Space
    time_limit: float | None
    evaluations: int | None
    points: int | None
    seed: int
    workers: int
    formulation: str
    tolerance: Tolerance

    def __post_init__(self) -> None:
        check_space(self.space)
        check_choice("method", self.method, METHODS)
        check_choice("formulation", self.formulation, ("tight", "paper"))
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError(f"time_limit: must be above 0 seconds, found {self.time_limit}")
        _check_whole("evaluations", self.evaluations, 1, 10**15)
        _check_whole("points", self.points, 2, math.inf)
        _check_whole("seed", self.seed, 0, math.inf)
        _check_whole("workers", self.workers, 1, 1024)
        for field, least, most in (("cost", 1e-6, 0.5), ("freshness", 1e-6, 1e6)):
            if not least <= (value := getattr(self.tolerance, field)) <= most:
                raise InputError(
                    f"{field}_tolerance: must be from {least:g} to {most:g}, found {value:g}"
                )
        if self.method in PAPER_METHODS and self.space != "paper":
            raise InputError(
                f"space: {self.method} searches only the paper space; mopga-plus searches"
                f" the {self.space} space"
            )
        if self.points is not None and self.method not in ("auto", *EXACT_METHODS):
            raise InputError(f"points: {self.method} proves nothing; use milp or bnb")


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _check_whole(field: str, value: int | None, least: int, most: float) -> None:
    if value is not None and not (isinstance(value, int) and least <= value <= most):
        span = f"{least} or more" if math.isinf(most) else f"from {least} to {most}"
        raise InputError(f"{field}: must be a whole number, {span}, found {value!r}")
