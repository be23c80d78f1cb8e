"""A plan in a few figures: its costs, and its freshness in hours, as a grower judges it."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from csa_milp.problem.arithmetic import ARITHMETIC_SLACK
from csa_milp.problem.problem import Floats, Problem
from csa_milp.problem.scoring import Scored, costs
from csa_milp.problem.trips import Deliveries


def is_spoiled(freshness: float) -> bool:
    return freshness < -ARITHMETIC_SLACK


def cost_parts(problem: Problem, scored: Scored) -> dict[str, float]:
    plan = scored.plan
    spent = costs(problem, plan.sequences, plan.routes, plan.types)
    parts = {"Picking": spent.picking, "Vehicles": spent.vehicles, "Driving": spent.distance}
    hourly = "fleet.cost_per_hour" in problem.rules
    return parts | ({"Drivers' hours, without waits": spent.hours} if hourly else {})


def cost_digits(cost: float, for_a_planner: bool) -> int:
    """The decimals to which a cost is shown. A research instance may cost far less than a cent."""
    return 2 if for_a_planner or cost >= 1 else 6


def rounded_parts(parts: dict[str, float], total: float, digits: int) -> dict[str, float]:
    """Round the parts so that they add up to the rounded total, by the largest remainder method."""
    scale = 10**digits
    exact = {name: Fraction(part) * scale for name, part in parts.items()}
    units = {name: math.floor(part) for name, part in exact.items()}
    missing = round(Fraction(total) * scale) - sum(units.values())
    takers = sorted(filter(parts.__getitem__, parts), key=lambda name: units[name] - exact[name])
    for place, name in enumerate(takers):
        units[name] += missing // len(takers) + (place < missing % len(takers))
    return {name: count / scale for name, count in units.items()}


class Hours(NamedTuple):
    orders: Floats  # [customer]
    average: float  # by weight, so that a drop site counts for its members
    worst: float


class Ageing(NamedTuple):
    """At the hand-over."""

    oldest: Hours  # since the earliest pick of an order, which is what the sheets' times show
    least_fresh: Hours  # since the pick of its least fresh crop, which need not be its oldest
    shelf_life_left: Hours  # until the first of its crops has freshness 0; inf if all of them keep


def ageing(problem: Problem, delivered: Deliveries) -> Ageing:
    """`delivered` must have been made `with_ages`."""
    start, product = problem.flat_orders
    age = np.array([hours for m in range(len(problem.orders)) for hours in delivered.ages[m]])
    rate = problem.rate[product]
    life = np.divide(math.log(problem.constant), rate, np.full(len(rate), np.inf), where=rate > 0)
    left = np.minimum.reduceat(life - age, start[:-1])
    ages = np.isfinite(left) | np.isinf(left).all()
    return Ageing(
        _age_of_the_highest(problem, age, age),
        _age_of_the_highest(problem, age, rate * age),
        Hours(
            left, float(np.average(left[ages], weights=problem.day.weight[ages])), float(left.min())
        ),
    )


def how_ages_count(problem: Problem) -> str:
    """What a reader needs in order to find the same hours on the sheets."""
    in_store = problem.day.in_store
    if in_store.all():
        return "Every crop comes from the store."
    end = "start" if problem.day.from_start else "end"
    store = ", and leaves out crops from the store" if in_store.any() else ""
    return f"Time since picking counts from the {end} of a crop's pick{store}."


def _age_of_the_highest(problem: Problem, age: Floats, measure: Floats) -> Hours:
    """In each order, the age of the crop that is highest by this measure."""
    start, product = problem.flat_orders
    sizes, first = np.diff(start), start[:-1]
    # Crops from the store are days old, and would hide what a plan does to the others.
    picked = ~problem.day.in_store[product]
    has_picked = np.logical_or.reduceat(picked, first)
    measure = np.where(picked | ~np.repeat(has_picked, sizes), measure, -np.inf)
    highest = measure == np.repeat(np.maximum.reduceat(measure, first), sizes)
    since = np.maximum.reduceat(np.where(highest, age, -np.inf), first)
    counts = has_picked | ~has_picked.any()
    average = np.average(since, weights=problem.day.weight * counts)
    return Hours(since, float(average), float(since[counts].max()))
