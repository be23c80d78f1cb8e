"""Reads what a user's method returns, as `validate` reads a candidate."""

from collections.abc import Sequence

from csa_milp.errors import InputError
from csa_milp.io.point_lists import PointList, read_points
from csa_milp.io.points.grid import listing
from csa_milp.problem.front import Front, Point
from csa_milp.problem.instance import Instance
from csa_milp.problem.limits import best_freshness
from csa_milp.problem.pareto import Valued
from csa_milp.problem.points import check_same_instance, rescore
from csa_milp.problem.problem import Problem
from csa_milp.proof.dual_bounds import trivial_bounds
from csa_milp.validation.entries import gathered
from csa_milp.validation.signs import detect_sign, settle_sign

_REMEDY = (
    "give the method negated = true if it returns -freshness, or else negated = false;"
    " --negated and --not-negated do so for all methods"
)


def returned_points(
    instance: Instance, returned: object, negated: bool | None
) -> tuple[Sequence[Valued], list[str]]:
    """Return the points and notes on them. Plans are re-scored; values are taken on trust."""
    if returned is None:
        raise InputError("returned None, not a front, points or pairs; for no plan, return []")
    problem, returned, plans = Problem.of(instance), gathered(returned, "its result"), []
    if isinstance(returned, list):
        plans = [rescore(problem, item, "full") for item in returned if isinstance(item, Point)]
        returned = [item for item in returned if not isinstance(item, Point)]
    read = read_points(returned, "its result")
    if isinstance(read, Front):
        check_same_instance(instance, read, "the returned front")
        return [rescore(problem, point, read.space) for point in read.points], []
    values = _values(problem, read, negated)
    return [*plans, *values], read.notes


def reads_as_plain(instance: Instance, points: Sequence[Valued]) -> bool:
    return not points or detect_sign([points], [best_freshness(Problem.of(instance))]) is False


def _values(problem: Problem, listed: PointList, negated: bool | None) -> Sequence[Valued]:
    if len(listed.runs) > 1:
        raise InputError(
            f"{listed.name}: holds {len(listed.runs)} runs ({listing(listed.runs)}); return the"
            " two objectives of one"
        )
    # A run has no reference, so the freshest that a plan could be stands in for one.
    best = best_freshness(problem)
    is_guess = negated is None and not listed.negated
    flipped = settle_sign(listed, negated, [best], _REMEDY)
    (points,) = listed.runs.values()
    limits = trivial_bounds(problem)
    beaten = next(filter(None, map(limits.beaten_by, points)), None)
    if beaten and flipped and is_guess and any(point.freshness > best for point in points):
        raise InputError(f"{listed.name}: read as negated, a point beats {beaten}; {_REMEDY}")
    if beaten:
        listed.notes.append(f"a point cannot be true, as it beats {beaten}")
    return points
