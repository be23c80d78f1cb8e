"""Keeps numbers that are too small for HiGHS away from it, and only ever by relaxing a model.

HiGHS drops a coefficient of 1e-9 or less, which can cut solutions off. Near its tolerance of 1e-7
it keeps them, and has then returned wrong optima of models with one customer.
"""

import numpy as np

from csa_milp.milp.protocol import Floats, Program, Rows

GRAIN = 2.0**-16  # some 150 tolerances
_EQUAL = 1e-13  # relative; what the rounding of equal numbers leaves between them


def is_ill_conditioned(program: Program) -> bool:
    """Whether some row tells two numbers apart, or one from 0, by less than a grain.

    Presolve takes such numbers for equal in one step and unequal in the next. Two groups whose
    hours differed in the ninth digit got a wrong optimum from it about once in 70 instances.
    """
    rows, count = program.rows, len(program.rows.lower)
    ends = np.nan_to_num([rows.lower, rows.upper, np.zeros(count)], posinf=0.0, neginf=0.0)
    sizes = np.abs(np.append(rows.value, ends))
    row = np.append(np.repeat(np.arange(count), np.diff(rows.start)), np.tile(np.arange(count), 3))
    order = np.lexsort((sizes, row))
    steps, same_row = np.diff(sizes[order]), np.diff(row[order]) == 0
    return bool((same_row & (steps > _EQUAL * sizes[order][1:]) & (steps < GRAIN)).any())


def coarse_bounds(lower: Floats, upper: Floats) -> Floats:
    """Return upper bounds that leave each variable fixed, or with a range of a grain at least."""
    return np.where(upper > lower, np.maximum(upper, lower + GRAIN), upper)


def coarse_rows(rows: Rows, lower: Floats, upper: Floats) -> Rows:
    """Drop the coefficients under a grain, and widen their rows by whole grains to make up."""
    tiny = np.abs(rows.value) < GRAIN
    if not tiny.any():
        return rows
    count = len(rows.lower)
    row = np.repeat(np.arange(count), np.diff(rows.start))
    dropped = tiny & (rows.value != 0)
    ends = rows.value[dropped] * [lower[rows.column[dropped]], upper[rows.column[dropped]]]
    least, most = (np.bincount(row[dropped], end, count) / GRAIN for end in np.sort(ends, axis=0))
    return Rows(
        lower=rows.lower - np.ceil(most) * GRAIN,
        upper=rows.upper - np.floor(least) * GRAIN,
        start=np.append(0, np.bincount(row[~tiny], minlength=count).cumsum()).astype(np.int32),
        column=rows.column[~tiny],
        value=rows.value[~tiny],
    )
