"""The plans that a kernel has found since it last returned, and what is left to beat."""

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


class Finds(NamedTuple):
    cap: Floats  # [corner], of the front as it was
    to_beat: Floats
    precision: float  # by how much a plan must beat another to count
    used: Ints  # one entry, the number of rows
    figures: Records[_Values]  # [find]
    partition: Ints  # [find]
    group: Ints  # [find, product]
    order: Ints  # [find]: the products, last picks first


def new_finds(products: int, precision: float) -> Finds:
    return Finds(
        cap=np.zeros(0),
        to_beat=np.zeros(0),
        precision=precision,
        used=np.zeros(1, np.int64),
        figures=new_records(_Values, _ROOM),
        partition=np.empty(_ROOM, np.int64),
        group=np.empty((_ROOM, products), np.int64),
        order=np.empty((_ROOM, products), np.int64),
    )


@inner
def to_beat(finds: Finds, cost: float) -> float:
    """A plan that costs this or more matters only if its loss is lower."""
    low, high = 0, len(finds.cap) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if finds.cap[middle] < cost else (low, middle)
    loss = finds.to_beat[low]
    for row in range(finds.used[0]):
        loss = min(
            loss, finds.figures[row].assumed if finds.figures[row].cost <= cost else math.inf
        )
    return float(loss)


@inner
def is_full(finds: Finds) -> bool:
    return bool(finds.used[0] == len(finds.figures))


@inner
def new_row(finds: Finds, cost: float, loss: float, bound: float) -> int:
    """Enter a plan whose best timing lies between `bound`, which beat all before, and `loss`.

    It takes the row of one that it makes needless, if there is one.
    """
    figures, row = finds.figures, 0
    assumed = loss - finds.precision / 2
    if not loss - bound <= finds.precision / 4:
        assumed = min(assumed, bound)
    while row < finds.used[0] and not (
        cost <= figures[row].cost and loss <= figures[row].loss and assumed <= figures[row].assumed
    ):
        row += 1
    figures[row].cost, figures[row].loss, figures[row].assumed = cost, loss, assumed
    finds.used[0] = max(finds.used[0], row + 1)
    return row
