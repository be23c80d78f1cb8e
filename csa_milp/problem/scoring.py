"""The one definition of the objectives (1) and (2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from csa_milp.errors import PlanError
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, LARGEST_DECAY
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import Space
from csa_milp.problem.trips import Deliveries, Trip, deliver, trips
from csa_milp.problem.violations import check_whole, violations


@dataclass(frozen=True)
class Scored:
    """A feasible plan with its objectives and the figures that they are made of."""

    plan: Plan
    cost: float
    freshness: float
    lengths: tuple[float, ...]  # [route], the way home included
    departures: tuple[float, ...]  # [route], once it is packed and its shift has begun
    returns: tuple[float, ...]  # [route]
    arrivals: tuple[float, ...]  # [customer], when the hand-over starts
    order_freshness: tuple[float, ...]  # [customer], unweighted; below 0 is spoiled


class Costs(NamedTuple):
    """The parts of the cost (1). Times change none."""

    picking: float  # with changeovers
    vehicles: float
    distance: float
    hours: float  # of driving and of stops
    lengths: tuple[float, ...]  # [route]

    @property
    def total(self) -> float:
        return self.picking + (self.vehicles + self.distance + self.hours)


def score(problem: Problem, plan: Plan, space: Space, slack: float = ARITHMETIC_SLACK) -> Scored:
    """Score a plan, or raise `PlanError` naming the rule that it breaks.

    Cost (1) is wages, plus a fixed cost and a cost per distance and hour for each vehicle.
    Freshness (2) sums `C - exp(beta_j * age_j)` for the least fresh product of each order, times
    the order's weight.
    """
    check_whole(problem, plan.sequences, plan.routes, plan.types)
    return score_trips(problem, plan, trips(problem, plan.routes, plan.types), space, slack)


def score_trips(
    problem: Problem, plan: Plan, own: list[Trip], space: Space, slack: float = ARITHMETIC_SLACK
) -> Scored:
    """`score`, for a plan that `check_whole` has passed and whose trips are at hand."""
    delivered = deliver(problem, plan, own)
    for violation in violations(problem, plan, delivered, space, slack):
        raise PlanError(violation)
    values, total = _freshness(problem, delivered)
    spent = costs(problem, plan.sequences, plan.routes, plan.types)
    return Scored(
        plan=plan,
        cost=spent.total,
        freshness=total,
        lengths=spent.lengths,
        departures=tuple(delivered.departures),
        returns=tuple(delivered.returns),
        arrivals=tuple(delivered.arrivals),
        order_freshness=tuple(values),
    )


def costs(problem: Problem, sequences: Lists, routes: Lists, types: Sequence[int] = ()) -> Costs:
    wage, leg = problem.pick_cost.item, problem.distance.item
    wages = [wage(group, j) for group, own in enumerate(sequences) for j in own]
    if "groups.changeover_hours" in problem.rules:
        changeover = problem.day.changeover_cost.item
        wages += [changeover(group, j) for group, own in enumerate(sequences) for j in own[1:]]
    lengths = tuple([sum([leg(a + 1, b + 1) for a, b in pairwise((-1, *r, -1))]) for r in routes])
    fixed = distance = hours = 0.0
    for kind, vehicle in enumerate(problem.fleet):
        own = [r for r, used in enumerate(types or [0] * len(routes)) if used == kind]
        fixed += vehicle.fixed_cost * len(own)
        distance += vehicle.cost_per_distance * math.fsum([lengths[r] for r in own])
        for r in own if vehicle.cost_per_hour else ():
            hours += vehicle.cost_per_hour * problem.paid_hours(routes[r], kind)
    return Costs(math.fsum(wages), fixed, distance, hours, lengths)


def spoiled_plans(plans: Sequence[Scored]) -> str | None:
    """A warning, if any plan has an order with freshness below 0."""
    count = sum(min(plan.order_freshness) < -ARITHMETIC_SLACK for plan in plans)
    return f"{count} of {len(plans)} plans deliver a spoiled order" if count else None


def _freshness(problem: Problem, delivered: Deliveries) -> tuple[list[float], float]:
    """That of each order, and the total."""
    weights, values = problem.day.weight.tolist(), []
    largest = LARGEST_DECAY - math.log(max(1.0, *weights))
    for name, decay in zip(problem.customers, delivered.decays, strict=True):
        if not decay < largest:
            raise PlanError(f"the freshness of {name!r} overflows; check the units of decay_rate")
        values.append(problem.constant - math.exp(decay))
    return values, math.fsum([w * value for w, value in zip(weights, values, strict=True)])
