"""Plans and proofs taken from earlier fronts: warm starts, and runs to resume."""

import math
from contextlib import suppress

from csa_milp.errors import InputError, PlanError
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.pareto import Values
from csa_milp.problem.points import check_same_instance, to_plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.run import Run
from csa_milp.problem.scoring import Scored, score
from csa_milp.problem.spaces import Space
from csa_milp.proof.proof import Proof
from csa_milp.solving.heuristic_plans import rescored
from csa_milp.solving.options import EXACT_METHODS, Options


def given_starts(
    problem: Problem, front: Front, space: Space, source: str, run: Run
) -> list[Scored]:
    """Re-time a user's plans. They may come from another space, or a changed instance."""
    plans = []
    for point in front.points:
        with suppress(PlanError):
            plans.append(to_plan(problem, point))
    if front.points and not plans:
        raise InputError(
            f"{source}: points: they name groups, products or customers that this instance lacks"
        )
    starts = rescored(problem, plans, space)
    run.say(
        f"warm start: {len(starts)} of the {len(front.points)} plans in {source} are feasible"
        f" and undominated in the {space} space"
    )
    return starts


def check_resumable(instance: Instance, front: Front, options: Options, source: str) -> None:
    def refuse(field: str, found: object, wanted: object) -> InputError:
        return InputError(f"{source}: {field}: cannot resume, as it is {found}, not {wanted}")

    if front.instance.sha256 is None:
        raise InputError(f"{source}: instance.sha256: missing, so the run cannot be resumed")
    check_same_instance(instance, front, source)
    if front.method not in EXACT_METHODS or front.status == "heuristic":
        raise refuse("method", front.method, "milp or bnb (try it as a warm start)")
    if options.method not in ("auto", front.method):
        raise refuse("method", front.method, options.method)
    if front.space != options.space:
        raise refuse("space", front.space, options.space)
    for field in ("cost", "freshness"):
        found, wanted = getattr(front.tolerance, field), getattr(options.tolerance, field)
        if found != wanted:
            raise refuse(f"tolerance.{field}", found, wanted)


def restore(proof: Proof, front: Front, source: str) -> None:
    """Only plans and bounds carry over. What they add up to is worked out afresh."""
    plans = []
    for index, point in enumerate(front.points):
        try:
            plans.append(score(proof.problem, to_plan(proof.problem, point), proof.space))
        except PlanError as error:
            raise InputError(f"{source}: points[{index}]: cannot resume: {error}") from None
    proof.add(plans)
    floor = Values(math.nextafter(front.cost_floor or 0.0, -math.inf), -math.inf)
    proof.claim([floor, *map(Values._make, front.bound or [])])
    if proof.refutations:
        raise InputError(f"{source}: bound: cannot resume, as the file's own plans contradict it")
