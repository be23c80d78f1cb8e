"""Where the farm and the stops are, and what their coordinates are measured in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from csa_milp.importing.farm.places import Place
from csa_milp.importing.farm.positions import Coordinates, farm_position
from csa_milp.importing.farm.settings import Settings
from csa_milp.importing.travel import geometry
from csa_milp.importing.travel.geometry import Position

FAR = 500  # No day's round has stops this many km or miles away, so such numbers are metres.
DOUBTFUL = 150  # Stops this far away are possible, but so are metres in a village.
_GRID_ORIGIN = 100_000  # A national grid counts its metres from far away.
_DEGREES_AROUND = 1.5  # some 150 km


@dataclass(frozen=True)
class Located:
    positions: list[Position]  # the farm's first
    unit: str | None  # "degrees", a unit of length, or None for that of the speed and the cost


def locate(
    settings: Settings, stops: Sequence[Place], said: str | None, optional: bool, has_lengths: bool
) -> Located | None:
    """Return None if a position is lacking, which is a fault unless `optional`.

    `said` is the unit that the user gave, and `has_lengths` whether speeds or costs name one.
    """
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
    if farm.in_degrees and said not in (None, "degrees"):
        settings.fault("coordinates", f"coordinates in {said} need 'farm x' and 'farm y'")
        return None
    unit = _unit(farm, driven, list(points.values()), said, has_lengths)
    found = [farm, *(points.get(stop.name, farm) for stop in stops)]
    if unit != "degrees":
        return Located([(point.x, point.y) for point in found], unit)
    located = Located([(point.y, point.x) for point in found], unit)
    _check_degrees(settings, stops, located.positions, farm.in_degrees)
    return located


def _unit(
    farm: Coordinates,
    stops: list[Place],
    points: list[Coordinates],
    said: str | None,
    has_lengths: bool,
) -> str | None:
    if said or not stops:
        return said or ("degrees" if farm.in_degrees else None)
    if any(point.in_degrees for point in (farm, *points)):
        return "degrees"
    columns = stops[0].position
    if columns.length:
        return columns.length
    table, column = columns.table, min(columns.columns.values())
    away = median(math.hypot(point.x - farm.x, point.y - farm.y) for point in points)
    if _look_like_degrees(farm, points, away):
        unit, reading = "degrees", "degrees of longitude (x) and latitude (y)"
    elif (away > FAR or math.hypot(farm.x, farm.y) > _GRID_ORIGIN) and has_lengths:
        unit = reading = "metres"
    else:
        if away > DOUBTFUL:
            doubt = f"most stops are {away:.0f} or more from the farm, which may be metres"
            table.warn(None, column, f"{doubt}; pass --coordinates metres, km or miles")
        return None
    doubt = f"x and y look like {reading}, and are read so; say so with --coordinates {unit}"
    table.warn(None, column, f"{doubt}, or else km or miles")
    return unit


def _look_like_degrees(farm: Coordinates, points: list[Coordinates], away: float) -> bool:
    """They lie close together, well away from (0, 0), and are no whole numbers."""
    on_earth = all(abs(point.x) <= 180 and abs(point.y) <= 90 for point in (farm, *points))
    has_fractions = any(point.x % 1 or point.y % 1 for point in points)
    clustered = 0 < away <= _DEGREES_AROUND < math.hypot(farm.x, farm.y) / 3
    return on_earth and has_fractions and clustered


def _check_degrees(
    settings: Settings, stops: Sequence[Place], found: list[Position], sure: bool
) -> None:
    """`sure` says that the farm's position is in degrees for certain."""
    cause = "these are no degrees; give every position in the same way, or pass --coordinates"
    latitude, longitude = found[0]
    if abs(latitude) > 90 or abs(longitude) > 180:
        settings.fault("farm x", cause)
        return
    away = geometry.km_from_first(found)[1:]
    for stop, (latitude, longitude), far in zip(stops, found[1:], away, strict=True):
        table, column = stop.position.table, min(stop.position.columns.values(), default=None)
        if abs(latitude) > 90 or abs(longitude) > 180:
            table.fault(stop.row, column, cause)
        elif far > FAR:
            doubt = f"{stop.name!r} is {far:.0f} km from the farm; check the signs and the order"
            doubt += ", and that all positions are in degrees"
            report = table.warn if sure and "x" not in stop.position.columns else table.fault
            report(stop.row, column, doubt)
