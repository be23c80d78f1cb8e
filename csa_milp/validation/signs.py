"""Decides whether a list of points gives freshness or its negative.

The sign alone cannot tell, as spoiled orders have negative freshness. Nor may we choose the
reading that keeps a list within the bounds: that would excuse the very faults we look for.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Protocol

from csa_milp.errors import InputError
from csa_milp.io.points.listed import ListedPoint
from csa_milp.problem.pareto import Valued

READ_AS_NEGATED = "freshness is read as negated"


class Listed(Protocol):
    name: str
    runs: dict[str, list[ListedPoint]]
    negated: bool  # whether a header says so
    notes: list[str]


def settle_sign(entry: Listed, negated: bool | None, typical: Sequence[float], remedy: str) -> bool:
    """Make the entry's freshness plain, and return whether it was negated.

    `typical` is the freshness of plans known to be good. `negated=None` detects the sign.
    """
    if not any(point.freshness for run in entry.runs.values() for point in run):
        return False
    if negated is None:
        negated = entry.negated or detect_sign(list(entry.runs.values()), typical)
    if negated is None:
        raise InputError(f"{entry.name}: cannot tell whether freshness is negated; {remedy}")
    if negated:
        entry.notes.append(READ_AS_NEGATED)
        for name, run in entry.runs.items():
            entry.runs[name] = [replace(point, freshness=-point.freshness) for point in run]
    return negated


def detect_sign(runs: Sequence[Sequence[Valued]], typical: Sequence[float]) -> bool | None:
    """Whether freshness is negated, or None if that is unclear or the runs disagree."""
    if typical and {True, False} <= {_weigh([run], typical) for run in runs}:
        return None
    return _weigh(runs, typical)


def _weigh(runs: Sequence[Sequence[Valued]], typical: Sequence[float]) -> bool | None:
    """Weigh two signs: the values' own, and that a front grows fresher as it grows dearer."""
    steps = [step for run in runs for step in _steps(run)]
    by_shape = _sign(steps)
    by_value = _sign(point.freshness for run in runs for point in run) * _sign(typical)
    if len(steps) < 2 and (by_value or typical):
        by_shape = 0  # One step may be no more than a dominated point.
    verdict = by_shape + by_value
    return verdict < 0 if verdict else None


def _steps(run: Sequence[Valued]) -> list[float]:
    ordered = sorted({(point.cost, point.freshness) for point in run})
    return [b[1] - a[1] for a, b in pairwise(ordered) if a[0] != b[0] and a[1] != b[1]]


def _sign(values: Iterable[float]) -> int:
    """Return the sign that all values share, or 0."""
    signs = {(value > 0) - (value < 0) for value in values}
    return signs.pop() if len(signs) == 1 else 0
