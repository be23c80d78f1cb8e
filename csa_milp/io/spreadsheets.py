"""The one place where text is made fit for a spreadsheet: in CSV, in a cell and on a tab."""

import csv
import io
import re
import warnings
from collections.abc import Iterable
from typing import Any

from csa_milp.io.files import PathLike, write_text
from csa_milp.text import NOT_PLAIN, printable

Cell = str | float | None

# Some locales split CSV at semicolons, whatever the quotation marks, so a cell may start there too.
_FORMULA_START = re.compile(r'(?:^|(?<=;))(?=[\s"]*[=+\-@])')
# In a workbook, _x000D_ stands for a character. LibreOffice takes fewer digits too.
_ESCAPE_START = re.compile(r"_(?=x[0-9A-Fa-f]{1,4}_)")
_LONGEST_CELL = 32_767  # characters; Excel's limit, at which openpyxl cuts without a word
_LONGEST_STEM = 25  # UTF-16 units, of the 31 that Excel allows a tab; the rest is for a number


def write_csv(path: PathLike, rows: Iterable[Iterable[Cell]], *, to_edit: bool = False) -> None:
    """Numbers keep every digit. Text that a spreadsheet would run gets an apostrophe before it.

    Excel needs a byte-order mark to read UTF-8, and to save it again if the file is `to_edit`.
    Other files do without while they are ASCII, as the mark trips up some readers.
    """
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    text = buffer.getvalue()
    write_text(path, "\ufeff" + text if to_edit or not text.isascii() else text)


def _inert(cell: Cell) -> Cell:
    if not isinstance(cell, str) or cell in ("+", "-"):  # A sign alone is no formula.
        return cell
    return _FORMULA_START.sub("'", NOT_PLAIN.sub(" ", cell))


def put_text(cell: Any, text: str) -> None:
    """Fill a cell of openpyxl's, which by itself takes =1+1 for a formula and #N/A for an error."""
    stored = _escaped(printable(text))
    if len(stored) > _LONGEST_CELL:
        warnings.warn(
            f"{text[:40]!r}... is cut short, as a cell holds {_LONGEST_CELL:,} characters",
            stacklevel=2,
        )
    cell.value, cell.data_type, cell.quotePrefix = stored, "s", True


def add_tab(book: Any, name: str) -> Any:
    """Add a worksheet. Excel bars some signs and the name History, and ignores case."""
    stem = re.sub(r"[\\/?*\[\]:']", "_", printable(name))[:_LONGEST_STEM]
    while len(_escaped(stem).encode("utf-16-le")) > 2 * _LONGEST_STEM:
        stem = stem[:-1]
    stem = _escaped(stem).strip() or "_"
    used = {"history", *(other.casefold() for other in book.sheetnames)}
    names = [stem, *(f"{stem} ({number})" for number in range(2, len(used) + 2))]
    return book.create_sheet(next(title for title in names if title.casefold() not in used))


def _escaped(text: str) -> str:
    return _ESCAPE_START.sub("_x005F_", text)
