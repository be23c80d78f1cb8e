"""Positions: in two columns, in one cell, as WKT or as a map's link."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from csa_milp.importing.farm.settings import Settings
from csa_milp.importing.tables.headings import means, says
from csa_milp.importing.tables.table import Table
from csa_milp.importing.tables.units import length_in
from csa_milp.io.delimited import TextRow
from csa_milp.io.numbers import parse_number

_PREFIX, _SUFFIX = (
    "((geo|gps|point|coord) )?",
    "( (coord\\w*|deg\\w*|wgs ?84|dd|km|mi\\w*|m|met\\w+|ft))?",
)
# These yield to a plain "latitude".
_LOOSE_PREFIX = "(geo\\w+|location|address|shipping|delivery) "
_AXES = {
    "latitude": "latitude|lat|breitengrad|latitud",
    "longitude": "longitude|lon|lng|long|langengrad|longitud",
    "x": "x|xcoord|easting",
    "y": "y|ycoord|northing",
}
_ONE_CELL = (
    "wkt|wkt geom|geometry|(the )?geom|(gps |geo )?(coordinates?|coords|position|location)|gps"
    "|(lat|lon|lng)[a-z]* ?(per )?(lat|lon|lng)[a-z]*|geolocation|map|map link|google maps|url"
)
HEADINGS = (("latitude|lat|longitude|lon|lng|long|x|y|wkt|coordinates|position",),)

_DECIMAL = r"[-+]?\d+(?:\.\d+)?"
_WKT = re.compile(
    rf"(?:SRID=\d+;)?(?:MULTI)?POINT ?Z?M? ?\(+ ?({_DECIMAL}) ({_DECIMAL})(?: {_DECIMAL})* ?\)+",
    re.IGNORECASE,
)
# A link's pin comes before the centre of its view.
_LINKS = (
    rf"!3d({_DECIMAL})!4d({_DECIMAL})",
    rf"[?&]mlat=({_DECIMAL})&mlon=({_DECIMAL})",
    rf"(?:[?&](?:q|query|ll)=|/maps/(?:search|place)/|@|^geo:)({_DECIMAL})(?:,|%2C)({_DECIMAL})",
)
# A form's own question: labelled, or followed by the altitude and the accuracy.
_FROM_FORMS = (
    rf"(?i)\blat(?:itude)?: ?({_DECIMAL})[,;\s]+(?:lng|lon|long|longitude): ?({_DECIMAL})",
    rf"^({_DECIMAL}) ({_DECIMAL}) {_DECIMAL} {_DECIMAL}$",
)
_PLAIN_PAIR = re.compile(r"-?\d{1,2}\.\d+[,; ]+-?\d{1,3}\.\d+")
# GeoJSON's brackets and KML's three numbers have the longitude first.
_EAST_FIRST = (
    rf"\[ ?({_DECIMAL}), ?({_DECIMAL}) ?\]",
    rf"(-?\d+\.\d+),({_DECIMAL}),{_DECIMAL}",
)
_PAIRS = (
    r"(.+[NS])[,; ]+(.+[EW])",
    r"([NS].+?)[,; ]+([EW].+)",
    r"([^;]+); ?([^;]+)",
    r"(\S+?),? (\S+)",
    r"([^,]+\.[^,]+),([^,]+)",
)
_SEXAGESIMAL = re.compile(
    r"(-?)(\d+) ?° ?(\d+(?:\.\d+)?) ?['\u2032](?: ?(\d+(?:\.\d+)?) ?[\"\u2033]?)?"
)


class Coordinates(NamedTuple):
    x: float  # or longitude
    y: float  # or latitude
    in_degrees: bool  # for certain; x and y may yet turn out to be degrees


@dataclass(frozen=True)
class PositionColumns:
    table: Table
    columns: dict[str, int]  # by axis, or under "position"; empty if the table has none

    @classmethod
    def find(cls, table: Table) -> "PositionColumns":
        found = {
            axis: table.take(
                table.matching(f"{_PREFIX}({p}){_SUFFIX}")
                or table.matching(f"{_LOOSE_PREFIX}({p}){_SUFFIX}")
            )
            for axis, p in _AXES.items()
        }
        for pair in (("latitude", "longitude"), ("x", "y")):
            columns = {axis: c for axis in pair if (c := found[axis]) is not None}
            if len(columns) == 1:
                raise table.missing([axis for axis in pair if axis not in columns])
            if columns:
                table.used |= set(_one_cell_columns(table))  # They say the same again.
                return cls(table, columns)
        column = table.take(_one_cell_columns(table)[:1])
        return cls(table, {} if column is None else {"position": column})

    @property
    def length(self) -> str | None:
        """The unit that the heading of x names."""
        return length_in(self.table.heading(self.columns["x"])) if "x" in self.columns else None

    def given(self, row: TextRow) -> bool:
        return bool(self.columns) and all(row.cells[column] for column in self.columns.values())

    def read(self, row: TextRow) -> Coordinates:
        return _point(self.table, {axis: (row, c) for axis, c in self.columns.items()})


def farm_position(settings: Settings) -> Coordinates | None:
    for axes in (("latitude", "longitude"), ("x", "y"), ("position",)):
        rows = {axis: settings.rows.get(f"farm {axis}") for axis in axes}
        cells = {axis: (row, settings.column) for axis, row in rows.items() if row}
        if len(cells) == len(axes):
            return _point(settings.table, cells)
    return None


def _one_cell_columns(table: Table) -> list[int]:
    """A "location" may be a position or only a village, and any column may hold positions."""
    found = []
    for column in table.spare():
        cells = table.filled(column)
        named = means(_ONE_CELL, table.heading(column))
        if (
            any(map(_WKT.fullmatch, cells))
            or all(map(_PLAIN_PAIR.fullmatch, cells))
            or (named and any(re.search(r"\d[.,°] ?\d.*\d[.,°] ?\d", cell) for cell in cells))
        ):
            found.append(column)
    return found


def _point(table: Table, cells: dict[str, tuple[TextRow, int]]) -> Coordinates:
    if "x" in cells:
        return Coordinates(
            table.number(*cells["x"], "any"), table.number(*cells["y"], "any"), False
        )
    if "position" in cells:
        return _one_cell(table, *cells["position"])
    y, x = (_degrees(table, r, c, axis, r.cells[c]) for axis, (r, c) in cells.items())
    return Coordinates(x, y, True)


def _one_cell(table: Table, row: TextRow, column: int) -> Coordinates:
    text = row.cells[column]
    if wkt := _WKT.fullmatch(text):
        x, y = float(wkt[1]), float(wkt[2])
        return Coordinates(x, y, abs(x) <= 180 and abs(y) <= 90)
    east_first = next(filter(None, (re.fullmatch(p, text) for p in _EAST_FIRST)), None)
    matches = [re.search(link, text) for link in (*_LINKS, *_FROM_FORMS)]
    matches += [re.fullmatch(pair, text.strip("() ")) for pair in _PAIRS]
    pair = east_first or next(filter(None, matches), None)
    if pair is None:
        cause = f"{text!r} is not a position" if text else "the position is missing"
        table.fault(row, column, f"{cause}; expected latitude and longitude, as in 44.47, -72.8")
        return Coordinates(math.nan, math.nan, True)
    heading = table.heading(column)
    turned = says("^(lon|lng)\\w*", heading) or (east_first and not says("^lat\\w*", heading))
    latitude, longitude = pair.groups()[:: -1 if turned else 1]
    y = _degrees(table, row, column, "latitude", latitude)
    return Coordinates(_degrees(table, row, column, "longitude", longitude), y, True)


def _degrees(table: Table, row: TextRow, column: int, axis: str, text: str) -> float:
    limit, letters = (90, "NS") if axis == "latitude" else (180, "EW")
    letter_last = re.sub(rf"^([{letters}]) ?(\d.*)", r"\2\1", text.upper())
    compass = re.fullmatch(rf"([0-9][^A-Z]*?) ?([{letters}])", letter_last)
    digits = compass[1] if compass else text
    if parts := _SEXAGESIMAL.fullmatch(digits):
        value = int(parts[2]) + float(parts[3]) / 60 + float(parts[4] or 0) / 3600
        value *= -1 if parts[1] else 1
    else:
        try:
            # Degrees never run to thousands, so either mark is a decimal mark.
            value = float(parse_number(digits.rstrip("° "), "," if "," in digits else "."))
        except ValueError as error:
            table.fault(row, column, f"{error}; expected decimal degrees, such as 44.47")
            return math.nan
    if abs(value) > limit:
        table.fault(row, column, f"a {axis} is from -{limit} to {limit}, found {text}")
        return math.nan
    return -value if compass and compass[2] == letters[1] else value
