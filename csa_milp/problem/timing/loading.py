"""A plan's sequences and trips as the timing solver's input."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import CLOSES, END
from csa_milp.problem.plan import Lists
from csa_milp.problem.problem import Problem
from csa_milp.problem.timing.network import Timing, new_timing
from csa_milp.problem.trips import Trip, earliest_finish, trip


class LoadedPlan(NamedTuple):
    timing: Timing
    stretches: int
    base: float = 0.0  # the hour on the clock from which its times count
    overdue: float = -math.inf  # hours by which some stop is late however soon its cargo is ready


def load_plan(problem: Problem, sequences: Lists, trips: list[Trip]) -> LoadedPlan:
    """Without a clock, each group's first pick is released at 0 as if it took no time. Nothing
    has aged when it ends, so its length does not matter, and would only cost the times digits."""
    if problem.clocked:
        loaded = _on_clock(problem, sequences, trips)
    else:
        loaded = LoadedPlan(new_timing(problem, len(trips)), len(trips))
    schedule = loaded.timing.schedule
    for group, sequence in enumerate(sequences):
        for before, j in pairwise((-1, *sequence)):
            schedule.hours[j], schedule.previous[j] = problem.hours.item(group, j), before
    stops = [m for own in trips for m in own.stops]
    schedule.offset[stops] = [offset for own in trips for offset in own.offset[:-1]]
    if not problem.clocked:
        schedule.stretch[stops] = [number for number, own in enumerate(trips) for _ in own.stops]
        return loaded
    schedule.head_start[:] += schedule.hours * problem.day.from_start
    for group, sequence in enumerate(sequences):
        schedule.hours[list(sequence[1:])] += problem.day.changeover[group]
    return loaded


def _on_clock(problem: Problem, sequences: Lists, trips: list[Trip]) -> LoadedPlan:
    """Cut the trips into stretches, and give each time its release and its deadline."""
    day, products = problem.day, len(problem.products)
    release, deadline = list(earliest_finish(problem, sequences)), _deadlines(problem, sequences)
    longest, overdue = max([t.offset[-1] for t in trips]), max([t.overdue for t in trips])
    if slow := problem.slow_day:
        slow_trips = [trip(slow, own.stops, own.vehicle) for own in trips]
        deadline, overdue = _slow_deadlines(problem, slow, sequences, slow_trips)
        longest = max([t.offset[-1] for t in slow_trips]) + slow.hours.max(axis=0).sum()
    stretch, trip_start, cargo_rows = [0] * len(problem.customers), list[int](), 0
    for own in trips:
        cargo = {j for m in own.stops for j in problem.orders[m]}
        ready, held, first = max([release[j] for j in cargo]), -math.inf, len(trip_start)
        for m, offset, earliest in zip(own.stops, own.offset, own.earliest, strict=False):
            waits = max(ready, earliest - offset)
            if waits > held + problem.roundoff * (abs(waits) + offset):
                deadline.append(own.due if len(trip_start) == first else math.inf)
                release.append(held := waits)
                trip_start.append(first)
                cargo_rows += len(cargo)
            stretch[m] = len(trip_start) - 1
    timing = new_timing(problem, len(trip_start), cargo_rows)
    schedule, base = timing.schedule, min([release[j] for j in problem.picked] + release[products:])
    schedule.stretch[:], schedule.trip_start[:] = stretch, trip_start
    schedule.release[:-1], schedule.deadline[:-1] = np.array([release, deadline]) - base
    schedule.release[:products][day.in_store] = 0.0  # These times are not used.
    schedule.head_start[:] = np.where(day.in_store, base - day.picked_at, 0.0)
    timing = timing._replace(clock=float(abs(base) + longest))
    return LoadedPlan(timing, len(trip_start), base, overdue)


def _deadlines(problem: Problem, sequences: Lists) -> list[float]:
    """[product]: those of its pick window and, for a group's last pick, of the shift."""
    deadline: list[float] = problem.day.pick_window[:, CLOSES].tolist()
    for group, sequence in enumerate(sequences):
        for j in sequence[-1:]:
            deadline[j] = min(deadline[j], problem.day.shift.item(group, END))
    return deadline


def _slow_deadlines(
    problem: Problem, slow: Problem, sequences: Lists, slow_trips: list[Trip]
) -> tuple[list[float], float]:
    """The latest planned finishes that keep the clock on the slow day, and by how much that day is
    overdue whatever the finishes."""
    day, deadline, overdue = problem.day, _deadlines(problem, sequences), -math.inf
    for own in slow_trips:
        due, overdue = own.due, max(overdue, own.overdue)
        for j in {j for m in own.stops for j in problem.orders[m]}:
            if day.in_store[j]:
                overdue = max(overdue, day.picked_at.item(j) - due)
            else:
                deadline[j] = min(deadline[j], due)
    for group, sequence in enumerate(sequences):
        latest = math.inf
        for j in reversed(sequence):
            start = min(deadline[j], latest) - slow.hours.item(group, j)
            deadline[j] = start + problem.hours.item(group, j)
            latest = start - day.changeover.item(group)
    return deadline, overdue
