"""Scores many timed plans in compiled code. It follows `scoring`, `trips` and `breaches`."""

import math

import numpy as np

from csa_milp.interop.batch_arrays import SKIPPED, Batch, Scratch, Tables
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.problem.arithmetic import CLOCK_SLACK, LARGEST_DECAY
from csa_milp.problem.problem import Floats

# The kernel's results. SPOILAGE is the violation of min_freshness, and BREACH that of all else.
COST, FRESHNESS, BREACH, SPOILAGE = range(4)


@inner
def _past(excess: float, time: float, slack: float) -> float:
    return excess if excess > slack and excess > CLOCK_SLACK * abs(time) else 0.0


@inner
def _pick(t: Tables, b: Batch, s: Scratch, row: int) -> tuple[float, float]:
    """Time the picks and the orders. Return the wages and the breach."""
    wages, breach, end = 0.0, 0.0, 0
    for group in range(len(t.shift)):
        free, start = t.shift[group, 0], end
        end += b.counts[row, group]
        for place in range(start, end):
            position = np.uint64(b.products[row, place])  # Unsigned indices skip a sign test.
            if t.product[position] == SKIPPED:
                continue
            j = np.uint64(t.product[position])
            hours = t.hours[group, j]
            done = free + hours
            if b.finish.shape[1]:
                done = b.finish[row, position]
                pause = done - hours - free
                excess = -pause if b.may_wait else abs(pause)
                breach += _past(excess, max(abs(done), abs(free)), b.slack)
            breach += 0.0 if t.able[group, j] else 1.0
            wages += t.pick_cost[group, j]
            s.finish[j], s.lead[j], free = done, hours if t.from_start else 0.0, done
        breach += _past(free - t.shift[group, 1], free, b.slack)
    for customer in range(len(s.packed)):
        s.packed[customer] = -math.inf
    for line in range(t.lines.shape[1]):
        m, hour = t.lines[0, line], s.finish[t.lines[1, line]]
        s.packed[m] = hour if hour > s.packed[m] else s.packed[m]
    return wages, breach


@inner
def _split(t: Tables, b: Batch, row: int) -> None:
    """Start a new vehicle whenever the next customer does not fit."""
    vehicle, cargo = -1, math.inf
    for place in range(b.customers.shape[1]):
        load = t.load[np.uint64(b.customers[row, place])]
        if cargo + load > t.capacity[0]:
            vehicle, cargo = vehicle + 1, 0.0
        cargo += load
        b.stops[row, vehicle] += 1


@inner
def _trip(t: Tables, s: Scratch, stops: int, kind: int, slack: float) -> tuple[float, float]:
    """Time the hand-overs of `s.route`. Return its cost, and its hours of lateness."""
    ready, start = -math.inf, t.vehicle_shift[kind, 0]
    for stop in range(stops):
        ready = s.packed[s.route[stop]] if s.packed[s.route[stop]] > ready else ready
    # Ages count from the end of the last wait, so that a late clock costs them no digits.
    since, gone = (ready, 0.0) if ready + t.stay[0] >= start else (start, t.stay[0])
    length, offset, late, here = 0.0, 0.0, 0.0, np.uint64(0)
    for stop in range(stops):
        m = s.route[stop]
        site = m + np.uint64(1)
        length += t.distance[here, site]
        offset += t.stay[here] + t.drive[here, site] / t.speed[kind]
        if t.window[m, 0] - since > offset - gone:
            since, gone = t.window[m, 0], offset
        s.since[m], s.driven[m], here = since, offset - gone, site
        arrival = since + (offset - gone)
        late += _past(arrival - t.window[m, 1], arrival, slack)
    length += t.distance[here, 0]
    offset += t.stay[here] + t.drive[here, 0] / t.speed[kind]
    back = since + (offset - gone)
    cost = t.fixed_cost[kind] + t.cost_per_distance[kind] * length
    cost += t.cost_per_hour[kind] * (offset - t.stay[0])
    return cost, late + _past(back - t.vehicle_shift[kind, 1], back, slack)


@inner
def _drive(t: Tables, b: Batch, s: Scratch, row: int) -> tuple[float, float]:
    """Run the routes. Return their cost and the breach."""
    for kind in range(len(s.used)):
        s.used[kind] = 0
    cost, breach, previous, end = 0.0, 0.0, math.inf, 0
    for vehicle in range(b.stops.shape[1]):
        if end == b.customers.shape[1]:
            break
        start, stops, cargo = end, 0, 0.0
        end += b.stops[row, vehicle]
        for place in range(start, end):
            m = t.customer[np.uint64(b.customers[row, place])]
            if m != SKIPPED:
                s.route[stops], stops, cargo = m, stops + 1, cargo + t.load[np.uint64(m)]
        if not stops:
            continue
        kind = b.types[row, vehicle] if b.types.shape[1] else 0
        capacity, s.used[kind] = t.capacity[kind], s.used[kind] + 1
        if cargo > capacity:
            breach += (cargo - capacity) / capacity
        if s.used[kind] > t.vehicles[kind]:
            breach += 1.0 + cargo / capacity
        if b.greedy and previous + t.load[s.route[0]] <= capacity:
            breach += 1.0
        spent, late = _trip(t, s, stops, kind, b.slack)
        cost, breach, previous = cost + spent, breach + late, cargo
    return cost, breach


@inner
def _collect(t: Tables, s: Scratch, slack: float) -> float:
    """Time the hand-overs at the farm, and return the hours of lateness."""
    late = 0.0
    for m in t.collectors:
        waits = t.window[m, 0] - s.packed[m] > t.stay[0]
        s.since[m], s.driven[m] = (t.window[m, 0], 0.0) if waits else (s.packed[m], t.stay[0])
        arrival = s.since[m] + s.driven[m]
        late += _past(arrival - t.window[m, 1], arrival, slack)
    return late


@inner
def _freshness(t: Tables, s: Scratch, slack: float) -> tuple[float, float]:
    """Return (2), or NaN if it overflows, and the orders' shortfalls from the floor."""
    for customer in range(len(s.decay)):
        s.decay[customer] = -math.inf
    for line in range(t.lines.shape[1]):
        m, j = t.lines[0, line], t.lines[1, line]
        aged = t.rate[j] * (s.since[m] - s.finish[j] + s.lead[j] + s.driven[m])
        s.decay[m] = aged if aged > s.decay[m] else s.decay[m]
    total, spoilage = 0.0, 0.0
    for customer in range(len(s.decay)):
        decay = s.decay[customer]
        value = t.constant - math.exp(decay if decay < LARGEST_DECAY else LARGEST_DECAY)
        if value < t.floor - slack:
            spoilage += math.log1p(t.floor - value)
        total += t.weight[customer] * value if decay < t.largest_decay else math.nan
    return total, spoilage


@kernel
def score_batch(t: Tables, b: Batch, s: Scratch, results: Floats) -> None:
    """Fill in `results[COST, row]` and the rest. No index is checked."""
    for row in range(len(b.products)):
        if b.to_split:
            _split(t, b, row)
        wages, picking = _pick(t, b, s, row)
        driving, routing = _drive(t, b, s, row)
        results[COST, row] = wages + driving
        results[BREACH, row] = picking + routing + _collect(t, s, b.slack)
        results[FRESHNESS, row], results[SPOILAGE, row] = _freshness(t, s, b.slack)
