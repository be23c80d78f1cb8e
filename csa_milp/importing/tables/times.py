"""Times of day as people type them, in hours from the midnight before delivery."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from csa_milp.importing.tables.table import Headings, Table
from csa_milp.io.delimited import TextRow
from csa_milp.io.numbers import Numeral

Span = tuple[float, float]


class CellAt(NamedTuple):
    table: Table
    row: TextRow | None
    column: int | None


class End(NamedTuple):
    """The start or the end of a span as it is written, and where."""

    text: str
    cell: CellAt
    settled: float | None = None  # the hours of an end that is taken from the settings


class SpanKind(NamedTuple):
    headings: tuple[Headings, ...]  # of a start, of an end, and of both in one cell
    morning: int  # From this hour on, a start with neither am nor pm may well be in the morning.


SHIFT = SpanKind(
    (
        ("start|starts|shift start|start time|from|available from",),
        ("end|ends|shift end|end time|finish|to|until|available until|available to",),
        ("shift",),
    ),
    morning=4,
)
WINDOW = SpanKind(
    (
        ("window from|window start|window opens|opens|open|from|earliest|deliver from",),
        ("window to|window end|window closes|closes|close|to|until|latest|deliver by",),
        ("window|delivery window|time window|pickup window|opening hours",),
    ),
    morning=7,
)
PICK_WINDOW = SpanKind(
    (
        ("pick from|pick after|harvest from|harvest after",),
        ("pick by|pick before|pick until|harvest by|harvest before|harvest until",),
        ("pick window|harvest window",),
    ),
    morning=4,
)

_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:(?P<mark>[:.,hu]| h )(?P<minute>\d{1,2})(?::(?P<second>\d\d)(?:\.\d+)?)?"
    r"|(?P<joined>\d\d))? ?(?:(?P<half>[ap])\.? ?(?:m\.?)?|h|hrs?|uhr|o'clock)?"
)
_OTHER_DAY = re.compile(r",? \(?(?:the )?(day before|previous day|next day|day after)\)?$")
_NAMED = {"noon": "12:00", "12 noon": "12:00", "midday": "12:00", "midnight": "24:00"}
_RANGE = re.compile(r" ?[-\u2013\u2014] ?| (?:to|until|till|bis|à) ")
_EARLIEST_END = 8  # A window or shift that ends before this hour was probably meant as pm.
_BARE = re.compile(r"([1-9]|1[0-2])([:.,]\d\d?|:\d\d:00)?")  # 3h is on the clock of 24 hours.
_PADDED = re.compile(r"0[1-9]([:.]\d\d|:\d\d:00)?")  # on either clock
_TIME_CELL = re.compile(r"\d\d:\d\d:00")  # It does not tell whether am or pm was typed.
_DAWN = 5  # An earlier start is doubted even beside an end on the clock of 24 hours.
_NONE = ("", "-")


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
    kind: SpanKind
    start: int | None
    end: int | None
    both: int | None

    @classmethod
    def find(cls, table: Table, kind: SpanKind) -> "SpanColumns":
        """A column with no time in it, such as a shift of "early" and "late", stays unused."""
        found = list(map(table.column, kind.headings))
        for column in found:
            cells = [table.text(row, column).casefold() for row in table.rows]
            if any(cells) and not any(re.search(r"\d|noon|midday|midnight", c) for c in cells):
                table.used -= {column}
        return cls(table, kind, *(column if column in table.used else None for column in found))

    def read(self, row: TextRow, usual: Sequence[End] = ()) -> Span | None:
        """`usual` has the start and the end that stand in for empty cells."""
        table, both = self.table, self.both
        ends = [End(table.text(row, c), CellAt(table, row, c)) for c in (self.start, self.end)]
        is_twice = any(end.text for end in ends)
        if self._is_one_cell(row):
            both, is_twice = self.start, bool(table.text(row, self.both))
        if whole := table.text(row, both):
            if is_twice or len(halves := _RANGE.split(whole)) != 2:
                cause = f"expected two times such as 14:00-18:00, given once; found {whole!r}"
                table.fault(row, both, cause)
                return None
            ends = [End(half, CellAt(table, row, both)) for half in halves]
        for index, end in enumerate(usual):
            if ends[index].text in _NONE and end.text not in _NONE:
                ends[index] = end
        return read_span(self.kind, *ends)

    def _is_one_cell(self, row: TextRow) -> bool:
        """Whether the start and the end are merged, which leaves room for "9-13"."""
        if self.start is None or self.end is None or row.cells[self.start] in _NONE:
            return False
        return self.table.merged.get((row.number, self.end), (0, None))[1] == self.start


def read_span(kind: SpanKind, first: End, last: End) -> Span | None:
    """One end alone runs from or to midnight."""
    if first.text in _NONE and last.text in _NONE:
        return None
    start, end = _hours(first, 0.0), _hours(last, 24.0)
    if last.settled is None and _lacks_half(last.text) and _half(first.text):
        end += 12 * (end <= start < end + 12 < 24)  # "2pm" to "5", or "9am" to "1"
    if first.settled is None and start < 12 and start + 12 < end:
        start = _either_start(kind, start, first, last)
    if start >= end and (first.settled is None) != (last.settled is None):
        return _alone(kind, first, last)
    if start > end and last.settled is None:
        table, row, column = last.cell
        cause = f"{last.text or 'midnight'} is before the start, {first.text}"
        table.fault(row, column, f"{cause}; write 2pm or 14:00, or add 'next day'")
    elif end < _EARLIEST_END and _BARE.fullmatch(last.text):
        _warn_of_morning(last)
    return start, end


def _hours(end: End, midnight: float) -> float:
    if end.settled is not None:
        return end.settled
    return midnight if end.text in _NONE else _time(end.text, *end.cell)


def _either_start(kind: SpanKind, start: float, first: End, last: End) -> float:
    """Settle a start that would come before the end both as am and as pm."""
    is_early, is_bare = 1 <= start < max(kind.morning, _DAWN), _BARE.fullmatch(first.text)
    if _half(last.text) != "p" or not _lacks_half(first.text):
        is_doubted = (is_bare and start < _DAWN) or (is_early and _TIME_CELL.fullmatch(first.text))
    elif (first.cell.row, first.cell.column) == (last.cell.row, last.cell.column):
        return start + 12  # In "6-8pm" both are pm, but "8:00" and "9pm" may be a long day.
    elif is_bare or last.text.startswith("0"):  # as in "03:00" to "05:30 PM"
        if start < kind.morning:
            return start + 12
        is_doubted = True
    else:
        is_doubted = is_early
    if is_doubted:
        _warn_of_morning(first)
    return start


def _alone(kind: SpanKind, first: End, last: End) -> Span | None:
    """Do without the end from the settings, since it would leave no time at all."""
    own, way = (first, "to") if first.settled is None else (last, "from")
    table, row, column = own.cell
    doubt = f"{own.text} is outside the shift in the settings, so this one runs {way} midnight"
    table.warn(row, column, f"{doubt}; give both of its ends")
    return read_span(kind, *(end if end is own else End("", own.cell) for end in (first, last)))


def _lacks_half(text: str) -> bool:
    """Whether a time may be on the clock of 12 hours, with no am or pm."""
    return bool(_BARE.fullmatch(text) or _PADDED.fullmatch(text))


def _half(text: str) -> str | None:
    """The "a" of am or the "p" of pm, if a time on the day of delivery has either."""
    if _NAMED.get(text.casefold()) == "12:00":
        return "p"
    clock = _CLOCK.fullmatch(text.casefold())
    return clock["half"] if clock else None


def _warn_of_morning(end: End) -> None:
    table, row, column = end.cell
    table.warn(row, column, f"{end.text} is read as in the morning; write am or pm")


def _time(text: str, table: Table, row: TextRow | None, column: int | None) -> float:
    try:
        hours = parse_time(text)
    except ValueError as error:
        table.fault(row, column, str(error))
        return math.nan
    if re.fullmatch(r"\d+[.,]25|0[.,]\d\d?", text) and not (hours > 1 and text[0] == "0"):
        clock = f"{int(hours)}:{round(hours % 1 * 60):02}"
        table.warn(row, column, f"{text} is read as {clock}; write hours:minutes to be clear")
    return hours
