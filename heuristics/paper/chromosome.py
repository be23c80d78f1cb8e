"""The three-part chromosome of section 4.1, and its objectives."""

import math
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from csa_milp.kernels.compiled import inner, kernel

from ..farm import EXP_LIMIT, Farm, Floats, Ints, Lists, Solution
from ..rng import Rng, new_rng

# The columns of `Pool.values`. All are minimised, and a violation of 0 is feasible.
COST, STALENESS, VIOLATION = 0, 1, 2


class Pool(NamedTuple):
    """Chromosomes, one a row, with the scratch space to breed and score them."""

    genes: Ints  # part a (products), part b (how many each group picks), part c (customers)
    values: Floats  # [row, column]; staleness is minus freshness
    b: int  # where part b starts
    c: int  # where part c starts
    rng: Rng
    spent: Ints  # [0], evaluations so far
    place: Ints  # [gene value]
    finish: Floats  # [product]
    clock: Floats  # [customer], when the order is picked, and then when it arrives
    decay: Floats  # [customer], the exponent of its least fresh product
    lines: NDArray[np.uint64]  # [0] the customer and [1] the product of each line of an order


def new_pool(farm: Farm, rows: int, seed: int) -> Pool:
    pool = breeding_pool(len(farm.rate), len(farm.hours), len(farm.load), rows, seed)
    return pool._replace(lines=_order_lines(farm))


def breeding_pool(products: int, groups: int, customers: int, rows: int, seed: int) -> Pool:
    """It knows no orders, so it serves the operators but not `evaluate`."""
    return Pool(
        genes=np.zeros((rows, products + groups + customers), np.int64),
        values=np.zeros((rows, 3)),
        b=products,
        c=products + groups,
        rng=new_rng(seed),
        spent=np.zeros(1, np.int64),
        place=np.zeros(max(products, customers), np.int64),
        finish=np.zeros(products),
        clock=np.zeros(customers),
        decay=np.zeros(customers),
        lines=np.zeros((2, 0), np.uint64),
    )


def _order_lines(farm: Farm) -> NDArray[np.uint64]:
    """Every order's first line, then every second, so that no step waits for the one before.

    One long loop over these is much faster than a short loop for each order.
    """
    customer = np.repeat(np.arange(len(farm.load)), np.diff(farm.order_start))
    order = np.argsort(np.arange(len(customer)) - farm.order_start[customer], kind="stable")
    return np.array([customer[order], farm.order_product[order]], np.uint64)


def encode(solution: Solution) -> list[int]:
    sequences, routes = solution.sequences, solution.routes
    return [*chain(*sequences), *map(len, sequences), *chain(*routes)]


def decode(farm: Farm, genes: list[int]) -> Solution:
    groups, products = farm.hours.shape
    cuts = accumulate(genes[products : products + groups], initial=0)
    sequences = tuple(tuple(genes[start:end]) for start, end in pairwise(cuts))
    return Solution(sequences, greedy_split(farm, genes[products + groups :]))


def greedy_split(farm: Farm, customers: list[int]) -> Lists:
    """Start a new vehicle whenever the next customer does not fit."""
    routes: list[list[int]] = []
    load, cargo = farm.load.tolist(), math.inf
    for m in customers:
        if cargo + load[m] > farm.capacity:
            routes.append([])
            cargo = 0.0
        routes[-1].append(m)
        cargo += load[m]
    return tuple(map(tuple, routes))


@inner
def _pick(farm: Farm, pool: Pool, row: int) -> float:
    """Time the picks and the orders, and return the wages."""
    wages, end = 0.0, 0
    for group in range(pool.c - pool.b):
        hour, start = 0.0, end
        end += pool.genes[row, pool.b + group]
        for position in range(start, end):
            j = np.uint64(pool.genes[row, position])  # Unsigned indices skip a sign test.
            hour += farm.hours[group, j]
            wages += farm.pick_cost[group, j]
            pool.finish[j] = hour
    for m in range(len(pool.clock)):
        pool.clock[m] = 0.0
    for line in range(pool.lines.shape[1]):
        m, hour = pool.lines[0, line], pool.finish[pool.lines[1, line]]
        pool.clock[m] = hour if hour > pool.clock[m] else pool.clock[m]
    return wages


@inner
def _drive(farm: Farm, pool: Pool, row: int) -> tuple[float, float]:
    """Time the arrivals. Return the vehicles' cost, and the load that the fleet cannot take."""
    cost, stranded, vehicles = 0.0, 0.0, 0
    end, width = pool.c, pool.genes.shape[1]
    while end < width:
        start, cargo, departure = end, 0.0, 0.0
        while end < width:
            m = np.uint64(pool.genes[row, np.uint64(end)])
            if end > start and cargo + farm.load[m] > farm.capacity:
                break
            cargo += farm.load[m]
            departure = pool.clock[m] if pool.clock[m] > departure else departure
            end += 1
        length, here = 0.0, np.uint64(0)
        for position in range(start, end):
            m = np.uint64(pool.genes[row, np.uint64(position)])
            site = m + np.uint64(1)
            length += farm.distance[here, site]
            pool.clock[m] = departure + length * farm.pace
            here = site
        cost += farm.fixed_cost + farm.cost_per_distance * (length + farm.distance[here, 0])
        vehicles += 1
        if vehicles > farm.vehicles:
            stranded += cargo
    return cost, stranded


@inner
def _freshness(farm: Farm, pool: Pool) -> tuple[float, float]:
    """Return (2), and by how much the orders' exponents pass what the floor allows."""
    freshness, spoilage = 0.0, 0.0
    for m in range(len(pool.decay)):
        pool.decay[m] = 0.0
    for line in range(pool.lines.shape[1]):
        m, j = pool.lines[0, line], pool.lines[1, line]
        aged = farm.rate[j] * (pool.clock[m] - pool.finish[j])
        pool.decay[m] = aged if aged > pool.decay[m] else pool.decay[m]
    for m in range(len(pool.decay)):
        decay = pool.decay[m]
        if decay > farm.max_decay:
            spoilage += decay - farm.max_decay
            decay = min(decay, EXP_LIMIT)
        freshness += farm.constant - math.exp(decay)
    return freshness, spoilage


@inner
def copy_row(pool: Pool, source: int, target: int) -> None:
    for position in range(pool.genes.shape[1]):
        pool.genes[target, position] = pool.genes[source, position]
    for column in range(3):
        pool.values[target, column] = pool.values[source, column]


@kernel
def evaluate(farm: Farm, pool: Pool, row: int) -> None:
    """Fill in a row's values, at the price of one evaluation."""
    wages = _pick(farm, pool, row)
    driving, stranded = _drive(farm, pool, row)
    freshness, spoilage = _freshness(farm, pool)
    pool.values[row, COST] = wages + driving
    pool.values[row, STALENESS] = -freshness
    pool.values[row, VIOLATION] = stranded / farm.capacity + spoilage
    pool.spent[0] += 1
