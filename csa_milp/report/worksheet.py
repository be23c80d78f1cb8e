"""A sheet laid out as a tab of a workbook."""

import math
import textwrap
from collections.abc import Iterable
from functools import cache
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from rich.cells import cell_len

from csa_milp.io.spreadsheets import add_tab, put_text
from csa_milp.problem.clock import MINUTES_A_DAY
from csa_milp.report.tables import Cell, Kind, SheetTable
from csa_milp.report.timetable import day_suffix
from csa_milp.text import printable

_FORMATS = {"count": "0", "money": "#,##0.00", "distance": "0.0#", "freshness": "0.000"}
_LEFT = ("text", "note", "name", "span", "phone", "link", "warning", "blank")
_WIDEST = 40  # characters; longer text wraps
_LANDSCAPE = 175  # characters across a page on its side, once it is shrunk to about 80%
_NARROW = 16  # characters; no text wraps within fewer, and a heading asks for no more
_PADDING = 3  # characters
_SIGNATURE = 26  # characters
_FOOTER = 80  # characters; Excel refuses a file whose footer has more than 255 with its codes
_PORTRAIT = 105  # characters that fit across an upright page and stay legible
_LINE, _TALLEST = 15, 409  # points; the latter is Excel's limit for a row
_SIZE = 11  # points of the usual font
_CHARACTER = 5.25  # points of a column's width
# The printed part of a page, in points: the wider and the lower of A4 and Letter, with a margin.
_PRINTED = {"portrait": (540, 660), "landscape": (770, 465)}
_RULE = Border(bottom=Side(style="thin", color="C9CFC6"))
_HEADING = PatternFill("solid", fgColor="E4EFE6")


# openpyxl takes longer to build and compare a style than to write its cell.
@cache
def _font(size: int = _SIZE, **style: Any) -> Any:
    return Font(name="Calibri", size=size, **style)


@cache
def _alignment(on_left: bool, wraps: bool) -> Any:
    return Alignment("left" if on_left else "right", "top", wrap_text=wraps, indent=int(on_left))


def _line_count(text: str, width: int) -> int:
    if (length := cell_len(text)) <= width:
        return 1
    room = width * len(text) // length  # Some scripts take two columns a letter.
    return len(textwrap.wrap(text, max(room, 1)))


class Tab:
    """A worksheet, filled from the top and set up to print one page wide."""

    def __init__(self, book: Workbook, name: str, zero: int, stamp: str = "") -> None:
        """`stamp` goes at the foot of every page."""
        self._sheet = add_tab(book, name)
        self._zero, self._row = zero, 0
        self._widths: dict[int, int] = {}
        self._lines: dict[int, int] = {}  # by row, where one is not enough
        self._wrapped: list[Any] = []  # the cells whose text may take several
        self._running: list[Any] = []  # the cells whose text runs on across the columns
        self._sheet.sheet_view.showGridLines = False
        self._sheet.sheet_properties.pageSetUpPr.fitToPage = True
        self._sheet.page_setup.fitToHeight = 0
        self._sheet.page_margins.left = self._sheet.page_margins.right = 0.5
        self._sheet.page_margins.top = 0.6
        self._sheet.oddFooter.left.text = "&A, page &P of &N"
        # In a footer, a single & starts a code.
        self._sheet.oddFooter.right.text = printable(stamp)[-_FOOTER:].replace("&", "&&")

    def fill(
        self,
        title: str,
        captions: list[str],
        tables: list[SheetTable],
        facts: SheetTable | None = None,
    ) -> None:
        self._line(title, _font(15, bold=True))
        for caption in captions:
            self._line(caption, _font(color="5B665E"))
        if facts:
            self._facts(facts)
        spans = [self._table(table) for table in tables]
        # A tab repeats one row on every later page, so that row suits only the last table.
        if facts and len(tables[-1].rows) == max(len(table.rows) for table in tables):
            headings = self._row - len(tables[-1].rows)
            self._sheet.print_title_rows = f"{headings}:{headings}"
        self._size_columns()
        self._wrap_running_text()
        self._size_rows()
        self._break_pages(spans)

    def _line(self, text: str, font: Any) -> None:
        self._row += 1
        self._running.append(self._put(1, text, "text"))
        self._running[-1].font = font

    def _facts(self, facts: SheetTable) -> None:
        self._row += 1
        for (label, kind), value in zip(facts.columns, facts.rows[0], strict=True):
            self._row += 1
            self._boxed(2, label, "text", "text", ruled=False).font = _font(bold=True)
            if isinstance(value, str):  # It runs on to the right, and widens no column.
                self._running.append(self._put(3, value, kind))
                self._running[-1].alignment = Alignment("left", indent=1)
            else:
                self._boxed(3, value, kind, "text", ruled=False)

    def _table(self, table: SheetTable) -> range:
        """Return the rows that it takes, from the empty one above it."""
        first = self._row = self._row + 1
        if table.title:
            self._line(table.title, _font(12, bold=True))
        self._row += 1
        for column, (label, kind) in enumerate(table.columns, 1):
            before = self._widths.get(column, 0)
            cell = self._boxed(column, label, "text", kind)
            self._widths[column] = min(self._widths[column], max(before, _NARROW))
            cell.font, cell.fill = _font(bold=True), _HEADING
        for row in table.rows:
            self._row += 1
            for column, (value, (_, kind)) in enumerate(zip(row, table.columns, strict=True), 1):
                self._boxed(column, value, kind, kind)
        return range(first, self._row + 1)

    def _boxed(self, column: int, value: Cell, holds: Kind, kind: Kind, ruled: bool = True) -> Any:
        """A cell that `holds` one kind of value, aligned for a column of `kind`."""
        cell = self._put(column, value, holds)
        cell.alignment = _alignment(kind in _LEFT, isinstance(value, str))
        if ruled:
            cell.border = _RULE
        if isinstance(value, str) and value:
            self._wrapped.append(cell)
        if holds == "blank":
            length, self._lines[self._row] = _SIGNATURE, 2
        elif isinstance(value, str):
            length = cell_len(cell.value or "")
        elif holds == "time":
            length = len(cell.number_format.replace('"', ""))
        else:
            length = len(f"{math.trunc(value):,}") + (0 if holds == "count" else 4)
        self._widths[column] = max(length, self._widths.get(column, 0))
        return cell

    def _put(self, column: int, value: Cell, kind: Kind) -> Any:
        cell = self._sheet.cell(self._row, column)
        if not isinstance(value, str):
            cell.value, cell.number_format = value, _FORMATS.get(kind, "General")
            if kind == "time":
                days, minute = divmod(self._zero + int(value), MINUTES_A_DAY)
                cell.value = max(days, 0) + minute / MINUTES_A_DAY  # Excel has no negative times.
                cell.number_format = f'hh:mm"{day_suffix(days)}"' if days else "hh:mm"
        elif value and kind == "link":
            cell.value, cell.hyperlink = "Map", value
            cell.font = _font(color="1D6B45", underline="single")
        elif value:
            put_text(cell, value)
            if kind == "warning":
                cell.font = _font(bold=True, color="B3261E")
        return cell

    def _size_columns(self) -> None:
        """The widest columns give way, so that long texts wrap and do not shrink the print."""

        def across(widest: int) -> int:
            return sum(min(width, widest) + _PADDING for width in self._widths.values())

        fitting = (width for width in range(_WIDEST, _NARROW, -1) if across(width) <= _LANDSCAPE)
        widest = next(fitting, _NARROW)
        self._widths = {column: min(width, widest) for column, width in self._widths.items()}
        for column, width in self._widths.items():
            self._sheet.column_dimensions[get_column_letter(column)].width = width + _PADDING
        if across(widest) > _PORTRAIT:
            self._sheet.page_setup.orientation = "landscape"

    def _wrap_running_text(self) -> None:
        """Text that ran past the last column would be cut off in print, or shrink the page."""
        last = max(self._widths)
        for cell in self._running:
            room = sum(self._widths.get(n, 0) + _PADDING for n in range(cell.column, last + 1))
            scale = cell.font.size / _SIZE
            lines = _line_count(cell.value, int((room - _PADDING) / scale))
            if lines > 1 and cell_len(cell.value) > _NARROW:
                cell.alignment = Alignment(
                    "left", "top", wrap_text=True, indent=cell.alignment.indent
                )
                self._sheet.merge_cells(None, cell.row, cell.column, cell.row, last)
                self._lines[cell.row] = math.ceil(lines * scale)

    def _size_rows(self) -> None:
        """Not every reader makes a row tall enough for its wrapped text."""
        for cell in self._wrapped:
            lines = _line_count(cell.value, self._widths[cell.column])
            self._lines[cell.row] = max(lines, self._lines.get(cell.row, 1))
        for number in self._lines:
            self._sheet.row_dimensions[number].height = self._height([number])

    def _break_pages(self, tables: list[range]) -> None:
        """Start a table on a new page if it would be cut, and either fits there or would leave
        little more than its heading behind."""
        width, room = _PRINTED[self._sheet.page_setup.orientation or "portrait"]
        needed = _CHARACTER * sum(own + _PADDING for own in self._widths.values())
        page = room * max(needed / width, 1)  # A wide tab is shrunk.
        used = self._height(range(1, tables[0].start))
        for number, rows in enumerate(tables):
            whole = self._height(rows)
            if number and used + (whole if whole <= page else self._height(rows[:6])) > page:
                self._sheet.row_breaks.append(Break(id=rows.start))
                used = 0
            used = (used + whole) % page

    def _height(self, rows: Iterable[int]) -> float:
        return sum(min(_LINE * self._lines.get(row, 1) + 1, _TALLEST) for row in rows)
