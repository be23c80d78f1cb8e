"""How close a set of points comes to a reference front.

Both objectives are scaled so that the reference's best value is 0 and its worst is 1. A
reference of one point has no range, so it is shifted and not scaled.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import moocore
import numpy as np

from csa_milp.errors import InputError
from csa_milp.io.points.listed import ListedPoint
from csa_milp.problem.front import Tolerance
from csa_milp.problem.pareto import Valued, Values, nondominated
from csa_milp.problem.problem import Floats

NORMALISATION = (
    "each objective is scaled from the reference's best value (0) to its worst (1),"
    " and hypervolume is measured from (1.1, 1.1)"
)
_HV_POINT = (1.1, 1.1)  # the reference point of the hypervolume
_DEFAULT_TOLERANCE = Tolerance()


@dataclass(frozen=True)
class Gap:
    """The reference point that is served worst, and what its nearest stand-in gives up."""

    cost: float
    freshness: float
    extra_cost: float
    lost_freshness: float


@dataclass(frozen=True)
class Indicators:
    """Without any point there is no distance to measure, so the last four are None."""

    hypervolume_ratio: float
    points_found: int
    igd: float | None = None
    igd_plus: float | None = None
    epsilon: float | None = None
    worst_gap: Gap | None = None


def volume_share(points: Sequence[Valued], reference: Sequence[Valued]) -> float:
    """Return the hypervolume of `points` as a share of that of `reference`."""
    front = _front(reference)
    if not points:
        return 0.0
    ours, theirs = (moocore.hypervolume(_scaled(p, front), ref=_HV_POINT) for p in (points, front))
    return float(ours / theirs)


def count_matched(
    points: Sequence[Valued], reference: Sequence[Valued], tolerance: Tolerance = _DEFAULT_TOLERANCE
) -> int:
    """Count the reference points that one of `points` matches or beats, within the tolerance."""
    ours, (cost, freshness) = _pairs(points), _pairs(reference).T
    ours = ours[ours[:, 0].argsort()]
    best = np.append(np.nan, np.fmax.accumulate(ours[:, 1]))  # among the so many cheapest
    within = np.searchsorted(ours[:, 0], cost + tolerance.cost * abs(cost), "right")
    return int((best[within] >= freshness - tolerance.freshness).sum())


def count_found(
    points: Sequence[ListedPoint], reference: Sequence[ListedPoint], tolerance: Tolerance
) -> int:
    """Count as found what rounding may hide, but no more points that way than there are."""
    best = {Values(p.cost - p.cost_error, p.freshness + p.freshness_error) for p in points}
    targets = [Values(p.cost + p.cost_error, p.freshness - p.freshness_error) for p in reference]
    rounded = min(count_matched(list(best), targets, tolerance), len(best))
    return max(count_matched(points, reference, tolerance), rounded)


def indicators(
    points: Sequence[Valued], reference: Sequence[Valued], tolerance: Tolerance = _DEFAULT_TOLERANCE
) -> Indicators:
    """Measure the non-dominated `points`, since dominated ones could flatter IGD."""
    front, best = _front(reference), nondominated(points)
    if not best:
        return Indicators(0.0, 0)
    ours, theirs = _scaled(best, front), _scaled(front, front)
    return Indicators(
        hypervolume_ratio=volume_share(best, front),
        points_found=count_matched(points, front, tolerance),
        igd=float(moocore.igd(ours, ref=theirs)),
        igd_plus=float(moocore.igd_plus(ours, ref=theirs)),
        epsilon=float(moocore.epsilon_additive(ours, ref=theirs)),
        worst_gap=_worst_gap(best, front),
    )


def _worst_gap(points: Sequence[Valued], front: Sequence[Valued]) -> Gap:
    """Find the pair of points that sets the additive epsilon."""
    ours, theirs = _scaled(points, front), _scaled(front, front)
    # Along our front extra cost rises and lost freshness falls. The nearest is where they cross.
    cross = np.searchsorted(ours[:, 0] - ours[:, 1], theirs[:, 0] - theirs[:, 1])
    beside = ours[np.clip([cross - 1, cross], 0, len(ours) - 1)]
    worst = int((beside - theirs).max(axis=2).min(axis=0).argmax())
    target, nearest = front[worst], points[int((ours - theirs[worst]).max(axis=1).argmin())]
    return Gap(
        target.cost,
        target.freshness,
        extra_cost=max(0.0, nearest.cost - target.cost),
        lost_freshness=max(0.0, target.freshness - nearest.freshness),
    )


def _front(reference: Sequence[Valued]) -> list[Values]:
    if not reference:
        raise InputError("reference: has no points, so there is nothing to measure against")
    return nondominated(Values(point.cost, point.freshness) for point in reference)


def _pairs(points: Sequence[Valued]) -> Floats:
    return np.array([(p.cost, p.freshness) for p in points], dtype=np.float64).reshape(-1, 2)


def _scaled(points: Sequence[Valued], front: Sequence[Valued]) -> Floats:
    """Scale so that both objectives are minimised."""
    cheapest, freshest = front[0], front[-1]
    width = freshest.cost - cheapest.cost or 1.0
    height = freshest.freshness - cheapest.freshness or 1.0
    scaled: Floats = (_pairs(points) - (cheapest.cost, freshest.freshness)) / (width, -height)
    return scaled
