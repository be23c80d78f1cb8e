"""Parts of an instance that can be solved apart. docs/methods/blocks.md gives the argument."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from csa_milp.kernels.arrays import Day
from csa_milp.problem.arithmetic import LEG_SLACK
from csa_milp.problem.plan import Lists, Plan, as_lists
from csa_milp.problem.problem import Ints, Problem
from csa_milp.problem.rules import PAPER_RULES
from csa_milp.problem.spaces import Space


@dataclass(frozen=True)
class Block:
    problem: Problem
    products: tuple[int, ...]  # the index that each has in the whole
    customers: tuple[int, ...]

    def share_of(self, plan: Plan) -> tuple[Lists, Lists]:
        """The block's sequences and routes in a plan of the whole. Mixed routes are split."""
        product = {j: own for own, j in enumerate(self.products)}
        customer = {m: own for own, m in enumerate(self.customers)}
        sequences = ([product[j] for j in picks if j in product] for picks in plan.sequences)
        routes = (
            [customer[m] for m in stops]
            for route in plan.routes
            for inside, stops in groupby(route, customer.__contains__)
            if inside
        )
        return as_lists(sequences), as_lists(routes)


def find_blocks(problem: Problem, space: Space) -> list[Block]:
    """The finest blocks. None, if there are not two or the argument does not hold."""
    if problem.rules - PAPER_RULES:  # The argument has been made for no others.
        return []
    if space != "full" or problem.vehicles < len(problem.customers):
        return []
    parts = _linked_customers(problem)
    return [_block(problem, part) for part in parts] if len(parts) > 1 else []


def joined(blocks: Sequence[Block], plans: Sequence[Plan]) -> Plan:
    """One plan of each block as a plan of the whole. Each starts when its groups are free.

    Short blocks go first, as a late clock costs times their last digits.
    """
    sequences: list[list[int]] = [[] for _ in plans[0].sequences]
    free = [0.0] * len(sequences)
    finish = [0.0] * sum(len(block.products) for block in blocks)
    routes: list[tuple[int, ...]] = []
    for block, plan in sorted(zip(blocks, plans, strict=True), key=lambda p: max(p[1].finish)):
        busy = [(group, picks) for group, picks in enumerate(plan.sequences) if picks]
        hours = block.problem.hours
        delay = max(free[g] - plan.finish[own[0]] + hours.item(g, own[0]) for g, own in busy)
        for group, picks in busy:
            for j in picks:
                sequences[group].append(block.products[j])
                free[group] = finish[block.products[j]] = plan.finish[j] + delay
        routes += [tuple([block.customers[m] for m in route]) for route in plan.routes]
    return Plan(tuple(map(tuple, sequences)), tuple(finish), tuple(routes))


def _linked_customers(problem: Problem) -> list[list[int]]:
    """A shared product links two customers, as does a leg between them, either way, that pays."""
    start, product = problem.flat_orders
    left, parts = np.arange(len(problem.customers)), []
    while len(left):
        part, left = [int(left[0])], left[1:]
        for m in part:
            shares = np.logical_or.reduceat(np.isin(product, problem.orders[m]), start[:-1])
            linked = shares[left] | _pays(problem, m, left) | _pays(problem, left, m)
            part += left[linked].tolist()
            if not len(left := left[~linked]):
                break
        parts.append(sorted(part))
    return parts


def _pays(problem: Problem, a: int | Ints, b: int | Ints) -> NDArray[np.bool]:
    """Whether driving on from a to b is cheaper, or sooner there, than a new vehicle."""
    leg, home, out = (problem.distance[ends] for ends in ((a + 1, b + 1), (a + 1, 0), (0, b + 1)))
    vehicle = problem.vehicle
    anew = vehicle.fixed_cost + vehicle.cost_per_distance * (home + out)
    cheaper = vehicle.cost_per_distance * leg * (1 + LEG_SLACK) < anew
    return np.asarray(cheaper | (leg < out), bool)


def _block(problem: Problem, customers: list[int]) -> Block:
    products = sorted({j for m in customers for j in problem.orders[m]})
    index, sites = {j: own for own, j in enumerate(products)}, [0, *(m + 1 for m in customers)]
    part = replace(
        problem,
        products=tuple(problem.products[j] for j in products),
        customers=tuple(problem.customers[m] for m in customers),
        rate=problem.rate[products],
        demand=problem.demand[products],
        hours=problem.hours.take(products, axis=1),
        pick_cost=problem.pick_cost.take(products, axis=1),
        orders=tuple(tuple(index[j] for j in problem.orders[m]) for m in customers),
        load=problem.load[customers],
        distance=problem.distance[np.ix_(sites, sites)],
        fleet=(problem.vehicle._replace(count=len(customers)),),
        day=Day.plain(len(problem.groups), len(products), len(customers)),
    )
    return Block(part, tuple(products), tuple(customers))
