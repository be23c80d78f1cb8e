"""Finds the column of order numbers, which a column of statuses may pass for by its heading."""

from csa_milp.importing.answers import flag, halves
from csa_milp.importing.headings import is_no, says
from csa_milp.importing.orders.lookup import Lookup
from csa_milp.importing.table import Table
from csa_milp.io.delimited import heading_key

_NUMBERED = "\\w*(number|nummer|numero)|num|no|nr|(order)?id|ref|reference"


def order_column(table: Table, lookup: Lookup) -> int | None:
    """An "Invoice" may hold 1042, or else "Sent" and "Withdrawn", which number nothing."""
    column = lookup.column(table, "order")
    if column is None:
        return None
    heading, cells = table.heading(column), {row.cells[column] for row in table.rows} - {""}
    if says("name", heading):
        return column
    coded = says(_NUMBERED, heading)  # Under "Order ID", ABCDEF is a code.
    worded = {text for text in cells if _is_words(text) and not (coded and text.isupper())}
    if worded and worded == cells:
        other = order_column(table, lookup)
        table.used.discard(column)
        return other
    for row in table.rows:
        text = row.cells[column]
        is_order = any(map(lookup.products.get, row.filled))
        if text in worded and is_order and not is_no(text) and not _is_settled(heading, lookup):
            remedy = f"pass {flag('skip', heading, text)} or {flag('order-column', heading)}"
            table.warn(row, column, f"{text!r} is no order number, but is counted; {remedy}")
    return column


def _is_words(text: str) -> bool:
    """A random code may lack digits too, but it mixes the cases."""
    parts = text.split()
    plain = all(p.isalpha() and (p.islower() or p.istitle() or p.isupper()) for p in parts)
    return plain and len(text) > 1


def _is_settled(heading: str, lookup: Lookup) -> bool:
    rules = (*lookup.answers.only, *lookup.answers.skip)
    return any(heading_key(halves(rule)[0]) == heading_key(heading) for rule in rules)
