"""Work on a matrix of thousands of sites a few rows at a time, which then stay in the cache."""

from collections.abc import Iterator

import numpy as np

from csa_milp.kernels.arrays import Floats, Ints

_ROWS = 32


def bands(matrix: Floats) -> Iterator[tuple[int, Floats, Floats]]:
    """Yield the index of a row, some rows from there on, and the same rows of the transpose."""
    for first in range(0, len(matrix), _ROWS):
        yield first, matrix[first : first + _ROWS], matrix[:, first : first + _ROWS].T


def least(values: Floats, count: int) -> Ints:
    """The first `count` columns of a stable argsort of each row, without sorting the rest."""
    last = np.partition(values, count - 1, axis=1)[:, count - 1 : count]
    row, column = np.nonzero(values <= last)
    order = np.lexsort((values[row, column], row))
    starts = np.searchsorted(row, np.arange(len(values)))
    return np.asarray(column[order][starts[:, None] + np.arange(count)], np.int64)
