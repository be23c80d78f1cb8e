"""The crops table: what each product is counted in, what it weighs and how fast it decays."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from csa_milp.importing.tables.headings import NOTES, is_blank, is_no, is_yes, says
from csa_milp.importing.tables.table import Names, Table
from csa_milp.importing.tables.times import PICK_WINDOW, Span, SpanColumns
from csa_milp.importing.tables.units import EACH, KILOGRAMS, UNIT, ratio, unit_in, unit_name
from csa_milp.io.delimited import TextRow

_NAME = ("crop|product|crop name|product name", "name|item")
_DECAY = {
    "shelf life days": ("shelf life days|shelf life in days|shelf life d",),
    "shelf life hours": ("shelf life hours|shelf life in hours|shelf life h",),
    "decay rate": ("decay rate|decay rate per hour|decay per hour",),
}
_UNIT = ("unit|units|sold by|counted in|unit of measure",)
_LOAD = (
    rf"({UNIT}|load) (per (unit|item|piece)|each)|(unit )?(weight|load)( per unit)?( in)?( {UNIT})?"
)
_STORE = ("days in store|days in storage|days stored",)
_KEEPS = ("keeps",)
_LOTS = ("lots|number of lots",)
_NOTES = f"(crop |picking )?({NOTES})|fields?|beds?|plots?|blocks?|location"
HEADINGS = (_NAME, *_DECAY.values(), _UNIT, _STORE, _KEEPS, _LOTS, *PICK_WINDOW.headings)
MOST_LOTS = 20


@dataclass
class Crop:
    row: TextRow
    decay_rate: float
    unit: str | None
    load: float | None  # of one unit, in `Crops.load_unit`
    picked_at: float | None
    keeps: bool | None  # if the table says
    pick_window: Span | None
    lots: int
    notes: str


@dataclass
class Crops:
    table: Table
    names: Names
    crops: dict[str, Crop]
    load_unit: str | None
    assumed_unit: str | None = None  # for crops without one, from the paces or the capacity

    def unit(self, name: str) -> str | None:
        """None also for a share, which is no crop."""
        crop = self.crops.get(name)
        if crop is None:
            return None
        return crop.unit or (self.assumed_unit if crop.load is None else EACH)

    def count(self, name: str, unit: str) -> Decimal | None:
        """How many of a crop's own units one `unit` is, if that is known."""
        own, load = self.unit(name), self.crops[name].load
        if own and (exact := ratio(unit, own)):
            return exact
        if unit == EACH and own not in KILOGRAMS:
            return Decimal(1)
        by_load = ratio(unit, self.load_unit or "")
        return by_load / Decimal(repr(load)) if by_load and load and load > 0 else None

    def unit_loads(self, capacity_unit: str | None, needed: set[str]) -> dict[str, float]:
        """Return what one unit of each crop takes of a vehicle's capacity."""
        target = capacity_unit or self.load_unit
        loads = {name: self._load(name, target) for name in self.crops}
        if capacity_unit and self.assumed_unit not in (None, capacity_unit) and self._assumes():
            doubt = f"crops without a 'unit' are counted in {self.assumed_unit} like the paces"
            self.table.warn(None, None, f"{doubt}, but vehicles are loaded by {capacity_unit}")
        unknown = [name for name, load in loads.items() if load is None and name in needed]
        if target or any(crop.load is not None for crop in self.crops.values()):
            for name in unknown:
                cause = f"{name} is counted in {self.unit(name) or 'an unnamed unit'}, but vehicles"
                cause += f" are loaded by {target or 'weight'}"
                remedy = f"give its '{target or 'load'} per unit'"
                self.table.fault(self.crops[name].row, None, f"{cause}; {remedy}")
        elif len({self.unit(name) for name in unknown}) > 1:
            doubt = "crops are counted in different units, which all fill a vehicle alike"
            self.table.warn(None, None, f"{doubt}; add a column 'kg per unit'")
        return {name: 1.0 if load is None else load for name, load in loads.items()}

    def _assumes(self) -> bool:
        return any(not crop.unit and crop.load is None for crop in self.crops.values())

    def _load(self, name: str, target: str | None) -> float | None:
        load, unit = self.crops[name].load, self.unit(name)
        if load is not None:
            factor = ratio(self.load_unit, target) if self.load_unit and target else 1
            return None if factor is None else load * float(factor)
        factor = ratio(unit, target) if unit and target else None
        return None if factor is None else float(factor)

    def products(self, loads: dict[str, float]) -> list[dict[str, Any]]:
        return [
            {
                "name": name,
                "decay_rate": crop.decay_rate,
                "picked_at": crop.picked_at,
                "unit_load": loads[name],
                "pick_window": crop.pick_window,
                "labels": {
                    k: text
                    for k, text in (("unit", self.unit(name)), ("notes", crop.notes))
                    if text
                }
                or None,
            }
            for name, crop in self.crops.items()
        ]


def read_crops(table: Table, constant: float) -> Crops:
    """Freshness `C - exp(beta * t)` reaches 0 at the end of a shelf life L: beta = ln(C) / L."""
    name_column, (measure, column) = table.required(_NAME), table.one_of(_DECAY)
    load = table.take(table.matching(_LOAD))
    unit, store = table.column(_UNIT), table.column(_STORE)
    keeps, lots, notes = table.column(_KEEPS), table.column(_LOTS), table.matching(_NOTES)
    windows = SpanColumns.find(table, PICK_WINDOW)
    table.used.update(notes)
    hours = {"shelf life days": 24, "shelf life hours": 1}.get(measure)
    if hours and constant <= 1:
        table.fault(None, column, f"needs a freshness constant above 1, not {constant:g}")
    found = Crops(table, Names("crop"), {}, None if load is None else unit_in(table.heading(load)))
    for name, row in table.definitions(name_column, found.names):
        kept, counted_in = _keeps(table, row, keeps), table.text(row, unit)
        value = math.nan if kept else table.number(row, column)
        crop = found.crops[name] = Crop(
            row,
            0.0 if kept else math.log(constant) / (hours * value) if hours else value,
            unit_name(re.sub(r"^(1|per) ?(?=[^\d.,/])", "", counted_in)) or None,
            table.optional(row, load, "non-negative"),
            _picked_at(table, row, store),
            kept,
            windows.read(row),
            _lots(table, row, lots),
            _notes(table, row, notes),
        )
        if crop.picked_at is not None and (crop.pick_window or crop.lots > 1):
            table.warn(
                row, store, f"{name} is in store, so it has no lots and no time to be picked"
            )
    stored = [name for name, crop in found.crops.items() if crop.picked_at is not None]
    summary = f"{len(found.crops)} crops with {measure}: {', '.join(found.names)}"
    table.finish(summary + (f"; in store: {', '.join(stored)}" if stored else ""))
    return found


def _picked_at(table: Table, row: TextRow, column: int | None) -> float | None:
    days = table.optional(row, column, "non-negative")
    if days == 0:
        table.warn(row, column, "0 means in store since midnight; leave it empty to pick the crop")
    return None if days is None else 0 - 24 * days


def _keeps(table: Table, row: TextRow, column: int | None) -> bool | None:
    if is_blank(answer := table.text(row, column)):
        return None
    if not (is_yes(answer) or is_no(answer)):
        table.fault(row, column, f"expected yes or no, found {answer!r}")
    return is_yes(answer)


def _lots(table: Table, row: TextRow, column: int | None) -> int:
    count = table.optional(row, column) or 1
    if count % 1 > 0 or count > MOST_LOTS:
        table.fault(row, column, f"must be a whole number up to {MOST_LOTS}, found {count:g}")
    return int(count) if count <= MOST_LOTS else 1


def _notes(table: Table, row: TextRow, columns: list[int]) -> str:
    """A place goes with its heading, as in "Field: North"."""
    texts = [(table.heading(c), row.cells[c]) for c in columns if not is_blank(row.cells[c])]
    return ". ".join(
        text if says(NOTES, heading) else f"{heading.capitalize()}: {text}"
        for heading, text in texts
    )
