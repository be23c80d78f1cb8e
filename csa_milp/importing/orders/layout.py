"""Tells how a sheet of orders is laid out, and reads it.

A long sheet has a row for each item, and a wide one a column for each crop or customer. A roster
has a row for each subscription, which names a share and no quantity.
"""

import re
from typing import NamedTuple

from csa_milp.importing.options import flag, split_rule
from csa_milp.importing.orders.handover import read_handover
from csa_milp.importing.orders.identity import tell_apart
from csa_milp.importing.orders.items import spread_items
from csa_milp.importing.orders.lines import Line
from csa_milp.importing.orders.long import LongColumns, read_long
from csa_milp.importing.orders.lookup import Lookup, column_of
from csa_milp.importing.orders.quantities import loose_quantity
from csa_milp.importing.orders.recipients import find_recipients
from csa_milp.importing.orders.repeats import settle_repeats
from csa_milp.importing.orders.unused_columns import check_unused
from csa_milp.importing.orders.wide import (
    has_product_columns,
    product_columns,
    read_by_customer,
    read_by_product,
)
from csa_milp.importing.tables.headings import is_no, means, says
from csa_milp.importing.tables.table import Table, is_total
from csa_milp.io.delimited import TextRow, heading_key

_ROLES = ("customer", "product", "quantity")

_NUMBERED = "\\w*(number|nummer|numero)|num|no|nr|(order)?id|ref|reference"

_MAY_COUNT = (
    "amount|amt|count|how (much|many)|quantity|qty|(number|no) of|shares|boxes|members|households"
    "|subscriptions|anzahl|menge|anteile|wie ?viele?|nombre|nb|cantidad|^total$"
)


class Reading(NamedTuple):
    table: Table
    lines: list[Line]
    layout: str  # in a few words


def read_lines(table: Table, lookup: Lookup) -> Reading:
    before = set(table.used)
    named = {role: lookup.named_column(table, role) for role in (*_ROLES, "order")}

    def column(role: str) -> int | None:
        return lookup.column(table, role) if named[role] is None else named[role]

    product, quantity = column("product"), column("quantity")
    recipients = find_recipients(table, lookup, named["customer"])
    if product is None:
        product = column_of(table, lookup.products.get)
    by_customer = any(map(lookup.recipient, table.header.cells))
    is_roster = False
    if recipients and quantity is None and not (by_customer or has_product_columns(table, lookup)):
        quantity = None if product is None else loose_quantity(table)
        if quantity is None:
            product, quantity = spread_items(table, lookup, product) or (product, None)
        if quantity is None and product is not None:
            quantity = _count_rows(table, lookup, product)
            is_roster = quantity is not None
    if recipients and product is not None and quantity is not None:
        order = _order_column(table, lookup) if named["order"] is None else named["order"]
        lines = read_long(
            table, lookup, LongColumns(recipients, product, quantity, order, is_roster)
        )
        found = zip(_ROLES, (recipients.column, product, quantity), strict=True)
        parts = [f"{role} in {table.label(column)}" for role, column in found]
        layout = ", ".join([*parts[:2], "one share for each row"] if is_roster else parts)
        return _finish(table, lookup, lines, layout, by_row=False)
    if recipients and (columns := product_columns(table, lookup)):
        table.used -= {product, quantity}
        lines = read_by_customer(table, lookup, recipients, columns)
        return _finish(table, lookup, lines, "a column for each crop", by_row=True)
    if product is not None and by_customer:
        table.used = before | {product}
        lines = read_by_product(table, lookup, product)
        return _finish(table, lookup, lines, "a column for each customer", by_row=False)
    given = zip(_ROLES, (recipients, product, quantity), strict=True)
    lacking = ["customer"] if product_columns(table, lookup) else [r for r, c in given if c is None]
    flags = " and ".join(f"--{role}-column" for role in lacking)
    raise table.missing(lacking, f"; use {flags}, or give each crop a column")


def _finish(table: Table, lookup: Lookup, lines: list[Line], layout: str, by_row: bool) -> Reading:
    tell_apart(table, lines, lookup.customers)
    lines = settle_repeats(table, lines, lookup.options.repeats, by_row)
    read_handover(table, lines, lookup)
    checked = check_unused(table, lines, lookup, by_line=not by_row)
    table.finish("", checked, hint="--only and --skip choose rows by them; ")
    return Reading(table, lines, layout)


def _order_column(table: Table, lookup: Lookup) -> int | None:
    """An "Invoice" may hold 1042, or else "Sent" and "Withdrawn", which number nothing."""
    column = lookup.column(table, "order")
    if column is None:
        return None
    heading, cells = table.heading(column), set(table.filled(column))
    if says("name", heading):
        return column
    coded = says(_NUMBERED, heading)  # Under "Order ID", ABCDEF is a code.
    worded = {text for text in cells if _is_words(text) and not (coded and text.isupper())}
    if worded and worded == cells:
        other = _order_column(table, lookup)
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
    rules = (*lookup.options.only, *lookup.options.skip)
    return any(heading_key(split_rule(rule)[0]) == heading_key(heading) for rule in rules)


def _count_rows(table: Table, lookup: Lookup, product: int) -> int | None:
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

    def quantity(row: TextRow) -> str:
        return "1" if row.cells[product] and not any(map(is_total, row.filled)) else ""

    return table.extend([TextRow(r.number, [*r.cells, quantity(r)]) for r in table.rows], product)


def _may_count(table: Table, column: int) -> bool:
    """An "Amount" of 450 is the season's price, but one of 2 may be two boxes."""
    cells = (row.cells[column] for row in table.rows)
    is_small = any(re.fullmatch(r"[02-9]([.,]\d+)?|1[.,]5|\d\d", cell) for cell in cells)
    heading = table.heading(column)
    is_bare = column > 0 and means("no|nr|number", heading)  # A first "#" numbers the rows.
    return is_small and (is_bare or says(_MAY_COUNT, heading))
