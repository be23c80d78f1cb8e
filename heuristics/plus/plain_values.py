"""The loss of a whole picking while the routes stand still, for `plain_moves`.

A product's move shifts many finish times, so every order is valued again, in loops that the
processor runs several orders at a time. With `max` for `np.fmax` it would branch instead.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import Floats, Indices, InstanceArrays, Ints
from csa_milp.kernels.compiled import inner
from csa_milp.kernels.trip import depart, visit

from .data import Limits, SearchData
from .evaluate import SERIES_LIMIT, overload, quick_exp, series_exp, split_violation, staleness
from .state import COST, Routes


class OrderLines(NamedTuple):
    """The orders as rows, longest first, stored column by column: each one's first product, then
    the second of those that have one, and so on."""

    row: Ints  # [customer]
    start: Ints  # [column], and last the number of lines
    product: Indices  # [line]
    rate: Floats  # [line]


class OrderColumns(NamedTuple):
    """Scratch space, by the rows of `lines` unless it says otherwise."""

    lines: OrderLines
    finish: Floats  # [line]
    vehicle: Indices
    drive: Floats
    departure: Floats  # by vehicle
    arrival: Floats
    decay: Floats
    loss: Floats  # padded with zeros to a multiple of four


def order_lines(arrays: InstanceArrays) -> OrderLines:
    sizes = np.diff(arrays.order_start)
    longest_first = np.argsort(-sizes, kind="stable")
    columns = [
        arrays.order_product[arrays.order_start[longest_first[: (sizes > column).sum()]] + column]
        for column in range(sizes.max())
    ]
    product, start = np.concatenate(columns), np.cumsum([0, *map(len, columns)], dtype=np.int64)
    return OrderLines(
        longest_first.argsort(), start, product.astype(np.uint32), arrays.rate[product]
    )


def new_order_columns(lines: OrderLines) -> OrderColumns:
    rows = len(lines.row)
    drive, departure, arrival, decay = np.zeros((4, rows))
    finish, vehicle, loss = lines.rate.copy(), np.zeros(rows, np.uint32), np.zeros(rows + -rows % 4)
    return OrderColumns(lines, finish, vehicle, drive, departure, arrival, decay, loss)


@inner
def hold_plain_routes(
    data: SearchData, routes: Routes, columns: OrderColumns
) -> tuple[float, float]:
    """Note each order's vehicle and drive. Return the routes' own cost and violation."""
    arrays, vehicle, used, cost, violation = data.arrays, data.arrays.fleet[0], 0, 0.0, 0.0
    for r in range(len(data.rows.kind)):
        at = depart(arrays, vehicle, 0.0, plain=True)
        for place in range(routes.size[r]):
            m = np.uint64(routes.stops[r, place])
            at, row = visit(arrays, vehicle, at, m), columns.lines.row[m]
            columns.vehicle[row], columns.drive[row] = used, at.offset
        used, cost = used + (routes.size[r] > 0), cost + routes.value[r, COST]
        violation += overload(data.limits, at.load, vehicle.capacity)
    if data.space.greedy:
        violation += split_violation(routes, arrays.load, arrays.capacity)
    return cost, violation


@inner
def _raise_to(target: Floats, source: Floats) -> None:
    for i in range(len(source)):
        target[i] = np.fmax(target[i], source[i])


@inner
def _age(decay: Floats, arrival: Floats, finish: Floats, rate: Floats) -> None:
    for i in range(len(finish)):
        decay[i] = np.fmax(decay[i], rate[i] * (arrival[i] - finish[i]))


@inner
def _sum(values: Floats) -> float:
    """In four parts, which do not wait for each other. The length is a multiple of four."""
    a, b, c, d = 0.0, 0.0, 0.0, 0.0
    for i in range(len(values) >> 2):
        a, b = a + values[4 * i], b + values[4 * i + 1]
        c, d = c + values[4 * i + 2], d + values[4 * i + 3]
    return (a + b) + (c + d)


@inner
def value_orders(columns: OrderColumns, limits: Limits, finish: Floats) -> tuple[float, float]:
    """After `hold_plain_routes`, return the loss, and by how much orders are under the floor."""
    lines = columns.lines
    done, arrival, decay = columns.finish, columns.arrival, columns.decay
    for line in range(len(done)):
        done[line] = finish[lines.product[line]]
    for row in range(len(decay)):
        arrival[row], decay[row], columns.departure[row] = done[row], 0.0, -math.inf
    for column in range(1, len(lines.start) - 1):
        _raise_to(arrival, done[lines.start[column] : lines.start[column + 1]])
    for row in range(len(decay)):
        vehicle = columns.vehicle[row]
        columns.departure[vehicle] = np.fmax(columns.departure[vehicle], arrival[row])
    for row in range(len(decay)):
        arrival[row] = columns.departure[columns.vehicle[row]] + columns.drive[row]
    for column in range(len(lines.start) - 1):
        start, end = lines.start[column], lines.start[column + 1]
        _age(decay, arrival, done[start:end], lines.rate[start:end])
    unusual, limit, violation = 0, min(SERIES_LIMIT, limits.max_decay), 0.0
    for row in range(len(decay)):
        columns.loss[row] = series_exp(decay[row])
        unusual += decay[row] > limit
    for row in range(len(decay) if unusual else 0):
        if decay[row] > limit:
            columns.loss[row] = quick_exp(decay[row])
            violation += staleness(limits, decay[row])
    return _sum(columns.loss), violation
