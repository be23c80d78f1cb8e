"""The distances that follow from coordinates."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from csa_milp.importing.roads.matrix import DIGITS, EARTH_RADIUS_KM, straight_km
from csa_milp.problem.problem import Floats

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
    lengths = straight_km(start, ends) if in_degrees else np.hypot(*(start - ends).T)
    return np.asarray(np.round(factor * lengths, DIGITS))


def on_map(sites: Sequence[Position]) -> list[Position]:
    """Turn degrees into kilometres east and north of the first site, for drawing."""
    latitude, longitude = sites[0]
    north = math.radians(EARTH_RADIUS_KM)  # km a degree
    east = north * math.cos(math.radians(latitude))
    return [
        (
            round(east * ((lon - longitude + 180) % 360 - 180), DIGITS),
            round(north * (lat - latitude), DIGITS),
        )
        for lat, lon in sites
    ]
