"""Turns the sheets of an .xlsx or .ods workbook into rows of text."""

import io
import math
import warnings
import zipfile
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from csa_milp.errors import InputError
from csa_milp.io.delimited import Row, tidy
from csa_milp.io.files import read_bytes
from csa_milp.io.numbers import Numeral
from csa_milp.io.tables.log import Log

WORKBOOKS = (".xlsx", ".xlsm", ".ods")
UNREADABLE = (".xls", ".numbers")

Grid = list[list[str]]


@dataclass(frozen=True)
class Sheet:
    source: str
    splits: dict[str, list[Row]]  # the filled rows under each delimiter; a workbook's is ""
    broken: dict[str, str]  # why the other delimiters fail


def is_workbook(path: Path) -> bool:
    if path.suffix.lower() in UNREADABLE:
        raise InputError(f"{path}: cannot be read in this format; save it as .xlsx, .ods or CSV")
    return read_bytes(path).startswith(b"PK\3\4") or path.suffix.lower() in WORKBOOKS


def read_workbook(path: Path, log: Log) -> dict[str, Sheet]:
    """Return the sheets that hold anything, by title."""
    raw = read_bytes(path)
    is_open_document = b"opendocument.spreadsheet" in raw[:200] or path.suffix.lower() == ".ods"
    try:
        grids = _open_document(raw, path, log) if is_open_document else _excel(raw)
    except Exception as error:  # The readers let through whatever zip and XML raise.
        kind = ".ods" if is_open_document else ".xlsx"
        raise InputError(f"{path}: is not a readable {kind} workbook ({error})") from None
    sheets = {}
    for title, texts in grids.items():
        rows = [Row(number, cells) for number, cells in enumerate(texts, 1) if any(cells)]
        if rows:
            width = max(len(row.cells) for row in rows)
            for row in rows:
                row.cells.extend([""] * (width - len(row.cells)))
            sheets[title] = Sheet(f"{path}, sheet {title!r}", {"": rows}, {})
    return sheets


def _open_document(raw: bytes, path: Path, log: Log) -> dict[str, Grid]:
    from python_calamine import CalamineWorkbook

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if b'value-type="error"' in archive.read("content.xml"):
            doubt = "a formula shows an error, and its cell is read as empty; mend the formula"
            log.warnings.add(str(path), doubt)
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    return {
        title: [
            list(map(_text, row))
            for row in book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        ]
        for title in book.sheet_names
    }


def _excel(raw: bytes) -> dict[str, Grid]:
    values, formulas = _cells(raw, data_only=True), _cells(raw, data_only=False)
    return {
        title: [list(map(_cell_text, *pair)) for pair in zip(grid, formulas[title], strict=True)]
        for title, grid in values.items()
    }


def _cells(raw: bytes, data_only: bool) -> dict[str, list[Any]]:
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and extensions, not values.
        book = load_workbook(io.BytesIO(raw), read_only=True, data_only=data_only)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some exporters misstate the size, which would lose rows.
        return {sheet.title: list(sheet.iter_rows()) for sheet in book.worksheets}


def _cell_text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        uncalculated = formula.data_type == "f" and cell.data_type == "n"
        return f"{formula.value} (a formula with no saved result)" if uncalculated else ""
    return _text(value)


def _text(value: object) -> str:
    if isinstance(value, datetime) and value.year <= 1900:  # a time on a spreadsheet's first day
        value -= datetime.combine(min(value.date(), date(1899, 12, 31)), time())
    if isinstance(value, timedelta):  # a time cell that may run past 24:00
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        return Numeral(f"{value:.15g}")  # the digits that a spreadsheet shows
    return tidy(str(value))
