"""Roads from a matrix reply that was saved from a routing service."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from csa_milp.errors import InputError, counted, listed
from csa_milp.importing.roads.matching import Match, match
from csa_milp.importing.roads.matrix import (
    FAR_KM,
    NEAR_KM,
    RoadMatrices,
    RoadSite,
    as_lists,
    check_reachable,
    positions,
    straight_km,
)
from csa_milp.importing.roads.plausibility import leg_text, quick_drives, stray_zeros
from csa_milp.importing.roads.services import ReplyError, RouterReply, parse
from csa_milp.io.files import PathLike, read_text
from csa_milp.io.json_text import parse_json
from csa_milp.problem.problem import Floats

# Roads wind, but most of them are not this many times longer or shorter than a straight line.
# A wrong unit makes it 1000.
_WILDEST_RATIO = 30
# OSRM can give a little less than nothing between neighbours: up to this many km or hours.
_SLIP_KM, _SLIP_HOURS = NEAR_KM, 1 / 60


def read_reply(path: PathLike, places: Sequence[RoadSite], wanted: Sequence[int]) -> RoadMatrices:
    """Read a saved matrix reply of OSRM, Valhalla or openrouteservice.

    `places` is the farm and then every site of the tables, in their order. `wanted` holds the
    indices of those that are needed, in the order of the result. `km` or `hours` is None if the
    reply lacks it. Raises `InputError` if the reply does not fit the sites or misses a route.
    """
    try:
        reply = parse(_decode(path))
        return _roads(path, reply, match(reply, places, wanted), [places[i] for i in wanted])
    except ReplyError as error:
        raise InputError(f"{path}: {error}") from None


def _decode(path: PathLike) -> Any:
    text = read_text(path)
    if not text.strip():
        raise ReplyError("is empty; expected the matrix reply of a routing service")
    if text.lstrip().startswith(("<", "HTTP/")):
        raise ReplyError("starts as a web page or with HTTP headers; save only the reply's JSON")
    return parse_json(text, path)


def _roads(
    path: PathLike, reply: RouterReply, found: Match, sites: Sequence[RoadSite]
) -> RoadMatrices:
    km, hours = _select(reply.km, found), _select(reply.hours, found)
    names = [site.name for site in sites]
    given = [matrix for matrix in (km, hours) if matrix is not None]
    check_reachable(path, sites, np.isnan(sum(given)))
    warnings = [*reply.remarks, *found.warnings, *_estimates(reply, found, names)]
    straight = _straight_lines(reply, found, sites)
    if km is None:
        warnings.append("has drive times but no distances; ask the service for both")
    else:
        warnings += _mend_negatives(km, _SLIP_KM, "distance", names)
        warnings += _check_lengths(km, straight, reply.service, names)
    if hours is None:
        warnings.append("has distances but no drive times; ask the service for both")
    else:
        warnings += _mend_negatives(hours, _SLIP_HOURS, "drive time", names)
    warnings += _check_legs(km, hours, straight, names)
    source = f"a reply of {reply.service}, matched by {found.by}"
    return RoadMatrices(
        as_lists(km), as_lists(hours), source, [f"{path}: {text}" for text in warnings]
    )


def _select(matrix: Floats | None, found: Match) -> Floats | None:
    if matrix is None:
        return None
    # A service may drive round the block to get from a point to itself.
    return np.where(found.rows[:, None] == found.rows, 0, matrix[np.ix_(found.rows, found.columns)])


def _estimates(reply: RouterReply, found: Match, names: list[str]) -> list[str]:
    estimated = np.zeros((len(reply.starts.at), len(reply.ends.at)), bool)
    rows, columns = (set(range(size)) for size in estimated.shape)
    for row, column in reply.estimated:
        if row in rows and column in columns:
            estimated[int(row), int(column)] = True
    chosen = estimated[np.ix_(found.rows, found.columns)] & (found.rows[:, None] != found.rows)
    legs = [leg_text(names, i, j) for i, j in np.argwhere(chosen).tolist()]
    if not legs:
        return []
    count = counted(len(legs), "leg")
    return [f"the service found no route for {count}, and took a straight line: {listed(legs)}"]


def _mend_negatives(matrix: Floats, slip: float, what: str, names: list[str]) -> list[str]:
    if legs := [leg_text(names, i, j) for i, j in np.argwhere(matrix < -slip)]:
        raise ReplyError(f"the {what} is negative {listed(legs)}")
    legs = [leg_text(names, i, j) for i, j in np.argwhere(matrix < 0)]
    matrix[matrix <= 0] = 0
    return [f"the {what} is just below 0, and is read as 0, {listed(legs)}"] if legs else []


def _straight_lines(reply: RouterReply, found: Match, sites: Sequence[RoadSite]) -> Floats:
    starts, ends = (
        np.where(np.isnan(at), positions(sites), at)
        for at in (reply.starts.at[found.rows], reply.ends.at[found.columns])
    )
    return straight_km(starts[:, None], ends)


def _check_legs(
    km: Floats | None, hours: Floats | None, straight: Floats, names: list[str]
) -> list[str]:
    doubts = [*stray_zeros(km, hours, names)] if np.isnan(straight).any() else []
    if hours is not None:
        doubts += quick_drives(hours, straight if km is None else km, names, is_sure=True)
    for doubt in doubts:
        if doubt.is_fault:
            raise ReplyError(doubt.text)
    return [doubt.text for doubt in doubts]


def _check_lengths(km: Floats, straight: Floats, service: str, names: list[str]) -> list[str]:
    """Hold the roads to straight lines, which shows up a wrong order or a wrong unit."""
    if (apart := (straight > 2 * NEAR_KM) & (km > 0)).any():
        ratio = float(np.median(km[apart] / straight[apart]))
        if not 1 / _WILDEST_RATIO < ratio < _WILDEST_RATIO:
            raise ReplyError(
                f"its distances are about {ratio:.4g} times the straight lines, "
                f"so they are not in the unit that {service} states"
            )
    # The earth is no sphere: a service's own straight lines may be 1% shorter than ours.
    shortfall = np.nan_to_num(0.99 * straight - km)
    i, j = divmod(int(shortfall.argmax()), len(names))
    if shortfall[i, j] <= 2 * NEAR_KM:
        return []
    doubt = (
        f"the road {leg_text(names, i, j)} is {km[i, j]:.1f} km, but a straight line is "
        f"{straight[i, j]:.1f} km; check the sites' order and positions"
    )
    if shortfall[i, j] > FAR_KM:
        raise ReplyError(doubt)
    return [doubt]
