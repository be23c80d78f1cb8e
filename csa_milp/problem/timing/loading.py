"""A plan's sequences and trips as the timing solver's input."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import END
from csa_milp.problem.plan import Lists
from csa_milp.problem.problem import Problem
from csa_milp.problem.timing.network import Timing, new_timing
from csa_milp.problem.trips import Trip, earliest_finish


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
    stops = [m for trip in trips for m in trip.stops]
    schedule.offset[stops] = [offset for trip in trips for offset in trip.offset[:-1]]
    if not problem.clocked:
        schedule.stretch[stops] = [number for number, trip in enumerate(trips) for _ in trip.stops]
    elif problem.day.from_start:
        schedule.head_start[:] += schedule.hours
    return loaded


def _on_clock(problem: Problem, sequences: Lists, trips: list[Trip]) -> LoadedPlan:
    """Cut the trips into stretches, and give each time its release and its deadline."""
    day, products = problem.day, len(problem.products)
    release, deadline = list(earliest_finish(problem, sequences)), [math.inf] * products
    for group, sequence in enumerate(sequences):
        for j in sequence[-1:]:
            deadline[j] = day.shift.item(group, END)
    stretch, trip_start, cargo_rows = [0] * len(problem.customers), list[int](), 0
    for trip in trips:
        cargo = {j for m in trip.stops for j in problem.orders[m]}
        ready, held, first = max([release[j] for j in cargo]), -math.inf, len(trip_start)
        for m, offset, earliest in zip(trip.stops, trip.offset, trip.earliest, strict=False):
            waits = max(ready, earliest - offset)
            if waits > held + problem.roundoff * (abs(waits) + offset):
                deadline.append(trip.due if len(trip_start) == first else math.inf)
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
    clock = abs(base) + max([trip.offset[-1] for trip in trips])
    overdue = max([trip.overdue for trip in trips])
    return LoadedPlan(timing._replace(clock=clock), len(trip_start), base, overdue)
