"""The values of an .xlsx workbook.

openpyxl tells dates from numbers. Its reader is not used, as that fills in every cell up to a
row's last formatted one, and keeps a record of every formatted row.
"""

import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from zipfile import ZipFile

from openpyxl.styles.numbers import builtin_format_code, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from csa_milp.io.delimited import tidy
from csa_milp.io.workbooks.archive import Attributes, finish, stream
from csa_milp.io.workbooks.cells import (
    Cells,
    CellText,
    Merge,
    iso_text,
    moment_text,
    number_text,
    uncalculated,
)

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
# XlsxWriter, and so pandas, marks a workbook thus, and saves 0 in place of each formula's result.
_NEVER_CALCULATED = {"calcId": "124519", "fullCalcOnLoad": "1"}
# Chinese, Japanese, Korean and Thai Excel have built-in formats of their own, which no workbook
# spells out (ECMA-376, part 1, 18.8.30). Only their kind matters here.
_EAST_ASIAN = dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "d h") | {79: "[h]"}


class Book:
    """What the sheets share: the texts, and the styles that make a number a date or a duration."""

    def __init__(self, archive: ZipFile, source: str) -> None:
        main = _related(archive, "", "officeDocument") or _member(archive, "xl/workbook.xml")
        links = _links(archive, main)
        self.members: dict[str, str] = {}  # [title]
        self.epoch, self.has_stand_ins = WINDOWS_EPOCH, False
        for tag, attributes in _elements(archive, main, "sheet", "workbookPr", "calcPr"):
            if tag == "sheet":
                link = next((v for key, v in attributes.items() if key.endswith(":id")), "")
                if link not in links:
                    raise ValueError(f"the sheet {attributes['name']!r} is listed, but missing")
                kind, member = links[link]
                if kind == "worksheet":
                    self.members[_unescaped(attributes["name"])] = member
            elif tag == "calcPr":
                self.has_stand_ins = attributes.items() >= _NEVER_CALCULATED.items()
            elif attributes.get("date1904") in ("1", "true"):
                self.epoch = MAC_EPOCH
        texts = _related(archive, main, "sharedStrings") or _present(archive, "sharedStrings")
        self.texts = _shared_texts(archive, texts, source) if texts else []
        styles = _related(archive, main, "styles") or _present(archive, "styles")
        self.is_duration = _time_styles(archive, styles) if styles else {}

    def read(self, archive: ZipFile, title: str, cells: Cells) -> Iterator[None]:
        """Put a sheet's values in `cells`, a part at each step."""
        reader = _SheetReader(self, cells)
        return stream(archive, self.members[title], reader.start, reader.end, reader.cell_text.add)

    def text(self, value: str, kind: str, style: str) -> str:
        if kind == "n":
            if (is_duration := self.is_duration.get(int(style or 0))) is None:
                return number_text(value)
            try:
                return moment_text(from_excel(float(value), self.epoch, is_duration))
            except (OverflowError, ValueError):
                return "#VALUE!"
        if kind == "s":
            return self.texts[int(value)]
        if kind == "b":
            return str(bool(int(value)))
        return iso_text(value) if kind == "d" else tidy(_unescaped(value))


class _SheetReader:
    def __init__(self, book: Book, cells: Cells) -> None:
        self.book, self.cells, self.cell_text = book, cells, CellText(cells.source)
        self.row = self.column = 0
        self.cell: Attributes = {}
        self.formula: str | None = None
        self.value, self.is_phonetic = "", False

    def start(self, name: str, attributes: Attributes) -> None:
        tag = _local(name) if ":" in name else name
        if tag == "c":
            self.cell, self.formula, self.value = attributes, None, ""
            place = attributes.get("r", "").rstrip("0123456789")
            self.column = column_index_from_string(place) if place else self.column + 1
        elif tag in ("v", "t", "f"):
            self.cell_text.is_open = not self.is_phonetic
        elif tag == "row":
            self.row, self.column = int(float(attributes.get("r", self.row + 1))), 0
        elif tag == "rPh":
            self.is_phonetic = True
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(attributes["ref"])
            if left and top:  # A range of whole rows or columns is a title.
                self.cells.merge(Merge(top, left - 1, bottom, right - 1))

    def end(self, name: str) -> None:
        tag, cell_text = _local(name) if ":" in name else name, self.cell_text
        if tag == "c":
            kind = self.cell.get("t", "n")
            is_stand_in = self.formula is not None and self.value == "0" and kind == "n"
            if self.value and not (is_stand_in and self.book.has_stand_ins):
                if text := self.book.text(self.value, kind, self.cell.get("s", "")):
                    self.cells.put(self.row, self.column - 1, text)
            elif self.formula is not None and kind in ("n", "e"):
                self.cells.put(self.row, self.column - 1, uncalculated(self.formula))
        elif tag == "v":
            self.value, cell_text.is_open = cell_text.take() or self.value, False
        elif tag == "f":
            self.formula, cell_text.is_open = cell_text.take(), False
        elif tag == "t":
            cell_text.is_open = False
        elif tag == "is" and (text := cell_text.take()):
            self.value, self.cell["t"] = text, "inlineStr"
        elif tag == "rPh":
            self.is_phonetic = False


def _shared_texts(archive: ZipFile, member: str, source: str) -> list[str]:
    """A text is the join of its runs, without the guide to its pronunciation."""
    texts, cell_text, is_phonetic = [], CellText(source), False

    def start(name: str, _: Attributes) -> None:
        nonlocal is_phonetic
        is_phonetic = is_phonetic or _local(name) == "rPh"
        cell_text.is_open = _local(name) == "t" and not is_phonetic

    def end(name: str) -> None:
        nonlocal is_phonetic
        cell_text.is_open, is_phonetic = False, is_phonetic and _local(name) != "rPh"
        if _local(name) == "si":
            texts.append(tidy(_unescaped(cell_text.take())))

    finish(stream(archive, member, start, end, cell_text.add))
    return texts


def _time_styles(archive: ZipFile, member: str) -> dict[int, bool]:
    """Map the styles that show a number as a date or a time to whether they show a duration."""
    custom = dict(_EAST_ASIAN)
    formats, section = [], ""
    tags = "numFmts", "cellStyleXfs", "cellXfs", "dxfs", "numFmt", "xf"
    for tag, attributes in _elements(archive, member, *tags):
        if (section, tag) == ("numFmts", "numFmt"):
            custom[int(attributes["numFmtId"])] = attributes["formatCode"]
        elif (section, tag) == ("cellXfs", "xf"):
            formats.append(int(attributes.get("numFmtId", 0)))
        elif tag not in ("numFmt", "xf"):
            section = tag
    codes = (custom.get(number, builtin_format_code(number)) for number in formats)
    return {s: is_timedelta_format(code) for s, code in enumerate(codes) if is_date_format(code)}


def _links(archive: ZipFile, member: str) -> dict[str, tuple[str, str]]:
    """Map the ids of a member's relationships to their kinds and targets."""
    folder, name = posixpath.split(member.replace("\\", "/"))
    listing = _member(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
    found = _elements(archive, listing, "Relationship") if listing in archive.namelist() else ()
    return {
        link["Id"]: (
            link["Type"].rpartition("/")[2],
            _member(archive, posixpath.join(folder, link["Target"].replace("\\", "/"))),
        )
        for _, link in found
    }


def _member(archive: ZipFile, path: str) -> str:
    """The archive's own spelling of a path. Excel minds neither case nor backslashes."""
    path = posixpath.normpath(path).lstrip("/")
    with suppress(KeyError):
        return archive.getinfo(path).filename
    alike = (name for name in archive.namelist() if name.replace("\\", "/").lower() == path.lower())
    return next(alike, path)


def _related(archive: ZipFile, member: str, kind: str) -> str | None:
    targets = (target for found, target in _links(archive, member).values() if found == kind)
    return next((target for target in targets if target in archive.namelist()), None)


def _present(archive: ZipFile, part: str) -> str | None:
    """Some exporters put a part in its usual place, and do not link to it."""
    member = _member(archive, f"xl/{part}.xml")
    return member if member in archive.namelist() else None


def _elements(archive: ZipFile, member: str, *tags: str) -> Iterator[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []

    def start(name: str, attributes: Attributes) -> None:
        if _local(name) in tags:
            found.append((_local(name), attributes))

    for _ in stream(archive, member, start):
        yield from found
        found.clear()
    yield from found


def _unescaped(text: str) -> str:
    """A workbook spells a carriage return _x000D_, in units of UTF-16."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _local(name: str) -> str:
    return name.rpartition(":")[2]
