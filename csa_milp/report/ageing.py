"""Freshness in hours, which is how a grower judges it."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.problem.problem import Floats, Problem
from csa_milp.problem.scoring import Scored
from csa_milp.problem.trips import leads


class Hours(NamedTuple):
    orders: Floats  # [customer]
    average: float  # by weight, so that a drop site counts for its members
    worst: float


class Ageing(NamedTuple):
    """At the hand-over."""

    since_picking: Hours  # of an order's least fresh crop, of those picked for this day
    shelf_life_left: Hours  # until the first of its crops has freshness 0


def ageing(problem: Problem, scored: Scored) -> Ageing:
    start, product = problem.flat_orders
    sizes, first, rate = np.diff(start), start[:-1], problem.rate[product]
    born = np.subtract(scored.plan.finish, leads(problem, scored.plan))
    age = np.repeat(scored.arrivals, sizes) - born[product]
    # Crops from the store are days old, and would hide what a plan does to the others.
    picked = ~problem.day.in_store[product]
    has_picked = np.logical_or.reduceat(picked, first)
    decay = np.where(picked | ~np.repeat(has_picked, sizes), rate * age, -np.inf)
    least_fresh = decay == np.repeat(np.maximum.reduceat(decay, first), sizes)
    since = np.maximum.reduceat(np.where(least_fresh, age, -np.inf), first)
    counts = has_picked | ~has_picked.any()
    left = np.minimum.reduceat(math.log(problem.constant) / rate - age, first)
    weight = problem.day.weight
    return Ageing(
        Hours(since, float(np.average(since, weights=weight * counts)), float(since[counts].max())),
        Hours(left, float(np.average(left, weights=weight)), float(left.min())),
    )
