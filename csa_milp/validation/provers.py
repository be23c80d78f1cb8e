"""Which methods prove a front again: first one that shares the least with its author."""

from typing import NamedTuple

from csa_milp.errors import InputError, check_choice
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.solving.auto import exact_in_reach, milp_in_reach
from csa_milp.solving.methods import METHODS, SOLVERS, provers
from csa_milp.solving.options import check_installed, is_installed

_MILP_SHARE = 0.25  # of the time, in which to check the faster bnb; it is tried if likely to do
_MOST_SHARED = 1200.0  # seconds; shares are of no more than this


class Prover(NamedTuple):
    method: str
    solver: str = "highs"
    share: float = 1.0  # of the time that is left, at most

    def seconds(self, left: float) -> float:
        """One that has others after it must end, even where the time does not."""
        return left if self.share == 1 else self.share * min(left, _MOST_SHARED)

    def repeats(self, front: Front) -> bool:
        """Whether it is what wrote the file. Only milp has a solver to change."""
        same_solver = self.solver == front.options.get("solver", "highs")
        return self.method in _authors(front) and (self.method != "milp" or same_solver)

    def described(self, front: Front) -> str:
        name = f"milp on {self.solver}" if self.method == "milp" else self.method
        return name + " in reverse order" * self.reverses(front)

    def reverses(self, front: Front) -> bool:
        """A user's rows are read for the instance as it is."""
        return self.repeats(front) and not front.constraints


def choose_provers(
    problem: Problem, front: Front, seconds: float, method: str | None, solver: str | None
) -> list[Prover]:
    """Each is tried only if those before it have left the claims undecided."""
    milp = Prover("milp", solver or _other_solver(front))
    if front.constraints and method not in (None, "milp"):
        raise InputError(f"method: {method} cannot honour the front's constraints; use milp")
    if method or solver or front.constraints:
        chosen = milp._replace(method=method or "milp")
        METHODS[chosen.method].check(problem, front.space)
        return [chosen]
    wanted = [Prover("bnb"), milp]
    seconds = _MILP_SHARE * min(seconds, _MOST_SHARED)
    if "bnb" in _authors(front) and milp_in_reach(problem, front.space, seconds):
        wanted = [milp._replace(share=_MILP_SHARE), Prover("bnb")]
    if front.status != "complete" and not exact_in_reach(problem, front.space):
        wanted.insert(0, Prover("bound", share=0.5))
    able = [own for own in wanted if not METHODS[own.method].objection(problem, front.space)]
    if not able and not METHODS["bound"].objection(problem, front.space):
        able = [Prover("bound")]
    return [*able[:-1], *(last._replace(share=1.0) for last in able[-1:])]


def _authors(front: Front) -> list[object]:
    """The method that wrote the file, and those of the fronts that were merged into it."""
    merged = front.options.get("merged")
    sources = merged if isinstance(merged, list) else []
    return [front.method, *(own.get("method") for own in sources if isinstance(own, dict))]


def check_prover(method: str | None, solver: str | None) -> None:
    if method is not None:
        check_choice("method", method, provers())
    if solver is not None:
        check_choice("solver", solver, SOLVERS)
        check_installed(solver)
    if solver and method not in (None, "milp"):
        raise InputError(f"solver: only milp takes one, and the method is {method}")


def _other_solver(front: Front) -> str:
    """Gurobi is never chosen unasked, as its licence may not reach."""
    by_highs = "milp" in _authors(front) and front.options.get("solver", "highs") == "highs"
    return "scip" if by_highs and is_installed("scip") else "highs"


def in_reverse(instance: Instance) -> Instance:
    """The same plans, with the groups, products and customers listed backwards. That changes the
    whole search of any method, so a fault of the first search is unlikely to hide a plan twice."""
    turned = {key: getattr(instance, key)[::-1] for key in ("groups", "products", "customers")}
    sites = [0, *range(len(instance.customers), 0, -1)]
    for key in ("distances", "drive_hours"):
        if matrix := getattr(instance, key):
            turned[key] = [[matrix[a][b] for b in sites] for a in sites]
    return instance.model_copy(update=turned)
