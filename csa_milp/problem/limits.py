"""What holds for every plan of an instance, found without any search."""

import math

import numpy as np

from csa_milp.errors import InputError
from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.problem import Floats, Problem

_LONGEST_DRIVE = 1e100  # hours; beyond it, the products of times and rates could overflow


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


def least_decays(problem: Problem) -> Floats:
    """No plan gives a customer's order a lower `beta * age` than the drive alone does."""
    return top_rates(problem) * quickest_arrivals(problem) * (1 - problem.roundoff)


def best_freshness(problem: Problem) -> float:
    """No plan is fresher."""
    losses = np.exp(np.minimum(least_decays(problem), LARGEST_DECAY))
    return problem.freshness_within(math.fsum(losses) * (1 - problem.roundoff))


def check_representable(problem: Problem, name: str) -> None:
    """Refuse an instance whose every plan overflows, which is not the same as infeasible."""
    if not float(problem.distance.max()) * problem.pace < _LONGEST_DRIVE:
        raise InputError(f"{name}: fleet.speed: is so low that driving times overflow")
    decay = least_decays(problem)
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
    decay = least_decays(problem)
    if decay.max() > problem.max_decay:
        best = problem.constant - math.exp(min(decay.max(), LARGEST_DECAY))
        return (
            f"the drive alone leaves the order of {problem.customers[decay.argmax()]!r} with"
            f" freshness {best:.9g}, below min_freshness {problem.floor:.9g}"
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
