"""Parts of an instance that can be solved apart. docs/methods/blocks.md gives the argument."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from csa_milp.kernels.arrays import COLLECTED, END, Flags
from csa_milp.problem.arithmetic import LEG_SLACK
from csa_milp.problem.parts import part_of, products_of
from csa_milp.problem.plan import Lists, Plan, as_lists
from csa_milp.problem.problem import Ints, Problem
from csa_milp.problem.spaces import Space


@dataclass(frozen=True)
class Block:
    problem: Problem
    products: tuple[int, ...]  # the index that each has in the whole
    customers: tuple[int, ...]
    groups: tuple[int, ...]

    def share_of(self, plan: Plan) -> tuple[Lists, Lists, tuple[int, ...]]:
        """Its sequences, routes and types in a plan of the whole. Mixed routes are split."""
        product = {j: own for own, j in enumerate(self.products)}
        customer = {m: own for own, m in enumerate(self.customers)}
        sequences = ([product[j] for j in plan.sequences[g] if j in product] for g in self.groups)
        pieces = [
            ([customer[m] for m in stops], kind)
            for route, kind in zip(plan.routes, plan.kinds, strict=True)
            for inside, stops in groupby(route, customer.__contains__)
            if inside
        ]
        types = tuple(kind for _, kind in pieces) if plan.types else ()
        return as_lists(sequences), as_lists(stops for stops, _ in pieces), types


def find_blocks(problem: Problem, space: Space) -> list[Block]:
    """The finest blocks. None, if there are not two or the argument does not hold."""
    parts = _linked_customers(problem) if space == "full" else []
    return [_block(problem, part) for part in parts] if len(parts) > 1 else []


def joined(whole: Problem, blocks: Sequence[Block], plans: Sequence[Plan]) -> Plan:
    """One plan of each block as a plan of the whole.

    Without a clock, each starts when its groups are free. Short blocks then go first, as a late
    clock costs times their last digits.
    """
    sequences: list[list[int]] = [[] for _ in whole.groups]
    free, finish = [0.0] * len(sequences), whole.day.picked_at.tolist()
    routes: list[tuple[int, ...]] = []
    types: list[int] = []
    for block, plan in sorted(zip(blocks, plans, strict=True), key=lambda p: max(p[1].finish)):
        busy = [(group, picks) for group, picks in enumerate(plan.sequences) if picks]
        hours, delay = block.problem.hours, 0.0
        if not whole.clocked:
            delay = max(free[g] - plan.finish[own[0]] + hours.item(g, own[0]) for g, own in busy)
        for own, picks in busy:
            group = block.groups[own]
            for j in picks:
                sequences[group].append(block.products[j])
                free[group] = finish[block.products[j]] = plan.finish[j] + delay
        routes += [tuple([block.customers[m] for m in route]) for route in plan.routes]
        types += plan.kinds if len(whole.fleet) > 1 else ()
    return Plan(tuple(map(tuple, sequences)), tuple(finish), tuple(routes), tuple(types))


def _linked_customers(problem: Problem) -> list[list[int]]:
    """Two customers are linked by something that they share, or by a leg between them that pays."""
    needs, left, parts = _shared_needs(problem), np.arange(len(problem.customers)), []
    while len(left):
        part, left = [int(left[0])], left[1:]
        for m in part:
            linked = needs[:, needs[m]][left].any(axis=1)
            linked |= _pays(problem, m, left) | _pays(problem, left, m)
            part += left[linked].tolist()
            if not len(left := left[~linked]):
                break
        parts.append(sorted(part))
    return parts


def _shared_needs(problem: Problem) -> Flags:
    """[customer, need]: the picks, the groups under a clock, and the types that may run out."""
    day, (start, product) = problem.day, problem.flat_orders
    picks = np.zeros((len(problem.customers), len(problem.products)), bool)
    picks[np.repeat(np.arange(len(picks)), np.diff(start)), product] = ~day.in_store[product]
    groups = np.logical_or.reduceat(day.able.T[product], start[:-1]) & problem.clocked
    types = day.may_serve[:, :COLLECTED] & ~day.collects[:, None]
    scarce = types.sum(axis=0) > [vehicle.count for vehicle in problem.fleet]
    return np.hstack((picks, groups, types & scarce))


def _pays(problem: Problem, a: int | Ints, b: int | Ints) -> Flags:
    """Whether some type gains by driving on from a to b, over going home and sending another:
    because that is cheaper, sooner there, or perhaps sooner home."""
    day, ways, pays = problem.day, ((a + 1, b + 1), (a + 1, 0), (0, b + 1)), np.asarray(False)
    for kind, vehicle in enumerate(problem.fleet):
        hours = [problem.drive_hours(*way, kind) for way in ways]
        leg, home, out = (
            vehicle.cost_per_distance * problem.distance[way] + vehicle.cost_per_hour * own
            for way, own in zip(ways, hours, strict=True)
        )
        gains = (leg * (1 + LEG_SLACK) < vehicle.fixed_cost + (home + out)) | (hours[0] < hours[2])
        gains |= (hours[0] < hours[1]) & (vehicle.shift[END] < math.inf)
        pays = pays | (gains & day.may_serve[a, kind] & day.may_serve[b, kind])
    return np.asarray(pays & ~day.collects[a] & ~day.collects[b])


def _block(problem: Problem, customers: list[int]) -> Block:
    """Under a clock it has only its own groups, or the first if it needs none."""
    products, groups = products_of(problem, customers), list(range(len(problem.groups)))
    if problem.clocked:
        groups = np.flatnonzero(problem.day.able[:, products].any(axis=1)).tolist() or [0]
    part = part_of(problem, customers, groups)
    return Block(part, tuple(products), tuple(customers), tuple(groups))
