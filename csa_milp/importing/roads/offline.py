"""Roads from an OpenStreetMap extract, routed on this computer."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from csa_milp.errors import InputError, listed
from csa_milp.importing.roads import engine
from csa_milp.importing.roads.matrix import (
    FAR_KM,
    NEAR_KM,
    RoadMatrices,
    RoadSite,
    as_lists,
    check_reachable,
    positions,
    straight_km,
    with_gaps,
)
from csa_milp.importing.roads.services import parse
from csa_milp.io.files import PathLike
from csa_milp.problem.problem import Floats

# Valhalla allows 2500 legs a request, and keeps a search tree for each site in it.
_BLOCK = 50
_NO_PATH = 442  # Valhalla's error when no leg of a request has a route


def route(map_path: PathLike, places: Sequence[RoadSite]) -> RoadMatrices:
    """Route a car between all `places`, on a map in the format .osm.pbf.

    The map's graph is built once, and cached. Raises `InputError` if the extra `roads` is not
    installed, if the file is no map, or if a place has no position, is off the map or is cut off.
    """
    valhalla = engine.load(map_path)
    if unplaced := [repr(p.name) for p in places if p.latitude is None or p.longitude is None]:
        raise InputError(f"{map_path}: needs a latitude and a longitude for {listed(unplaced)}")
    warnings: list[str] = []
    try:
        with engine.router(valhalla, map_path, warnings) as router:
            at = _on_roads(router, positions(places))
            warnings += _check_on_map(map_path, places, straight_km(positions(places), at))
            # Sorting makes the blocks, and so the result, the same for any order of the sites.
            spots, spot_of = np.unique(at, axis=0, return_inverse=True)
            km, hours = (m[np.ix_(spot_of, spot_of)] for m in _matrices(valhalla, router, spots))
    except (RuntimeError, OSError) as error:
        raise InputError(f"{map_path}: Valhalla could not route on it: {error}") from None
    check_reachable(map_path, places, np.isnan(km + hours))
    source = f"{Path(map_path).name}, routed by Valhalla (map data © OpenStreetMap contributors)"
    return RoadMatrices(as_lists(km), as_lists(hours), source, warnings)


def _locations(spots: Floats) -> list[dict[str, float]]:
    return [{"lat": latitude, "lon": longitude} for latitude, longitude in spots.tolist()]


def _on_roads(router: Any, spots: Floats) -> Floats:
    """Move each spot to the nearest through road: to NaN if there is none.

    Where the nearest road leads nowhere, Valhalla offers the nearest through road as well, and
    would use whichever suits each leg, however far apart. So the furthest offer is the one.
    """
    found = router.locate({"locations": _locations(spots), "costing": "auto"})
    moved = np.full_like(spots, np.nan)
    for i, location in enumerate(found):
        if edges := location.get("edges"):
            offers = np.array([[edge["correlated_lat"], edge["correlated_lon"]] for edge in edges])
            moved[i] = offers[straight_km(spots[i], offers).argmax()]
    return moved


def _check_on_map(map_path: PathLike, places: Sequence[RoadSite], gaps: Floats) -> list[str]:
    if (outside := np.isnan(gaps) | (gaps > FAR_KM)).any():
        names = with_gaps(places, gaps, outside)
        raise InputError(
            f"{map_path}: has no through road within {FAR_KM:g} km of {names}; "
            "use a map that covers every site, and check the signs and the order of the coordinates"
        )
    if (far := gaps > NEAR_KM).any():
        return [
            f"{map_path}: the nearest through road is some way from {with_gaps(places, gaps, far)}"
            ", and that way is not counted; check the position, and that the map covers it"
        ]
    return []


def _matrices(valhalla: Any, router: Any, spots: Floats) -> tuple[Floats, Floats]:
    """Return km and hours, with NaN where there is no route."""
    km, hours = np.full((2, len(spots), len(spots)), np.nan)
    blocks = [slice(first, first + _BLOCK) for first in range(0, len(spots), _BLOCK)]
    for rows, columns in product(blocks, repeat=2):
        request = {"sources": _locations(spots[rows]), "targets": _locations(spots[columns])}
        try:
            reply = parse(router.matrix(request | {"costing": "auto", "verbose": False}))
        except valhalla.ValhallaError as error:
            if error.code != _NO_PATH:
                raise
        else:
            km[rows, columns], hours[rows, columns] = reply.km, reply.hours
    # Valhalla may drive round the block to get from a spot to itself.
    np.fill_diagonal(km, 0)
    np.fill_diagonal(hours, 0)
    return km, hours
