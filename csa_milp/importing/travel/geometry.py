"""The distances that follow from coordinates."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from csa_milp.problem.problem import Floats

_EARTH_RADIUS_KM = 6371.0088  # the mean radius
_DIGITS = 6  # Rounding to a millimetre keeps the last bit of a sine out of the instance's hash.

Position = tuple[float, float]  # latitude and longitude, or x and y
Square = Floats  # [from, to]


def distances(sites: Sequence[Position], in_degrees: bool, factor: float) -> Square:
    """Return great-circle kilometres or straight lines, times the road factor."""
    matrix = np.empty((len(sites), len(sites)))
    for row, lengths in zip(matrix, rows(sites, in_degrees, factor), strict=True):
        row[:] = lengths
    return matrix


def rows(sites: Sequence[Position], in_degrees: bool, factor: float) -> Iterator[Floats]:
    """Yield the same from each site in turn. All at once takes five times the memory."""
    points = np.array(sites)
    return (_lengths(start, points, in_degrees, factor) for start in points)


def km_from_first(sites: Sequence[Position]) -> list[float]:
    """Return the great-circle kilometres to each site."""
    return list(_lengths(np.array(sites[0]), np.array(sites), True, 1).tolist())


def _lengths(start: Floats, ends: Floats, in_degrees: bool, factor: float) -> Floats:
    if in_degrees:
        start, ends = np.radians(start), np.radians(ends)
        across, along = (start - ends).T
        circles = np.cos(start[:1]) * np.cos(ends[:, 0])
        share = np.sin(across / 2) ** 2 + circles * np.sin(along / 2) ** 2
        lengths = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(share, 1)))
    else:
        lengths = np.hypot(*(start - ends).T)
    return np.asarray(np.round(factor * lengths, _DIGITS))


def on_map(sites: Sequence[Position]) -> list[Position]:
    """Turn degrees into kilometres east and north of the first site, for drawing."""
    latitude, longitude = sites[0]
    north = math.radians(_EARTH_RADIUS_KM)  # km a degree
    east = north * math.cos(math.radians(latitude))
    return [
        (
            round(east * ((lon - longitude + 180) % 360 - 180), _DIGITS),
            round(north * (lat - latitude), _DIGITS),
        )
        for lat, lon in sites
    ]
