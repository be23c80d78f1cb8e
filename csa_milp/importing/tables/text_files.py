"""A table in a text file: measured before it is loaded, then split at each likely delimiter."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from csa_milp.errors import InputError
from csa_milp.importing.tables.log import Log
from csa_milp.io.delimited import split_rows
from csa_milp.io.files import decode
from csa_milp.io.workbooks import limits
from csa_milp.io.workbooks.reading import WIDE, SourceSheet, Splits

_DELIMITERS = "\t;|,"  # Commas come last, as they also occur in names and numbers.
_BLANK = f"{_DELIMITERS} \r\n"


def read_text_table(path: Path, encoding: str | None, log: Log) -> SourceSheet:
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
