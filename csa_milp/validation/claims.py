"""What a front claims to have proven, and whether a point contradicts that."""

import math

from csa_milp.io.point_lists import ListedPoint
from csa_milp.problem.front import Front
from csa_milp.problem.limits import best_order_freshness, cost_range
from csa_milp.problem.pareto import Values
from csa_milp.problem.problem import Problem

# A file's values may be this far from the re-scored ones, so no finer difference refutes one.
NOISE = 1e-6


def contradiction(front: Front, point: ListedPoint) -> str | None:
    """Name the claim that no plan with these values could leave standing, if there is one.

    The point is taken at the worst values that its rounding allows.
    """
    cost = point.cost + point.cost_error + NOISE
    freshness = point.freshness - point.freshness_error - NOISE
    near_cost = cost + front.tolerance.cost * abs(cost)
    near_freshness = freshness - front.tolerance.freshness
    if front.status == "infeasible":
        return "the proof that there is no feasible plan"
    if front.status == "complete":
        best = max((p.freshness for p in front.points if p.cost <= near_cost), default=None)
        if best is None:
            return f"the proven least cost, {min(p.cost for p in front.points):.9g}"
        if best < near_freshness:
            return f"the proven front, whose best freshness at that cost is {best:.9g}"
    if front.status != "partial":
        return None
    if front.cost_floor is not None and near_cost < front.cost_floor:
        return f"the bound that no plan costs less than {front.cost_floor:.9g}"
    for cap, most in front.bound or ():
        if cost <= cap and near_freshness > most:
            return f"the bound that no plan at cost {cap:.9g} or less is fresher than {most:.9g}"
    # A plan that a listed point matches within the tolerances refutes no proof.
    matched = any(p.cost <= near_cost and p.freshness >= near_freshness for p in front.points)
    for p in front.points:
        fresher = cost <= p.cost and near_freshness > p.freshness
        cheaper = near_cost < p.cost and freshness >= p.freshness
        if p.proven and not matched and (fresher or cheaper):
            return f"the proven point ({p.cost:.9g}, {p.freshness:.9g})"
    return None


def plain_limits(problem: Problem) -> Values:
    """Return a cost and a freshness that no plan betters, found without a solver."""
    return Values(cost_range(problem)[0], math.fsum(best_order_freshness(problem)))


def impossibility(limits: Values, point: ListedPoint) -> str | None:
    """Name the plain limit that the point is past, if there is one."""
    if point.cost + point.cost_error + NOISE * (1 + limits.cost) < limits.cost:
        return f"the cost of the cheapest picks and the shortest legs, {limits.cost:.9g}"
    if (
        point.freshness - point.freshness_error - NOISE * (1 + abs(point.freshness))
        > limits.freshness
    ):
        return f"the freshness that the drive alone leaves, {limits.freshness:.9g}"
    return None
