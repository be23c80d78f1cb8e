"""The shape of a sheet, which the pages and the workbook lay out."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

# A time is in whole minutes from hour 0. Any cell may be "", for none.
Kind = Literal["text", "count", "amount", "money", "distance", "freshness", "time", "warning"]
Cell = str | float
Row = tuple[Cell, ...]
Columns = tuple[tuple[str, Kind], ...]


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
    used = [i for i, own in enumerate(cells) if columns[i][1] == "warning" or set(own) != {""}]
    kept = list(zip(*(cells[i] for i in used), strict=True))
    return Table(title, tuple(columns[i] for i in used), kept)


def facts(*items: tuple[str, Kind, Cell]) -> Table:
    return table("", tuple(item[:2] for item in items), [tuple(item[2] for item in items)])
