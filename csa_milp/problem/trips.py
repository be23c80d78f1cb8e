"""When a route reaches its stops, as a function of when its cargo's last pick ends."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from csa_milp.kernels.arrays import COLLECTED, OPENS, START
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.problem import Problem


class Trip(NamedTuple):
    """With the cargo picked at `ready`, step k comes at `max(ready + offset[k], earliest[k])`.

    The steps are the hand-overs, and last the return. An order that is collected is a trip of its
    own, with no way to go.
    """

    stops: Sequence[int]
    vehicle: int  # its type, or COLLECTED
    offset: list[float]
    earliest: list[float]  # what the vehicle's shift and the windows so far allow
    latest: list[float]  # the end of each window, and of the shift

    @property
    def due(self) -> float:
        """The latest `ready` that is in time for every step."""
        return min(
            [latest - offset for latest, offset in zip(self.latest, self.offset, strict=True)]
        )

    @property
    def overdue(self) -> float:
        """Above 0 if some step is late however soon the cargo is ready."""
        return max([soon - late for soon, late in zip(self.earliest, self.latest, strict=True)])


def trip(problem: Problem, stops: Sequence[int], vehicle: int = 0) -> Trip:
    day = problem.day
    if vehicle == COLLECTED:
        (opens, closes), packing = day.window[stops[0]].tolist(), day.stay.item(0)
        return Trip(stops, vehicle, [packing] * 2, [opens] * 2, [closes, math.inf])
    offset, steps = problem.offsets(stops, vehicle), len(stops) + 1
    if not problem.clocked:
        return Trip(stops, vehicle, offset, [-math.inf] * steps, [math.inf] * steps)
    start, end = problem.fleet[vehicle].shift
    clock, before, earliest, latest = start, day.stay.item(0), [], []
    windows = [*day.window[list(stops)].tolist(), (-math.inf, end)]
    for reached, (opens, closes) in zip(offset, windows, strict=True):
        clock, before = max(clock + (reached - before), opens), reached
        earliest.append(clock)
        latest.append(closes)
    return Trip(stops, vehicle, offset, earliest, latest)


def trips(problem: Problem, routes: Lists, types: Sequence[int]) -> list[Trip]:
    """Those of the routes, and then those of the orders that are collected."""
    types = types or [0] * len(routes)
    driven = [trip(problem, *pair) for pair in zip(routes, types, strict=True)]
    return driven + [trip(problem, (m,), COLLECTED) for m in problem.collectors]


class Deliveries(NamedTuple):
    """A plan's trips as they are run. The scorer and the reports both read their times here."""

    picked: list[float]  # [trip], when the last pick of its cargo ends
    departures: list[float]  # [route]
    returns: list[float]  # [route]
    arrivals: list[float]  # [customer], when the hand-over starts
    waits: list[float]  # [customer], from reaching it until its window opens
    decays: list[float]  # [customer], `beta * age` of its least fresh product
    ages: dict[int, list[float]]  # [customer][product of its order]; filled only `with_ages`


def deliveries(problem: Problem, plan: Plan, with_ages: bool = False) -> Deliveries:
    return deliver(problem, plan, trips(problem, plan.routes, plan.types), with_ages)


def deliver(problem: Problem, plan: Plan, own: list[Trip], with_ages: bool = False) -> Deliveries:
    """Run the plan's trips. A vehicle leaves as soon as it can, since earlier is never worse."""
    finish, rate, orders = plan.finish, problem.rate.tolist(), problem.orders
    lead, packing = leads(problem, plan), problem.day.stay.item(0)
    opens = problem.day.window[:, OPENS].tolist()
    arrivals, waits, decays = [0.0] * len(orders), [0.0] * len(orders), [0.0] * len(orders)
    picked, departures, returns, ages = [], [], [], {}
    for stops, vehicle, offsets, earliests, _ in own:
        ready = max([finish[j] for m in stops for j in orders[m]])
        picked.append(ready)
        start = -math.inf if vehicle == COLLECTED else problem.fleet[vehicle].shift[0]
        # Ages count from the end of the last wait, so that a late clock costs them no digits.
        since, gone = (ready, 0.0) if ready + packing >= start else (start, packing)
        for m, offset, earliest in zip(stops, offsets, earliests, strict=False):
            if opens[m] - since > offset - gone:
                waits[m] = opens[m] - since - (offset - gone)
                since, gone = opens[m], offset
            drive, reached = offset - gone, ready + offset
            arrivals[m] = earliest if earliest > reached else reached
            decays[m] = max([rate[j] * (since - finish[j] + lead[j] + drive) for j in orders[m]])
            if with_ages:
                ages[m] = [since - finish[j] + lead[j] + drive for j in orders[m]]
        if vehicle != COLLECTED:
            departures.append(max(ready + packing, start))
            returns.append(max(ready + offsets[-1], earliests[-1]))
    return Deliveries(picked, departures, returns, arrivals, waits, decays, ages)


def leads(problem: Problem, plan: Plan) -> list[float]:
    """Each product's age when its pick ends."""
    lead = [0.0] * len(plan.finish)
    for group, sequence in enumerate(plan.sequences if problem.day.from_start else ()):
        for j in sequence:
            lead[j] = problem.hours.item(group, j)
    return lead


def earliest_finish(
    problem: Problem, sequences: Lists, starts: Sequence[float] = ()
) -> tuple[float, ...]:
    """The finish times if each pick starts as soon as its group is free and its window is open,
    or else no sooner than `starts`, by product."""
    day = problem.day
    finish, starts = day.picked_at.tolist(), starts or day.pick_window[:, OPENS].tolist()
    for group, sequence in enumerate(sequences):
        free, changeover = day.shift.item(group, START), day.changeover.item(group)
        for j in sequence:
            finish[j] = max(free, starts[j]) + problem.hours.item(group, j)
            free = finish[j] + changeover
    return tuple(finish)


def on_slow_day(problem: Problem, slow: Problem, plan: Plan) -> Plan:
    """Each pick starts when it was planned to, or as soon after that as its group is free."""
    starts = list(plan.finish)
    for group, sequence in enumerate(plan.sequences):
        for j in sequence:
            starts[j] -= problem.hours.item(group, j)
    return replace(plan, finish=earliest_finish(slow, plan.sequences, starts))
