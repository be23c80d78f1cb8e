"""The largest instances that the exact methods take on. Memory sets these limits, not time."""

from csa_milp.errors import InputError
from csa_milp.problem.problem import Problem

LIMITS = {
    "milp/tight": {"groups": 10, "products": 40, "customers": 50},
    "milp/paper": {"groups": 10, "products": 30, "customers": 25},
    "bnb": {"groups": 10, "products": 30, "customers": 20},
}


def oversize(problem: Problem, method: str) -> str | None:
    for field, most in LIMITS[method].items():
        if (count := len(getattr(problem, field))) > most:
            return f"{field}: {count} is past the limit of {most} for {method}"
    return None


def check_size(problem: Problem, method: str) -> None:
    if fault := oversize(problem, method):
        raise InputError(f"{fault}; --method mopga-plus handles this size")
