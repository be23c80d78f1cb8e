"""Fits a plan of another instance to this one, by the names that the two share."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from csa_milp.problem.front import Point
from csa_milp.problem.plan import Lists, Plan, as_lists
from csa_milp.problem.problem import Problem
from csa_milp.problem.trips import earliest_finish, trip

_TRIED = 12  # of the cheapest places for a new stop are checked against the clock

Routes = list[tuple[list[int], int]]  # each with its vehicle type


class NamedPlan(NamedTuple):
    """A plan with no times, in a form that outlasts changes to its instance."""

    picking: Mapping[str, Sequence[str]]
    routes: Sequence[Sequence[str]]
    vehicle_types: Sequence[str] | None

    @classmethod
    def of(cls, point: Point) -> Self:
        picking = {group: [pick.product for pick in own] for group, own in point.picking.items()}
        return cls(picking, point.routes, point.vehicle_types)


def repaired(problem: Problem, named: NamedPlan) -> Plan:
    """Drop what is gone, and add what is new. The plan is whole, and has every pick as early as
    it can be, but it need not be feasible."""
    picking, routes, vehicle_types = named
    sequences = _sequences(problem, picking)
    finish, kept = earliest_finish(problem, sequences), _kept(problem, routes, vehicle_types)
    served = {m for stops, _ in kept for m in stops}
    for m in sorted(set(problem.driven) - served, key=lambda m: -problem.load[m]):
        _insert(problem, kept, m, finish)
    types = tuple(kind for _, kind in kept) if problem.listed_fleet else ()
    return Plan(sequences, finish, as_lists(stops for stops, _ in kept), types)


def _sequences(problem: Problem, picking: Mapping[str, Sequence[str]]) -> Lists:
    """A new product goes last on the group that would end it soonest."""
    left, able = {problem.products[j]: j for j in problem.picked}, problem.day.able
    sequences = [
        [left.pop(name) for name in picking.get(group, ()) if name in left and able[g, left[name]]]
        for g, group in enumerate(problem.groups)
    ]
    for j in left.values():
        busy = [problem.hours[g, [*own, j]].sum() for g, own in enumerate(sequences)]
        sequences[int(np.where(able[:, j], busy, np.inf).argmin())].append(j)
    return as_lists(sequences)


def _kept(
    problem: Problem, routes: Sequence[Sequence[str]], vehicle_types: Sequence[str] | None
) -> Routes:
    """A route is given up if its vehicle is gone."""
    left = {problem.customers[m]: m for m in problem.driven}
    known = {vehicle.name: kind for kind, vehicle in enumerate(problem.fleet)}
    kept, used = Routes(), Counter[int]()
    for number, route in enumerate(routes):
        name = vehicle_types[number] if vehicle_types and number < len(vehicle_types) else None
        kind = 0 if len(known) == 1 else known.get(name)
        is_there = kind is not None and used[kind] < problem.fleet[kind].count
        if kind is not None and is_there and (stops := [left.pop(n) for n in route if n in left]):
            kept.append((stops, kind))
            used[kind] += 1
    return kept


def _insert(problem: Problem, routes: Routes, m: int, finish: tuple[float, ...]) -> None:
    """At the cheapest place that has room and makes nothing late, if there is one."""
    used = Counter(kind for _, kind in routes)
    spare = [
        (list[int](), kind) for kind, own in enumerate(problem.fleet) if used[kind] < own.count
    ]
    places, distance = [], problem.distance
    for number, (stops, kind) in enumerate(offered := [*routes, *spare]):
        vehicle, sites = problem.fleet[kind], np.array([-1, *stops, -1]) + 1
        fits = problem.load[[*stops, m]].sum() <= vehicle.capacity
        barred = not (fits and problem.day.may_serve[m, kind])
        a, b = sites[:-1], sites[1:]
        detour = distance[a, m + 1] + distance[m + 1, b] - distance[a, b]
        costs = vehicle.cost_per_distance * detour + vehicle.fixed_cost * (not stops)
        places += [(barred, cost, number, at) for at, cost in enumerate(costs.tolist())]

    def harm(place: tuple[bool, float, int, int]) -> tuple[bool, float]:
        (stops, kind), at = offered[place[2]], place[3]
        later = _lateness(problem, [*stops[:at], m, *stops[at:]], kind, finish)
        return place[0], later - _lateness(problem, stops, kind, finish)

    _, _, number, at = min(sorted(places)[:_TRIED], key=harm)
    offered[number][0].insert(at, m)
    routes += [offered[number]] * (number >= len(routes))


def _lateness(problem: Problem, stops: list[int], kind: int, finish: tuple[float, ...]) -> float:
    if not (stops and problem.clocked):
        return 0.0
    own, ready = (
        trip(problem, stops, kind),
        max(finish[j] for m in stops for j in problem.orders[m]),
    )
    return max(0.0, own.overdue, ready - own.due)
