"""Where the farm and the stops are, and what their coordinates are measured in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from csa_milp.io.tables import geometry
from csa_milp.io.tables.geometry import Position
from csa_milp.io.tables.places import Place
from csa_milp.io.tables.positions import Point, farm_position
from csa_milp.io.tables.settings import Settings

FAR = 500  # No day's round has stops this many km or miles away, so such numbers are metres.
_GRID_ORIGIN = 100_000  # A national grid counts its metres from far away.
_DEGREES_AROUND = 1.5  # Stops within this of a farm that is well away from (0, 0) are in degrees.


@dataclass(frozen=True)
class Located:
    positions: list[Position]  # the farm's first
    unit: str | None  # "degrees", a unit of length, or None for that of the speed and the cost


def locate(
    settings: Settings, stops: Sequence[Place], said: str | None, optional: bool
) -> Located | None:
    """Return None if a position is lacking: a fault, unless `optional`. `said` is their unit."""
    farm, driven = farm_position(settings), [stop for stop in stops if not stop.collects]
    lacking = [stop for stop in driven if not stop.position.given(stop.row)]
    if optional and (lacking or not farm):
        for stop in driven:
            if stop.position.columns:
                stop.position.table.leave_out(None, "all coordinates, as some place has none")
        return None
    for table in (stop.position.table for stop in lacking if not stop.position.columns):
        raise table.missing(["latitude", "x"], "; or add a table of distances")
    points = {stop.name: stop.position.read(stop.row) for stop in driven}
    if farm is None:
        in_degrees = all(point.in_degrees for point in points.values())
        for axis in ("latitude", "longitude") if in_degrees else ("x", "y"):
            settings.required(f"farm {axis}", "any")
        return None
    if any(math.isnan(point.x + point.y) for point in (farm, *points.values())):
        return None
    unit = _unit(settings, farm, driven, list(points.values()), said)
    found = [farm, *(points.get(stop.name, farm) for stop in stops)]
    if unit != "degrees":
        return Located([(point.x, point.y) for point in found], unit)
    located = Located([(point.y, point.x) for point in found], unit)
    _check_degrees(settings, stops, located.positions)
    return located


def _unit(
    settings: Settings, farm: Point, stops: list[Place], points: list[Point], said: str | None
) -> str | None:
    if said or not stops:
        return said or ("degrees" if farm.in_degrees else None)
    if any(point.in_degrees for point in (farm, *points)):
        return "degrees"
    columns = stops[0].position
    if columns.length:
        return columns.length
    away = [math.hypot(point.x - farm.x, point.y - farm.y) for point in points]
    from_origin, on_earth = math.hypot(farm.x, farm.y), abs(farm.x) <= 180 and abs(farm.y) <= 90
    if (
        on_earth
        and 0 < median(away) <= _DEGREES_AROUND < from_origin / 3
        and farm.x % 1 + farm.y % 1
    ):
        unit, reading = "degrees", "degrees of longitude (x) and latitude (y)"
    elif (median(away) > FAR or from_origin > _GRID_ORIGIN) and settings.spelled(
        "speed"
    ) != "speed":
        unit = reading = "metres"
    else:
        return None
    doubt = f"x and y look like {reading}, and are read so; say so with --coordinates {unit}"
    columns.table.warn(None, min(columns.columns.values()), f"{doubt}, or else km or miles")
    return unit


def _check_degrees(settings: Settings, stops: Sequence[Place], found: list[Position]) -> None:
    cause = "these are no degrees; give every position in the same way, or pass --coordinates"
    if abs(found[0][0]) > 90 or abs(found[0][1]) > 180:
        settings.fault("farm x", cause)
        return
    for stop, (latitude, longitude) in zip(stops, found[1:], strict=True):
        table, column = stop.position.table, min(stop.position.columns.values(), default=None)
        if abs(latitude) > 90 or abs(longitude) > 180:
            table.fault(stop.row, column, cause)
        elif (far := geometry.distances([found[0], (latitude, longitude)], True, 1)[0][1]) > FAR:
            doubt = f"{stop.name!r} is {far:.0f} km from the farm; check the signs and the order"
            table.warn(stop.row, column, doubt)
