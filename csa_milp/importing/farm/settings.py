"""The settings table: the farm's site, the day's defaults, and rows that stand for flags."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from csa_milp.errors import InputError
from csa_milp.importing.options import CHOICES, LISTS, PATHS, ImportOptions
from csa_milp.importing.tables.dates import WrittenDate, read_days, readings
from csa_milp.importing.tables.headings import means, says
from csa_milp.importing.tables.log import Unknown
from csa_milp.importing.tables.table import Sign, Table, is_total, keys
from csa_milp.importing.tables.units import UNIT, length_in, unit_in
from csa_milp.io.delimited import TextRow, heading_key
from csa_milp.text import nearest

HEADINGS = (("setting|settings|key|parameter|option", "name"), ("value|values",))
CAPACITY = rf"(vehicle )?(capacity|payload|max load)( in)?( {UNIT})?"
SPEED = "speed km/h|speed kmh|speed kph|speed mph|speed"
COST_PER_DISTANCE = "cost per km|cost per mile|cost per distance"

_FLAGS = {option.name.replace("_", " "): option.name for option in fields(ImportOptions)}
_SPELLINGS = {
    "name": "name|instance name|week",
    "date": "date|delivery date|date of delivery|delivery day",
    "farm name": "farm name|farm",
    "farm latitude": "farm latitude|farm lat|latitude",
    "farm longitude": "farm longitude|farm lon|farm lng|farm long|longitude",
    "farm x": "farm x",
    "farm y": "farm y",
    "farm position": "farm position|farm coordinates|farm location",
    "farm address": "farm address|address",
    "farm phone": "farm phone|phone",
    "farm notes": "farm notes",
    "vehicle capacity": "vehicle capacity|capacity",
    "vehicles": "vehicles|number of vehicles|fleet size",
    "speed": SPEED,
    "fixed cost": "fixed cost|fixed cost per vehicle|cost per vehicle",
    "cost per distance": COST_PER_DISTANCE,
    "vehicle cost per hour": "vehicle cost per hour|driver cost per hour",
    "vehicle start": "vehicle start|vehicles start",
    "vehicle end": "vehicle end|vehicles end",
    "packing minutes": "packing minutes",
    "stop minutes": "stop minutes|minutes per stop",
    "picking allowance": "picking allowance %|picking allowance percent",
    "driving allowance": "driving allowance %|driving allowance percent",
    "age from": "age from",
    "currency": "currency",
    "freshness constant": "freshness constant",
    "min freshness": "min freshness|minimum freshness",
    **{setting: setting for setting in _FLAGS},
}


@dataclass
class Settings:
    table: Table
    names: int  # the column of the settings
    column: int  # of the values
    rows: dict[str, TextRow] = field(default_factory=dict)  # the settings that have a value
    flags: list[tuple[str, TextRow]] = field(default_factory=list)  # by keyword

    def cell(self, setting: str) -> str:
        return self.rows[setting].cells[self.column] if setting in self.rows else ""

    def text(self, setting: str) -> str | None:
        return str(self.cell(setting)) or None

    def optional(self, setting: str, sign: Sign = "positive") -> float | None:
        if setting not in self.rows:
            return None
        return self.table.number(self.rows[setting], self.column, sign, money="cost" in setting)

    def required(self, setting: str, sign: Sign = "positive") -> float:
        value = self.optional(setting, sign)
        if value is None:
            self.fault(setting, f"there is no value for {_SPELLINGS[setting].split('|')[0]!r}")
        return math.nan if value is None else value

    def fault(self, setting: str, cause: str) -> None:
        row = self.rows.get(setting)
        self.table.fault(row, self.column if row else None, cause)

    def constant(self) -> float:
        value = self.optional("freshness constant")
        return 2.0 if value is None else value

    def spelled(self, setting: str) -> str:
        """The setting as the table names it, perhaps with a unit."""
        return self.rows[setting].cells[self.names] if setting in self.rows else ""

    def day(self) -> WrittenDate | None:
        text = self.text("date")
        if text and text.isdigit() and not readings(text):  # a date cell that lost its format
            self.fault("date", f"{text!r} is no date; write it as year-month-day")
        return read_days([text])[text] if text else None

    def age_from(self) -> str:
        text = self.text("age from") or "finish"
        if not says("start|finish|end", text):
            self.fault("age from", f"expected start or finish, found {text!r}")
        return "start" if says("start", text) else "finish"

    def allowance(self) -> dict[str, float] | None:
        shares = {work: self._share(f"{work} allowance") for work in ("picking", "driving")}
        return shares if any(shares.values()) else None

    def _share(self, setting: str) -> float:
        if not (row := self.rows.get(setting)):
            return 0.0
        text = self.cell(setting)
        bare = text.removesuffix("%").strip() if text.endswith("%") else ""
        percent = self.table.number(row, self.column, "non-negative", part=bare)
        if 0 < percent < 1 and not bare:  # A cell that shows 20% holds 0.2.
            doubt = f"{text} is read as {100 * percent:g}%; write it with the sign to be sure"
            self.table.warn(row, self.column, doubt)
            return percent
        return percent / 100

    def options(self, folder: Path) -> dict[str, Any]:
        """Return the settings that stand for flags. Files are looked for beside the tables."""
        found: dict[str, Any] = {}
        for name, row in self.flags:
            value: Any = str(row.cells[self.column])
            if name == "road_factor":
                value = self.table.number(row, self.column)
            elif name in PATHS:
                value = folder / value
            elif name in LISTS:
                value = (*found.get(name, ()), value)
            elif name in CHOICES:
                value = length_in(value) or value.casefold()
            try:
                if value == value:  # A faulty number is NaN, and is logged already.
                    ImportOptions(**{name: value})
                    found[name] = value
            except InputError as error:
                self.table.fault(row, self.column, str(error))
        return found


def read_settings(table: Table) -> Settings:
    names = table.required(HEADINGS[0])
    settings = Settings(table, names, table.required(HEADINGS[1]))
    known = {key: setting for setting, spellings in _SPELLINGS.items() for key in keys(spellings)}
    spelled, read = "|".join(_SPELLINGS.values()).split("|"), []
    for row in table.rows:
        text = row.cells[names]
        setting = "vehicle capacity" if means(CAPACITY, text) else known.get(heading_key(text))
        if setting in settings.rows and setting not in LISTS:
            first = settings.rows[setting].number
            table.fault(row, names, f"{text!r} is already set on row {first}")
        elif setting and row.cells[settings.column]:
            settings.rows[setting] = row
            read.append(f"{text} {row.cells[settings.column]}")
            if setting in _FLAGS:
                settings.flags.append((_FLAGS[setting], row))
        elif setting == "date":
            continue  # The template leaves it empty.
        elif setting or is_total(text) or (row.filled == [text] and not _resembles(text, known)):
            table.leave_out(row, f"sets nothing: {row.excerpt}")
        else:
            table.fault(row, names, Unknown(f"unknown setting {text!r}", text, spelled))
    _warn_of_units_beside(settings)
    table.finish(", ".join(read))
    return settings


def _warn_of_units_beside(settings: Settings) -> None:
    """A note such as "mph" is not read, since only a setting's name gives its unit."""
    table = settings.table
    for setting in ("speed", "cost per distance", "vehicle capacity"):
        unit_of: Callable[[str], str | None] = unit_in if "capacity" in setting else length_in
        row, name = settings.rows.get(setting), settings.spelled(setting)
        for column in table.spare() if row and not unit_of(name) else ():
            if row and (unit := unit_of(row.cells[column])):
                table.warn(row, column, f"{unit} is not read here; add the unit to {name!r}")


def _resembles(text: str, known: Iterable[str]) -> bool:
    """Tell a mistyped setting, or one with its value in the same cell, from a title."""
    key = heading_key(text).rstrip("0123456789")
    return bool(nearest(key, set(known) - keys("week|farm|date"), 0.85))
