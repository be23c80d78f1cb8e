"""First plans for a working day. Cost no longer separates, as the picking decides when an order
can leave. So PyVRP routes one picking, with each order's packing as its release time."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..farm import Farm, Floats, Lists, Rules, Solution
from ..plus.seeds import MOST_COST, best_routes, cost_scale, whole_loads
from .state import Day

_TICKS = 1000  # in a typical leg, or up to ten times more, so that decimals stay exact
_TICK_NOISE = 1e-6  # A time that is whole but for rounding must not move by one.
_MOST_TICKS = 1e11  # so that PyVRP's sums cannot overflow
_LATE_LEGS = 100  # what an hour late counts as when the first plan is built, in hours of driving


def earliest_times(farm: Farm, rules: Rules, sequences: Lists) -> tuple[float, ...]:
    finish = rules.picked_at.copy()
    for group, sequence in enumerate(map(list, sequences)):
        finish[sequence] = rules.shift[group, 0] + farm.hours[group, sequence].cumsum()
    return tuple(finish.tolist())


def _packed(farm: Farm, rules: Rules, finish: tuple[float, ...]) -> Floats:
    """[customer]"""
    last: Floats = np.maximum.reduceat(np.array(finish)[farm.order_product], farm.order_start[:-1])
    return last + rules.stay.item(0)


def _first_picking(farm: Farm, day: Day) -> Lists:
    """Urgent products first, each on the cheapest group that is in time, or the least late."""
    rules, due = day.rules, np.full(len(farm.rate), np.inf)
    np.minimum.at(due, farm.order_product, rules.window[day.owner, 1] - rules.stay[0])
    clock, sequences = rules.shift[:, 0].copy(), list[list[int]]([] for _ in rules.shift)
    for j in sorted(day.picked.tolist(), key=lambda j: (due[j], farm.rate[j])):
        late = np.maximum(clock + farm.hours[:, j] - np.minimum(rules.shift[:, 1], due[j]), 0.0)
        group = np.lexsort((farm.pick_cost[:, j], late, ~rules.able[:, j]))[0]
        sequences[group].append(j)
        clock[group] += farm.hours[group, j]
    return tuple(map(tuple, sequences))


def first_day_plan(farm: Farm, day: Day, longest: int) -> Solution:
    """By closing time, each order goes to the end of the route that it suits best."""
    rules, sequences = day.rules, _first_picking(farm, day)
    finish, kind = earliest_times(farm, rules, sequences), day.kind[: day.first_row[-1]]
    packed, (clock, end) = _packed(farm, rules, finish), rules.vehicle_shift[kind].T.copy()
    (here, size), room = np.zeros((2, len(kind)), np.int64), rules.capacity[kind]
    routes: list[list[int]] = [[] for _ in kind]
    for m in sorted(day.driven.tolist(), key=lambda m: (rules.window[m, 1], packed[m])):
        drive, home = (rules.drive[leg] * rules.pace[kind] for leg in ((here, m + 1), (m + 1, 0)))
        there = np.maximum(np.maximum(clock, packed[m]) + drive, rules.window[m, 0])
        late = np.maximum(there - rules.window[m, 1], there + rules.stay[m + 1] + home - end)
        hours = drive + (size == 0) * home + _LATE_LEGS * np.maximum(late, 0.0)
        r = np.lexsort((hours, room < farm.load[m], size == longest))[0]
        routes[r].append(m)
        here[r], size[r], room[r] = m + 1, size[r] + 1, room[r] - farm.load[m]
        clock[r] = there[r] + rules.stay[m + 1]
    types = tuple(kind[size > 0].tolist())
    return Solution(sequences, tuple(map(tuple, filter(None, routes))), finish, types)


def routed(farm: Farm, day: Day, start: Solution, seed: int, stop: Callable[[], bool]) -> Solution:
    """The cheapest routes that PyVRP finds for its picking, done early. They may be infeasible."""
    import pyvrp

    rules, finish = day.rules, earliest_times(farm, day.rules, start.sequences)
    sites, packed = np.append(0, day.driven + 1), _packed(farm, rules, finish)[day.driven]
    per_hour, zero = _TICKS * 10.0 ** -math.floor(math.log10(day.leg)), packed.min()

    def ticks(hours: Any, up: bool = True) -> Any:
        """Rounded so that what is in time for PyVRP really is."""
        exact = np.clip(hours * per_hour, 0, _MOST_TICKS)
        return (np.ceil(exact - _TICK_NOISE) if up else np.floor(exact + _TICK_NOISE)).astype(int)

    def spans(hours: Floats) -> list[dict[str, Any]]:
        early, late = ticks(hours[:, 0] - zero), ticks(hours[:, 1] - zero, up=False)
        return [{"tw_early": min(a, b), "tw_late": b} for a, b in zip(early, late, strict=True)]

    distance, stay = farm.distance[np.ix_(sites, sites)], rules.stay[sites] * (sites > 0)
    drives = [rules.drive[np.ix_(sites, sites)] * pace for pace in rules.pace]
    prices = [
        per_distance * distance + hourly * (drive + stay) * (1 - np.eye(len(sites)))
        for per_distance, hourly, drive in zip(
            rules.cost_per_distance, rules.cost_per_hour, drives, strict=True
        )
    ]
    scale, (loads, largest) = cost_scale(prices[0], farm.fixed_cost), whole_loads(farm)
    room = np.floor(rules.capacity / farm.capacity * largest + _TICK_NOISE).astype(int)
    clients = zip(day.driven, spans(rules.window[day.driven]), ticks(packed - zero), strict=True)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in sites],
        clients=[
            pyvrp.Client(
                site,
                delivery=[loads[m]],
                service_duration=ticks(stay[site]),
                release_time=min(release, window["tw_late"]),
                **window,
            )
            for site, (m, window, release) in enumerate(clients, 1)
        ],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[
            pyvrp.VehicleType(
                rules.count[k],
                [room[k]],
                fixed_cost=round(min(rules.fixed_cost[k] * scale, MOST_COST)),
                profile=k,
                **shift,
            )
            for k, shift in enumerate(spans(rules.vehicle_shift))
        ],
        distance_matrices=[np.minimum(p * scale, MOST_COST).round().astype(int) for p in prices],
        duration_matrices=[ticks(drive) for drive in drives],
    )
    given = zip(start.routes, start.types, strict=True)
    first = [pyvrp.Route(data, day.driven.searchsorted(own).tolist(), k) for own, k in given]
    found = best_routes(data, seed, stop, pyvrp.Solution(data, first)).routes()
    routes = (day.driven[[visit.idx for visit in route if visit.is_client()]] for route in found)
    types = tuple(route.vehicle_type() for route in found)
    return Solution(
        start.sequences, tuple(tuple(route.tolist()) for route in routes), finish, types
    )
