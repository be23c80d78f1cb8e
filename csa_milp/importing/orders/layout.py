"""Tells long orders from wide ones, and reads one sheet of either."""

from typing import NamedTuple

from csa_milp.importing.orders.handover import read_handover
from csa_milp.importing.orders.identity import tell_apart
from csa_milp.importing.orders.items import spread_items
from csa_milp.importing.orders.lines import Line
from csa_milp.importing.orders.long import Columns, read_long
from csa_milp.importing.orders.lookup import Lookup, column_of
from csa_milp.importing.orders.order_numbers import order_column
from csa_milp.importing.orders.quantities import loose_quantity
from csa_milp.importing.orders.recipients import find_recipients
from csa_milp.importing.orders.repeats import settle_repeats
from csa_milp.importing.orders.rosters import count_rows
from csa_milp.importing.orders.spare import check_spare
from csa_milp.importing.orders.wide import (
    has_product_columns,
    product_columns,
    read_by_customer,
    read_by_product,
)
from csa_milp.importing.table import Table

_ROLES = ("customer", "product", "quantity")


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
            quantity = count_rows(table, lookup, product)
            is_roster = quantity is not None
    if recipients and product is not None and quantity is not None:
        order = order_column(table, lookup) if named["order"] is None else named["order"]
        lines = read_long(table, lookup, Columns(recipients, product, quantity, order, is_roster))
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
    lines = settle_repeats(table, lines, lookup.answers.repeats, by_row)
    read_handover(table, lines, lookup)
    checked = check_spare(table, lines, lookup, by_line=not by_row)
    table.finish("", checked, hint="--only and --skip choose rows by them; ")
    return Reading(table, lines, layout)
