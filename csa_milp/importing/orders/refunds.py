"""Refunds, as rows of their own or as a column beside the quantity."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable

from csa_milp.importing.orders.lines import ExportRow
from csa_milp.importing.tables.headings import NOTES, means, says
from csa_milp.importing.tables.table import Table
from csa_milp.io.delimited import TextRow

REFUNDED = "(quantity|qty) (refunded|returned)|(refunded|returned|refund) (quantity|qty|items)"

_KIND = "refund|return|credit note|(ruck)?erstattung|retoure|gutschrift|remboursement|avoir"
_NEGATIVE_MONEY = re.compile(r"(-[$€£]?|[$€£]-|\([$€£]?)\d+[.,]\d\d\)?( ?[$€£])?")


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
