"""The new incumbents that a kernel has found since it last returned, and the cutoff they set."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.compiled import inner
from csa_milp.kernels.records import Records, new_records
from csa_milp.problem.problem import Floats, Ints

_ROOM = 48  # Each is looked at whenever a bound is tested.


class _Values:
    """From this plan on, the search looks for no loss of `assumed` or more at this cost or more."""

    cost: float
    loss: float
    assumed: float  # below `loss` by the precision, or further if the timing was not settled


class NewIncumbents(NamedTuple):
    cap: Floats  # [zone], of the front as it was
    to_beat: Floats
    precision: float  # by how much a plan must beat another to count
    used: Ints  # one entry, the number of rows
    values: Records[_Values]  # [plan]
    partition: Ints  # [plan]
    group: Ints  # [plan, product]
    order: Ints  # [plan]: the products, last picks first


def no_incumbents(products: int, precision: float) -> NewIncumbents:
    return NewIncumbents(
        cap=np.zeros(0),
        to_beat=np.zeros(0),
        precision=precision,
        used=np.zeros(1, np.int64),
        values=new_records(_Values, _ROOM),
        partition=np.empty(_ROOM, np.int64),
        group=np.empty((_ROOM, products), np.int64),
        order=np.empty((_ROOM, products), np.int64),
    )


@inner
def cutoff_at(pending: NewIncumbents, cost: float) -> float:
    """Return the loss that a plan of this cost or more must stay below to matter."""
    low, high = 0, len(pending.cap) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if pending.cap[middle] < cost else (low, middle)
    loss = pending.to_beat[low]
    for row in range(pending.used[0]):
        loss = min(
            loss, pending.values[row].assumed if pending.values[row].cost <= cost else math.inf
        )
    return float(loss)


@inner
def is_full(pending: NewIncumbents) -> bool:
    return bool(pending.used[0] == len(pending.values))


@inner
def new_row(pending: NewIncumbents, cost: float, loss: float, bound: float) -> int:
    """Enter a plan whose best timing lies between `bound`, which beat all before, and `loss`.

    It takes the row of one that it makes needless, if there is one.
    """
    values, row = pending.values, 0
    assumed = loss - pending.precision / 2
    if not loss - bound <= pending.precision / 4:
        assumed = min(assumed, bound)
    while row < pending.used[0] and not (
        cost <= values[row].cost and loss <= values[row].loss and assumed <= values[row].assumed
    ):
        row += 1
    values[row].cost, values[row].loss, values[row].assumed = cost, loss, assumed
    pending.used[0] = max(pending.used[0], row + 1)
    return row
