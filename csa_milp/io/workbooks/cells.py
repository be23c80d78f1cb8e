"""Gathers a sheet's values as rows of text. An empty cell takes no room unless a value follows."""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from csa_milp.io.delimited import TextRow, tidy
from csa_milp.io.numbers import Numeral
from csa_milp.io.workbooks import limits

# Each language has its own: #VALUE! is #WERT! and #¡VALOR!, and #N/A is #NV and #N/D.
_ERROR = re.compile(
    r"#[¡¿]?[^\W\d_][\w/. ]{1,20}[!?]|#(\w/[^\W\d]|NV|YOK|HIÁNYZIK|GETTING_DATA)"
    r"|(Err|Error|Errore|Fehler|Fout) ?:\d{3}"
)

_SECONDS = r"(\d+(?:\.\d+)?)"
_DURATION = re.compile(rf"P(?=.*\d)(?:(\d+)D)?T?(?:(\d+)H)?(?:(?<=[TH])(\d+)M)?(?:{_SECONDS}S)?")
_CLOCK = re.compile(rf"T?()(\d\d):(\d\d)(?::{_SECONDS})?Z?")
_DAY_ZERO, _DAY_ZERO_OF_1904 = datetime(1899, 12, 31), datetime(1904, 1, 1)


class Merge(NamedTuple):
    """A merged range, with both ends of its rows and of its columns."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Cells:
    source: str
    count: int = 0  # of cells, with those of the workbook's other sheets
    merges: list[Merge] = field(default_factory=list)
    _rows: dict[int, list[str]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self._rows)

    def put(self, number: int, column: int, text: str, times: int = 1) -> None:
        """Rows count from 1, and columns from 0. The text fills `times` cells of the row."""
        cells = self._rows.setdefault(number, [])
        if (more := column + times - len(cells)) > 0:
            self.count += more
            if column + times > limits.MAX_COLUMNS or self.count > limits.MAX_CELLS or not cells:
                self._check(number, column + times, len(self._rows))
            cells += [""] * more
        cells[column : column + times] = [text] * times

    def repeat(self, number: int, copies: int) -> None:
        """Copy a row to those below it."""
        if cells := self._rows.get(number):
            self.count += copies * len(cells)
            self._check(number, len(cells), len(self._rows) + copies)
            self._rows.update((number + step, cells.copy()) for step in range(1, copies + 1))

    def merge(self, merge: Merge) -> None:
        self.merges.append(merge)
        limits.check(self.source, len(self.merges), limits.MAX_MERGED, "merged ranges")

    def rows(self) -> list[TextRow]:
        return [TextRow(*item) for item in sorted(self._rows.items())]

    def _check(self, number: int, width: int, height: int) -> None:
        limits.check(f"{self.source}, row {number}", width, limits.MAX_COLUMNS, "columns")
        limits.check(self.source, height, limits.MAX_ROWS, "rows")
        what = "cells in a workbook, counted up to each row's last value"
        limits.check(self.source, self.count, limits.MAX_CELLS, what)


@dataclass
class CellText:
    """The text of one cell, which XML delivers in pieces."""

    source: str
    is_open: bool = False
    text: str = ""

    def add(self, piece: str) -> None:
        if self.is_open:
            self.text += piece
            limits.check(self.source, len(self.text), limits.MAX_CELL_LENGTH, "letters in a cell")

    def take(self) -> str:
        text, self.text = self.text, ""
        return text


@lru_cache(maxsize=2**17)  # so that equal numbers share one text, which halves a table's memory
def number_text(digits: str) -> str:
    """Keep the digits that a spreadsheet shows."""
    value = float(digits)
    return Numeral(f"{value:.15g}") if math.isfinite(value) else str(value)


def is_error(text: str) -> bool:
    """Whether this is what a formula shows when it fails."""
    return bool(_ERROR.fullmatch(text))


def uncalculated(formula: str) -> str:
    """A formula that was never calculated must not pass for an empty cell."""
    return f"={tidy(formula)} (a formula with no saved result)"


def moment_text(value: datetime | time | timedelta) -> str:
    """A spreadsheet keeps a time such as 24:00 as a moment soon after its day zero."""
    if isinstance(value, time):
        value = datetime.combine(_DAY_ZERO, value)
    if isinstance(value, datetime):
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        midnight = datetime.combine(value, time())
        if value.year > _DAY_ZERO_OF_1904.year:
            return str(value.date() if value == midnight else value)
        value -= _DAY_ZERO_OF_1904 if value >= _DAY_ZERO_OF_1904 else min(midnight, _DAY_ZERO)
    minutes, seconds = divmod(round(value.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def iso_text(value: str) -> str:
    """Read ISO 8601, as .ods and Strict .xlsx write it. What does not fit is left as it is.

    openpyxl cuts 10:59:59.99999 short of 11:00, and drops such seconds from a duration.
    """
    try:
        if parts := _DURATION.fullmatch(value) or _CLOCK.fullmatch(value):
            days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
            return moment_text(timedelta(days, hours=hours, minutes=minutes, seconds=seconds))
        moment = datetime.fromisoformat(value.removesuffix("Z"))
        return value if moment.tzinfo else moment_text(moment)
    except (OverflowError, ValueError):
        return value
