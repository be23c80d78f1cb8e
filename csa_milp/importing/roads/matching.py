"""Which row and which column of a reply belong to each site."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from csa_milp.errors import counted, listed
from csa_milp.importing.roads.matrix import (
    FAR_KM,
    NEAR_KM,
    RoadSite,
    positions,
    straight_km,
    with_gaps,
)
from csa_milp.importing.roads.services import Points, ReplyError, RouterReply
from csa_milp.problem.problem import Floats

Indices = NDArray[np.intp]

_SAME_KM = 0.02  # the width of a street, and more than positions lose by rounding
_TIE_WEIGHT = 0.01  # so small that it only decides between points that are equally near
_OFF_THE_MAP_KM = 15.0  # longer than the unmapped track to a ranch


class Match(NamedTuple):
    """A row and a column for each wanted site."""

    rows: Indices
    columns: Indices
    by: str  # "position" or "order"
    warnings: list[str]


def match(reply: RouterReply, places: Sequence[RoadSite], wanted: Sequence[int]) -> Match:
    """Go by position if both sides have positions, else by order. Raises `ReplyError`."""
    sites = [places[i] for i in wanted]
    sides = (reply.starts, reply.ends)
    if np.isnan(positions(sites)).any() or any(np.isnan(side.at).all() for side in sides):
        rows, columns, warnings = _by_order(reply, places, wanted)
        by = "order"
    else:
        rows = _by_position(reply.starts, "row", places, wanted)
        columns = _by_position(reply.ends, "column", places, wanted)
        by, warnings = "position", []
    gaps = np.fmax(_moved(reply.starts, rows, sites), _moved(reply.ends, columns, sites))
    if (off := gaps > _OFF_THE_MAP_KM).any():
        raise ReplyError(
            f"the service found no road near {with_gaps(sites, gaps, off)}; check that its map "
            "covers every site, and that latitude and longitude are not swapped in the request"
        )
    if (far := gaps > NEAR_KM).any():
        warnings.append(
            f"the routes end some way from {with_gaps(sites, gaps, far)}; check the position"
        )
    return Match(rows, columns, by, warnings)


def _moved(points: Points, chosen: Indices, sites: Sequence[RoadSite]) -> Floats:
    """Return how far each site's routes end from it, or from where they were asked for."""
    gaps = straight_km(positions(sites), points.at[chosen])
    return np.where(gaps <= NEAR_KM, gaps, np.fmax(gaps, points.moved_km[chosen]))


def _by_position(
    points: Points, side: str, places: Sequence[RoadSite], wanted: Sequence[int]
) -> Indices:
    """Give each site its nearest point.

    Every point is on a road, and a site's own is the nearest spot of any road. So no other
    point is nearer, and sites that share a position may share a point.
    """
    at = positions(places)
    placed = np.flatnonzero(~np.isnan(at).any(axis=1))  # The tables may list far more.
    gaps, own = _gaps(at[placed], points.at), np.searchsorted(placed, wanted)
    # Neighbours may be moved to one spot, and yet get different routes from there.
    misfit = np.nan_to_num(np.abs(gaps - points.moved_km))
    nearest = (gaps + _TIE_WEIGHT * misfit).argmin(axis=1)
    lost = [int(placed[i]) for i in own if not _is_own(i, nearest, gaps, points)]
    if lost:
        raise ReplyError(
            f"has no {side} for {listed([repr(places[i].name) for i in lost])}"
            f"{_why_lost(points, positions([places[i] for i in lost]))}"
        )
    return np.asarray(nearest[own])


def _is_own(site: int, nearest: Indices, gaps: Floats, points: Points) -> bool:
    """Whether a site's nearest point was asked for that site, and not for a neighbour."""
    point = nearest[site]
    gap = gaps[site, point]
    if gap <= NEAR_KM:
        return True
    copies = straight_km(points.at, points.at[point]) <= _SAME_KM
    if not np.isnan(moved := points.moved_km[copies]).all():
        return bool(gap <= np.nanmax(moved) + NEAR_KM)
    closer_sites = copies[nearest] & (gaps[:, point] < gap - _SAME_KM)
    return bool(gap <= FAR_KM and closer_sites.sum() < copies.sum())


def _why_lost(points: Points, lost: Floats) -> str:
    if (_gaps(lost[:, ::-1], points.at).min(axis=1) <= FAR_KM).any():
        return "; latitude and longitude seem to be swapped, in the request or in the tables"
    if unplaced := int(np.isnan(points.at).any(axis=1).sum()):
        return f"; the service found no road near {counted(unplaced, 'point')}"
    return "; ask for a matrix from every site to every site, at the positions in the tables"


def _by_order(
    reply: RouterReply, places: Sequence[RoadSite], wanted: Sequence[int]
) -> tuple[Indices, Indices, list[str]]:
    count, width = len(reply.starts.at), len(reply.ends.at)
    if count != width:
        raise ReplyError(
            f"has {counted(count, 'row')} and {counted(width, 'column')}; "
            "ask for a matrix from every site to every site"
        )
    order = list(range(len(places))) if count == len(places) else sorted(set(wanted))
    if count != len(order):
        served = f", of which {len(order)} are needed" * (len(order) < len(places))
        raise ReplyError(
            f"has {counted(count, 'point')}, but the tables have {len(places)} sites with the "
            f"farm{served}; without positions on both sides, only the order can match them"
        )
    ordered = [places[i] for i in order]
    _check_order(reply.starts, ordered)
    rows = np.searchsorted(order, wanted)
    names = listed([repr(place.name) for place in ordered])
    warning = f"its points are taken to be in the tables' order, which no position proves: {names}"
    return rows, _columns_of(reply)[rows], [warning]


def _check_order(points: Points, ordered: Sequence[RoadSite]) -> None:
    """Hold the order to those positions that both sides do have."""
    at = positions(ordered)
    gaps = straight_km(at, points.at)
    allowed = np.where(np.isnan(points.moved_km), FAR_KM, points.moved_km + NEAR_KM)
    allowed = np.minimum(allowed, _gaps(at, points.at).min(axis=1) + NEAR_KM)
    if (wrong := gaps > allowed).any():
        raise ReplyError(
            f"its points are not in the tables' order: they miss {with_gaps(ordered, gaps, wrong)}"
            "; give every site a position, or ask again in that order"
        )


def _columns_of(reply: RouterReply) -> Indices:
    """Return the column that ends where each row starts."""
    same = np.arange(len(reply.starts.at))
    if not (straight_km(reply.starts.at, reply.ends.at) > _SAME_KM).any():
        return same
    gaps = _gaps(reply.starts.at, reply.ends.at)
    columns = gaps.argmin(axis=1)
    if (gaps[same, columns] > NEAR_KM).any():
        raise ReplyError("its rows and its columns are not the same points")
    return np.where(gaps[same, same] <= gaps[same, columns], same, columns)


def _gaps(starts: Floats, ends: Floats) -> Floats:
    """Return km from each start to each end, or infinity where one has no position."""
    gaps = straight_km(starts[:, None], ends)
    return np.where(np.isnan(gaps), np.inf, gaps)
