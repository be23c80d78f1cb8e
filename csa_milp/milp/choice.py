"""The formulations by name, and the instances that they refuse."""

from csa_milp.errors import InputError
from csa_milp.milp.flow_routes import FlowRoutes
from csa_milp.milp.formulation import Formulation, Heed, longest_drive
from csa_milp.milp.listed_routes import ListedRoutes
from csa_milp.milp.paper import PaperFormulation
from csa_milp.milp.route_list import list_routes
from csa_milp.problem.limits import horizon, quickest_arrivals
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import Space
from csa_milp.proof.sizes import check_size

# A big-M this many times the usual hours drowns them in the solver's tolerances, and its
# "proofs" were seen to be false from about 1e9.
_WIDEST_RANGE = 1e5


def formulate(problem: Problem, space: Space, name: str, heed: Heed = lambda: None) -> Formulation:
    if name not in ("tight", "paper"):
        raise InputError(f"formulation: {name!r} is not one of tight, paper")
    check_size(problem, f"milp/{name}")
    _check_range(problem, "hours_per_unit", horizon(problem))
    if name == "tight" and (listed := list_routes(problem, space, heed)):
        return ListedRoutes(problem, space, heed, listed)
    _check_range(problem, "distances", longest_drive(problem))
    return (FlowRoutes if name == "tight" else PaperFormulation)(problem, space, heed)


def usual_hours(problem: Problem) -> float:
    """The scale of a good plan's times: the quickest picks, and the drive to the farthest site."""
    return float(problem.hours.min(axis=0).sum() + quickest_arrivals(problem).max())


def _check_range(problem: Problem, field: str, big_m: float) -> None:
    if (ratio := big_m / usual_hours(problem)) > _WIDEST_RANGE:
        raise InputError(
            f"{field}: the largest values take {ratio:.2g} times as long as a usual day, and past"
            f" {_WIDEST_RANGE:g} a MILP solver's proofs cannot be trusted; lower them, or use"
            " --method bnb or mopga-plus"
        )
