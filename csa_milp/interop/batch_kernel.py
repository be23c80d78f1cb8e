"""Scores many timed plans in compiled code. It follows `scoring`, `trips` and `violations`."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from csa_milp.kernels.arrays import (
    CLOSES,
    COLLECTED,
    END,
    OPENS,
    START,
    Floats,
    InstanceArrays,
    Ints,
    VehicleRecord,
)
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.kernels.picking import (
    PlanTimes,
    age_at_finish,
    age_orders,
    complete_orders,
    has_allowance,
    slow_finish,
)
from csa_milp.kernels.trip import Position, depart, go_home, since_wait, time_at, trip_cost, visit
from csa_milp.problem.arithmetic import CLOCK_SLACK, LARGEST_DECAY
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem

SKIPPED = -1  # in place of an index, for what holds its place in a row but is no part of the plan

# The kernel's results. SPOILAGE is the violation of min_freshness, and VIOLATION that of all else.
COST, FRESHNESS, VIOLATION, SPOILAGE = range(4)


class Lookup(NamedTuple):
    """What the kernel needs beside the arrays. Rows count *positions* in the instance's lists."""

    product: Ints  # [position], its index; SKIPPED if it is in store or nobody ordered it
    customer: Ints  # [position], likewise; SKIPPED if it collects
    collectors: NDArray[np.uint64]
    floor: float
    largest_decay: float  # A plan that gets here cannot be scored.

    @classmethod
    def of(cls, instance: Instance, problem: Problem) -> Self:
        day, picked = problem.day, {problem.products[j]: j for j in problem.picked}
        return cls(
            product=np.array([picked.get(p.name, SKIPPED) for p in instance.products], np.int64),
            customer=np.where(day.collects, SKIPPED, np.arange(len(day.collects))),
            collectors=np.array(problem.collectors, np.uint64),
            floor=problem.floor,
            largest_decay=LARGEST_DECAY - math.log(max(1.0, day.weight.max())),
        )


class Batch(NamedTuple):
    """Well-formed plans, one a row, and the rules of their space."""

    products: Ints  # positions, in picking order
    counts: Ints  # [row, group], how many of `products` it takes
    customers: Ints  # positions, in visiting order
    stops: Ints  # [row, vehicle], how many of `customers` it takes
    types: Ints  # [row, vehicle]; without columns if there is only one type
    finish: Floats  # [row, position]; without columns if no group waits
    to_split: bool  # whether `stops` is all 0, for the kernel to fill in greedily
    slack: float  # by which a time or the floor may be missed
    may_wait: bool = False
    greedy: bool = False  # whether the routes must be a greedy split


class Scratch(NamedTuple):
    """What the kernel knows of the row at hand."""

    times: PlanTimes
    slow: PlanTimes  # of the slow day, on which lateness is measured if there is an allowance
    route: NDArray[np.uint64]  # the customers of the vehicle at hand
    used: Ints  # [type]


@inner
def _past(excess: float, time: float, slack: float) -> float:
    return excess if excess > slack and excess > CLOCK_SLACK * abs(time) else 0.0


@inner
def _pick(
    arrays: InstanceArrays, product: Ints, batch: Batch, scratch: Scratch, row: int
) -> tuple[float, float]:
    """Time the picks and the orders. Return the wages and the violation."""
    day, times, wages, violation, end = arrays.day, scratch.times, 0.0, 0.0, 0
    for group in range(len(day.shift)):
        start, end = end, end + batch.counts[row, group]
        free = last = day.shift[group, START]
        changeover = 0.0
        for place in range(start, end):
            position = np.uint64(batch.products[row, place])  # Unsigned indices skip a sign test.
            if product[position] == SKIPPED:
                continue
            j: Any = np.uint64(product[position])
            hours, free = arrays.hours[group, j], max(free + changeover, day.pick_window[j, OPENS])
            done = free + hours
            if batch.finish.shape[1]:
                done = batch.finish[row, position]
                pause = done - hours - free
                excess = -pause if batch.may_wait else abs(pause)
                violation += _past(excess, max(abs(done), abs(free)), batch.slack)
            violation += 0.0 if day.able[group, j] else 1.0
            wages += arrays.pick_cost[group, j]
            wages += day.changeover_cost[group, j] if changeover else 0.0
            times.finish[j], times.lead[j], free = done, age_at_finish(arrays, group, j), done
            if has_allowance(arrays):
                done = slow_finish(arrays, group, j, done, last + changeover)
                scratch.slow.finish[j] = done
            violation += _past(done - day.pick_window[j, CLOSES], done, batch.slack)
            last, changeover = done, day.changeover[group]
        violation += _past(last - day.shift[group, END], last, batch.slack)
    complete_orders(arrays, times.finish, times.ready)
    if has_allowance(arrays):
        complete_orders(arrays, scratch.slow.finish, scratch.slow.ready)
    return wages, violation


@inner
def _split(load: Floats, capacity: float, batch: Batch, row: int) -> None:
    """Start a new vehicle whenever the next customer does not fit."""
    vehicle, cargo = -1, math.inf
    for place in range(batch.customers.shape[1]):
        own = load[np.uint64(batch.customers[row, place])]
        if cargo + own > capacity:
            vehicle, cargo = vehicle + 1, 0.0
        cargo += own
        batch.stops[row, vehicle] += 1


@inner
def _trip(
    arrays: InstanceArrays,
    times: PlanTimes,
    route: NDArray[np.uint64],
    vehicle: VehicleRecord,
    slack: float,
) -> tuple[Position, float]:
    """Time the hand-overs of a route. Return its end, and its hours of lateness."""
    ready, late = -math.inf, 0.0
    for m in route:
        ready = times.ready[m] if times.ready[m] > ready else ready
    at = depart(arrays, vehicle, ready, plain=False)
    for m in route:
        at = visit(arrays, vehicle, at, m)
        times.wait_end[m], times.since_wait[m] = at.wait_end, since_wait(at)
        late += _past(time_at(at) - arrays.day.window[m, CLOSES], time_at(at), slack)
    at = go_home(arrays, vehicle, at)
    return at, late + _past(time_at(at) - vehicle.shift_end, time_at(at), slack)


@inner
def _both_days(
    arrays: InstanceArrays, scratch: Scratch, route: NDArray[np.uint64], kind: int, slack: float
) -> tuple[Position, float]:
    """Return the end of the planned trip, and the lateness of the slower of the two."""
    home, late = _trip(arrays, scratch.times, route, arrays.fleet[kind], slack)
    if has_allowance(arrays):
        _, late = _trip(arrays, scratch.slow, route, arrays.slow_fleet[kind], slack)
    return home, late


@inner
def _drive(
    arrays: InstanceArrays, customer: Ints, batch: Batch, scratch: Scratch, row: int
) -> tuple[float, float]:
    """Run the routes. Return their cost and the violation."""
    route, used = scratch.route, scratch.used
    for kind in range(len(used)):
        used[kind] = 0
    cost, violation, previous, end = 0.0, 0.0, math.inf, 0
    for column in range(batch.stops.shape[1]):
        if end == batch.customers.shape[1]:
            break
        start, stops = end, 0
        end += batch.stops[row, column]
        for place in range(start, end):
            m = customer[np.uint64(batch.customers[row, place])]
            if m != SKIPPED:
                route[stops], stops = m, stops + 1
        if not stops:
            continue
        kind = batch.types[row, column] if batch.types.shape[1] else 0
        vehicle, used[kind] = arrays.fleet[kind], used[kind] + 1
        home, late = _both_days(arrays, scratch, route[:stops], kind, batch.slack)
        for place in range(stops):
            violation += 0.0 if arrays.day.may_serve[route[place], kind] else 1.0
        if home.load > vehicle.capacity:
            violation += (home.load - vehicle.capacity) / vehicle.capacity
        if used[kind] > vehicle.available:
            violation += 1.0 + home.load / vehicle.capacity
        if batch.greedy and previous + arrays.load[route[0]] <= vehicle.capacity:
            violation += 1.0
        cost += trip_cost(arrays, vehicle, home)
        violation, previous = violation + late, home.load
    return cost, violation


@inner
def _freshness(
    arrays: InstanceArrays, lookup: Lookup, decays: Floats, slack: float
) -> tuple[float, float]:
    """Return (2), or NaN if it overflows, and the orders' shortfalls from the floor."""
    total, spoilage = 0.0, 0.0
    for m in range(len(decays)):
        decay = decays[m]
        value = arrays.constant - math.exp(decay if decay < LARGEST_DECAY else LARGEST_DECAY)
        if value < lookup.floor - slack:
            spoilage += math.log1p(lookup.floor - value)
        total += arrays.day.weight[m] * value if decay < lookup.largest_decay else math.nan
    return total, spoilage


@kernel
def score_batch(
    arrays: InstanceArrays, lookup: Lookup, batch: Batch, scratch: Scratch, results: Floats
) -> None:
    """Fill in `results[COST, row]` and the rest. No index is checked."""
    times, collected = scratch.times, len(arrays.fleet) + COLLECTED
    for row in range(len(batch.products)):
        if batch.to_split:
            _split(arrays.load, arrays.capacity, batch, row)
        wages, picking = _pick(arrays, lookup.product, batch, scratch, row)
        driving, routing = _drive(arrays, lookup.customer, batch, scratch, row)
        for i in range(len(lookup.collectors)):
            alone = lookup.collectors[i : i + 1]
            routing += _both_days(arrays, scratch, alone, collected, batch.slack)[1]
        age_orders(arrays, times, plain=False)
        freshness, spoilage = _freshness(arrays, lookup, times.decay, batch.slack)
        results[COST, row], results[VIOLATION, row] = wages + driving, picking + routing
        results[FRESHNESS, row], results[SPOILAGE, row] = freshness, spoilage
