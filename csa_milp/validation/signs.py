"""Decides whether a list of points gives freshness or its negative.

The sign alone cannot tell, as spoiled orders have negative freshness. Nor may we choose the
reading that keeps a list within the bounds: that would excuse the very faults we look for.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from csa_milp.errors import InputError
from csa_milp.io.point_lists import ListedPoint
from csa_milp.validation.entries import Entry


def settle_sign(entry: Entry, negated: bool | None, typical: Sequence[float], remedy: str) -> None:
    """Make the entry's freshness plain. `typical` is the freshness of plans known to be good."""
    if not entry.points:
        return
    if negated is None:
        negated = entry.negated or _detect(entry, typical)
    if negated is None:
        raise InputError(f"{entry.name}: cannot tell whether freshness is negated; {remedy}")
    if negated:
        entry.notes.append("freshness is read as negated")
        for name, run in entry.runs.items():
            entry.runs[name] = [replace(point, freshness=-point.freshness) for point in run]


def _detect(entry: Entry, typical: Sequence[float]) -> bool | None:
    """Weigh two signs: the values' own, and that a front grows fresher as it grows dearer."""
    steps = [step for run in entry.runs.values() for step in _steps(run)]
    by_shape = _sign(steps)
    by_value = _sign(point.freshness for point in entry.points) * _sign(typical)
    if len(steps) < 2 and (by_value or typical):
        by_shape = 0  # One step may be no more than a dominated point.
    verdict = by_shape + by_value
    return verdict < 0 if verdict else None


def _steps(run: list[ListedPoint]) -> list[float]:
    ordered = sorted({(point.cost, point.freshness) for point in run})
    return [b[1] - a[1] for a, b in pairwise(ordered) if a[0] != b[0] and a[1] != b[1]]


def _sign(values: Iterable[float]) -> int:
    """Return the sign that all values share, or 0."""
    signs = {(value > 0) - (value < 0) for value in values}
    return signs.pop() if len(signs) == 1 else 0
