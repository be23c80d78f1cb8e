"""Two indicators of any list of points against any front, with no instance at hand."""

import warnings
from typing import Any

from csa_milp.errors import InputError
from csa_milp.io.point_lists import PointList, read_points
from csa_milp.io.points.grid import listing
from csa_milp.io.points.listed import ListedPoint
from csa_milp.problem.arguments import check_type
from csa_milp.problem.fields import built_in
from csa_milp.problem.front import Front, Tolerance
from csa_milp.validation.entries import Source, gathered
from csa_milp.validation.measures import count_found, volume_share
from csa_milp.validation.signs import READ_AS_NEGATED, settle_sign


def hypervolume_ratio(points: Source, reference: Source, *, negated: bool | None = None) -> float:
    """Measure the hypervolume of one run against that of a reference.

    Each objective is scaled from the reference's best value (0) to its worst (1), and volume is
    measured from (1.1, 1.1). Values are taken as stated; `validate` also checks them.

    Parameters
    ----------
    points
        One run: (cost, freshness) pairs, an array, a DataFrame, `Point`s, a `Front`, or the path
        of any file that `validate` reads.
    reference
        The front to measure against, in any of those forms.
    negated
        Whether the bare values in `points` give -freshness. None detects it, as `validate` does.

    Returns
    -------
    float
        1 for the reference itself, and 0 for no points.

    Raises
    ------
    InputError
        If either cannot be read, its sign is unclear, `points` holds several runs, or the
        reference is empty.
    """
    ours, theirs, _ = _read_both(points, reference, negated)
    return volume_share(ours, theirs)


def points_found(
    points: Source,
    reference: Source,
    tolerance: Tolerance | None = None,
    *,
    negated: bool | None = None,
) -> int:
    """Count the reference's points that one run matches or beats.

    Parameters
    ----------
    points
        One run, in any form that `hypervolume_ratio` takes.
    reference
        The points to look for, in any of those forms.
    tolerance
        How much dearer (relative) and less fresh (absolute) a match may be, beyond rounding:
        a front's `tolerance`. By default it is the reference's own, or 5e-6 and 1e-5.
    negated
        Whether the bare values in `points` give -freshness. None detects it, as `validate` does.

    Returns
    -------
    int
        From 0 to the number of points in the reference.

    Raises
    ------
    InputError
        If either cannot be read, its sign is unclear, or `points` holds several runs.
    """
    check_type("tolerance", tolerance, Tolerance, optional=True)
    ours, theirs, own = _read_both(points, reference, negated)
    return count_found(ours, theirs, tolerance or own)


def _read_both(
    points: Source, reference: Source, negated: bool | None
) -> tuple[list[ListedPoint], list[ListedPoint], Tolerance]:
    check_type("negated", negated := built_in(negated), bool, optional=True)
    (run, _), (front, tolerance) = _read(points, "points"), _read(reference, "reference")
    if isinstance(front, PointList):
        _settle_reference(front)
        front = _pooled(front)
    if isinstance(run, PointList):
        if len(run.runs) > 1:
            raise InputError(
                f"{run.name}: holds {len(run.runs)} runs ({listing(run.runs)}); pass the two"
                " objectives of one, or use validate, which measures each"
            )
        remedy = "pass negated=True if it holds -freshness, or else negated=False"
        settle_sign(run, negated, [point.freshness for point in front] or [1.0], remedy)
        run = _pooled(run)
    return run, front, tolerance


def _read(source: Any, name: str) -> tuple[PointList | list[ListedPoint], Tolerance]:
    """Objects with a `cost` and a `freshness` mean what they say, so their sign is settled."""
    source, tolerance = gathered(source, name), Tolerance()
    if not (isinstance(source, list) and all(map(_is_valued, source))):
        read = read_points(source, name)
        if not isinstance(read, Front):
            return read, tolerance
        source, tolerance = read.points, read.tolerance
    return [ListedPoint(name, point.cost, point.freshness) for point in source], tolerance


def _is_valued(item: object) -> bool:
    return hasattr(item, "cost") and hasattr(item, "freshness")


def _settle_reference(front: PointList) -> None:
    """Its shape gives a front's sign. One too short to have a shape must not look spoiled."""
    points = [point for run in front.runs.values() for point in run]
    remedy = "give it as a Front, or without its dominated points"
    if len(points) == 1:
        settle_sign(front, None, [1.0] * (points[0].freshness > 0), "give it as a Front")
    elif settle_sign(front, None, [], remedy) and len(points) == 2 and points[0].freshness > 0:
        raise InputError(f"{front.name}: cannot tell whether freshness is negated; {remedy}")


def _pooled(listed: PointList) -> list[ListedPoint]:
    points = [point for run in listed.runs.values() for point in run]
    if wrong := next((point for point in points if point.cost < 0), None):
        raise InputError(
            f"{listed.name}: {wrong.place}: the cost is negative; it comes first, and unnegated"
        )
    for note in listed.notes:
        if note != READ_AS_NEGATED:
            warnings.warn(f"{listed.name}: {note.removeprefix('warning: ')}", stacklevel=4)
    return points
