"""The one definition of feasibility in each space: the rules that a plan breaks, in words."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

from csa_milp.errors import PlanError
from csa_milp.kernels.arrays import CLOSES, END, OPENS, START
from csa_milp.problem.arithmetic import CLOCK_SLACK, LARGEST_DECAY
from csa_milp.problem.clock import duration, time_of_day
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.rules import space_objection
from csa_milp.problem.spaces import Space
from csa_milp.problem.trips import Deliveries, deliveries, on_slow_day


def check_whole(problem: Problem, sequences: Lists, routes: Lists, types: Sequence[int]) -> None:
    """Raise `PlanError` unless these make a plan at all, feasible or not."""
    _check_each_once(sequences, problem.products, problem.picked, "picked", "is in store")
    _check_each_once(routes, problem.customers, problem.driven, "served", "collects at the farm")
    if not all(routes):
        raise PlanError("a route is empty")
    if (types or len(problem.fleet) > 1) and len(types) != len(routes):
        raise PlanError(f"vehicle_types: has {len(types)} names for {len(routes)} routes")
    for group, sequence in enumerate(sequences):
        for j in sequence:
            if not problem.day.able.item(group, j):
                raise PlanError(f"{problem.groups[group]!r} cannot pick {problem.products[j]!r}")


def violations(
    problem: Problem, plan: Plan, delivered: Deliveries, space: Space, slack: float
) -> Iterator[str]:
    """For a plan that `check_whole` has passed."""
    if objection := space_objection(problem.rules, space):
        yield objection
    yield from _overlaps(problem, plan, space, slack)
    yield from route_violations(problem, plan.routes, plan.types, space)
    yield from (late := list(_lateness(problem, plan, delivered, slack)) if problem.clocked else [])
    if (slow := problem.slow_day) and not late:
        slowed = on_slow_day(problem, slow, plan)
        for violation in _lateness(slow, slowed, deliveries(slow, slowed), slack):
            yield f"on a slow day, {violation}"
    if problem.floor > -math.inf:
        yield from _staleness(problem, delivered, slack)


def route_violations(
    problem: Problem, routes: Lists, types: Sequence[int], space: Space
) -> Iterator[str]:
    """Those that no timing changes."""
    types = types or [0] * len(routes)
    for kind, vehicle in enumerate(problem.fleet):
        if (used := types.count(kind)) > vehicle.count:
            which = f" of type {vehicle.name!r}" if vehicle.name else ""
            yield f"{used} vehicles{which} are used, but the fleet has {vehicle.count}"
    load, previous = problem.load.tolist(), math.inf
    for number, (route, kind) in enumerate(zip(routes, types, strict=True), 1):
        capacity = problem.fleet[kind].capacity
        if space == "paper" and previous + load[route[0]] <= capacity:
            yield (
                f"{problem.customers[route[0]]!r} starts route {number} but fits on the route"
                " before, so the routes are not the greedy split that the paper space demands"
            )
        previous = math.fsum([load[m] for m in route])
        if previous > capacity:
            label = _route_label(problem, number, kind)
            yield f"{label} carries {previous:.9g}, over the capacity {capacity:.9g}"
        for m in route if "customers.vehicle_types" in problem.rules else ():
            if not problem.day.may_serve.item(m, kind):
                label = _route_label(problem, number, kind)
                yield f"{problem.customers[m]!r} is on {label}, a type that may not serve it"


def _check_each_once(
    lists: Lists, names: tuple[str, ...], wanted: list[int], verb: str, otherwise: str
) -> None:
    if sorted(chain(*lists)) == wanted:
        return
    counts, due = Counter(chain(*lists)), set(wanted)
    for item, name in enumerate(names):
        if item in due and counts[item] != 1:
            raise PlanError(f"{name!r} is {verb} {counts[item]} times, not once")
        if item not in due and counts[item]:
            raise PlanError(f"{name!r} {otherwise}, and so cannot be {verb}")


def _allowed(slack: float, time: float) -> float:
    return max(slack, CLOCK_SLACK * abs(time))


def _overlaps(problem: Problem, plan: Plan, space: Space, slack: float) -> Iterator[str]:
    """Picks that start too soon, or in a space without waits too late."""
    day, opens = problem.day, problem.day.pick_window[:, OPENS].tolist()
    for group, sequence in enumerate(plan.sequences):
        name, free = problem.groups[group], day.shift.item(group, START)
        for j in sequence:
            crop, start = problem.products[j], plan.finish[j] - problem.hours.item(group, j)
            pause = start - free
            allowed = max(slack, CLOCK_SLACK * max(abs(plan.finish[j]), abs(free)))
            if not pause >= -allowed:
                yield f"{name!r} starts {crop!r} {-pause:.3g} h before it is free"
            if space != "full" and pause > allowed:
                yield (
                    f"{name!r} waits {pause:.3g} h before {crop!r}, which the {space} space forbids"
                )
            if opens[j] - start > allowed:
                yield (
                    f"{name!r} starts {crop!r} {duration(opens[j] - start)} before its pick window"
                    f" opens at {time_of_day(opens[j])}"
                )
            free = plan.finish[j] + day.changeover.item(group)


def _overtime(problem: Problem, plan: Plan, slack: float) -> Iterator[str]:
    day = problem.day
    for group, sequence in enumerate(plan.sequences):
        name, end = problem.groups[group], day.shift.item(group, END)
        for j in sequence:
            done, closes = plan.finish[j], day.pick_window.item(j, CLOSES)
            if done - closes > _allowed(slack, done):
                yield (
                    f"{name!r} ends {problem.products[j]!r} {duration(done - closes)} after its"
                    f" pick window closes at {time_of_day(closes)}"
                )
        if sequence and done - end > _allowed(slack, done):
            yield f"{name!r} picks {duration(done - end)} past its shift's end, {time_of_day(end)}"


def _lateness(problem: Problem, plan: Plan, delivered: Deliveries, slack: float) -> Iterator[str]:
    yield from _overtime(problem, plan, slack)
    closing = problem.day.window[:, CLOSES].tolist()
    for name, arrival, closes in zip(problem.customers, delivered.arrivals, closing, strict=True):
        if arrival - closes > _allowed(slack, arrival):
            late = duration(arrival - closes)
            yield f"{name!r} is served {late} after its window closes at {time_of_day(closes)}"
    for number, (kind, back) in enumerate(zip(plan.kinds, delivered.returns, strict=True), 1):
        if back - (end := problem.fleet[kind].shift[1]) > _allowed(slack, back):
            yield (
                f"{_route_label(problem, number, kind)} is back {duration(back - end)} past its"
                f" shift's end, {time_of_day(end)}"
            )


def _staleness(problem: Problem, delivered: Deliveries, slack: float) -> Iterator[str]:
    for name, decay in zip(problem.customers, delivered.decays, strict=True):
        value = problem.constant - math.exp(min(decay, LARGEST_DECAY))
        if value < problem.floor - slack:
            yield f"{name!r} gets freshness {value:.9g}, below min_freshness {problem.floor:.9g}"


def _route_label(problem: Problem, number: int, kind: int) -> str:
    name = problem.fleet[kind].name
    return f"route {number} ({name!r})" if name else f"route {number}"
