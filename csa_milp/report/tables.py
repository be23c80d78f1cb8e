"""The shape of a sheet, which the pages and the workbook lay out."""

from collections.abc import Iterable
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
    """Leave out the columns that this farm has no use for."""
    cells = list(zip(*rows, strict=True))
    always = [kind in ("warning", "blank") for _, kind in columns]
    used = [i for i, own in enumerate(cells) if always[i] or own.count("") < len(own)]
    kept = list(zip(*(cells[i] for i in used), strict=True))
    return Table(title, tuple(columns[i] for i in used), kept)


def facts(*items: tuple[str, Kind, Cell]) -> Table:
    return table("", tuple(item[:2] for item in items), [tuple(item[2] for item in items)])
