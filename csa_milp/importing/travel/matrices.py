"""Distances and driving times between the stops: from roads, from tables or from positions."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from csa_milp.importing.farm.places import Place
from csa_milp.importing.farm.settings import Settings
from csa_milp.importing.roads.matrix import RoadSite
from csa_milp.importing.roads.offline import route
from csa_milp.importing.roads.plausibility import Doubt, quick_drives, short_roads, stray_zeros
from csa_milp.importing.roads.replies import read_reply
from csa_milp.importing.source import Source
from csa_milp.importing.tables.table import Names
from csa_milp.importing.tables.units import KILOMETRES
from csa_milp.importing.travel import distance_tables, geometry
from csa_milp.importing.travel.geometry import Square
from csa_milp.importing.travel.legs import LegMatrix, in_hours, length_unit
from csa_milp.importing.travel.locating import Located, locate


@dataclass
class Travel:
    """Each list has the farm first, then the stops."""

    drawn: list[dict[str, float]]  # x and y, if known
    degrees: list[dict[str, float]]  # latitude and longitude, if known
    unit: str | None
    distances: Square | None = None
    hours: Square | None = None


@dataclass(frozen=True)
class TravelRequest:
    """What the distances are wanted for."""

    source: Source
    settings: Settings
    listed: list[Place]  # every site and customer of the tables
    stops: list[Place]
    lengths: set[str]  # the units that speeds and costs name

    @property
    def farm_name(self) -> str:
        return self.settings.text("farm name") or "Farm"

    @property
    def driven(self) -> list[int]:
        """The farm and the stops that a vehicle visits, as indices into an instance's matrix."""
        return [0, *(i for i, stop in enumerate(self.stops, 1) if not stop.collects)]

    @property
    def names(self) -> list[str]:
        """Of `driven`."""
        return [self.farm_name, *(stop.name for stop in self.stops if not stop.collects)]

    def whole(self, matrix: Square | list[list[float]] | None) -> Square | None:
        """Widen a matrix over `driven` to all stops. Those who collect are at the farm."""
        places = {index: place for place, index in enumerate(self.driven)}
        at = [places.get(index, 0) for index in range(len(self.stops) + 1)]
        return None if matrix is None else np.asarray(matrix)[np.ix_(at, at)]

    def unit_for(self, given: str | None) -> str | None:
        """Choose the instance's unit of distance: km, unless all that name one say miles."""
        named = self.lengths | ({given} if given else set())
        if named == {"miles"}:
            return "miles"
        return "km" if given or len(named) == 1 else None


def find_travel(request: TravelRequest, roads: Path | None) -> Travel:
    source, options = request.source, request.source.options
    tabled = "distances" in source.sheets and not roads
    optional = tabled or bool(roads and roads.suffix.lower() == ".json")
    optional = optional or len(request.driven) == 1
    located = locate(
        request.settings, request.stops, options.coordinates, optional, bool(request.lengths)
    )
    travel = _on_the_map(request, located)
    if roads:
        for kind in ("distances", "durations"):
            if kind in source.sheets:
                source.log.warnings.add(str(roads), f"takes the place of the table of {kind}")
        if source.log.faults:
            return travel  # Routing may take minutes, and faulty positions only add faults.
        _by_road(request, roads, located, travel)
    elif tabled:
        _from_table(request, located, travel)
    if travel.distances is None and located:
        _as_the_crow_flies(request, located, travel)
    elif (options.road_factor or 1) > 1 and roads:
        source.log.warnings.add(str(roads), "the road factor is not used, as these are real roads")
    elif (options.road_factor or 1) > 1 and tabled:
        request.settings.fault(
            "road factor", "a road factor does not apply to a table of distances"
        )
    if "durations" in source.sheets and not roads:
        times = _read(request, "durations")[0]
        if travel.hours is not None:
            times.table.fault(None, None, "the table of distances has durations too; keep one")
        if (lengths := travel.distances) is None:
            lengths = geometry.distances(_plane(travel), False, 1)
        lengths = lengths[np.ix_(request.driven, request.driven)]
        travel.hours = _hours(request, times, lengths, travel.unit, by_road=False)
    if options.distance_unit and not tabled:
        source.log.warnings.add("", "the distance unit is not used without a table of distances")
    return travel


def _plane(travel: Travel) -> list[geometry.Position]:
    return [(place.get("x", 0), place.get("y", 0)) for place in travel.drawn]


def _on_the_map(request: TravelRequest, located: Located | None) -> Travel:
    nowhere: list[dict[str, float]] = [{}] * (len(request.stops) + 1)
    if located is None:
        return Travel(nowhere, nowhere, request.unit_for(None))
    if located.unit == "degrees":
        drawn = [{"x": x, "y": y} for x, y in geometry.on_map(located.positions)]
        return Travel(drawn, [{"latitude": a, "longitude": b} for a, b in located.positions], "km")
    unit = request.unit_for(located.unit)
    scale = KILOMETRES[located.unit] / KILOMETRES[unit] if located.unit and unit else 1
    return Travel([{"x": x * scale, "y": y * scale} for x, y in located.positions], nowhere, unit)


def _as_the_crow_flies(request: TravelRequest, located: Located, travel: Travel) -> None:
    factor, in_degrees = request.source.options.road_factor or 1.0, located.unit == "degrees"
    kind = "great-circle km" if in_degrees else "straight lines"
    request.source.log.read.add("", f"distances are {kind}, times a road factor of {factor:g}")
    is_of_use = not request.source.log.faults or "durations" in request.source.sheets
    if (in_degrees or factor != 1) and is_of_use:
        places = located.positions if in_degrees else _plane(travel)
        travel.distances = geometry.distances(places, in_degrees, factor)


def _read(request: TravelRequest, kind: str) -> tuple[LegMatrix, LegMatrix | None]:
    names = Names.of("site", (place.name for place in request.listed))
    if names.get(request.farm_name) in [s.name for s in request.stops if not s.collects]:
        cause = f"{request.farm_name!r} is a customer; set another 'farm name'"
        request.settings.fault("farm name", cause)
    wanted = [names.add(request.farm_name), *request.names[1:]]
    table = request.source.table_with(kind, lambda cell: distance_tables.is_heading(cell, names))
    return distance_tables.read_matrices(table, names, wanted, kind == "durations")


def _from_table(request: TravelRequest, located: Located | None, travel: Travel) -> None:
    matrix, times = _read(request, "distances")
    direct = None
    if located and located.unit == "degrees":
        direct = geometry.km_from_first([located.positions[i] for i in request.driven])
    said = request.source.options.distance_unit
    given = length_unit(matrix, said, request.unit_for(None), direct)
    on_the_map, unit = travel.unit, request.unit_for(given)
    scale = KILOMETRES[given] / KILOMETRES[unit] if given and unit else 1
    if scale != 1:
        matrix.table.log.read.add(matrix.table.source, f"{given} are converted to {unit}")
    lengths = matrix.values * scale
    km = lengths * KILOMETRES[unit] if unit == "miles" else lengths
    if located is None:
        _report(matrix, stray_zeros(km, None, request.names))
    else:
        in_degrees = located.unit == "degrees"
        at = located.positions if in_degrees else _plane(travel)
        factor = 1 if in_degrees else KILOMETRES[on_the_map or unit or "km"]
        straight = geometry.rows([at[i] for i in request.driven], in_degrees, factor)
        _report(matrix, short_roads(km, straight, request.names))
    travel.unit, travel.distances = unit, request.whole(lengths)
    travel.hours = _hours(request, times, lengths, unit, by_road=True) if times else None


def _hours(
    request: TravelRequest, times: LegMatrix, lengths: Square, unit: str | None, by_road: bool
) -> Square | None:
    hours, km = in_hours(times, lengths), KILOMETRES[unit or "km"]
    rows = (km * row for row in lengths)
    _report(times, quick_drives(hours, rows, request.names, is_sure=by_road and bool(unit)))
    return request.whole(hours)


def _report(matrix: LegMatrix, doubts: Iterable[Doubt]) -> None:
    """A leg that is missing counts as 0, so after a fault the doubts mean nothing."""
    table = matrix.table
    for doubt in () if table.log.faults else doubts:
        (table.fault if doubt.is_fault else table.warn)(None, matrix.column, doubt.text)


def _is_on_a_road(place: Place) -> bool:
    return not place.site and (place.position.given(place.row) or not place.collects)


def _by_road(request: TravelRequest, path: Path, located: Located | None, travel: Travel) -> None:
    stops = {request.stops[index - 1].name for index in request.driven[1:]}
    degrees = {s.name: at for s, at in zip(request.stops, travel.degrees[1:], strict=True)}
    others = [place for place in request.listed if place.name in stops or _is_on_a_road(place)]
    names = [request.farm_name, *(place.name for place in others)]
    known = [travel.degrees[0], *(degrees.get(place.name, {}) for place in others)]
    places = [
        RoadSite(name, at.get("latitude"), at.get("longitude"))
        for name, at in zip(names, known, strict=True)
    ]
    wanted = [0, *(index for index, place in enumerate(others, 1) if place.name in stops)]
    if path.suffix.lower() == ".json":
        roads = read_reply(path, places, wanted)
    else:
        roads = route(path, [places[index] for index in wanted])
    log = request.source.log
    log.read.add(str(path), f"roads between {len(wanted)} sites, from {roads.source}")
    for warning in roads.warnings:
        log.warnings.add("", warning)
    if roads.km is None and located is None:
        log.faults.add(str(path), "has no distances, and the tables lack the positions for any")
    travel.distances, travel.hours = request.whole(roads.km), request.whole(roads.hours)
    travel.unit = "km" if roads.km else travel.unit
