"""Fills a matrix from the cells that give its legs, and works out its unit if it names none.

There may be 25 million legs, so arrays do the work.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, cycle
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from csa_milp.errors import InputError
from csa_milp.importing.tables.table import Table
from csa_milp.importing.tables.units import HOURS, KILOMETRES
from csa_milp.importing.travel.geometry import Square
from csa_milp.importing.travel.locating import DOUBTFUL, FAR
from csa_milp.io.delimited import TextRow
from csa_milp.io.numbers import plain_number

_MOST_FAULTS = 1000  # of each kind; a table of the wrong sort has one in every cell

# A road is never shorter than the direct line, give or take rounding, and seldom twice as long.
_DETOURS = (0.9, 2.0)
_METRE_DETOURS = (0.5, 3.0)
# Distance an hour. The range spans less than a factor of 60, so only one unit of time can fit.
_SPEEDS = (4, 150)


class LegMatrix(NamedTuple):
    values: Square
    unit: str | None  # if the table names it
    table: Table
    column: int | None  # of the values, unless the table is a square


class Quantity(NamedTuple):
    name: str
    headings: str
    units: dict[str, float]
    unit_in: Callable[[str], str | None]


@dataclass(frozen=True)
class Legs:
    """The cells of `rows` in `columns`, numbered row by row. An unknown site is None."""

    rows: list[TextRow]
    columns: list[int]
    starts: list[str | None]  # of each row
    ends: list[str | None]  # of each column of a square, or else of each row
    is_square: bool

    def cell(self, leg: int) -> tuple[TextRow, int]:
        row, column = divmod(leg, len(self.columns))
        return self.rows[row], self.columns[column]


def fill(
    table: Table, legs: Legs, wanted: Sequence[str], quantity: Quantity, heading: str
) -> LegMatrix:
    """If no pair is given both ways, each holds both ways."""
    ways = _LegEnds(legs, wanted)
    for leg in ways.repeats()[:_MOST_FAULTS].tolist():
        table.fault(*legs.cell(leg), f"the way {ways.spelled(leg)} is given twice")
    values, given, unit = _values(table, legs, ways.real, quantity, heading)
    one_way = not ways.any_both(given)
    if one_way:
        table.log.read.add(table.source, f"each {quantity.name} is the same both ways")
    size = len(wanted)
    matrix, known = np.zeros((size, size)), np.eye(size, dtype=bool)
    used = given & (ways.starts < size) & (ways.ends < size)
    pairs = ways.starts[used], ways.ends[used]
    for pair in (pairs, pairs[::-1]) if one_way else (pairs,):
        matrix[pair], known[pair] = values[used], True
    _check_complete(table, legs, ways, known, quantity)
    return LegMatrix(matrix, unit, table, None if legs.is_square else legs.columns[0])


class _LegEnds:
    """The sites at each leg's ends, by number. The wanted sites come first."""

    def __init__(self, legs: Legs, wanted: Sequence[str]) -> None:
        others = dict.fromkeys(filter(None, chain(legs.starts, legs.ends)))
        self.names = [*wanted, *(others.keys() - set(wanted))]
        numbers = {None: -1} | {name: number for number, name in enumerate(self.names)}
        starts = np.array([numbers[name] for name in legs.starts], np.int32)
        ends = np.array([numbers[name] for name in legs.ends], np.int32)
        self.starts = np.repeat(starts, len(legs.columns))
        self.ends = np.tile(ends, len(legs.rows) if legs.is_square else 1)
        self.real = (self.starts >= 0) & (self.ends >= 0) & (self.starts != self.ends)

    def spelled(self, leg: int) -> str:
        return f"from {self.names[self.starts[leg]]!r} to {self.names[self.ends[leg]]!r}"

    def repeats(self) -> NDArray[np.intp]:
        """List the legs that an earlier one gives too."""
        codes = self._codes(self.starts, self.ends, self.real)
        codes.sort()
        if (codes[1:] != codes[:-1]).all():
            return np.zeros(0, np.intp)
        firsts = np.unique(self._codes(self.starts, self.ends, self.real), return_index=True)[1]
        return np.delete(np.flatnonzero(self.real), firsts)

    def any_both(self, given: NDArray[np.bool_]) -> bool:
        there = self._codes(self.starts, self.ends, given)
        return bool(np.isin(self._codes(self.ends, self.starts, given), there).any())

    def _codes(
        self, starts: NDArray[np.int32], ends: NDArray[np.int32], chosen: NDArray[np.bool_]
    ) -> NDArray[np.int64]:
        codes = starts[chosen].astype(np.int64)
        codes *= len(self.names)
        codes += ends[chosen]
        return codes


def _values(
    table: Table, legs: Legs, real: NDArray[np.bool_], quantity: Quantity, heading: str
) -> tuple[NDArray[np.float64], NDArray[np.bool_], str | None]:
    """Return each leg's value, whether it has one, and the unit of them all."""

    def texts() -> chain[str]:
        return chain.from_iterable(map(row.cells.__getitem__, legs.columns) for row in legs.rows)

    marks = list(map(table.mark_of, legs.columns))
    values = np.fromiter(map(plain_number, texts(), cycle(marks)), float, len(real))
    given = real.copy()
    if (np.isnan(values) & real).any():
        given &= np.fromiter(map({"", "-"}.isdisjoint, zip(texts())), bool, len(real))
    unit, faults = quantity.unit_in(heading), 0
    with_units: dict[tuple[str, str | None], float] = {}  # Those are slow to read, and recur.
    for leg in map(int, np.flatnonzero(np.isnan(values) & given)):
        row, column = legs.cell(leg)
        key = row.cells[column], table.mark_of(column)
        if (value := with_units.get(key)) is None:
            value, own = _value(table, row, column, quantity)
            unit, faults = unit or own, faults + math.isnan(value)
            if own and unit and not math.isnan(value):
                value = with_units[key] = value * quantity.units[own] / quantity.units[unit]
            if faults == _MOST_FAULTS:
                raise InputError(f"{table.source}: is not checked past row {row.number}")
        values[leg] = value
    title = re.sub(r"\b\w\b(?!\))", "", table.title)  # not the s of "Elm's"
    return values, given, unit or quantity.unit_in(title)


def _value(table: Table, row: TextRow, column: int, quantity: Quantity) -> tuple[float, str | None]:
    """Read 12, "12 km", "15 min" or 0:15:00, with the unit if the cell names one."""
    text, is_time = row.cells[column], quantity.units is HOURS
    if is_time and (clock := re.fullmatch(r"(\d+):(\d\d)(?::(\d\d))?", text)):
        return int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600, "hours"
    if is_time and (spoken := re.fullmatch(r"(\d+) ?h\w* (\d+) ?min\w*", text)):
        return int(spoken[1]) + int(spoken[2]) / 60, "hours"
    parts = re.fullmatch(r"([\d., ]*\d) ?([A-Za-z]+)", text)
    if parts and (unit := quantity.unit_in(parts[2])):
        return table.number(row, column, "non-negative", part=parts[1]), unit
    return table.number(row, column, "non-negative"), None


def _check_complete(
    table: Table, legs: Legs, ways: _LegEnds, known: NDArray[np.bool_], quantity: Quantity
) -> None:
    size, names = len(known), ways.names
    listed = np.zeros(len(names), bool)
    listed[ways.starts[ways.real]] = listed[ways.ends[ways.real]] = True
    for site in np.flatnonzero(~listed[:size]).tolist() if size > 1 else ():
        table.fault(None, None, f"there are no {quantity.name}s for {names[site]!r}")
    missing = np.flatnonzero(~known & listed[:size] & listed[:size, None])
    if not len(missing):
        return
    leg_at = np.full((size, size), -1, np.int32)
    inside = np.flatnonzero(ways.real & (ways.starts < size) & (ways.ends < size))
    leg_at[ways.starts[inside], ways.ends[inside]] = inside
    for start, end in (divmod(pair, size) for pair in missing[:_MOST_FAULTS].tolist()):
        cause = f"the {quantity.name} from {names[start]!r} to {names[end]!r} is missing"
        row, column = legs.cell(leg) if (leg := int(leg_at[start, end])) >= 0 else (None, None)
        table.fault(row, column, cause)
    if len(missing) > _MOST_FAULTS:
        table.warn(None, None, f"{len(missing):,} {quantity.name}s are missing in all")


def length_unit(
    matrix: LegMatrix, said: str | None, of_vehicles: str | None, direct: list[float] | None
) -> str | None:
    """Return the matrix's unit. `direct` has the km from the farm in a straight line, if known."""
    table, column = matrix.table, matrix.column
    if said and matrix.unit and said != matrix.unit:
        table.fault(None, column, f"the table says {matrix.unit}, but the distance unit is {said}")
    if said or matrix.unit:
        return said or matrix.unit
    first_row = matrix.values[0].tolist()
    from_farm = [value for value in first_row if value > 0]
    pairs = zip(first_row, direct or (), strict=False)
    detours = [value / line for value, line in pairs if value > 0 and line > 0]
    if detours:
        in_metres = _METRE_DETOURS[0] < median(detours) / 1000 < _METRE_DETOURS[1]
    else:
        in_metres = bool(from_farm) and median(from_farm) > FAR
    if in_metres and (detours or of_vehicles):
        doubt = (
            "the distances look like metres, and are read so; say so with --distance-unit metres"
        )
        table.warn(None, column, f"{doubt}, or else km, miles or feet")
        return "metres"
    detour = median(detours) * KILOMETRES[of_vehicles or "km"] if detours else 1
    is_long = not detours and bool(from_farm) and median(from_farm) > DOUBTFUL
    if is_long or not _DETOURS[0] <= detour <= _DETOURS[1]:
        sign = f"{detour:.2g} times the direct lines" if detours else "very long"
        doubt = f"read as {of_vehicles or 'km'}, the distances are {sign}"
        table.warn(None, column, f"{doubt}; pass --distance-unit km, miles, metres or feet")
    return None


def in_hours(times: LegMatrix, lengths: Square) -> Square:
    unit, total = times.unit, float(times.values.sum())
    pace = float(lengths.sum()) / total if total > 0 else math.nan
    fitting = [name for name, hours in HOURS.items() if _SPEEDS[0] < pace / hours < _SPEEDS[1]]
    if unit is None and fitting:
        unit = fitting[0]
        doubt = f"the durations look like {unit}, and are read so; name the unit in the heading"
        times.table.warn(None, times.column, doubt)
    elif unit is None and total > 0:
        cause = "the durations have no unit; write hours, minutes or seconds in the heading"
        times.table.fault(None, times.column, cause)
    elif unit and pace > 0 and unit not in fitting:
        doubt = f"in {unit}, these durations mean a speed of {pace / HOURS[unit]:.3g}"
        times.table.warn(None, times.column, f"{doubt}; check the units")
    return times.values * HOURS[unit or "hours"]
