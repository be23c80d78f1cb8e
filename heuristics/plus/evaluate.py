"""The cost, loss and violation of a route and of a whole plan.

Overload, a barred vehicle, lateness and a broken freshness floor are allowed under a penalty.
"""

import math

import numpy as np

from csa_milp.kernels.arrays import CLOSES, END, Floats, InstanceArrays
from csa_milp.kernels.compiled import inner
from csa_milp.kernels.picking import age_at_finish, has_allowance, slow_finish
from csa_milp.kernels.trip import depart, go_home, time_at, trip_cost, visit

from ..solutions import EXP_LIMIT
from .data import Limits, SearchData
from .state import COST, LOAD, LOSS, SPARE_ROWS, TOTALS, VIOLATION, Picking, Routes, State

_LEAST_VIOLATION = 0.01  # of each broken rule, so that rounding cannot hide one
FEASIBLE = _LEAST_VIOLATION / 2  # A violation below this is only the drift of a running total.
WRONG_TYPE = 0.2  # for each order on a vehicle that may not serve it: as much as a fifth of a load

SERIES_LIMIT = 0.25  # Past this, `series_exp` loses its accuracy.
_NEVER = 1e200  # birth of a class that an order lacks; finite, as its rate 0 multiplies it
_DECAY_PAD = 1e-6  # keeps the ratio of a decay to its ceiling finite when the ceiling is 0
_LOG_PAD = 1e-12  # keeps the logarithm of that ratio finite


@inner
def series_exp(x: float) -> float:
    """Decays are nearly always small, and there nine terms are exact to 1e-11."""
    square = x * x
    low = (1.0 + x) + square * (1 / 2 + x * (1 / 6))
    high = (1 / 24 + x * (1 / 120)) + square * (1 / 720 + x * (1 / 5040) + square * (1 / 40320))
    return low + square * square * high


@inner
def quick_exp(x: float) -> float:
    return math.exp(min(x, EXP_LIMIT)) if x > SERIES_LIMIT else series_exp(x)


@inner
def staleness(limits: Limits, decay: float) -> float:
    """By how much an order breaks min_freshness."""
    if decay <= limits.max_decay:
        return 0.0
    ratio = (decay + _DECAY_PAD) / (abs(limits.max_decay) + _DECAY_PAD)
    return _LEAST_VIOLATION + math.log(ratio + _LOG_PAD)


@inner
def lateness(limits: Limits, time: float, latest: float) -> float:
    if time > latest + limits.grace:
        return _LEAST_VIOLATION + (time - latest) * limits.per_hour_late
    return 0.0


@inner
def overload(limits: Limits, load: float, capacity: float) -> float:
    return _LEAST_VIOLATION + (load - capacity) / limits.capacity if load > capacity else 0.0


@inner
def split_violation(routes: Routes, load: Floats, capacity: float) -> float:
    """How far the routes, in the order of their rows, are from a greedy split."""
    violation, room = 0.0, -1.0
    for r in range(len(routes.size) - SPARE_ROWS):
        if routes.size[r]:
            spare = room - load[routes.stops[r, 0]]
            if spare >= 0.0:
                violation += _LEAST_VIOLATION + spare / capacity
            room = capacity - routes.value[r, LOAD]
    return violation


@inner
def slow_limits(arrays: InstanceArrays, routes: Routes, r: int, kind: int) -> tuple[float, float]:
    """On the slow day: when the route's cargo is due, and how late it is however soon that is."""
    vehicle, due, overdue = arrays.slow_fleet[kind], math.inf, 0.0
    at = depart(arrays, vehicle, -math.inf, plain=False)
    for place in range(routes.size[r]):
        m = np.uint64(routes.stops[r, place])
        at, closes = visit(arrays, vehicle, at, m), arrays.day.window[m, CLOSES]
        due, overdue = min(due, closes - at.offset), max(overdue, time_at(at) - closes)
    at, end = go_home(arrays, vehicle, at), vehicle.shift_end
    return min(due, end - at.offset), max(overdue, time_at(at) - end)


@inner
def _slow_lateness(data: SearchData, routes: Routes, oldest: Floats, r: int, kind: int) -> float:
    due, late = slow_limits(data.arrays, routes, r, kind)
    for place in range(routes.size[r]):
        late = max(late, oldest[routes.stops[r, place], -1] - due)
    return lateness(data.limits, late, 0.0)


@inner
def value_route(data: SearchData, routes: Routes, oldest: Floats, r: int, kind: int) -> None:
    arrays, limits, classes, ready = data.arrays, data.limits, data.class_rate.shape[1], -math.inf
    vehicle, cost, loss, violation, load = arrays.fleet[kind], 0.0, 0.0, 0.0, 0.0
    if routes.size[r]:
        for place in range(routes.size[r]):
            ready = max(ready, oldest[np.uint64(routes.stops[r, place]), classes])
        at = depart(arrays, vehicle, ready, plain=not data.space.is_day)
        for place in range(routes.size[r]):
            m, decay = np.uint64(routes.stops[r, place]), 0.0
            at = visit(arrays, vehicle, at, m)
            for which in range(classes):
                decay = max(decay, data.class_rate[m, which] * (time_at(at) - oldest[m, which]))
            loss += arrays.day.weight[m] * quick_exp(decay)
            violation += staleness(limits, decay)
            violation += lateness(limits, time_at(at), arrays.day.window[m, CLOSES])
            violation += 0.0 if at.plain or arrays.day.may_serve[m, kind] else WRONG_TYPE
        at = go_home(arrays, vehicle, at)
        cost, load = trip_cost(arrays, vehicle, at), at.load
        violation += overload(limits, load, vehicle.capacity)
        violation += lateness(limits, time_at(at), vehicle.shift_end)
        if has_allowance(arrays):
            violation += _slow_lateness(data, routes, oldest, r, kind)
    value = routes.value
    value[r, COST], value[r, LOSS] = cost, loss
    value[r, VIOLATION], value[r, LOAD] = violation, load


@inner
def value_picks(data: SearchData, picking: Picking, state: State) -> tuple[float, float]:
    """Note when each product begins to age, and when its pick ends on the slow day. Return the
    wages, and how late the picks are."""
    arrays, day, free, wages, violation = data.arrays, data.arrays.day, state.slow_free, 0.0, 0.0
    for group in range(len(free)):
        free[group] = -math.inf
    for place in range(len(picking.line) - 1, -1, -1):  # Any rule of a day lets groups wait.
        j = picking.line[place]
        group, state.born[j] = picking.group[j], picking.finish[j]
        if not day.in_store[j]:
            state.born[j] -= age_at_finish(arrays, group, j)
            wages += arrays.pick_cost[group, j]
            wages += day.changeover_cost[group, j] if free[group] > -math.inf else 0.0
            state.slow_finish[j] = slow_finish(arrays, group, j, picking.finish[j], free[group])
            free[group] = state.slow_finish[j] + day.changeover[group]
            end = min(day.shift[group, END], day.pick_window[j, CLOSES])
            violation += lateness(data.limits, state.slow_finish[j], end)
    return wages, violation


@inner
def value_plan(data: SearchData, state: State) -> None:
    """Work out everything from the groups, the finish times and the stops."""
    arrays, total, routes, oldest = data.arrays, state.total, state.routes, state.oldest
    total[COST], total[VIOLATION] = value_picks(data, state.picking, state)
    total[LOSS], classes = 0.0, data.class_rate.shape[1]
    for m in range(len(oldest)):
        for which in range(classes):
            oldest[m, which] = _NEVER
        complete = slow = -math.inf
        for line in range(arrays.order_start[m], arrays.order_start[m + 1]):
            j, which = arrays.order_product[line], data.order_class[line]
            complete, slow = max(complete, state.picking.finish[j]), max(slow, state.slow_finish[j])
            oldest[m, which] = min(oldest[m, which], state.born[j])
        oldest[m, classes], oldest[m, classes + 1] = complete, slow
    for r in range(len(data.rows.kind)):
        value_route(data, routes, oldest, r, data.rows.kind[r])
        for place in range(routes.size[r]):
            routes.row[routes.stops[r, place]], routes.place[routes.stops[r, place]] = r, place
        for part in range(TOTALS):
            total[part] += routes.value[r, part]
    if data.space.greedy:
        total[VIOLATION] += split_violation(routes, arrays.load, arrays.capacity)
