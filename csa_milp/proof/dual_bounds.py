"""What a front file says is proven, as dual bounds, and whether a point refutes one."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from csa_milp.io.points.listed import ListedPoint
from csa_milp.problem.arithmetic import FILE_COST_SLACK, FILE_SLACK
from csa_milp.problem.front import Front, Status, Tolerance
from csa_milp.problem.limits import best_freshness, cost_range
from csa_milp.problem.pareto import Valued, Values
from csa_milp.problem.problem import Problem
from csa_milp.proof.proof import just_below, staircase


class DualBound(NamedTuple):
    """No plan at this cost or less is fresher. With freshness -inf there is no such plan."""

    cost: float
    freshness: float
    words: str  # to follow "beats"


class DualBoundSet:
    def __init__(self, problem: Problem, bounds: Iterable[DualBound]) -> None:
        self._problem, self._steps = problem, staircase(bounds)

    def beaten_by(self, point: ListedPoint) -> str | None:
        """Name a bound that the point refutes, even at the worst that a file's rounding allows."""
        cost = point.cost + point.cost_error + FILE_COST_SLACK * abs(point.cost)
        freshness = point.freshness - point.freshness_error - rounding(self._problem, point)
        at = bisect_left(self._steps, cost, key=lambda bound: bound.cost)
        if at < len(self._steps) and freshness > self._steps[at].freshness:
            return self._steps[at].words
        return None


def rounding(problem: Problem, point: Valued) -> float:
    """How much freshness a plan can gain by missing each of its times by a file's slack."""
    loss = abs(problem.no_loss - point.freshness)
    return FILE_SLACK * (1 + float(problem.rate.max()) * loss)


def trivial_bounds(problem: Problem) -> DualBoundSet:
    """The bounds that hold for any front, and need no solver."""
    cost, best = cost_range(problem)[0], best_freshness(problem)
    cheapest = f"the cost of the cheapest picks and the shortest legs, {cost:.9g}"
    cause = "least possible age" if problem.has_day_rules else "drive"
    floor = DualBound(cost - FILE_SLACK * (1 + cost), -math.inf, cheapest)
    ceiling = DualBound(math.inf, best, f"the freshness that the {cause} alone leaves, {best:.9g}")
    return DualBoundSet(problem, [floor, ceiling])


def stored_bounds(front: Front) -> list[DualBound]:
    """The front's `cost_floor` and `bound`."""
    bounds = [
        DualBound(c, f, f"the bound that no plan at cost {c:.9g} or less is fresher than {f:.9g}")
        for c, f in front.bound or ()
    ]
    if (floor := front.cost_floor) is not None:
        words = f"the bound that no plan costs less than {floor:.9g}"
        bounds.insert(0, DualBound(just_below(floor), -math.inf, words))
    return bounds


def status_bounds(
    status: Status, points: Sequence[Valued], tolerance: Tolerance
) -> list[DualBound]:
    """What "complete" or "infeasible" promises of these points."""
    if status == "infeasible":
        return [DualBound(math.inf, -math.inf, "the proof that there is no feasible plan")]
    if status != "complete" or not points:
        return []
    caps = [*(_cheaper(point, tolerance) for point in points), math.inf]
    bounds = [DualBound(caps[0], -math.inf, f"the proven least cost, {points[0].cost:.9g}")]
    for cap, point in zip(caps[1:], points, strict=True):
        words = f"the proven front, whose best freshness at that cost is {point.freshness:.9g}"
        bounds.append(DualBound(cap, point.freshness + tolerance.freshness, words))
    return bounds


def mark_bounds(point: Valued, tolerance: Tolerance) -> list[DualBound]:
    """What `proven` promises: no plan as cheap is fresher, and no plan as fresh is cheaper."""
    words = f"the proven point ({point.cost:.9g}, {point.freshness:.9g})"
    return [
        DualBound(point.cost, point.freshness + tolerance.freshness, words),
        DualBound(_cheaper(point, tolerance), just_below(point.freshness), words),
    ]


def widened(bound: DualBound, tolerance: Tolerance) -> DualBound:
    return DualBound(_cheaper(bound, tolerance), bound.freshness + tolerance.freshness, bound.words)


def eased(bound: Valued, front: Sequence[Valued]) -> Values:
    """Weaken a dual bound just enough to admit the plans that pass it by a file's rounding."""
    cost, freshness = bound.cost, bound.freshness
    at = bisect_left(front, math.nextafter(cost, math.inf), key=lambda plan: plan.cost)
    while at and front[at - 1].freshness > freshness:
        at -= 1
        if front[at].cost * (1 + FILE_COST_SLACK) <= bound.cost:
            return Values(cost, front[at].freshness)
        cost = just_below(front[at].cost)
    return Values(cost, freshness)


def _cheaper(point: Valued, tolerance: Tolerance) -> float:
    return just_below(point.cost / (1 + tolerance.cost))
