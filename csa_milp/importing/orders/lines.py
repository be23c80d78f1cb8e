"""A row of an export, the quantities that are read from it, and the refunds that undo them."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from csa_milp.importing.tables.headings import NOTES, means, says
from csa_milp.importing.tables.table import Table
from csa_milp.io.delimited import TextRow
from csa_milp.io.numbers import is_number, parse_number

REFUNDED = "(quantity|qty) (refunded|returned)|(refunded|returned|refund) (quantity|qty|items)"

_KIND = "refund|return|credit note|(ruck)?erstattung|retoure|gutschrift|remboursement|avoir"
_NEGATIVE_MONEY = re.compile(r"(-[$€£]?|[$€£]-|\([$€£]?)\d+[.,]\d\d\)?( ?[$€£])?")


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

    def number(self, column: int) -> Decimal | None:
        """Read a cell of the line's row as a number, whatever currency or unit it names."""
        text = re.sub(r"^[$€£] ?| ?([$€£]|[a-z]+)$", "", self.entry.row.cells[column])
        mark = self.entry.table.mark_of(column) or "."
        try:
            return parse_number(text, mark) if is_number(text) else None
        except ValueError:
            return None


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


def itemises_refunds(table: Table) -> bool:
    return any(means(REFUNDED, heading) for heading in table.header.cells)


def is_refund(table: Table, row: TextRow) -> bool:
    pairs = zip(table.header.cells, row.cells, strict=False)
    return any(means(_KIND, cell) and not says(NOTES, heading) for heading, cell in pairs if cell)


def pays_back(table: Table, row: TextRow, quantity: int) -> bool:
    """Whether the row bears out a negative quantity, which could otherwise be a slip."""
    return any(
        column != quantity and (_NEGATIVE_MONEY.fullmatch(cell) or says("refund\\w*", cell))
        for column, cell in _labels(table, row)
    )


def follow_sales(
    entries: list[ExportRow],
    kept: list[ExportRow],
    refunds: Collection[ExportRow],
    bought: Callable[[ExportRow], Hashable],
) -> list[ExportRow]:
    """Leave a refund out with its sale, lest it be taken off another order.

    `bought` gives an entry's customer and product.
    """
    if not refunds:
        return kept
    sales, counted, orphans = defaultdict(list), set(kept), set()
    for entry in entries:
        if entry not in refunds:
            sales[bought(entry)].append(entry)
    for refund in (entry for entry in kept if entry in refunds):
        alike = sales[bought(refund)]
        own = [sale for sale in alike if sale.order == refund.order] or alike
        if own and counted.isdisjoint(own):
            refund.table.leave_out(refund.row, "the refund of a sale that is left out")
            orphans.add(refund)
        elif not counted.issuperset(own):
            doubt = "is taken off, but may refund a sale that is left out; if so, use --skip"
            refund.table.warn(refund.row, None, doubt)
    return [entry for entry in kept if entry not in orphans]


def _labels(table: Table, row: TextRow) -> list[tuple[int, str]]:
    filled = [(column, cell) for column, cell in enumerate(row.cells) if cell]
    return [(column, cell) for column, cell in filled if not says(NOTES, table.heading(column))]
