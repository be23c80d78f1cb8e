"""The range of numbers in which the solver's word is taken. docs/milp.md states it."""

from csa_milp.errors import InputError
from csa_milp.problem.limits import quickest_arrivals
from csa_milp.problem.problem import Problem

# A big-M this many times the usual hours drowns them in the solver's tolerances, and its
# "proofs" were seen to be false from about 1e9.
WIDEST_RANGE = 1e5

# The tangents for a loss are as steep as it is large. A wrong optimum is known at 2.8e6.
MOST_LOSS = 1e4

TRUSTED_SHARE = 2e-8  # of the loss: the solver's bound is never taken to be closer than this


def usual_hours(problem: Problem) -> float:
    """The scale of a good plan's times: the quickest picks, and the drive to the farthest site."""
    return float(problem.hours.min(axis=0).sum() + quickest_arrivals(problem).max())


def check_range(problem: Problem, field: str, big_m: float) -> None:
    if (ratio := big_m / usual_hours(problem)) > WIDEST_RANGE:
        raise InputError(
            f"{field}: the largest values take {ratio:.2g} times as long as a usual day, and past"
            f" {WIDEST_RANGE:g} a MILP solver's proofs cannot be trusted; lower them, or use"
            " --method bnb or mopga-plus"
        )
