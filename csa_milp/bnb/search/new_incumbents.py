"""The plans that a kernel has found since it last returned, and what is left to beat."""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.compiled import inner
from csa_milp.problem.problem import Floats, Ints

_ROOM = 48  # Each is looked at whenever a bound is tested.

# Columns of `Finds.figures`. From a find on, the search looks for no loss of ASSUMED or more at
# that COST or more. It lies below the LOSS by the precision, or further if that was not settled.
COST, LOSS, ASSUMED = range(3)


class Finds(NamedTuple):
    cap: Floats  # [corner], of the front as it was
    to_beat: Floats
    precision: float  # by how much a plan must beat another to count
    used: Ints  # one entry, the number of rows
    figures: Floats  # [find]
    partition: Ints  # [find]
    group: Ints  # [find, product]
    order: Ints  # [find]: the products, last picks first


def new_finds(products: int, precision: float) -> Finds:
    return Finds(
        cap=np.zeros(0),
        to_beat=np.zeros(0),
        precision=precision,
        used=np.zeros(1, np.int64),
        figures=np.empty((_ROOM, 3)),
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
            loss, finds.figures[row, ASSUMED] if finds.figures[row, COST] <= cost else math.inf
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
        cost <= figures[row, COST]
        and loss <= figures[row, LOSS]
        and assumed <= figures[row, ASSUMED]
    ):
        row += 1
    figures[row, COST], figures[row, LOSS], figures[row, ASSUMED] = cost, loss, assumed
    finds.used[0] = max(finds.used[0], row + 1)
    return row
