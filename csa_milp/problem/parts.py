"""A part of a problem: some customers with their products, and some groups."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from csa_milp.problem.problem import Problem


def products_of(problem: Problem, customers: Sequence[int]) -> list[int]:
    return sorted({j for m in customers for j in problem.orders[m]})


def part_of(problem: Problem, customers: list[int], groups: list[int]) -> Problem:
    """The picks keep their hours and costs, even if others order their products too."""
    products, day = products_of(problem, customers), problem.day
    index, sites = {j: own for own, j in enumerate(products)}, [0, *(m + 1 for m in customers)]
    picks, legs = np.ix_(groups, products), np.ix_(sites, sites)
    stops = int((~day.collects[customers]).sum())
    return replace(
        problem,
        products=tuple(problem.products[j] for j in products),
        groups=tuple(problem.groups[g] for g in groups),
        customers=tuple(problem.customers[m] for m in customers),
        rate=problem.rate[products],
        demand=problem.demand[products],
        hours=problem.hours[picks],
        pick_cost=problem.pick_cost[picks],
        orders=tuple(tuple(index[j] for j in problem.orders[m]) for m in customers),
        load=problem.load[customers],
        distance=problem.distance[legs],
        drive=None if problem.drive is None else problem.drive[legs],
        fleet=tuple(own._replace(count=min(own.count, stops)) for own in problem.fleet),
        day=day._replace(
            able=day.able[picks],
            in_store=day.in_store[products],
            picked_at=day.picked_at[products],
            pick_window=day.pick_window[products],
            shift=day.shift[groups],
            changeover=day.changeover[groups],
            changeover_cost=day.changeover_cost[picks],
            window=day.window[customers],
            stay=day.stay[sites],
            weight=day.weight[customers],
            collects=day.collects[customers],
            may_serve=day.may_serve[customers],
        ),
    )
