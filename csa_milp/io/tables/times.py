"""Times of day as people type them, in hours from the midnight before delivery."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from csa_milp.io.delimited import Row
from csa_milp.io.numbers import Numeral
from csa_milp.io.tables.table import Headings, Table

Span = tuple[float, float]

# The headings of a start, of an end, and of both in one cell.
SHIFT = (
    ("start|starts|shift start|start time|from|available from",),
    ("end|ends|shift end|end time|finish|to|until|available until|available to",),
    ("shift",),
)
WINDOW = (
    ("window from|window start|window opens|opens|open|from|earliest|deliver from",),
    ("window to|window end|window closes|closes|close|to|until|latest|deliver by",),
    ("window|delivery window|time window|pickup window|opening hours",),
)

_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:(?P<mark>[:.,hu]| h )(?P<minute>\d{1,2})(?::(?P<second>\d\d)(?:\.\d+)?)?"
    r"|(?P<joined>\d\d))? ?(?:(?P<half>[ap])\.? ?(?:m\.?)?|h|hrs?|uhr|o'clock)?"
)
_OTHER_DAY = re.compile(r",? \(?(?:the )?(day before|previous day|next day|day after)\)?$")
_NAMED = {"noon": "12:00", "12 noon": "12:00", "midday": "12:00", "midnight": "24:00"}
_RANGE = re.compile(r" ?[-\u2013\u2014] ?| (?:to|until|till|bis|à) ")
_EARLIEST_END = 8  # A window or shift that ends before this hour was probably meant as pm.


def parse_time(text: str) -> float:
    """Read 6:00, 2pm, 14.30, 14h30, 1430 or a time cell, or raise `ValueError` with the cause."""
    typed = text.casefold()
    if other := _OTHER_DAY.search(typed):
        days = -1 if other[1] in ("day before", "previous day") else 1
        return parse_time(typed[: other.start()]) + 24 * days
    share = r"0\.\d+" if isinstance(text, Numeral) else r"0[.,]\d{3,}"
    if re.fullmatch(share, typed):  # A time cell that lost its format holds a share of the day.
        return round(float(typed.replace(",", ".")) * 24 * 60) / 60
    clock = _CLOCK.fullmatch(_NAMED.get(typed, typed))
    if not clock:
        raise ValueError(f"{text!r} is not a time, such as 14:30 or 2pm")
    hour, minute = int(clock["hour"]), clock["minute"] or clock["joined"] or "00"
    if len(minute) == 1:
        # A spreadsheet drops the last zero of 14.30, but 14.5 may be half past or ten to.
        if minute not in "03" or clock["mark"] not in ".,":
            raise ValueError(f"{text!r} is unclear as a time; write it as hours:minutes")
        minute += "0"
    if int(minute) > 59 or hour > (12 if clock["half"] else 47 if clock["mark"] == ":" else 24):
        raise ValueError(f"{text!r} is not a time; write it as hours:minutes")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    return hour + int(minute) / 60 + int(clock["second"] or 0) / 3600


@dataclass(frozen=True)
class SpanColumns:
    """A window or a shift: in two columns, or in one as "2-6pm"."""

    table: Table
    start: int | None
    end: int | None
    both: int | None

    @classmethod
    def find(cls, table: Table, headings: tuple[Headings, ...]) -> "SpanColumns":
        """A column with no time in it, such as a shift of "early" and "late", stays unused."""
        found = list(map(table.column, headings))
        for column in found:
            cells = [table.text(row, column).casefold() for row in table.rows]
            if any(cells) and not any(re.search(r"\d|noon|midday|midnight", c) for c in cells):
                table.used -= {column}
        return cls(table, *(column if column in table.used else None for column in found))

    def read(self, row: Row) -> Span | None:
        cells = [(row, self.start), (row, self.end)]
        texts = [self.table.text(row, column) for _, column in cells]
        both = self.both
        if self._is_one_cell(row):
            both, texts = self.start, [self.table.text(row, self.both)]
        if whole := self.table.text(row, both):
            if any(texts) or len(halves := _RANGE.split(whole)) != 2:
                cause = f"expected two times such as 14:00-18:00, given once; found {whole!r}"
                self.table.fault(row, both, cause)
                return None
            cells, texts = [(row, both)] * 2, _sharing_pm(*halves)
        return read_span(self.table, list(zip(texts, cells, strict=True)))

    def _is_one_cell(self, row: Row) -> bool:
        """Whether the start and the end are merged, which leaves room for "9-13"."""
        if self.start is None or self.end is None or row.cells[self.start] in ("", "-"):
            return False
        return self.table.merged.get((row.number, self.end), (0, None))[1] == self.start


def read_span(
    table: Table, ends: Sequence[tuple[str, tuple[Row | None, int | None]]]
) -> Span | None:
    """Read a start and an end, each with its cell. One alone runs from or to midnight."""
    if all(text in ("", "-") for text, _ in ends):
        return None
    start, end = (
        default if text in ("", "-") else _time(table, text, *cell)
        for default, (text, cell) in zip((0.0, 24.0), ends, strict=True)
    )
    text, cell = ends[1]
    if start > end:
        cause = f"{text or 'midnight'} is before the start, {ends[0][0]}"
        table.fault(*cell, f"{cause}; write 2pm or 14:00, or add 'next day'")
    elif end < _EARLIEST_END and re.fullmatch(r"[1-7]([:.,]\d+)?", text):
        table.warn(*cell, f"{text} is read as in the morning; write am or pm")
    return start, end


def _time(table: Table, text: str, row: Row | None, column: int | None) -> float:
    try:
        hours = parse_time(text)
    except ValueError as error:
        table.fault(row, column, str(error))
        return math.nan
    if re.fullmatch(r"\d+[.,]25|0[.,]\d\d?", text) and not (hours > 1 and text[0] == "0"):
        clock = f"{int(hours)}:{round(hours % 1 * 60):02}"
        table.warn(row, column, f"{text} is read as {clock}; write hours:minutes to be clear")
    return hours


def _sharing_pm(start: str, end: str) -> list[str]:
    """In "2-6pm" both are pm, but not in "9-1pm"."""
    try:
        shared = re.search(r"p\.?m", end.casefold()) and parse_time(f"{start}pm") <= parse_time(end)
    except ValueError:
        shared = False
    return [f"{start}pm" if shared else start, end]
