"""A roster: a row for each subscription, which names a share and no quantity."""

import re

from csa_milp.importing.answers import flag
from csa_milp.importing.headings import means, says
from csa_milp.importing.orders.lookup import Lookup
from csa_milp.importing.table import Table, is_total
from csa_milp.io.delimited import Row

_MAY_COUNT = (
    "amount|amt|count|how (much|many)|quantity|qty|(number|no) of|shares|boxes|members|households"
    "|subscriptions|anzahl|menge|anteile|wie ?viele?|nombre|nb|cantidad|^total$"
)


def count_rows(table: Table, lookup: Lookup, product: int) -> int | None:
    """Add a column with a quantity of 1 for each row, if the products are mostly shares."""
    named = [(row, lookup.products.get(row.cells[product])) for row in table.rows]
    crops = [row for row, name in named if name in lookup.crops.crops]
    shares = sum(bool(name) for _, name in named) - len(crops)
    if not shares or shares < len(crops) or any(_may_count(table, c) for c in table.spare()):
        return None
    for row in crops:
        if not lookup.ignored.get(row.cells[product]):
            doubt = "is no share and has no quantity, so counts as 1; add a column 'quantity', or"
            text = row.cells[product]
            table.warn(row, product, f"{text!r} {doubt} pass {flag('ignore', text)}")

    def quantity(row: Row) -> str:
        return "1" if row.cells[product] and not any(map(is_total, row.filled)) else ""

    return table.extend([Row(r.number, [*r.cells, quantity(r)]) for r in table.rows], product)


def _may_count(table: Table, column: int) -> bool:
    """An "Amount" of 450 is the season's price, but one of 2 may be two boxes."""
    cells = (row.cells[column] for row in table.rows)
    is_small = any(re.fullmatch(r"[02-9]([.,]\d+)?|1[.,]5|\d\d", cell) for cell in cells)
    heading = table.heading(column)
    is_bare = column > 0 and means("no|nr|number", heading)  # A first "#" numbers the rows.
    return is_small and (is_bare or says(_MAY_COUNT, heading))
