"""First plans. Cost separates: each product on its cheapest group, plus a plain CVRP."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..farm import Farm, Floats, Lists, Solution

# PyVRP takes whole numbers, so costs and loads are scaled until rounding matters little.
_COST_UNITS = 10_000  # in the usual cost of reaching a customer
_STOPS_PER_VEHICLE = 10  # a rough count, to give that cost its part of the fixed cost
MOST_COST = 1e9  # of a leg, so that PyVRP's sums cannot overflow
_LOAD_UNITS = 10_000  # in a vehicle, or up to 100 times more; loads must not dwarf costs
_LOAD_SAMPLE = 200  # loads, by which the number of units is chosen
_LOAD_NOISE = 1e-9  # A load that is whole but for rounding must not go up by one.
_SEEDS = 2**31  # PyVRP's seed has to fit in 32 bits.


def cheapest_picking(farm: Farm) -> Lists:
    """Slow-decaying products come first."""
    group = np.lexsort((farm.hours, farm.pick_cost), axis=0)[0]
    order = np.argsort(farm.rate, kind="stable").tolist()
    return tuple(tuple(j for j in order if group[j] == g) for g in range(len(farm.hours)))


def first_plan(farm: Farm, slots: int, longest: int) -> Solution:
    """Split a nearest-neighbour tour greedily. Past the last vehicle, overload the emptiest."""
    routes: list[list[int]] = [[]]
    loads, full = np.zeros(slots), np.zeros(slots, bool)
    left, here = np.ones(len(farm.load), bool), 0
    for _ in farm.load:
        m = int(np.where(left, farm.distance[here, 1:], np.inf).argmin())
        left[m], here, r = False, m + 1, len(routes) - 1
        if loads[r] + farm.load[m] > farm.capacity or full[r]:
            if len(routes) < slots:
                routes.append([])
            r = int(np.where(full, np.inf, loads)[: len(routes)].argmin())
        routes[r].append(m)
        loads[r], full[r] = loads[r] + farm.load[m], len(routes[r]) == longest
    return Solution(cheapest_picking(farm), tuple(map(tuple, routes)))


def whole_loads(farm: Farm) -> tuple[list[int], int]:
    """The loads and the capacity, in the units in which rounding loads up wastes the least room.

    What fits then really fits. Loads that are simple fractions of a vehicle, or have few decimals,
    waste none, so exact fits are kept.
    """
    decimal = 10 ** (math.log10(farm.capacity) % 1) * _LOAD_UNITS * np.array([1, 10])
    units = np.append(np.arange(_LOAD_UNITS, 2 * _LOAD_UNITS), decimal.round())
    shares = farm.load / farm.capacity
    sample = np.outer(units, shares[:: math.ceil(len(shares) / _LOAD_SAMPLE)])
    waste = (np.ceil(sample - _LOAD_NOISE) - sample).mean(axis=1) / units
    capacity = int(units[np.maximum(waste, _LOAD_NOISE).argmin()])
    return np.ceil(shares * capacity - _LOAD_NOISE).astype(int).tolist(), capacity


def cost_scale(price: Floats, fixed_cost: float) -> float:
    """PyVRP's units in one of cost, given what each leg costs."""
    usual = float(np.median(price[0, 1:] + price[1:, 0])) / 2 + fixed_cost / _STOPS_PER_VEHICLE
    return _COST_UNITS / (usual or 1.0)


def best_routes(data: Any, seed: int, stop: Callable[[], bool], start: Any = None) -> Any:
    import pyvrp

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyvrp.exceptions.PenaltyBoundWarning)
        return pyvrp.solve(
            data,
            lambda best_cost: stop(),
            seed=seed % _SEEDS,
            collect_stats=False,
            initial_solution=start,
        ).best


def cheapest_routes(farm: Farm, seed: int, stop: Callable[[], bool]) -> Lists | None:
    """Solve the CVRP with PyVRP, which takes whole numbers. None if it finds no solution."""
    import pyvrp

    price = farm.cost_per_distance * farm.distance
    scale = cost_scale(price, farm.fixed_cost)
    loads, capacity = whole_loads(farm)
    matrix: Any = np.minimum(price * scale, MOST_COST).round().astype(np.int64)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in matrix],
        clients=[pyvrp.Client(m + 1, delivery=[load]) for m, load in enumerate(loads)],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[
            pyvrp.VehicleType(farm.vehicles, [capacity], fixed_cost=round(farm.fixed_cost * scale))
        ],
        distance_matrices=[matrix],
        duration_matrices=[np.zeros_like(matrix)],
    )
    best = best_routes(data, seed, stop)
    if not best.is_feasible():
        return None
    return tuple(tuple(stop.idx for stop in route if stop.is_client()) for route in best.routes())
