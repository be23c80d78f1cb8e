"""A plan's day as people work it: who drives, when to leave, where to wait, and by what clock."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from csa_milp.errors import InputError
from csa_milp.problem.arguments import check_type
from csa_milp.problem.clock import MINUTES_A_DAY, minutes
from csa_milp.problem.problem import Problem
from csa_milp.problem.rules import TIMES_OF_DAY
from csa_milp.problem.scoring import Scored
from csa_milp.problem.trips import Deliveries, trip

_DEFAULT_START = "06:00"


class Visit(NamedTuple):
    customer: int
    wait: float  # hours from reaching it until its window opens
    handover: float
    leaves: float


class VehicleRun(NamedTuple):
    """One vehicle's trip."""

    name: str
    short_name: str
    kind: int  # its vehicle type
    picked: float  # when the last of its cargo is, and packing can begin
    ready: float  # the soonest that it can leave
    leaves: float  # the latest departure that delays no hand-over, and keeps the allowance
    back: float
    length: float
    stops: tuple[Visit, ...]

    @property
    def route(self) -> tuple[int, ...]:
        return tuple([stop.customer for stop in self.stops])


def runs_of(problem: Problem, scored: Scored, delivered: Deliveries) -> list[VehicleRun]:
    """The wait at a first stop is better spent at the farm.

    To leave later still would delay that hand-over, so every other wait stays on the road. So does
    what a slow day needs of the first.
    """
    plan, arrivals, stay, runs = scored.plan, scored.arrivals, problem.day.stay.item, []
    kinds = plan.kinds
    for r, (name, short_name) in enumerate(
        vehicle_names([problem.fleet[kind].name for kind in kinds])
    ):
        first, *others = (
            Visit(m, delivered.waits[m], arrivals[m], arrivals[m] + stay(m + 1))
            for m in plan.routes[r]
        )
        ready, at_farm = scored.departures[r], first.wait
        if slow := problem.slow_day:
            latest = trip(slow, plan.routes[r], kinds[r]).due + stay(0)
            at_farm = min(at_farm, max(latest - ready, 0.0))
        stops = first._replace(wait=first.wait - at_farm), *others
        times = delivered.picked[r], ready, ready + at_farm, scored.returns[r]
        runs.append(VehicleRun(name, short_name, kinds[r], *times, scored.lengths[r], stops))
    return runs


def pick_start(problem: Problem, scored: Scored, group: int, product: int) -> float:
    return scored.plan.finish[product] - problem.hours.item(group, product)


def day_ends(scored: Scored) -> float:
    """When the last vehicle is back, and the last order is out for collection."""
    return max([*scored.returns, *scored.arrivals])


def route_load(problem: Problem, route: tuple[int, ...]) -> float:
    return math.fsum(map(problem.load.item, route))


def vehicle_names(types: Sequence[str | None]) -> list[tuple[str, str]]:
    """For each route, in full and in short: its type's name, numbered if several of it go out."""
    used, seen, names = Counter(types), Counter[str](), []
    for number, name in enumerate(types, 1):
        if name is None:
            names.append((f"Vehicle {number}", f"V{number}"))
        else:
            seen[name] += 1
            own = f"{name} #{seen[name]}" if used[name] > 1 else name
            names.append((own, own))
    return names


def has_own_clock(rules: frozenset[str]) -> bool:
    """Whether hour 0 is midnight."""
    return bool(rules & TIMES_OF_DAY)


def start_minute(rules: frozenset[str], start: str | None) -> int:
    """Return the minutes from midnight to hour 0."""
    check_type("start", start, str, optional=True)
    text = _DEFAULT_START if start is None else start
    match = re.fullmatch(r"([01]?[0-9]|2[0-3])[:.]([0-5][0-9])", text.strip())
    if not match:
        raise InputError(f"start: {text!r} is not a time of day; write it as 06:00 or 17:30")
    if not has_own_clock(rules):
        return 60 * int(match[1]) + int(match[2])
    if start is not None:
        warnings.warn(
            f"start: {start} is not used, as the instance's shifts, windows or stock set the clock",
            stacklevel=3,
        )
    return 0


def day_suffix(days: int) -> str:
    if days < 0:
        return " day before" if days == -1 else f", {-days} days before"
    return f" +{days} d" if days else ""


def clock_text(minute: int) -> str:
    days, rest = divmod(minute, MINUTES_A_DAY)
    return f"{rest // 60:02}:{rest % 60:02}{day_suffix(days)}"


def span_text(span: tuple[float, float] | None) -> str:
    """A shift or a window. Either puts the instance on its own clock, so no start is added."""
    return "\N{EN DASH}".join(clock_text(minutes(hours)) for hours in span or ())
