"""Values a picking while the routes stand still, under any rules."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import CLOSES, Floats, Indices, Ints
from csa_milp.kernels.compiled import inner
from csa_milp.kernels.trip import depart, go_home, time_at, visit

from .data import SearchData
from .evaluate import lateness, overload, quick_exp, staleness
from .state import COST, LOAD, Routes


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


def new_route_times(data: SearchData) -> RouteTimes:
    rows, by_customer = len(data.rows.kind), np.zeros((2, len(data.arrays.load)))
    by_row, used, wish = np.zeros((6, rows)), np.zeros(rows + 1, np.int64), data.arrays.rate.copy()
    return RouteTimes(*by_customer, *by_row[:4], used, *by_row[4:], wish)  # type: ignore[call-arg]


@inner
def hold_routes(data: SearchData, routes: Routes, times: RouteTimes) -> tuple[float, float]:
    """Fill in what `times` says of the routes. Return their cost and their overload."""
    arrays, count, cost, violation = data.arrays, 0, 0.0, 0.0
    for r in range(len(data.rows.kind)):
        if not routes.size[r]:
            continue
        vehicle, due = arrays.fleet[data.rows.kind[r]], data.space.horizon
        at = depart(arrays, vehicle, -math.inf, plain=False)
        for place in range(routes.size[r]):
            m = np.uint64(routes.stops[r, place])
            at = visit(arrays, vehicle, at, m)
            times.offset[m], times.earliest[m] = at.offset, time_at(at)
            due = min(due, max(arrays.day.window[m, CLOSES], time_at(at)) - at.offset)
        at, first = go_home(arrays, vehicle, at), routes.stops[r, 0]
        times.home_offset[r], times.home_earliest[r] = at.offset, time_at(at)
        times.due[r] = min(due, max(vehicle.shift_end, time_at(at)) - at.offset)
        times.unhurried[r], times.used[count] = times.earliest[first] - times.offset[first], r
        count, cost = count + 1, cost + routes.value[r, COST]
        violation += overload(data.limits, routes.value[r, LOAD], vehicle.capacity)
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
    data: SearchData, row: Ints, times: RouteTimes, born: Floats
) -> tuple[float, float]:
    """With each cargo ready at its target, return the loss, and how late and stale orders are."""
    arrays, limits, ready, loss, violation = data.arrays, data.limits, times.target, 0.0, 0.0
    for m in range(len(row)):
        clock, decay = max(ready[row[m]] + times.offset[m], times.earliest[m]), 0.0
        for line in range(arrays.order_start[m], arrays.order_start[m + 1]):
            j = np.uint64(arrays.order_product[line])
            decay = max(decay, arrays.rate[j] * (clock - born[j]))
        loss += arrays.day.weight[m] * quick_exp(decay)
        late = lateness(limits, clock, arrays.day.window[m, CLOSES])
        violation += staleness(limits, decay) + late
    for i in range(times.used[-1]):
        r = times.used[i]
        home = max(ready[r] + times.home_offset[r], times.home_earliest[r])
        violation += lateness(limits, home, arrays.fleet[data.rows.kind[r]].shift_end)
    return loss, violation
