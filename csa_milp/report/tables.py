"""The shape of a sheet, which the pages and the workbook lay out."""

from collections.abc import Iterable
from itertools import compress
from typing import Literal, NamedTuple

# A time is in whole minutes from hour 0. A span is text that is not broken, a link is the address
# of a map, and a blank is for a pen. Any cell may be "", and an amount may be text with its unit.
Kind = Literal[
    "count", "amount", "money", "distance", "freshness", "time",
    "text", "name", "span", "phone", "link", "warning", "blank",
]  # fmt: skip
Cell = str | float
Row = tuple[Cell, ...]
Columns = tuple[tuple[str, Kind], ...]

WIDE = 6  # With so many columns, a phone shows each row as a line or two of text.


class Table(NamedTuple):
    title: str
    columns: Columns
    rows: list[Row]


class Sheet(NamedTuple):
    kind: str
    name: str
    tab: str  # its name in the workbook
    facts: Table  # of one row
    tables: list[Table]
    run: int | None = None  # the route that it belongs to


def table(title: str, columns: Columns, rows: Iterable[Row]) -> Table:
    """Leave out the columns that are empty, as where a farm has no phone numbers."""
    whole = list(rows)
    used = [
        cell != "" or columns[i][1] == "blank" or any(row[i] != "" for row in whole)
        for i, cell in enumerate(whole[0])
    ]
    kept = whole if all(used) else [tuple(compress(row, used)) for row in whole]
    return Table(title, tuple(compress(columns, used)), kept)


def facts(*items: tuple[str, Kind, Cell]) -> Table:
    known = [item for item in items if item[2] != ""]
    return Table("", tuple([item[:2] for item in known]), [tuple([item[2] for item in known])])
