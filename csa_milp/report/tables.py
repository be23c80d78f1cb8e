"""The shape of a sheet, which the pages and the workbook lay out."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from operator import itemgetter
from typing import Literal, NamedTuple

# A time is in whole minutes from hour 0. A span is a short text, a note may be a long one, a link
# is the address of a map, and a blank is for a pen. Any cell may be "", and an amount may be text
# with its unit.
Kind = Literal[
    "count", "amount", "money", "distance", "freshness", "time",
    "text", "note", "name", "span", "phone", "link", "warning", "blank",
]  # fmt: skip
Cell = str | float
Row = tuple[Cell, ...]
Column = tuple[Cell, ...]
Columns = tuple[tuple[str, Kind], ...]
Fact = tuple[str, Kind, Cell]

WIDE = 6  # With so many columns, or with notes, a phone shows each row as a line or two of text.


class SheetTable(NamedTuple):
    title: str
    columns: Columns
    cells: tuple[Column, ...]  # by column, since neighbouring plans share most of those

    @property
    def rows(self) -> list[Row]:
        return list(zip(*self.cells, strict=True))


class Sheet(NamedTuple):
    kind: str
    name: str
    tab: str  # its name in the workbook
    facts: SheetTable  # of one row
    tables: list[SheetTable]
    run: int | None = None  # the route that it belongs to


def table(title: str, columns: Columns, rows: Iterable[Row]) -> SheetTable:
    return table_by_columns(title, columns, *zip(*rows, strict=True))


def table_by_columns(title: str, columns: Columns, *cells: Column) -> SheetTable:
    """Leave out the columns that are empty, as where a farm has no phone numbers."""
    empty = ("",) * len(cells[0])
    if empty not in cells:
        return SheetTable(title, columns, cells)
    used = [own != empty or kind == "blank" for own, (_, kind) in zip(cells, columns, strict=True)]
    return SheetTable(title, tuple(compress(columns, used)), tuple(compress(cells, used)))


def chosen(indices: Sequence[int], *columns: Sequence[Cell] | Mapping[int, Cell]) -> list[Column]:
    """These rows of each column."""
    if len(indices) == 1:  # For one index, itemgetter gives no tuple.
        return [(column[indices[0]],) for column in columns]
    return list(map(itemgetter(*indices), columns))


def numbers(count: int) -> Column:
    return tuple(range(1, count + 1))


def facts(*items: Fact) -> SheetTable:
    headings = tuple([(name, kind) for name, kind, value in items if value != ""])
    return SheetTable("", headings, tuple([(value,) for _, _, value in items if value != ""]))
