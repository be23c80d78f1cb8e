"""The cheapest routes by PyVRP, which takes whole numbers."""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from csa_milp.kernels.arrays import COLLECTED, Floats, InstanceArrays

from ..solutions import Solution
from .data import SearchData
from .first_plans import earliest_times

# Costs, loads and times are scaled until rounding matters little.
_COST_UNITS = 10_000  # in the usual cost of reaching a customer
_STOPS_PER_VEHICLE = 10  # a rough count, to give that cost its part of the fixed cost
_MOST_COST = 1e9  # of a leg, so that PyVRP's sums cannot overflow
_LOAD_UNITS = 10_000  # in a vehicle, or up to 100 times more; loads must not dwarf costs
_LOAD_SAMPLE = 200  # loads, by which the number of units is chosen
_LOAD_NOISE = 1e-9  # A load that is whole but for rounding must not go up by one.
_SEEDS = 2**31  # PyVRP's seed has to fit in 32 bits.
_TICKS = 1000  # in a typical leg, or up to ten times more, so that decimals stay exact
_TICK_NOISE = 1e-6  # A time that is whole but for rounding must not move by one.
_MOST_TICKS = 1e11  # so that PyVRP's sums cannot overflow


def cheapest_routes(
    data: SearchData, start: Solution, seed: int, stop: Callable[[], bool]
) -> Solution | None:
    """On a working day, PyVRP improves the routes of `start` with its picking done early, and they
    may stay infeasible. Otherwise it solves a CVRP, and None means that it found no solution."""
    import pyvrp

    driven, is_day, first = data.rows.driven, data.space.is_day, None
    finish, packed = earliest_times(data.arrays, start.sequences)
    model = _model(data, packed[driven])
    if is_day:
        given = zip(start.routes, start.types, strict=True)
        trips = [pyvrp.Route(model, driven.searchsorted(own).tolist(), k) for own, k in given]
        first = pyvrp.Solution(model, trips)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyvrp.exceptions.PenaltyBoundWarning)
        best = pyvrp.solve(
            model,
            lambda best_cost: stop(),
            seed=seed % _SEEDS,
            collect_stats=False,
            initial_solution=first,
        ).best
    if not (is_day or best.is_feasible()):
        return None
    found = best.routes()
    routes = (driven[[visit.idx for visit in route if visit.is_client()]] for route in found)
    types = tuple(route.vehicle_type() for route in found)
    return Solution(start.sequences, tuple(tuple(own.tolist()) for own in routes), finish, types)


def _model(data: SearchData, packed: Floats) -> Any:
    """Each type of vehicle has matrices of its own. An order is released when it is packed.

    Times are those of the slow day. A type that may not serve a customer pays the most to go there.
    """
    import pyvrp

    arrays, driven = data.arrays, data.rows.driven
    fleet, sites = list(arrays.fleet[:COLLECTED]), np.append(0, driven + 1)
    legs = np.ix_(sites, sites) if len(sites) < len(arrays.distance) else ...
    stay, prices = arrays.day.stay[sites] * (sites > 0), []
    for vehicle in fleet:
        prices.append(vehicle.cost_per_distance * arrays.distance[legs])
        if vehicle.cost_per_hour:
            prices[-1] += vehicle.cost_per_hour * (arrays.drive[legs] * vehicle.pace + stay)
            np.fill_diagonal(prices[-1], 0.0)
    scale = _cost_scale(prices[0], max(fleet, key=lambda own: own.capacity).fixed_cost)
    costs = [np.minimum(price * scale, _MOST_COST).round().astype(np.int64) for price in prices]
    for kind, own in enumerate(costs):
        own[:, np.append(False, ~arrays.day.may_serve[driven, kind])] = _MOST_COST
        np.fill_diagonal(own, 0)
    loads, largest = _whole_loads(arrays)
    clients: list[dict[str, Any]] = [{"delivery": [loads[m]]} for m in driven]
    types: list[dict[str, Any]] = [
        {
            "num_available": vehicle.available,
            "capacity": [math.floor(vehicle.capacity / arrays.capacity * largest + _TICK_NOISE)],
            "fixed_cost": round(min(vehicle.fixed_cost * scale, _MOST_COST)),
        }
        for vehicle in fleet
    ]
    durations = [np.zeros_like(own) for own in costs]
    if data.space.is_day:
        clock = _Ticks(_TICKS * 10.0 ** -math.floor(math.log10(data.leg)), packed.min())
        paces = arrays.slow_fleet["pace"][:COLLECTED]
        durations = [clock.of(arrays.drive[legs] * pace) for pace in paces]
        for client, m, ready, hours in zip(clients, driven, packed, stay[1:], strict=True):
            client |= clock.window(*arrays.day.window[m]) | {"service_duration": clock.of(hours)}
            client["release_time"] = min(clock.of(ready - clock.zero), client["tw_late"])
        for own, vehicle in zip(types, fleet, strict=True):
            own |= clock.window(vehicle.shift_start, vehicle.shift_end)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in sites],
        clients=[pyvrp.Client(site, **own) for site, own in enumerate(clients, 1)],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(**own, profile=k) for k, own in enumerate(types)],
        distance_matrices=costs,
        duration_matrices=durations,
    )


class _Ticks(NamedTuple):
    """Whole units of time, rounded so that what is in time for PyVRP really is."""

    per_hour: float
    zero: float  # the hour from which they count

    def of(self, hours: Any, up: bool = True) -> Any:
        exact = np.clip(hours * self.per_hour, 0, _MOST_TICKS)
        return (np.ceil(exact - _TICK_NOISE) if up else np.floor(exact + _TICK_NOISE)).astype(int)

    def window(self, opens: float, closes: float) -> dict[str, Any]:
        late = self.of(closes - self.zero, up=False)
        return {"tw_early": min(self.of(opens - self.zero), late), "tw_late": late}


def _whole_loads(arrays: InstanceArrays) -> tuple[list[int], int]:
    """The loads and the capacity, in the units in which rounding loads up wastes the least room.

    What fits then really fits. Loads that are simple fractions of a vehicle, or have few decimals,
    waste none, so exact fits are kept.
    """
    decimal = 10 ** (math.log10(arrays.capacity) % 1) * _LOAD_UNITS * np.array([1, 10])
    units = np.append(np.arange(_LOAD_UNITS, 2 * _LOAD_UNITS), decimal.round())
    shares = arrays.load / arrays.capacity
    sample = np.outer(units, shares[:: math.ceil(len(shares) / _LOAD_SAMPLE)])
    waste = (np.ceil(sample - _LOAD_NOISE) - sample).mean(axis=1) / units
    capacity = int(units[np.maximum(waste, _LOAD_NOISE).argmin()])
    return np.ceil(shares * capacity - _LOAD_NOISE).astype(int).tolist(), capacity


def _cost_scale(price: Floats, fixed_cost: float) -> float:
    """PyVRP's units in one of cost, given what each leg costs."""
    usual = float(np.median(price[0, 1:] + price[1:, 0])) / 2 + fixed_cost / _STOPS_PER_VEHICLE
    return _COST_UNITS / (usual or 1.0)
