"""The groups table: each picking group's wage and shift, and its pace for each crop."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from csa_milp.importing.farm.crops import Crops
from csa_milp.importing.tables.headings import means, says
from csa_milp.importing.tables.table import Names, Table, is_total
from csa_milp.importing.tables.times import SHIFT, Span, SpanColumns
from csa_milp.importing.tables.units import UNIT, unit_in
from csa_milp.io.delimited import TextRow

_GROUP = ("group|crew|team|group name", "name")
_CROP = ("product|crop", "item")
_WAGE = ("cost per hour|wage|wage per hour|hourly cost|hourly wage",)
_RATE = rf"(pace |rate )?{UNIT} ?per ?(hour|hr|h)( {UNIT})?"
_TIME = rf"(hours|minutes) ?per ?{UNIT}( {UNIT})?"
_PACES = ["units per hour", "hours per unit", "minutes per unit"]
_CHANGEOVER = ("changeover minutes|changeover min|minutes between crops",)
HEADINGS = (_GROUP, _CROP, _WAGE, _CHANGEOVER, tuple(_PACES), *SHIFT.headings)


@dataclass
class _GroupRows:
    rows: dict[str, TextRow] = field(default_factory=dict)  # [crop], like the next two
    hours: dict[str, float] = field(default_factory=dict)
    wages: dict[str, float] = field(default_factory=dict)
    shift: Span | None = None
    changeover: float | None = None  # minutes


def pace_column(table: Table) -> int:
    column = table.take(table.matching(f"{_RATE}|{_TIME}"))
    if column is None:
        raise table.missing(_PACES)
    return column


def read_groups(
    table: Table, pace: int, crops: Crops, ordered: Collection[str]
) -> list[dict[str, object]]:
    """Without a product column, a group's one row holds for every crop."""
    name_column, crop_column = table.required(_GROUP), table.column(_CROP)
    wage_column, shifts = table.required(_WAGE), SpanColumns.find(table, SHIFT)
    to_pick = [n for n, crop in crops.crops.items() if n in ordered and crop.picked_at is None]
    groups, between = dict[str, _GroupRows](), table.column(_CHANGEOVER)
    for name, row in _named_rows(table, name_column):
        group, hours = groups.setdefault(name, _GroupRows()), _hours(table, row, pace)
        shift = shifts.read(row)
        if shift and group.shift and shift != group.shift and not math.isnan(sum(shift)):
            cause = f"{name!r} has another shift above; give a second shift a name of its own"
            table.fault(row, shifts.both if shifts.start is None else shifts.start, cause)
        group.shift = group.shift or shift
        if (minutes := table.optional(row, between, "non-negative")) is not None:
            if abs(minutes - (minutes if group.changeover is None else group.changeover)) > 0:
                table.fault(row, between, f"{name!r} has another changeover above; a crew has one")
            group.changeover = minutes
        picked = crops.names if crop_column is None else [table.name(row, crop_column, crops.names)]
        for crop in filter(None, picked):
            if crop in group.rows:
                cause = f"{name!r} already has a pace for this on row {group.rows[crop].number}"
                table.fault(row, pace, cause)
            group.rows[crop] = row
            group.hours[crop] = hours / _per_pace_unit(table, row, pace, crops, crop, to_pick)
            if row.cells[wage_column]:
                group.wages[crop] = table.number(row, wage_column, "non-negative", money=True)
    table.finish(
        f"{len(groups)} groups with {table.heading(pace)}: {', '.join(groups)}", strictly=True
    )
    _say_who_cannot_pick(table, crop_column, groups, to_pick)
    return [
        {
            "name": name,
            "cost_per_hour": _wage(table, wage_column, name, group),
            "hours_per_unit": {
                crop: group.hours.get(crop)
                for crop in crops.names
                if crop in group.hours or crop in to_pick
            },
            "shift": group.shift,
            "changeover_hours": (group.changeover or 0) / 60,
        }
        for name, group in groups.items()
    ]


def _hours(table: Table, row: TextRow, column: int) -> float:
    pace, heading = table.number(row, column), table.heading(column)
    if means(_RATE, heading):
        return 1 / pace
    return pace / 60 if says("minutes\\w*", heading) else pace


def _per_pace_unit(
    table: Table, row: TextRow, column: int, crops: Crops, crop: str, to_pick: list[str]
) -> float:
    """How many of the crop's own units the pace counts as one."""
    unit = unit_in(table.heading(column))
    count = crops.count(crop, unit) if unit else 1
    if count is None and crop in to_pick:
        cause = f"the pace is in {unit}, but {crop} is counted in {crops.unit(crop)}"
        table.fault(row, column, f"{cause}; give its '{unit} per unit' among the crops")
    return float(count or 1)


def _say_who_cannot_pick(
    table: Table, column: int | None, groups: dict[str, _GroupRows], to_pick: list[str]
) -> None:
    for name, group in groups.items():
        if lacking := [crop for crop in to_pick if crop not in group.rows]:
            table.log.read.add(table.source, f"{name} cannot pick {', '.join(lacking)}")
    for crop in to_pick:
        if not any(crop in group.rows for group in groups.values()):
            cause = f"{crop} is ordered, but no group has a row for it and it is not in store"
            table.fault(None, column, cause)


def _named_rows(table: Table, column: int) -> Iterator[tuple[str, TextRow]]:
    names, name = Names("group"), None
    continues = table.names_first_rows_only(column)
    for row in table.rows:
        if is_total(row.filled[0]):
            table.leave_out(row, "a total")
        elif row.cells[column]:
            name = names.add(str(row.cells[column]))
            yield name, row
        elif name and continues:
            table.remark(table.log.read, row, column, "empty, so taken from the row above")
            yield name, row
        else:
            table.fault(row, column, names.unknown(""))


def _wage(table: Table, column: int, name: str, group: _GroupRows) -> float | dict[str, float]:
    distinct = set(group.wages.values())
    if len(distinct) == 1:
        return distinct.pop()
    for crop, row in group.rows.items():
        if crop not in group.wages:
            table.fault(row, column, "a number is missing")
    if distinct and not any(map(math.isnan, distinct)):
        table.warn(None, column, f"{name!r} is paid differently by crop")
    return group.wages
