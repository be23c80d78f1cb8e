"""A row of an export, and the quantities that are read from it."""

import math
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from csa_milp.importing.tables.headings import means, says
from csa_milp.importing.tables.table import Table
from csa_milp.io.delimited import TextRow
from csa_milp.io.numbers import is_number


@dataclass(frozen=True, eq=False)
class ExportRow:
    """A row, with the row of its order that names the customer."""

    table: Table
    row: TextRow
    first: TextRow
    order: str = ""  # its number
    continued: bool = False  # whether it leaves the customer to `first`

    def text(self, column: int) -> str:
        """Read a cell. What describes a whole order may be on its first row only."""
        if (own := self.row.cells[column]) or self.first is self.row:
            return own
        heading = self.table.heading(column)
        of_a_line = says("line ?item|line|item|product|quantity|qty", heading) or (
            not self.continued and means("cancell?ed|refunded|status", heading)
        )
        return "" if of_a_line else self.first.cells[column]


class PackText(NamedTuple):
    """Text that says what a quantity counts."""

    text: str
    column: int
    place: str  # "cell" or "heading" of the quantity, "product", or the heading of another column


@dataclass
class Line:
    entry: ExportRow
    customer: str
    product: str
    quantity: Decimal  # so that 0.1 and 0.2 give the same instance as 0.3; a refund is negative
    packs: list[PackText] = field(default_factory=list)
    goes_to: str | None = None  # a drop site, or `FARM`, if the export says so


FARM = ""  # No site has this name.


def check_total(table: Table, row: TextRow, column: int, found: float, *parts: float) -> None:
    """A stated total that differs may be stale, or may betray a lost row.

    `parts` are the smaller sums that it may stand for instead.
    """
    text = row.cells[column]
    if not is_number(text):
        return
    stated = table.number(row, column, "any")
    if not any(math.isclose(stated, value, rel_tol=1e-9) for value in (found, *parts)):
        doubt = f"the total is given as {text}, but the quantities read come to {found:g}"
        table.warn(row, column, doubt)
