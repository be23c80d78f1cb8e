"""The values of an .ods workbook.

calamine is not used: it allocates the whole rectangle around a sheet's values, and if one value
lies far away, that fails and ends the process.
"""

import re
from collections.abc import Callable
from zipfile import ZipFile

from csa_milp.io.delimited import tidy
from csa_milp.io.workbooks.archive import Attributes, finish, stream
from csa_milp.io.workbooks.cells import (
    Cells,
    CellText,
    Merge,
    is_error,
    iso_text,
    number_text,
    uncalculated,
)

_CELLS = ("table:table-cell", "table:covered-table-cell")
_PARAGRAPHS = ("text:p", "text:h")
_ASIDES = ("office:annotation", "draw:", "table:dde-links")  # comments, drawings and links' caches
_SPACES = ("text:s", "text:tab", "text:line-break", *_PARAGRAPHS)
_NAMESPACE = re.compile(r":xmlns:(office|table|text|draw|calcext)(ing)?:1\.0$")


def read_sheets(archive: ZipFile, new_sheet: Callable[[str], Cells], source: str) -> bool:
    """Fill a sheet from `new_sheet` for each title. Return whether an error goes unnamed."""
    if b"encryption-data" in archive.open("META-INF/manifest.xml").read(2**16):
        raise ValueError("it is protected by a password")
    reader = _ContentReader(new_sheet, source)
    finish(stream(archive, "content.xml", reader.start, reader.end, reader.cell_text.add))
    return reader.has_errors


class _ContentReader:
    def __init__(self, new_sheet: Callable[[str], Cells], source: str) -> None:
        self.new_sheet, self.cells, self.cell_text = new_sheet, Cells(source), CellText(source)
        self.row, self.rows, self.column = 1, 1, 0
        self.cell: Attributes | None = None
        self.hidden = 0  # how deep within an aside or a cell's own table, which are no data
        self.has_errors = False
        self.prefixes: dict[str, str] | None = None  # the usual one for each that is not

    def start(self, tag: str, attributes: Attributes) -> None:
        if self.prefixes is None:
            self.prefixes = _unusual_prefixes(attributes)
        if self.prefixes:
            tag = _renamed(tag, self.prefixes)
            attributes = {_renamed(key, self.prefixes): text for key, text in attributes.items()}
        if (
            self.hidden
            or tag.startswith(_ASIDES)
            or (tag == "table:table" and self.cell is not None)
        ):
            self.hidden += 1
            self.cell_text.is_open = False
        elif tag in _CELLS:
            self.cell = attributes
        elif self.cell is not None:
            self.cell_text.is_open = True
            if tag in _SPACES:
                self.cell_text.add(" ")
        elif tag == "table:table-row":
            self.rows, self.column = _count(attributes, "table:number-rows-repeated"), 0
        elif tag == "table:table":
            self.cells, self.row = self.new_sheet(attributes.get("table:name", "")), 1

    def end(self, tag: str) -> None:
        tag = _renamed(tag, self.prefixes) if self.prefixes else tag
        if self.hidden:
            self.hidden -= 1
            self.cell_text.is_open = not self.hidden and self.cell is not None
        elif tag in _CELLS and self.cell is not None:
            times = _count(self.cell, "table:number-columns-repeated")
            shown = tidy(self.cell_text.take())
            # Beside an error, Excel saves the value 0. Only LibreOffice marks the cell.
            is_marked = self.cell.get("calcext:value-type") == "error"
            if text := shown if is_marked or is_error(shown) else _text(self.cell, shown):
                self.cells.put(self.row, self.column, text, times)
                self._merge(self.cell, times)
            self.has_errors |= is_marked and not is_error(shown)
            self.cell, self.cell_text.is_open, self.column = None, False, self.column + times
        elif tag == "table:table-row":
            self.cells.repeat(self.row, self.rows - 1)
            self.row += self.rows

    def _merge(self, cell: Attributes, times: int) -> None:
        down, across = (_count(cell, f"table:number-{way}-spanned") for way in ("rows", "columns"))
        for top in range(self.row, self.row + self.rows) if down * across > 1 else ():
            for left in range(self.column, self.column + times):
                self.cells.merge(Merge(top, left, top + down - 1, left + across - 1))


def _unusual_prefixes(root: Attributes) -> dict[str, str]:
    """A file that has been through an XML library may call the namespaces ns0, ns1 and so on."""
    usual = {
        key.partition(":")[2]: found[1]
        for key, address in root.items()
        if key.startswith("xmlns") and (found := _NAMESPACE.search(address))
    }
    return {own: prefix for own, prefix in usual.items() if own != prefix}


def _renamed(name: str, prefixes: dict[str, str]) -> str:
    own, _, local = name.rpartition(":")
    return f"{prefixes.get(own, own)}:{local}"


def _count(attributes: Attributes, key: str) -> int:
    if (count := int(attributes.get(key, 1))) < 1:
        raise ValueError(f"{key} is {count}")
    return count


def _text(cell: Attributes, shown: str) -> str:
    if (value := cell.get("office:value")) is not None:
        return number_text(value)
    if (value := cell.get("office:string-value")) is not None:
        return tidy(value)
    if (value := cell.get("office:boolean-value")) is not None:
        return str(value.casefold() == "true")
    if (value := cell.get("office:date-value", cell.get("office:time-value"))) is not None:
        return iso_text(value)
    if "table:formula" in cell and "office:value-type" not in cell and not shown:
        return uncalculated(cell["table:formula"].partition("=")[2])
    return shown
