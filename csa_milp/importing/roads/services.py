"""The matrix replies of OSRM, Valhalla and openrouteservice, brought to one form.

| Service          | Told by              | Distances                      | Durations |
|------------------|----------------------|--------------------------------|-----------|
| OSRM             | `code`               | metres                         | seconds   |
| Valhalla         | `sources_to_targets` | `units`                        | seconds   |
| openrouteservice | `metadata.query`     | `metadata.query.units`, or `m` | seconds   |
"""

import math
from textwrap import shorten
from typing import Any, NamedTuple

import numpy as np

from csa_milp.importing.tables.units import KILOMETRES
from csa_milp.problem.problem import Floats

_MILE_KM = KILOMETRES["miles"]
_VALHALLA_UNITS = {"kilometers": 1.0, "km": 1.0, "miles": _MILE_KM, "mi": _MILE_KM}
_ORS_UNITS = {"m": 0.001, "km": 1.0, "mi": _MILE_KM}
_HOURS_A_SECOND = 1 / 3600
_LONGEST_REMARK = 200  # characters; Valhalla may list thousands of legs by number


class ReplyError(Exception):
    """What is wrong with a reply, for a caller who knows the file to report."""


class Points(NamedTuple):
    """Where the rows start or the columns end, with NaN for what the reply does not say."""

    at: Floats  # rows of latitude and longitude
    moved_km: Floats  # how far the service moved each point to reach a road


class RouterReply(NamedTuple):
    service: str
    km: Floats | None  # NaN where there is no route
    hours: Floats | None
    starts: Points
    ends: Points
    estimated: frozenset[tuple[int, int]] = frozenset()
    remarks: tuple[str, ...] = ()


def parse(document: Any) -> RouterReply:
    """Tell the service from a decoded reply, and read it. Raises `ReplyError`."""
    if isinstance(document, dict):
        _check_success(document)
        if "sources_to_targets" in document:
            return _valhalla(document)
        if isinstance(query := _get(document.get("metadata"), "query"), dict):
            return _openrouteservice(document, query)
        if "code" in document:
            return _osrm(document)
    raise ReplyError(
        "is no matrix reply of OSRM, Valhalla or openrouteservice, so its units are unknown; "
        "save the whole reply, unchanged"
    )


def _check_success(document: dict[str, Any]) -> None:
    error = document.get("error")
    if error or document.get("code", "Ok") != "Ok":
        said = _get(error, "message") or error or document.get("message")
        said = said or f"its code is {document['code']!r}, not 'Ok'"
        raise ReplyError(f"the service sent an error, not a matrix: {said}")


def _osrm(document: dict[str, Any]) -> RouterReply:
    km, hours, shape = _matrices(document, 0.001)
    starts = _waypoints(document, "sources", shape[0], "distance")
    ends = _waypoints(document, "destinations", shape[1], "distance")
    cells = document.get("fallback_speed_cells") or []
    if not isinstance(cells, list) or not all(_is_pair(cell) for cell in cells):
        raise ReplyError("fallback_speed_cells: expected pairs of a row and a column")
    return RouterReply("OSRM", km, hours, starts, ends, frozenset(map(tuple, cells)))


def _openrouteservice(document: dict[str, Any], query: dict[str, Any]) -> RouterReply:
    unit = _unit(query.get("units", "m"), _ORS_UNITS, "metadata.query.units")
    km, hours, shape = _matrices(document, unit)
    starts = _waypoints(document, "sources", shape[0], "snapped_distance")
    ends = _waypoints(document, "destinations", shape[1], "snapped_distance")
    profile = str(query.get("profile", "driving"))
    remarks = () if profile.startswith("driving") else (f"is for {profile!r}, not for driving",)
    starts, ends = _with_asked(starts, query, "sources"), _with_asked(ends, query, "destinations")
    return RouterReply("openrouteservice", km, hours, starts, ends, remarks=remarks)


def _with_asked(points: Points, query: dict[str, Any], key: str) -> Points:
    """A point with no road near it comes back as null, but the echoed request has it."""
    try:
        asked, chosen = query["locations"], query.get(key) or ["all"]
        asked = asked if chosen == ["all"] else [asked[int(index)] for index in chosen]
        at = np.array([_position(pair, "metadata.query.locations") for pair in asked])
    except (LookupError, TypeError, ValueError):
        return points
    if at.shape != points.at.shape:
        return points
    return points._replace(at=np.where(np.isnan(points.at), at, points.at))


def _valhalla(document: dict[str, Any]) -> RouterReply:
    unit = _unit(document.get("units"), _VALHALLA_UNITS, "units")
    table = document["sources_to_targets"]
    km, hours, shape = _matrices(table if isinstance(table, dict) else _concise(table), unit)
    starts = _locations(document, "sources", shape[0])
    ends = _locations(document, "targets", shape[1])
    said = document.get("warnings")
    said = said if isinstance(said, list) else []
    remarks = tuple(
        shorten(f"Valhalla warns: {_get(item, 'text') or item}", _LONGEST_REMARK, placeholder="...")
        for item in said
    )
    return RouterReply("Valhalla", km, hours, starts, ends, remarks=remarks)


def _concise(table: Any) -> dict[str, Any]:
    """Turn Valhalla's verbose form, an object for each leg, into its concise one."""
    rows = _rows(table, "sources_to_targets")
    for i, row in enumerate(rows):
        for j, leg in enumerate(row):
            if (_get(leg, "from_index"), _get(leg, "to_index")) != (i, j):
                raise ReplyError(
                    f"sources_to_targets[{i}][{j}]: expected from_index {i} and to_index {j}"
                )
    return {
        name: [[leg.get(key) for leg in row] for row in rows]
        for name, key in (("distances", "distance"), ("durations", "time"))
        if any(key in leg for leg in rows[0])
    }


def _unit(name: Any, known: dict[str, float], field: str) -> float:
    if not isinstance(name, str) or name.lower() not in known:
        found = "nothing" if name is None else repr(name)
        raise ReplyError(f"{field}: expected one of {', '.join(known)}, found {found}")
    return known[name.lower()]


def _matrices(
    holder: dict[str, Any], unit_km: float
) -> tuple[Floats | None, Floats | None, tuple[int, ...]]:
    km = _matrix(holder, "distances", unit_km)
    hours = _matrix(holder, "durations", _HOURS_A_SECOND)
    shapes = {matrix.shape for matrix in (km, hours) if matrix is not None}
    if not shapes:
        raise ReplyError("has neither distances nor durations; ask for a matrix, not a route")
    if len(shapes) > 1:
        raise ReplyError("its distances and its durations differ in size")
    return km, hours, shapes.pop()


def _matrix(holder: dict[str, Any], key: str, scale: float) -> Floats | None:
    if holder.get(key) is None:
        return None
    rows = _rows(holder[key], key)
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if cell is not None and not _is_number(cell):
                raise ReplyError(f"{key}[{i}][{j}]: expected a number or null, found {cell!r}")
    return np.asarray(scale * np.array(rows, dtype=float))


def _rows(table: Any, key: str) -> list[list[Any]]:
    if not (isinstance(table, list) and table and all(isinstance(r, list) and r for r in table)):
        raise ReplyError(f"{key}: expected a list of rows")
    for i, row in enumerate(table):
        if len(row) != len(table[0]):
            raise ReplyError(f"{key}[{i}]: has {len(row)} cells, but the first row {len(table[0])}")
    return table


def _waypoints(document: dict[str, Any], key: str, count: int, moved_key: str) -> Points:
    items = _items(document.get(key), key, count)
    at = [_position(item and _get(item, "location"), key) for item in items]
    metres = [m if _is_number(m := _get(item, moved_key)) else math.nan for item in items]
    return Points(np.array(at), np.array(metres, dtype=float) / 1000)


def _locations(document: dict[str, Any], key: str, count: int) -> Points:
    items = document.get(key)
    if isinstance(items, list) and len(items) == 1 and isinstance(items[0], list):
        items = items[0]  # Older versions wrap the list in another.
    pairs = [item and [_get(item, "lon"), _get(item, "lat")] for item in _items(items, key, count)]
    return Points(np.array([_position(pair, key) for pair in pairs]), np.full(count, math.nan))


def _items(items: Any, key: str, count: int) -> list[Any]:
    if items is None:
        return [None] * count
    if not isinstance(items, list) or len(items) != count:
        raise ReplyError(f"{key}: expected a list of {count} points, as the matrix has")
    return items


def _position(pair: Any, key: str) -> tuple[float, float]:
    """Replies put the longitude first."""
    if pair is None:
        return math.nan, math.nan
    if not _is_pair(pair) or abs(pair[0]) > 180 or abs(pair[1]) > 90:
        raise ReplyError(f"{key}: expected a longitude and a latitude, found {pair!r}")
    return float(pair[1]), float(pair[0])


def _get(holder: Any, key: str) -> Any:
    return holder.get(key) if isinstance(holder, dict) else None


def _is_pair(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(map(_is_number, value))


def _is_number(value: Any) -> bool:
    """Python's parser also yields NaN, infinity and integers that no float can hold."""
    return type(value) in (int, float) and abs(value) < 1e300
