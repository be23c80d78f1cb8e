"""The plan that the search changes in place.

The search minimises cost and "loss", the weighted sum of `exp(decay)`. Freshness falls by the loss.
"""

from typing import NamedTuple

import numpy as np

from csa_milp.kernels.arrays import Floats, Indices, Ints

from .data import SearchData

SPARE_ROWS = 2  # A move rebuilds at most two routes.

# Columns of `Routes.value`, and entries of `State.total`.
COLUMNS = 4
COST, LOSS, VIOLATION, LOAD = range(COLUMNS)
TOTALS = 3  # The columns before LOAD add up over a plan.

APART, TOGETHER = range(2)  # the two ways to time a line of picks


class Picking(NamedTuple):
    """Where groups may wait, the line runs back from the last pick, and otherwise forward.

    Products in store stay in the line, where they do nothing.
    """

    line: Indices  # all products, by their finish
    group: Indices  # [product]
    finish: Floats  # [product]
    place: Ints  # [product], its index in `line`
    slack: Floats  # [APART | TOGETHER, product], how much sooner it finishes than it could


class Routes(NamedTuple):
    """`stops`, `size` and `value` have two spare rows, in which a move builds its routes."""

    stops: Ints  # [row, place]
    size: Ints  # [row]
    value: Floats  # [row, COST | LOSS | VIOLATION | LOAD]
    row: Ints  # [customer]
    place: Ints  # [customer]


class State(NamedTuple):
    picking: Picking
    trial: Picking
    routes: Routes
    total: Floats  # [COST | LOSS | VIOLATION]
    free: Floats  # [group], how far the timing of a line has got
    born: Floats  # [product], when it begins to age
    slow_free: Floats  # [group], as `free`, on the slow day
    slow_finish: Floats  # [product]
    # [customer, class], the earliest birth. The last two columns are when the order is complete:
    # as planned, and on the slow day.
    oldest: Floats


def new_state(data: SearchData) -> State:
    (groups, products), (customers, classes) = data.arrays.hours.shape, data.class_rate.shape
    rows = len(data.rows.kind) + SPARE_ROWS

    def ints(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    def picking() -> Picking:
        line, group = np.zeros((2, products), np.uint32)
        return Picking(line, group, np.zeros(products), ints(products), np.zeros((2, products)))

    stops, value = ints(rows, data.rows.longest), np.zeros((rows, COLUMNS))
    return State(
        picking=picking(),
        trial=picking(),
        routes=Routes(stops, ints(rows), value, ints(customers), ints(customers)),
        total=np.zeros(TOTALS),
        free=np.zeros(groups),
        born=np.zeros(products),
        slow_free=np.zeros(groups),
        slow_finish=data.arrays.day.picked_at.copy(),
        oldest=np.zeros((customers, classes + 2)),
    )
