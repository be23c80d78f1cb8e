"""The table that every kind of source becomes, before any column has a meaning."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Integral, Real

from csa_milp.errors import listed
from csa_milp.io.delimited import TextRow, tidy
from csa_milp.io.numbers import Numeral

# What sets some rows apart from the rest, such as (("algorithm", "A"), ("run", "2")).
Label = tuple[tuple[str, str], ...]


@dataclass
class Grid:
    source: str  # for messages
    header: list[str] | None
    rows: list[TextRow]
    unit: str = "line"  # what the rows' numbers count
    label: Label = ()  # which sheet, array or entry of the source it is
    breaks: set[int] = field(default_factory=set)  # the numbers of the rows that begin a new run
    notes: list[str] = field(default_factory=list)

    def column(self, index: int) -> list[str]:
        return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

    def heading(self, index: int) -> str:
        return (self.header[index] if self.header else "") or f"column {index + 1}"


def cell(value: object) -> str:
    """The text of a value, which for a number has all of its digits."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return "" if value is None else tidy(str(value))
    if isinstance(value, Integral):
        return Numeral(int(value))
    return Numeral(repr(float(value))) if math.isfinite(value) else repr(float(value))


def listing(names: Iterable[str]) -> str:
    return listed(list(map(repr, names)))
