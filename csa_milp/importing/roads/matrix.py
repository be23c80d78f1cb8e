"""Sites in, roads out: what a saved reply and a map have in common."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from csa_milp.errors import InputError, listed
from csa_milp.io.files import PathLike
from csa_milp.problem.problem import Floats

# A router moves each site to the nearest road. A farm track explains a few hundred metres;
# beyond a walk of 2 km, the road that it found no longer stands for the site.
NEAR_KM = 0.25
FAR_KM = 2.0

EARTH_RADIUS_KM = 6371.0088  # the mean radius
DIGITS = 6  # Rounding keeps the last bit of a sine or a conversion out of the instance's hash.


class RoadSite(NamedTuple):
    """A site, with its position in degrees if that is known."""

    name: str
    latitude: float | None
    longitude: float | None


class RoadMatrices(NamedTuple):
    """Matrices with row = from, a few words on where they came from, and what to check."""

    km: list[list[float]] | None
    hours: list[list[float]] | None
    source: str
    warnings: list[str]


def positions(places: Sequence[RoadSite]) -> Floats:
    """Return rows of latitude and longitude, with NaN for what is not known."""
    return np.array([(place.latitude, place.longitude) for place in places], dtype=float).reshape(
        -1, 2
    )


def straight_km(starts: Floats, ends: Floats) -> Floats:
    """Return great-circle distances between positions, which broadcast against each other."""
    a, b = np.radians(starts), np.radians(ends)
    half = np.sin((a - b) / 2) ** 2
    share = half[..., 0] + np.cos(a[..., 0]) * np.cos(b[..., 0]) * half[..., 1]
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(share, 0, 1))))


def as_lists(matrix: Floats | None) -> list[list[float]] | None:
    return None if matrix is None else list(np.round(matrix, DIGITS).tolist())


def with_gaps(places: Sequence[RoadSite], gaps: Floats, chosen: NDArray[np.bool_]) -> str:
    """Name the chosen places, each with its distance from a road if it has one."""
    return listed(
        [
            repr(places[i].name) + (f" ({gaps[i]:.1f} km)" if np.isfinite(gaps[i]) else "")
            for i in np.flatnonzero(chosen).tolist()
        ]
    )


def check_reachable(path: PathLike, places: Sequence[RoadSite], no_way: NDArray[np.bool_]) -> None:
    """Name the few sites that account for all the legs without a route.

    One site on an island leaves a hole in every row, so the site with most holes is blamed
    first. Of two with as many, the later is blamed, since the farm comes first.
    """
    left = no_way.copy()
    faults = {}
    holes = left.sum(axis=0) + left.sum(axis=1)
    while holes.any():
        site = int(np.flatnonzero(holes == holes.max())[-1])
        faults[site] = _missing_way(places, site, left[:, site], left[site])
        holes -= left[site].astype(int) + left[:, site]
        holes[site] = left[site] = left[:, site] = False
    if faults:
        raise InputError(
            f"{path}: there is no route {listed([faults[site] for site in sorted(faults)])}; "
            "move the site's position to a through road that the map covers"
        )


def _missing_way(
    places: Sequence[RoadSite], site: int, inward: NDArray[np.bool_], outward: NDArray[np.bool_]
) -> str:
    name = places[site].name
    others = np.flatnonzero(inward | outward)
    other = places[others[0]].name
    if inward.any() and outward.any():
        return f"to or from {name!r}" if len(others) > 1 else f"between {other!r} and {name!r}"
    if inward.any():
        return f"to {name!r}" + f" from {other!r}" * (len(others) == 1)
    return f"from {name!r}" + f" to {other!r}" * (len(others) == 1)
