"""A scored plan's day as people work it: who drives, when to leave, and where to wait."""

import math
from collections import Counter
from typing import NamedTuple

from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored


class Stop(NamedTuple):
    customer: int
    wait: float  # hours from reaching it until its window opens
    handover: float
    leaves: float


class Run(NamedTuple):
    """One vehicle's trip."""

    name: str
    short_name: str
    kind: int  # its vehicle type
    picked: float  # when the last of its cargo is, and packing can begin
    ready: float  # the soonest that it can leave
    leaves: float  # the latest departure that delays no hand-over
    back: float
    length: float
    stops: tuple[Stop, ...]

    @property
    def route(self) -> tuple[int, ...]:
        return tuple([stop.customer for stop in self.stops])


def runs_of(problem: Problem, scored: Scored) -> list[Run]:
    kinds, runs = scored.plan.kinds, []
    for r, (name, short_name) in enumerate(_names(problem, kinds)):
        route = scored.plan.routes[r]
        stops, idle = _stops(problem, scored, r)
        ready = scored.departures[r]
        times = picked_by(problem, scored, route), ready, ready + idle, scored.returns[r]
        runs.append(Run(name, short_name, kinds[r], *times, scored.lengths[r], stops))
    return runs


def picked_by(problem: Problem, scored: Scored, customers: tuple[int, ...]) -> float:
    """When all that these customers ordered has been picked."""
    return max([scored.plan.finish[j] for m in customers for j in problem.orders[m]])


def pick_start(problem: Problem, scored: Scored, group: int, product: int) -> float:
    return scored.plan.finish[product] - problem.hours.item(group, product)


def day_ends(scored: Scored) -> float:
    """When the last vehicle is back, and the last order is out for collection."""
    return max([*scored.returns, *scored.arrivals])


def route_load(problem: Problem, route: tuple[int, ...]) -> float:
    return math.fsum(map(problem.load.item, route))


def _stops(problem: Problem, scored: Scored, r: int) -> tuple[tuple[Stop, ...], float]:
    """Also return the wait at the first stop, which is better spent at the farm.

    To leave later still would delay that hand-over, so every other wait stays on the road.
    """
    route, stay = scored.plan.routes[r], problem.day.stay.item
    if not problem.clocked:
        times = [(m, scored.arrivals[m]) for m in route]
        return tuple([Stop(m, 0.0, time, time + stay(m + 1)) for m, time in times]), 0.0
    clock, before, stops = scored.departures[r], stay(0), []
    for m, offset in zip(route, problem.offsets(route, scored.plan.kinds[r]), strict=False):
        handover = scored.arrivals[m]
        wait = max(0.0, handover - clock - (offset - before))
        stops.append(Stop(m, wait, handover, handover + stay(m + 1)))
        clock, before = handover, offset
    return (stops[0]._replace(wait=0.0), *stops[1:]), stops[0].wait


def _names(problem: Problem, kinds: tuple[int, ...]) -> list[tuple[str, str]]:
    """A type's name, numbered if several of it go out."""
    used, seen, names = Counter(kinds), Counter[int](), []
    for number, kind in enumerate(kinds, 1):
        seen[kind] += 1
        if (name := problem.fleet[kind].name) is None:
            names.append((f"Vehicle {number}", f"V{number}"))
        else:
            own = f"{name} #{seen[kind]}" if used[kind] > 1 else name
            names.append((own, own))
    return names
