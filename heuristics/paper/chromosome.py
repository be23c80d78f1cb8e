"""The three-part chromosome of section 4.1, and its objectives."""

import math
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import Floats, InstanceArrays, Ints
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.kernels.picking import PlanTimes, age_orders, complete_orders, new_plan_times
from csa_milp.kernels.trip import depart, go_home, time_at, trip_cost, visit

from ..rng import Rng, new_rng
from ..solutions import EXP_LIMIT, Lists, Solution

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
    times: PlanTimes
    plain: bool = True  # whether a leg takes its distance over the speed, and nothing else


def new_pool(arrays: InstanceArrays, rows: int, seed: int) -> Pool:
    pool = breeding_pool(len(arrays.rate), len(arrays.hours), len(arrays.load), rows, seed)
    plain = arrays.drive is arrays.distance and not arrays.day.stay.any()
    return pool._replace(times=new_plan_times(arrays), plain=plain)


def breeding_pool(products: int, groups: int, customers: int, rows: int, seed: int) -> Pool:
    """It has no room for times, so it serves the operators but not `evaluate`."""
    return Pool(
        genes=np.zeros((rows, products + groups + customers), np.int64),
        values=np.zeros((rows, 3)),
        b=products,
        c=products + groups,
        rng=new_rng(seed),
        spent=np.zeros(1, np.int64),
        place=np.zeros(max(products, customers), np.int64),
        times=PlanTimes(*np.zeros((len(PlanTimes._fields), 0))),
    )


def encode(solution: Solution) -> list[int]:
    sequences, routes = solution.sequences, solution.routes
    return [*chain(*sequences), *map(len, sequences), *chain(*routes)]


def decode(arrays: InstanceArrays, genes: list[int]) -> Solution:
    groups, products = arrays.hours.shape
    cuts = accumulate(genes[products : products + groups], initial=0)
    sequences = tuple(tuple(genes[start:end]) for start, end in pairwise(cuts))
    return Solution(sequences, greedy_split(arrays, genes[products + groups :]))


def greedy_split(arrays: InstanceArrays, customers: list[int]) -> Lists:
    """Start a new vehicle whenever the next customer does not fit."""
    routes: list[list[int]] = []
    load, cargo = arrays.load.tolist(), math.inf
    for m in customers:
        if cargo + load[m] > arrays.capacity:
            routes.append([])
            cargo = 0.0
        routes[-1].append(m)
        cargo += load[m]
    return tuple(map(tuple, routes))


@inner
def _pick(arrays: InstanceArrays, pool: Pool, row: int) -> tuple[float, int]:
    """Time the picks and the orders. Return the wages, and how many picks are barred."""
    wages, barred, end = 0.0, 0, 0
    for group in range(pool.c - pool.b):
        hour, start = 0.0, end
        end += pool.genes[row, pool.b + group]
        for position in range(start, end):
            j = np.uint64(pool.genes[row, position])  # Unsigned indices skip a sign test.
            hour += arrays.hours[group, j]
            wages += arrays.pick_cost[group, j]
            barred += not arrays.day.able[group, j]
            pool.times.finish[j] = hour
    complete_orders(arrays, pool.times.finish, pool.times.ready)
    return wages, barred


@inner
def _drive(arrays: InstanceArrays, pool: Pool, row: int, plain: bool) -> tuple[float, float]:
    """Time the arrivals. Return the vehicles' cost, and the load that the fleet cannot take."""
    cost, stranded, vehicles = 0.0, 0.0, 0
    end, width, times, vehicle = pool.c, pool.genes.shape[1], pool.times, arrays.fleet[0]
    while end < width:
        start, cargo, departure = end, 0.0, 0.0
        while end < width:
            m = np.uint64(pool.genes[row, np.uint64(end)])
            if end > start and cargo + arrays.load[m] > arrays.capacity:
                break
            cargo += arrays.load[m]
            departure = times.ready[m] if times.ready[m] > departure else departure
            end += 1
        at = depart(arrays, vehicle, departure, plain)
        for position in range(start, end):
            m = np.uint64(pool.genes[row, np.uint64(position)])
            at = visit(arrays, vehicle, at, m)
            times.wait_end[m] = time_at(at)  # `since_wait` stays 0. Seeded runs need these bits.
        cost += trip_cost(arrays, vehicle, go_home(arrays, vehicle, at))
        vehicles += 1
        if vehicles > arrays.vehicles:
            stranded += cargo
    return cost, stranded


@inner
def _freshness(arrays: InstanceArrays, pool: Pool) -> tuple[float, float]:
    """Return (2), and by how much the orders' exponents pass what the floor allows."""
    freshness, spoilage = 0.0, 0.0
    age_orders(arrays, pool.times, plain=True)
    for m in range(len(pool.times.decay)):
        decay = pool.times.decay[m]
        if decay > arrays.max_decay:
            spoilage += decay - arrays.max_decay
            decay = min(decay, EXP_LIMIT)
        freshness += arrays.day.weight[m] * (arrays.constant - math.exp(decay))
    return freshness, spoilage


@inner
def copy_row(pool: Pool, source: int, target: int) -> None:
    for position in range(pool.genes.shape[1]):
        pool.genes[target, position] = pool.genes[source, position]
    for column in range(3):
        pool.values[target, column] = pool.values[source, column]


@kernel
def evaluate(arrays: InstanceArrays, pool: Pool, row: int) -> None:
    """Fill in a row's values, at the price of one evaluation."""
    wages, barred = _pick(arrays, pool, row)
    if pool.plain:  # As a constant, it spares the paper's problem the terms that are 0.
        driving, stranded = _drive(arrays, pool, row, True)
    else:
        driving, stranded = _drive(arrays, pool, row, False)
    freshness, spoilage = _freshness(arrays, pool)
    pool.values[row, COST] = wages + driving
    pool.values[row, STALENESS] = -freshness
    pool.values[row, VIOLATION] = stranded / arrays.capacity + spoilage + barred
    pool.spent[0] += 1
