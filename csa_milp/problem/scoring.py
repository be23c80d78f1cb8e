"""The one definition of the objectives (1) and (2), and of feasibility in each space."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

from csa_milp.errors import PlanError
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, LARGEST_DECAY
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import Space


@dataclass(frozen=True)
class Scored:
    """A feasible plan with its objectives and the figures that they are made of."""

    plan: Plan
    cost: float
    freshness: float
    picking_cost: float
    lengths: tuple[float, ...]  # [route], the way home included
    departures: tuple[float, ...]  # [route]
    arrivals: tuple[float, ...]  # [customer]
    order_freshness: tuple[float, ...]  # [customer]; below 0 is spoiled


class Deliveries(NamedTuple):
    departures: list[float]  # [route]
    arrivals: list[float]  # [customer]
    decays: list[float]  # [customer], `beta * age` of its least fresh product


def score(problem: Problem, plan: Plan, space: Space, slack: float = ARITHMETIC_SLACK) -> Scored:
    """Score a plan, or raise `PlanError` naming the rule that it breaks.

    Cost (1) is wages, plus a fixed cost and a cost per distance for each vehicle. Freshness (2)
    sums `C - exp(beta_j * (arrival_m - finish_j))` for the least fresh product of each order.
    """
    _check_picking(problem, plan, space, slack)
    check_routes(problem, plan.routes, space)
    departures, arrivals, decays = deliveries(problem, plan)
    values = [_freshness(problem, m, decay, slack) for m, decay in enumerate(decays)]
    cost, picking_cost, lengths = costs(problem, plan.sequences, plan.routes)
    return Scored(
        plan=plan,
        cost=cost,
        freshness=math.fsum(values),
        picking_cost=picking_cost,
        lengths=lengths,
        departures=tuple(departures),
        arrivals=tuple(arrivals),
        order_freshness=tuple(values),
    )


def costs(
    problem: Problem, sequences: Lists, routes: Lists
) -> tuple[float, float, tuple[float, ...]]:
    """Return the whole cost, the picking cost and each route's length. Times change none."""
    picking = math.fsum(
        problem.pick_cost.item(group, j)
        for group, sequence in enumerate(sequences)
        for j in sequence
    )
    lengths = tuple(
        sum([problem.distance.item(a + 1, b + 1) for a, b in pairwise((-1, *route, -1))])
        for route in routes
    )
    driving = problem.fixed_cost * len(lengths) + problem.cost_per_distance * math.fsum(lengths)
    return picking + driving, picking, lengths


def deliveries(problem: Problem, plan: Plan) -> Deliveries:
    finish, rate, count = plan.finish, problem.rate.tolist(), len(problem.customers)
    departures, arrivals, decays = [], [0.0] * count, [0.0] * count
    for route in plan.routes:
        departure = max([finish[j] for m in route for j in problem.orders[m]])
        for m, offset in zip(route, problem.offsets(route), strict=False):
            arrivals[m] = departure + offset
            # The wait comes first, so that a late clock costs the drive none of its digits.
            decays[m] = max([rate[j] * (departure - finish[j] + offset) for j in problem.orders[m]])
        departures.append(departure)
    return Deliveries(departures, arrivals, decays)


def spoiled_plans(plans: Sequence[Scored]) -> str | None:
    """A warning, if any plan has an order with freshness below 0."""
    count = sum(min(plan.order_freshness) < -ARITHMETIC_SLACK for plan in plans)
    return f"{count} of {len(plans)} plans deliver a spoiled order" if count else None


def check_each_once(lists: Lists, names: tuple[str, ...], verb: str) -> None:
    if sorted(chain(*lists)) == list(range(len(names))):
        return
    counts = Counter(item for items in lists for item in items)
    for item, name in enumerate(names):
        if counts[item] != 1:
            raise PlanError(f"{name!r} is {verb} {counts[item]} times, not once")


def _freshness(problem: Problem, customer: int, decay: float, slack: float) -> float:
    name = problem.customers[customer]
    if not decay < LARGEST_DECAY:
        raise PlanError(f"the freshness of {name!r} overflows; check the units of decay_rate")
    value = problem.constant - math.exp(decay)
    if value < problem.floor - slack:
        raise PlanError(
            f"{name!r} gets freshness {value:.9g}, below min_freshness {problem.floor:.9g}"
        )
    return value


def _check_picking(problem: Problem, plan: Plan, space: Space, slack: float) -> None:
    check_each_once(plan.sequences, problem.products, "picked")
    for group, sequence in enumerate(plan.sequences):
        free = 0.0
        for j in sequence:
            pause = plan.finish[j] - problem.hours.item(group, j) - free
            allowed = max(slack, 1e-14 * plan.finish[j])
            if not pause >= -allowed:
                raise PlanError(
                    f"{problem.groups[group]!r} starts {problem.products[j]!r}"
                    f" {-pause:.3g} h before it is free"
                )
            if space != "full" and pause > allowed:
                raise PlanError(
                    f"{problem.groups[group]!r} waits {pause:.3g} h before"
                    f" {problem.products[j]!r}, which the {space} space forbids"
                )
            free = plan.finish[j]


def check_routes(problem: Problem, routes: Lists, space: Space) -> None:
    check_each_once(routes, problem.customers, "served")
    if not all(routes):
        raise PlanError("a route is empty")
    if len(routes) > problem.vehicles:
        raise PlanError(f"{len(routes)} vehicles are used, but the fleet has {problem.vehicles}")
    load, previous = problem.load.tolist(), math.inf
    for number, route in enumerate(routes, 1):
        if space == "paper" and previous + load[route[0]] <= problem.capacity:
            raise PlanError(
                f"{problem.customers[route[0]]!r} starts route {number} but fits on the route"
                " before, so the routes are not the greedy split that the paper space demands"
            )
        previous = math.fsum(load[m] for m in route)
        if previous > problem.capacity:
            raise PlanError(
                f"route {number} carries {previous:.9g}, over the capacity {problem.capacity:.9g}"
            )
