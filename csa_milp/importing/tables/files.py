"""Finds the tables in a folder or a workbook, and loads them.

A text file is measured before it is loaded, and then split at each likely delimiter.
"""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from csa_milp.errors import InputError, suggestion
from csa_milp.importing.tables.log import Log
from csa_milp.io.delimited import heading_key, split_rows
from csa_milp.io.files import decode, same_file
from csa_milp.io.reading import readable
from csa_milp.io.workbooks import limits
from csa_milp.io.workbooks.reading import (
    UNREADABLE,
    WIDE,
    WORKBOOKS,
    SourceSheet,
    Splits,
    is_workbook,
    read_workbook,
)
from csa_milp.text import nearest

FOR_PLANNING = ("routes", "picks", "progress")  # They are no part of the instance.
_TITLES = {
    "orders": ("orders", "order"),
    "customers": ("customers", "customer", "members"),
    "sites": ("sites", "site", "dropsites", "pickupsites"),
    "crops": ("crops", "crop", "products"),
    "shares": ("shares", "share"),
    "groups": ("groups", "group", "crews"),
    "vehicles": ("vehicles", "vehicle", "fleet"),
    "settings": ("settings", "setting"),
    "distances": ("distances", "distance", "distancetable", "distancematrix"),
    "durations": ("durations", "duration", "drivetimes", "traveltimes", "durationmatrix"),
    **{kind: (kind,) for kind in FOR_PLANNING},
}

_DELIMITERS = "\t;|,"  # Commas come last, as they also occur in names and numbers.
_BLANK = f"{_DELIMITERS} \r\n"


class _Found(NamedTuple):
    title: str
    source: str  # for messages
    item: Path | SourceSheet


class Sheets:
    """The tables of one import, by kind."""

    def __init__(self, tables: Path, encoding: str | None, log: Log) -> None:
        self.encoding, self._tables = encoding, tables
        self.files = _table_files(tables) if tables.is_dir() else [tables]
        self._found: dict[str | None, list[_Found]] = {}
        for found in self._contents(log):
            self._found.setdefault(_kind(found.title), []).append(found)

    def __contains__(self, kind: str) -> bool:
        return kind in self._found

    def settle(self, orders: Path | None, log: Log) -> None:
        """Take the orders from an export, if there is one, and say what is then not read."""
        for kind in (None, "orders") if orders else (None,):
            for title, source, item in self._found.get(kind, ()):
                if orders and isinstance(item, Path) and same_file(item, orders):
                    continue
                reason = f"not one of the tables{suggestion(title, _TITLES)}"
                log.left_out.add(source, f"the orders come from {orders}" if kind else reason)
                missing = (k for k in _TITLES if k not in self and k not in FOR_PLANNING)
                if not kind and any(_resembles(title, k) for k in missing):
                    log.warnings.add(source, reason)
        for found in (own for kind in FOR_PLANNING for own in self._found.get(kind, ())):
            log.read.add(found.source, "is for csa plan, and no part of the instance")
        if orders:
            self._found["orders"] = [_Found("orders", str(orders), orders)]

    def one(self, kind: str, log: Log) -> SourceSheet:
        sheets = self.all(kind, log)
        titles = titled(kind, sheets) or list(sheets)
        if len(titles) != 1:
            source = self._found[kind][0].source
            raise InputError(f"{source}: expected one sheet, or one named {kind!r}; found {titles}")
        for title, sheet in sheets.items():
            if title != titles[0]:
                log.left_out.add(sheet.source, f"not the {kind}")
        return sheets[titles[0]]

    def all(self, kind: str, log: Log) -> dict[str, SourceSheet]:
        """Return every sheet of the file that holds a table, by title."""
        if kind not in self:
            wanted = f"{kind}.csv" if self._tables.is_dir() else f"sheet {kind!r}"
            strays = [found.title for found in self._found.get(None, ())]
            near = [s for s in strays if suggestion(s, _TITLES) == suggestion(kind, [kind])]
            hint = f"; rename {near[0]!r} if that is it" if near else ""
            raise InputError(f"{self._tables}: there is no {wanted}{hint}")
        (title, source, item), *others = self._found[kind]
        if others:
            raise InputError(f"{source}: {others[0].source} holds the {kind} too; keep only one")
        if isinstance(item, SourceSheet):
            return {title: item}
        if not is_workbook(item):
            return {title: _read_text_table(item, self.encoding, log)}
        if not (sheets := read_workbook(item, log.warnings.add)):
            raise InputError(f"{source}: is empty")
        return sheets

    def _contents(self, log: Log) -> list[_Found]:
        if self._tables.is_dir():
            return [_Found(path.stem, str(path), path) for path in self.files]
        if not is_workbook(self._tables):
            raise InputError(
                f"{self._tables}: expected a folder of CSV files, or an .xlsx or .ods workbook;"
                " a file of orders alone goes after --orders"
            )
        sheets = read_workbook(self._tables, log.warnings.add)
        return [_Found(title, sheet.source, sheet) for title, sheet in sheets.items()]


def _table_files(folder: Path) -> list[Path]:
    """List a folder's spreadsheets, without the lock files that office programs leave."""
    suffixes = (".csv", ".tsv", ".txt", *WORKBOOKS, *UNREADABLE)
    with readable(folder):
        paths = sorted(folder.iterdir())
    return [p for p in paths if p.suffix.lower() in suffixes and p.name[0] not in ".~"]


def _kind(title: str) -> str | None:
    # Spreadsheet programs export a sheet as "Workbook - Sheet.csv".
    key = heading_key(title.rpartition(" - ")[2])
    return next((kind for kind, titles in _TITLES.items() if key in titles), None)


def titled(kind: str, sheets: dict[str, SourceSheet]) -> list[str]:
    return [title for title in sheets if _kind(title) == kind]


def _resembles(title: str, kind: str) -> bool:
    key = heading_key(title)
    return kind in key or bool(nearest(key, _TITLES[kind], 0.75))


def _read_text_table(path: Path, encoding: str | None, log: Log) -> SourceSheet:
    try:
        text, took_code_page = decode(path, encoding, limits.MAX_BYTES, _measure)
    except InputError as error:
        is_garbled = not encoding and str(error).endswith("UTF-8 text")
        hint = ", or name its encoding with --encoding" * is_garbled
        raise InputError(f"{error}{hint}") from None
    if took_code_page and not encoding:
        remark = "not UTF-8, so read as Windows-1252; if names look wrong, pass --encoding"
        log.warnings.add(str(path), remark)
    text = _without_padding(text)
    splits: Splits = {}
    broken = {}
    absent = [delimiter for delimiter in _DELIMITERS if delimiter not in text]
    for delimiter in (d for d in _DELIMITERS if d not in absent[1:]):  # Those all split alike.
        try:
            splits[delimiter] = [row for row in split_rows(text, delimiter) if any(row.cells)]
        except ValueError as error:
            broken[delimiter] = str(error)
    return SourceSheet(str(path), lambda: splits, broken)


def _measure(source: str, pieces: Iterable[bytes]) -> None:
    """Nothing is parsed, so lines count as rows, and the commonest delimiter as parting cells."""
    marks = [delimiter.encode() for delimiter in _DELIMITERS]
    blank, parted = _BLANK.encode(), dict.fromkeys(marks, 0)
    rows = filled = 0
    rest = b""
    for piece in chain(pieces, [b""]):
        text = rest + piece.replace(b"\0", b"")  # That makes ASCII of UTF-16's delimiters.
        lines = text.splitlines()
        rest = lines.pop() if piece and text[-1:] not in b"\r\n" else b""
        limits.check(source, len(rest), limits.MAX_ROW_BYTES, "bytes in a row")
        rows += len(lines)
        limits.check(source, rows, limits.MAX_ROWS, "rows")
        lines = [
            line if len(line) - len(bare) <= WIDE else bare
            for line in lines
            if (bare := line.rstrip(blank))
        ]
        filled, text = filled + len(lines), b"".join(lines)
        long = [line for line in lines if len(line) >= limits.MAX_COLUMNS]
        for mark in (mark for mark in marks if mark in text):
            counts = [line.count(mark) for line in long]
            limits.check(source, max(counts, default=0) + 1, limits.MAX_COLUMNS, "columns")
            parted[mark] += sum(counts) if len(long) == len(lines) else text.count(mark)
        limits.check(source, filled + max(parted.values()), limits.MAX_CELLS, "cells")


def _without_padding(text: str) -> str:
    """Drop the empty cells that a spreadsheet writes out to its last formatted row and column."""
    end = text.find("\n", len(text.rstrip(_BLANK)))
    text = text if end < 0 else text[:end]
    if not any(delimiter * WIDE in text for delimiter in _DELIMITERS):
        return text
    lines = text.split("\n")
    bare = [line.rstrip(_BLANK) for line in lines]
    runs = [len(line) - len(start) for line, start in zip(lines, bare, strict=True)]
    if not (long := [run for run in runs if run > WIDE]):
        return text
    # Where rows are padded to one width, one that sticks out betrays an unquoted 7,5: keep that.
    cut = min(long) if max(long) - min(long) <= WIDE else max(long)
    return "\n".join(
        line[: -min(cut, run)] if run > WIDE else line
        for line, run in zip(lines, runs, strict=True)
    )
