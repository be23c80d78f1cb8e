"""What holds for every plan of an instance, found without any search."""

import math

import numpy as np

from csa_milp.errors import InputError
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, LARGEST_DECAY
from csa_milp.problem.problem import Floats, Problem


def quickest_arrivals(problem: Problem) -> Floats:
    """Hours from the farm to each customer by the shortest path, which may be a detour."""
    reach: Floats = problem.drive_hours(0)
    settled = np.zeros(len(reach), bool)
    for _ in reach:
        site = int(np.where(settled, np.inf, reach).argmin())
        settled[site] = True
        np.minimum(reach, reach[site] + problem.drive_hours(site), out=reach)
    return reach[1:]


def top_rates(problem: Problem) -> Floats:
    """The highest decay rate in each customer's order."""
    return np.array([problem.rate[list(order)].max() for order in problem.orders])


def horizon(problem: Problem) -> float:
    """Some best timing ends by then, as a moment when all groups idle can be cut out."""
    return float(problem.hours.max(axis=0).sum())


def fewest_vehicles(problem: Problem) -> int:
    by_weight = math.ceil(math.fsum(problem.load) / problem.capacity * (1 - 1e-13))
    return max(by_weight, int((problem.load > problem.capacity / 2).sum()))


def cost_range(problem: Problem) -> tuple[float, float]:
    """No plan costs less than the first, or more than the second."""
    roads = np.where(np.eye(len(problem.distance), dtype=bool), np.nan, problem.distance)

    def total(picking: Floats, way_in: Floats, vehicles: int) -> float:
        length = way_in[1:].sum() + vehicles * way_in[0]
        driving = vehicles * problem.fixed_cost + length * problem.cost_per_distance
        return float(picking.sum() + driving)

    least = total(problem.pick_cost.min(0), np.nanmin(roads, 0), fewest_vehicles(problem))
    most = total(problem.pick_cost.max(0), np.nanmax(roads, 0), problem.vehicles)
    return least * (1 - 1e-12), most * (1 + 1e-12)


def best_order_freshness(problem: Problem) -> Floats:
    """No plan gives a customer a fresher order than this."""
    with np.errstate(over="ignore"):
        best: Floats = problem.constant - np.exp(top_rates(problem) * quickest_arrivals(problem))
    return best


def check_representable(problem: Problem, name: str) -> None:
    """Refuse an instance whose every plan overflows, which is not the same as infeasible."""
    decay = top_rates(problem) * quickest_arrivals(problem)
    if decay.max() >= LARGEST_DECAY and problem.floor == -math.inf:
        raise InputError(
            f"{name}: decay_rate: on the drive to {problem.customers[decay.argmax()]!r} alone,"
            f" rate times hours is {decay.max():.3g}, so freshness overflows; check the units"
        )


def plain_infeasibility(problem: Problem) -> str | None:
    """Say why no plan exists, if that can be seen at a glance."""
    if (needed := fewest_vehicles(problem)) > problem.vehicles:
        return (
            f"the orders ({math.fsum(problem.load):.9g} units) need at least {needed} vehicles"
            f" of capacity {problem.capacity:.9g}, but fleet.vehicles is {problem.vehicles}"
        )
    best = best_order_freshness(problem)
    if best.min() < problem.floor - 2 * ARITHMETIC_SLACK:
        return (
            f"the drive alone leaves the order of {problem.customers[best.argmin()]!r} with"
            f" freshness {best.min():.9g}, below min_freshness {problem.floor:.9g}"
        )
    return None


def twin_groups(problem: Problem) -> list[int]:
    """For each group, the nearest earlier one with the same hours and costs, or -1."""
    latest: dict[bytes, int] = {}
    twins = []
    for group, (hours, cost) in enumerate(zip(problem.hours, problem.pick_cost, strict=True)):
        key = hours.tobytes() + cost.tobytes()
        twins.append(latest.get(key, -1))
        latest[key] = group
    return twins
