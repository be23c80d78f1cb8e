"""The fleet: one kind of vehicle in the settings, or a table with a row for each kind."""

import math
import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from csa_milp.importing.farm.settings import CAPACITY, COST_PER_DISTANCE, SPEED, Settings
from csa_milp.importing.tables.headings import ADDRESS, NOTES, is_blank, means, says
from csa_milp.importing.tables.table import Names, Sign, Table
from csa_milp.importing.tables.times import SHIFT, CellAt, End, Span, SpanColumns, read_span
from csa_milp.importing.tables.units import KILOMETRES, length_in, ratio, unit_in
from csa_milp.io.delimited import TextRow, name_key

_NAME = ("vehicle|vehicle name|vehicle type", "name", "type")
# The columns, by the setting that stands in for an empty cell.
_COLUMNS = {
    "speed": (SPEED,),
    "fixed cost": ("fixed cost|cost per trip|cost per day",),
    "cost per distance": (COST_PER_DISTANCE,),
    "vehicle cost per hour": ("cost per hour|driver cost per hour|wage|wage per hour",),
}
_COUNT = ("vehicles|count|how many|number of vehicles|quantity",)
_PLACE = f"{ADDRESS}|location|place|point|depot|base|garage"
_ENDS = f"((starts?|ends?|finish|return|home)(ing)? )?({_PLACE})|origin|destination"
_RULE = "starts?|ends?|finish\\w*|returns?|home|only|no|not|never|must|max\\w*|until|before|after"
_TRIP = re.compile(r" \(trip \d+\)$")
_ENOUGH = 100  # vehicles of a kind, for any one drop site
HEADINGS = (_NAME, *_COLUMNS.values(), _COUNT, *SHIFT.headings)


class _Value(NamedTuple):
    number: float
    heading: str  # which may name its unit


@dataclass(frozen=True)
class _Vehicle:
    name: str | None
    values: dict[str, _Value]  # by setting
    count: int | None
    shift: Span | None


@dataclass(frozen=True)
class ListedFleet:
    settings: Settings
    vehicles: list[_Vehicle]

    @property
    def load_unit(self) -> str | None:
        units = (unit_in(vehicle.values["vehicle capacity"].heading) for vehicle in self.vehicles)
        return next(filter(None, units), None)

    @property
    def lengths(self) -> set[str]:
        """The units of distance that speeds and costs name."""
        headings = (value.heading for v in self.vehicles for value in v.values.values())
        return set(filter(None, map(length_in, headings)))

    @property
    def capacities(self) -> list[float]:
        """Of each vehicle, the largest first."""
        counts = ((own, min(own.count or _ENOUGH, _ENOUGH)) for own in self.vehicles)
        each = [capacity for own, count in counts for capacity in [self._capacity(own)] * count]
        return sorted(each, reverse=True) or [math.nan]

    def named(self, text: str) -> list[str]:
        """The types that a name stands for: one, or all the trips of a vehicle."""
        names = (own.name for own in self.vehicles if own.name)
        return [n for n in names if name_key(text) in (name_key(n), name_key(_TRIP.sub("", n)))]

    def document(self, length: str | None) -> Any:
        """State speeds and costs in the unit of the distances, if that is known."""
        if length is None and len(self.lengths) > 1:
            cause = "speed and cost mix km and miles; use the unit of the distances"
            self.settings.fault("speed", cause)

        def scale(value: _Value) -> float:
            unit = length_in(value.heading)
            return KILOMETRES[unit] / KILOMETRES[length] if unit and length else 1

        kinds = []
        for vehicle in self.vehicles:
            speed, rate = vehicle.values["speed"], vehicle.values["cost per distance"]
            kinds.append(
                {
                    "name": vehicle.name,
                    "capacity": self._capacity(vehicle),
                    "speed": speed.number * scale(speed),
                    "fixed_cost": vehicle.values["fixed cost"].number,
                    "cost_per_distance": rate.number / scale(rate),
                    "vehicles": vehicle.count,
                    "cost_per_hour": vehicle.values["vehicle cost per hour"].number,
                    "shift": vehicle.shift,
                }
            )
        return kinds[0] if kinds and kinds[0]["name"] is None else kinds

    def _capacity(self, vehicle: _Vehicle) -> float:
        capacity, heading = vehicle.values["vehicle capacity"]
        unit, target = unit_in(heading), self.load_unit
        factor = ratio(unit, target) if unit and target else 1
        if factor is None:
            self.settings.fault("vehicle capacity", f"capacities mix {unit} and {target}")
        return capacity * float(factor or 1)


def read_fleet(settings: Settings, table: Table | None) -> ListedFleet:
    ends = [
        End(settings.cell(name), CellAt(settings.table, settings.rows.get(name), settings.column))
        for name in ("vehicle start", "vehicle end")
    ]
    shift = read_span(SHIFT, *ends)
    if table is not None:
        usual = [end._replace(settled=hours) for end, hours in zip(ends, shift or (), strict=False)]
        return ListedFleet(settings, _listed(settings, table, usual))
    values = {name: _setting(settings, name) for name in ("vehicle capacity", *_COLUMNS)}
    row = settings.rows.get("vehicles")
    count = _count(settings.table, row, settings.column) if row else None
    return ListedFleet(settings, [_Vehicle(None, values, count, shift)])


def _listed(settings: Settings, table: Table, usual: list[End]) -> list[_Vehicle]:
    name_column, count_column = table.required(_NAME), table.column(_COUNT)
    columns = {name: table.column(headings) for name, headings in _COLUMNS.items()}
    columns["vehicle capacity"] = table.take(table.matching(CAPACITY))
    shifts, vehicles, overridden = SpanColumns.find(table, SHIFT), [], {"vehicles", *columns}
    rows = list(table.definitions(name_column, Names("vehicle"), may_repeat=True))
    for name, row in rows:
        values = {}
        for setting, column in columns.items():
            has_default = setting in settings.rows or setting == "vehicle cost per hour"
            if column is not None and (row.cells[column] or not has_default):
                number = table.number(row, column, _sign(setting), money="cost" in setting)
                values[setting] = _Value(number, table.heading(column))
            else:
                values[setting] = _setting(settings, setting)
                overridden.discard(setting)
        counted = count_column is not None and row.cells[count_column]
        count = _count(table, row, count_column) if counted and count_column is not None else 1
        vehicles.append(_Vehicle(name, values, count, shifts.read(row, usual)))
    for setting in sorted(overridden & settings.rows.keys()):
        doubt = f"{settings.spelled(setting)!r} is not used, as {table.source} lists the vehicles"
        settings.table.warn(settings.rows[setting], None, doubt)
    vehicles = _as_trips(table, name_column, [row for _, row in rows], vehicles)
    summary = f"{len(vehicles)} kinds of vehicle: {'; '.join(str(v.name) for v in vehicles)}"
    _warn_of_ends(settings, table)
    _warn_of_notes(table)
    table.finish(summary, strictly=True)
    return vehicles


def _as_trips(
    table: Table, column: int, rows: list[TextRow], vehicles: list[_Vehicle]
) -> list[_Vehicle]:
    """Rows of one name are one vehicle's trips, which an instance names apart."""
    trips: dict[str | None, list[tuple[Span, int]]] = {}
    for index, vehicle in enumerate(vehicles):
        trips.setdefault(vehicle.name, []).append((vehicle.shift or (-math.inf, math.inf), index))
    named = list(vehicles)
    for name, own in trips.items():
        for ((_, back), first), ((leaves, _), second) in pairwise(sorted(own)):
            if leaves < back:
                cause = f"duplicate name {name!r}, also on row {rows[first].number}; give a second"
                remedy = "trip times that do not overlap, and a second vehicle another name"
                table.fault(rows[second], column, f"{cause} {remedy}")
        for number, (_, index) in enumerate(sorted(own), 1) if len(own) > 1 else ():
            named[index] = replace(vehicles[index], name=f"{name} (trip {number})")
    return named


def _warn_of_ends(settings: Settings, table: Table) -> None:
    """A column of places where vehicles start or end is honoured only if it names the farm."""
    farm = {name_key(settings.cell(name)) for name in ("farm name", "farm address")}
    for column in table.matching(_ENDS):
        table.used.add(column)
        for row in table.rows:
            text = row.cells[column]
            if not (is_blank(text) or name_key(text) in farm or means("(the )?farm", text)):
                doubt = f"{text!r} is not used, as every route starts and ends at the farm"
                remedy = f"if that is right, pass {table.ignore_flag(column)}"
                table.warn(row, column, f"{doubt}; {remedy}")


def _warn_of_notes(table: Table) -> None:
    for column in table.matching(f"(driver |vehicle )?({NOTES})"):
        for row in table.rows:
            if says(_RULE, text := row.cells[column]):
                remedy = f"once read, pass {table.ignore_flag(column)}"
                table.warn(row, column, f"{text!r} may be a rule, which is not followed; {remedy}")


def _sign(setting: str) -> Sign:
    return "non-negative" if "cost" in setting else "positive"


def _setting(settings: Settings, name: str) -> _Value:
    if name == "vehicle cost per hour" and name not in settings.rows:
        return _Value(0.0, "")
    return _Value(settings.required(name, _sign(name)), settings.spelled(name))


def _count(table: Table, row: TextRow, column: int) -> int | None:
    if means("unlimited|no ?limit|any", row.cells[column]):
        return None
    count = table.number(row, column)
    if count % 1 > 0:
        table.fault(row, column, f"must be a whole number, found {count:g}")
    return None if math.isnan(count) else int(count)
