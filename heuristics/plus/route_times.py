"""Values a picking while the routes stand still, under any rules."""

import math
from typing import Any, NamedTuple

import numpy as np

from csa_milp.kernels.arrays import CLOSES, Floats, Indices, Ints
from csa_milp.kernels.compiled import inner
from csa_milp.kernels.picking import has_allowance
from csa_milp.kernels.trip import depart, go_home, time_at, visit

from .data import SearchData
from .evaluate import WRONG_TYPE, lateness, overload, quick_exp, slow_limits, staleness
from .state import COST, LOAD, Routes, State


class RouteTimes(NamedTuple):
    """The routes, as far as the picking must know them. With its cargo picked at `ready`, an order
    is handed over at `max(ready + offset, earliest)`."""

    offset: Floats  # [customer]
    earliest: Floats  # [customer]
    home_offset: Floats  # [row], likewise for the return
    home_earliest: Floats  # [row]
    unhurried: Floats  # [row], the latest `ready` that delays nothing
    due: Floats  # [row], the latest that makes nothing late
    used: Ints  # the rows that have stops; the last entry is their number
    ready: Floats  # [row]
    target: Floats  # [row], what a move wants `ready` to be
    wish: Floats  # [product], the latest finish that a move wants
    slow_due: Floats  # [row], as `slow_limits` gives it
    slow_overdue: Floats  # [row], likewise
    slow_ready: Floats  # [row]
    slow_wish: Floats  # [product], the latest finish on the slow day that makes no route late


def new_route_times(data: SearchData) -> RouteTimes:
    rows, customers, products = map(len, (data.rows.kind, data.arrays.load, data.arrays.rate))
    sizes = {"offset": customers, "earliest": customers, "wish": products, "slow_wish": products}
    arrays: dict[str, Any] = {name: np.zeros(sizes.get(name, rows)) for name in RouteTimes._fields}
    arrays["used"] = np.zeros(rows + 1, np.int64)
    return RouteTimes(**arrays)


@inner
def hold_routes(data: SearchData, routes: Routes, times: RouteTimes) -> tuple[float, float]:
    """Fill in what `times` says of the routes. Return their cost, and the violation that no
    picking changes."""
    arrays, count, cost, violation = data.arrays, 0, 0.0, 0.0
    for r in range(len(data.rows.kind)):
        if not routes.size[r]:
            continue
        kind, due = data.rows.kind[r], data.space.horizon
        vehicle = arrays.fleet[kind]
        at = depart(arrays, vehicle, -math.inf, plain=False)
        for place in range(routes.size[r]):
            m = np.uint64(routes.stops[r, place])
            at = visit(arrays, vehicle, at, m)
            times.offset[m], times.earliest[m] = at.offset, time_at(at)
            due = min(due, max(arrays.day.window[m, CLOSES], time_at(at)) - at.offset)
            violation += 0.0 if arrays.day.may_serve[m, kind] else WRONG_TYPE
        at, first = go_home(arrays, vehicle, at), routes.stops[r, 0]
        times.home_offset[r], times.home_earliest[r] = at.offset, time_at(at)
        times.due[r] = min(due, max(vehicle.shift_end, time_at(at)) - at.offset)
        times.unhurried[r], times.used[count] = times.earliest[first] - times.offset[first], r
        count, cost = count + 1, cost + routes.value[r, COST]
        violation += overload(data.limits, routes.value[r, LOAD], vehicle.capacity)
        if has_allowance(arrays):
            times.slow_due[r], times.slow_overdue[r] = slow_limits(arrays, routes, r, kind)
    times.used[-1] = count
    return cost, violation


@inner
def time_cargos(
    lines: tuple[Indices, Indices], row: Ints, used: Ints, finish: Floats, ready: Floats
) -> None:
    """Fill in when each route's last product is picked. `lines` are the customers and products."""
    for i in range(used[-1]):
        ready[used[i]] = -math.inf
    for line in range(len(lines[0])):
        r = np.uint64(row[lines[0][line]])
        ready[r] = max(ready[r], finish[lines[1][line]])


@inner
def value_deliveries(
    data: SearchData, row: Ints, times: RouteTimes, state: State
) -> tuple[float, float]:
    """With each cargo ready at its target, return the loss, and how late and stale orders are."""
    arrays, limits, ready, loss, violation = data.arrays, data.limits, times.target, 0.0, 0.0
    for m in range(len(row)):
        clock, decay = max(ready[row[m]] + times.offset[m], times.earliest[m]), 0.0
        for line in range(arrays.order_start[m], arrays.order_start[m + 1]):
            j = np.uint64(arrays.order_product[line])
            decay = max(decay, arrays.rate[j] * (clock - state.born[j]))
        loss += arrays.day.weight[m] * quick_exp(decay)
        late = lateness(limits, clock, arrays.day.window[m, CLOSES])
        violation += staleness(limits, decay) + late
    for i in range(times.used[-1]):
        r = times.used[i]
        home = max(ready[r] + times.home_offset[r], times.home_earliest[r])
        violation += lateness(limits, home, arrays.fleet[data.rows.kind[r]].shift_end)
    if has_allowance(arrays):
        lines = arrays.line_customer, arrays.line_product
        time_cargos(lines, row, times.used, state.slow_finish, times.slow_ready)
        for i in range(times.used[-1]):
            r = times.used[i]
            late = max(times.slow_overdue[r], times.slow_ready[r] - times.slow_due[r])
            violation += lateness(limits, late, 0.0)
    return loss, violation
