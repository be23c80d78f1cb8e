"""Turns the sheets of an .xlsx or .ods workbook into rows of text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import compress, count
from pathlib import Path

from csa_milp.errors import InputError
from csa_milp.io.delimited import TextRow
from csa_milp.io.reading import readable
from csa_milp.io.workbooks import limits, ods
from csa_milp.io.workbooks.archive import finish, opened
from csa_milp.io.workbooks.cells import Cells, Merge

WORKBOOKS = (".xlsx", ".xlsm", ".ods")
UNREADABLE = (".xls", ".numbers")

Warn = Callable[[str, str], None]  # takes the file's name and the warning
Splits = dict[str, list[TextRow]]  # the filled rows under each delimiter; a workbook's is ""

WIDE = 200  # Empty cells cost little in a narrower table; spreadsheets pad to 256 at the least.


@dataclass(frozen=True)
class SourceSheet:
    source: str
    read: Callable[[], Splits]
    broken: dict[str, str] = field(default_factory=dict)  # why the other delimiters fail
    merges: list[Merge] = field(default_factory=list)  # known once the sheet is read

    @cached_property
    def splits(self) -> Splits:
        """A sheet is read when it is needed, so a large one does not delay a refusal."""
        return self.read()


def is_workbook(path: Path) -> bool:
    if path.suffix.lower() in (*UNREADABLE, ".xlsb"):
        raise InputError(f"{path}: cannot be read in this format; save it as .xlsx, .ods or CSV")
    return _head(path).startswith(b"PK\3\4") or path.suffix.lower() in WORKBOOKS


def read_workbook(path: Path, warn: Warn) -> dict[str, SourceSheet]:
    """Return the sheets that hold anything, by title. Each row ends at its last value."""
    if b"opendocument.spreadsheet" in _head(path) or path.suffix.lower() == ".ods":
        return _open_document(path, warn)
    return _excel(path)


def _head(path: Path) -> bytes:
    with readable(path), path.open("rb") as file:
        return file.read(200)


def _source(path: Path, title: str) -> str:
    return f"{path}, sheet {title!r}"


def _splits(cells: Cells) -> Splits:
    return {"": cells.rows()}


def _open_document(path: Path, warn: Warn) -> dict[str, SourceSheet]:
    sheets: dict[str, Cells] = {}

    def new_sheet(title: str) -> Cells:
        if title in sheets:
            raise ValueError(f"two sheets are called {title!r}")
        limits.check(path, len(sheets) + 1, limits.MAX_SHEETS, "sheets")
        count = max((cells.count for cells in sheets.values()), default=0)
        return sheets.setdefault(title, Cells(_source(path, title), count))

    with opened(path, ".ods") as archive:
        if ods.read_sheets(archive, new_sheet, str(path)):
            doubt = "a formula shows an error, so its cell has no value; mend the formula"
            warn(str(path), doubt)
    return {
        title: SourceSheet(c.source, partial(_splits, c), merges=c.merges)
        for title, c in sheets.items()
        if c
    }


def _excel(path: Path) -> dict[str, SourceSheet]:
    from csa_milp.io.workbooks.xlsx import Book  # openpyxl takes a while to load.

    count = 0

    def read(title: str, merges: list[Merge]) -> Splits:
        nonlocal count
        cells = Cells(_source(path, title), count, merges)
        with opened(path, ".xlsx") as archive:
            finish(book.read(archive, title, cells))
        count = cells.count
        return _splits(cells)

    sheets = {}
    with opened(path, ".xlsx") as archive:
        book = Book(archive, str(path))
        limits.check(path, len(book.members), limits.MAX_SHEETS, "sheets")
        for title in book.members:
            first = Cells(_source(path, title))
            if any(first for _ in book.read(archive, title, first)) or first:
                merges: list[Merge] = []
                sheets[title] = SourceSheet(
                    first.source, partial(read, title, merges), merges=merges
                )
    return sheets


def narrowed(rows: list[TextRow]) -> tuple[list[TextRow], Sequence[int]]:
    """Keep one of each run of empty columns, lest a value far to the right widen every row.

    Return the rows, and where their columns were.
    """
    width = max(len(row.cells) for row in rows)
    if width <= WIDE:
        return rows, range(width)
    filled: set[int] = set()
    for row in rows:
        filled.update(compress(count(), row.cells))
    last = max(filled)
    kept = [c for c in range(width) if c == 0 or c > last or c in filled or c - 1 in filled]
    if len(kept) == width:
        return rows, kept
    return [TextRow(r.number, [r.cells[c] for c in kept if c < len(r.cells)]) for r in rows], kept
