"""The distances that follow from coordinates."""

import math
from collections.abc import Sequence

import numpy as np

_EARTH_RADIUS_KM = 6371.0088  # the mean radius
_DIGITS = 6  # Rounding to a millimetre keeps the last bit of a sine out of the instance's hash.

Position = tuple[float, float]  # latitude and longitude, or x and y


def distances(sites: Sequence[Position], in_degrees: bool, factor: float) -> list[list[float]]:
    """Return great-circle kilometres or straight lines, times the road factor."""
    a, b = (np.radians(sites) if in_degrees else np.array(sites)).T
    across, along = a[:, None] - a, b[:, None] - b
    lengths = np.hypot(across, along)
    if in_degrees:
        share = np.sin(across / 2) ** 2 + np.outer(np.cos(a), np.cos(a)) * np.sin(along / 2) ** 2
        lengths = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(share, 1)))
    return list(np.round(factor * lengths, _DIGITS).tolist())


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
