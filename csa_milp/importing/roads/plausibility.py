"""Legs that no vehicle can drive. A router gives 0 for a point that is off its map."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from csa_milp.errors import counted
from csa_milp.importing.roads.matrix import NEAR_KM
from csa_milp.problem.problem import Floats

_TOP_SPEED = 150  # km/h
_ROUNDING_KM, _ROUNDING_HOURS = 2 * NEAR_KM, 0.5 / 60  # of whole km and whole minutes
_COARSEST_HOURS = 0.125  # Rounding to quarters of an hour takes off this much at most.
_MOST_ZEROS = 1000  # Each takes a pass over two rows.


class Doubt(NamedTuple):
    text: str
    is_fault: bool  # No rounding and no wrong position can explain it.


def short_roads(km: Floats, straight: Iterable[Floats], names: Sequence[str]) -> Iterator[Doubt]:
    """Hold roads to the rows of straight lines. The roads may be right and a position wrong."""
    if found := _worst(km, straight, 0.9, _ROUNDING_KM):
        i, j, line, others = found
        text = f"the road {leg_text(names, i, j)} is {km[i, j]:.1f} km, but a straight line is"
        text += f" {line:.1f} km{others}; check the distances and the positions"
        yield Doubt(text, _is_void(km))


def quick_drives(
    hours: Floats, km: Iterable[Floats], names: Sequence[str], is_sure: bool
) -> Iterator[Doubt]:
    """Hold drive times to the rows of distances, which are NaN where they are not known.

    `is_sure` says that the distances rest neither on typed positions nor on an unknown unit.
    """
    if found := _worst(hours, km, 1 / _TOP_SPEED, _ROUNDING_HOURS):
        i, j, length, others = found
        text = f"the drive {leg_text(names, i, j)} takes {60 * hours[i, j]:.3g} minutes for"
        text += f" {length:.1f} km{others}; check the drive times and their unit"
        is_impossible = bool(length > _TOP_SPEED * (2 * hours[i, j] + _COARSEST_HOURS))
        yield Doubt(text, (is_sure and is_impossible) or _is_void(hours))


def stray_zeros(km: Floats | None, hours: Floats | None, names: Sequence[str]) -> Iterator[Doubt]:
    """Without positions: two sites with no way between them are equally far from any other."""
    matrix, what = (hours, "drive time") if km is None else (km, "distance")
    if matrix is None or len(names) < 2:
        return
    if not matrix.any():
        yield Doubt(f"every {what} is 0; check that the map covered the sites", _is_void(matrix))
        return
    # The zero and both of the legs that are compared may each have been rounded.
    slack = 4 * (_ROUNDING_HOURS if km is None else _ROUNDING_KM)
    zeros = (
        (i, int(j)) for i, row in enumerate(matrix) for j in np.flatnonzero(row == 0) if i != j
    )
    for i, j in islice(zeros, _MOST_ZEROS):
        if (gaps := np.abs(matrix[i] - matrix[j])).max() > slack:
            sign = f"they differ in their {what} to {names[gaps.argmax()]!r}"
            sign = "the way back is not" if gaps.argmax() == i else sign
            text = f"the {what} {leg_text(names, i, j)} is 0, but {sign}; check the {what}s"
            yield Doubt(text, False)
            return


def _is_void(matrix: Floats) -> bool:
    """Whether every leg is 0. The farm and one site alone may well be in one place."""
    return len(matrix) > 2 and not matrix.any()


def _worst(
    values: Floats, lengths: Iterable[Floats], least: float, slack: float
) -> tuple[int, int, float, str] | None:
    """Find the leg that is furthest below `least` times its length, and count the others.

    It goes row by row, as a second matrix may take hundreds of megabytes.
    """
    count, worst = 0, (slack, 0, 0, 0.0)
    for i, row in enumerate(lengths):
        shortfall = np.nan_to_num(least * row - values[i])
        shortfall[i] = 0
        count, j = count + int((shortfall > slack).sum()), int(shortfall.argmax())
        if shortfall[j] > worst[0]:
            worst = shortfall[j], i, j, row[j]
    others = f" (and so for {counted(count - 1, 'other leg')})" * (count > 1)
    return (*worst[1:], others) if count else None


def leg_text(names: Sequence[str], start: int, end: int) -> str:
    return f"from {names[start]!r} to {names[end]!r}"
