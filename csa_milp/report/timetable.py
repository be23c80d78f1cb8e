"""A scored plan's day as people work it: who drives, when to leave, and where to wait."""

import math
from collections import Counter
from typing import NamedTuple

from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.problem.trips import Deliveries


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


def runs_of(problem: Problem, scored: Scored, delivered: Deliveries) -> list[Run]:
    """The wait at a first stop is better spent at the farm.

    To leave later still would delay that hand-over, so every other wait stays on the road.
    """
    plan, arrivals, stay, runs = scored.plan, scored.arrivals, problem.day.stay.item, []
    kinds = plan.kinds
    for r, (name, short_name) in enumerate(_names(problem, kinds)):
        first, *others = (
            Stop(m, delivered.waits[m], arrivals[m], arrivals[m] + stay(m + 1))
            for m in plan.routes[r]
        )
        ready, stops = scored.departures[r], (first._replace(wait=0.0), *others)
        times = delivered.picked[r], ready, ready + first.wait, scored.returns[r]
        runs.append(Run(name, short_name, kinds[r], *times, scored.lengths[r], stops))
    return runs


def pick_start(problem: Problem, scored: Scored, group: int, product: int) -> float:
    return scored.plan.finish[product] - problem.hours.item(group, product)


def day_ends(scored: Scored) -> float:
    """When the last vehicle is back, and the last order is out for collection."""
    return max([*scored.returns, *scored.arrivals])


def route_load(problem: Problem, route: tuple[int, ...]) -> float:
    return math.fsum(map(problem.load.item, route))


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
