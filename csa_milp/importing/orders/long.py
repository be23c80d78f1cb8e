"""Orders as lines of customer, product and quantity, as shop software exports them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from csa_milp.importing.options import flag
from csa_milp.importing.orders.items import several_items_hint
from csa_milp.importing.orders.lines import (
    REFUNDED,
    ExportRow,
    Line,
    PackText,
    check_total,
    follow_sales,
    is_refund,
    pays_back,
)
from csa_milp.importing.orders.lookup import Lookup
from csa_milp.importing.orders.pack_columns import PackColumns, add_packs, pack_columns
from csa_milp.importing.orders.quantities import (
    has_own_quantity,
    heading_unit,
    read_quantity,
    settle_mark,
)
from csa_milp.importing.orders.recipients import Recipients
from csa_milp.importing.orders.selection import for_this_run
from csa_milp.importing.orders.unused_columns import check_counts
from csa_milp.importing.tables.headings import NOTES, PRICE, is_harmless, is_money, means, says
from csa_milp.importing.tables.table import Sign, Table, is_total
from csa_milp.importing.tables.units import is_only_a_pack
from csa_milp.io.delimited import TextRow, name_key
from csa_milp.io.numbers import is_number

_CHARGES = (
    "(shipping|delivery|service|handling)( fees?| charges?| costs?)?|(sales )?tax|vat|discount|tip"
    "|donation|gift card"
)
_OF_A_SALE = (
    "ids?|no|nr|number|ref|reference|receipt|invoice|token|e ?mail|date|time|timestamp|phone"
    "|payment method"
)
_OF_A_LINE = (
    f"line ?item|line|item|product|sku|unit|category|{PRICE}|total|amount|tax"
    f"|sales(?! ({_OF_A_SALE}))"
)


@dataclass(frozen=True)
class LongColumns:
    recipients: Recipients
    product: int
    quantity: int
    order: int | None
    is_roster: bool  # whether the quantities are only a 1 for each row


def read_long(table: Table, lookup: Lookup, columns: LongColumns) -> list[Line]:
    settle_mark(table, [columns.quantity])
    totals = [row for row in table.rows if _is_total(row, lookup, columns)]
    for row in totals:
        table.leave_out(row, "a total")
    refunded = table.take(table.matching(REFUNDED))
    packs = pack_columns(table, columns.quantity, may_choose=True)
    skipped = {row.number for row in totals}
    paired = _entries(table, [row for row in table.rows if row.number not in skipped], columns)
    entries = [e for e in _once_if_merged(paired, columns) if _is_wanted(e, lookup, columns)]
    lines: list[Line] = []
    so_far = Decimal(0)
    for entry in _counted(table, entries, lookup, columns):
        if _is_bare_total(entry, columns, so_far):
            table.leave_out(entry.row, "a total")
        elif line := _line(entry, lookup, columns, packs):
            lines.append(line)
            so_far += line.quantity
    if len(totals) == 1 and totals[0] is table.rows[-1]:
        _check_last_total(table, lookup, columns, lines)
    check_counts(table, lines, columns.quantity, chosen=bool(lookup.named("quantity")))
    if refunded is not None:
        _take_off_refunds(table, lines, refunded, columns.quantity)
    return lines


def _counted(
    table: Table, entries: list[ExportRow], lookup: Lookup, columns: LongColumns
) -> list[ExportRow]:
    def bought(entry: ExportRow) -> tuple[str, str]:
        customer = columns.recipients.text(entry.first)
        return name_key(customer), name_key(entry.row.cells[columns.product])

    negative = {entry for entry in entries if entry.row.cells[columns.quantity].startswith("-")}
    refunds = negative | {entry for entry in entries if is_refund(table, entry.row)}
    kept = for_this_run(table, entries, lookup, negative)
    return follow_sales(entries, kept, refunds, bought)


def _is_total(row: TextRow, lookup: Lookup, columns: LongColumns) -> bool:
    labels = [columns.recipients.text(row), row.cells[columns.product]]
    openings = (cell.split()[0] for cell in row.filled if not lookup.customer(cell))
    if not labels[1] and any(map(is_total, [*openings, *row.filled])):
        return True
    return any(map(lookup.is_total, labels if all(labels) else [*labels, row.filled[0]]))


def _check_last_total(
    table: Table, lookup: Lookup, columns: LongColumns, lines: list[Line]
) -> None:
    """The last row may sum up only the customer, crop or order that it names or stands under."""
    row = table.rows[-1]
    labels = [" ".join(w for w in cell.split() if not is_total(w)) for cell in row.filled]
    names = {lookup.customer(label) or lookup.products.get(label) for label in labels}
    if lines and any(says("sub ?total|zwischensumme|order total", cell) for cell in row.filled):
        names.add(lines[-1].customer)
    order = table.text(row, columns.order)
    parts = [[x for x in lines if name in (x.customer, x.product)] for name in names]
    parts += [[x for x in lines if order and x.entry.order == order]]
    sums = [float(sum(x.quantity for x in part)) for part in (lines, *filter(None, parts))]
    check_total(table, row, columns.quantity, *sums)


def _is_bare_total(entry: ExportRow, columns: LongColumns, above: Decimal) -> bool:
    row = entry.row
    if row.cells[columns.product] or columns.recipients.text(row):
        return False
    return is_number(row.cells[columns.quantity]) and (
        entry.table.number(row, columns.quantity, "any") == float(above)
    )


def _entries(table: Table, rows: list[TextRow], columns: LongColumns) -> Iterator[ExportRow]:
    """Pair each row with the row of its order that names the customer."""
    named = columns.recipients.text
    firsts = {table.text(row, columns.order): row for row in reversed(rows) if named(row)}
    who = columns.recipients.column
    names = [name_key(named(r)) for r in rows if named(r) and not table.is_merged(r, who)]
    continues = len(set(names)) == len(names)  # If no name is written twice, empty is "as above".
    of_a_sale = [c for c in table.spare() if _tells_sales_apart(table.heading(c))]
    above = None
    for row in rows:
        number = table.text(row, columns.order)
        if number:
            first = firsts.get(number, row)
            first = row if named(row) and named(row) != named(first) else first
        elif named(row) or above is None or not continues:
            first = row
        elif differing := [c for c in of_a_sale if row.cells[c] not in ("", above.cells[c])]:
            first, cause = row, "differs from the row above, so this nameless row is another sale"
            remedy = f"name its customer, or pass {table.ignore_flag(differing[0])}"
            table.warn(row, differing[0], f"{cause}; {remedy}")
        else:
            first, remark = above, "empty, so taken from the row above"
            table.remark(table.log.read, row, who, remark)
        above = first
        yield ExportRow(table, row, first, table.text(first, columns.order), not named(row))


def _once_if_merged(entries: Iterable[ExportRow], columns: LongColumns) -> Iterator[ExportRow]:
    """One line may be merged over several rows, to make room for notes or for a household."""
    seen: dict[tuple[int, str, str], int] = {}
    for entry in entries:
        table, row = entry.table, entry.row
        if table.merged:
            top, _ = table.merged.get((row.number, columns.quantity), (row.number, 0))
            line = top, columns.recipients.text(entry.first), row.cells[columns.product]
            if seen.setdefault(line, row.number) != row.number:
                table.leave_out(row, "merged with the line above, which counts once")
                continue
        yield entry


def _tells_sales_apart(heading: str) -> bool:
    if (
        says(_OF_A_LINE, heading)
        or says(f"{NOTES}|status|cancell?ed", heading)
        or is_money(heading)
    ):
        return False
    return says(_OF_A_SALE, heading) or not is_harmless(heading)


def _is_wanted(entry: ExportRow, lookup: Lookup, columns: LongColumns) -> bool:
    row, named = entry.row, columns.recipients.text
    product, customer = row.cells[columns.product], named(row) or named(entry.first)
    crop, _ = _product(product, lookup)
    if ignored := lookup.ignores(entry.table, product, crop or "", customer):
        entry.table.leave_out(row, f"{ignored!r}, as asked")
    elif not crop and means(_CHARGES, product):
        entry.table.leave_out(row, f"{product!r} is a charge, not a crop")
    elif not product and not row.cells[columns.quantity]:
        entry.table.leave_out(row, f"no product or quantity: {row.excerpt}")
    else:
        return True
    return False


def _product(text: str, lookup: Lookup) -> tuple[str | None, str]:
    """Split "Carrots - 500 g" or "Carrots (500 g)" into a crop and its pack."""
    if name := lookup.products.get(text):
        return name, ""
    for cut in reversed(list(re.finditer(r" [-\u2013\u2014/] |, | ?\(| (?=\d)", text))):
        name, pack = lookup.products.get(text[: cut.start()]), text[cut.end() :].removesuffix(")")
        given = any(name_key(pack) in name_key(rule) for rule in lookup.options.pack)
        if name and pack and (is_only_a_pack(pack) or given):
            return name, pack
    return None, ""


def _pack_hint(text: str, lookup: Lookup) -> str:
    """A shop joins a product and its variant, as in "Carrots - 500 g / Orange"."""
    crop, _, variant = text.partition(" - ")
    if not (variant and (name := lookup.products.get(crop))):
        return ""
    return f"; if it is {name}, pass {flag('pack', f'{name}: {variant}', 'N')}"


def _line(
    entry: ExportRow, lookup: Lookup, columns: LongColumns, packs: PackColumns
) -> Line | None:
    table, row = entry.table, entry.row
    customer = columns.recipients.name(entry.first if entry.continued else row)
    product, size = _product(row.cells[columns.product], lookup)
    if product is None:
        cause = lookup.products.unknown(row.cells[columns.product])
        hint = several_items_hint(row.cells[columns.product], lookup)
        hint = hint or " (--ignore leaves a product out)" * bool(row.cells[columns.product])
        table.fault(
            row, columns.product, cause + _pack_hint(row.cells[columns.product], lookup) + hint
        )
    if not (columns.is_roster or has_own_quantity(table, row, columns.quantity)):
        return None
    refund = is_refund(table, row)
    is_plain = row.cells[columns.quantity].isdigit()
    may_be_negative = refund or (not is_plain and pays_back(table, row, columns.quantity))
    sign: Sign = "any" if may_be_negative else "non-negative"
    own = lookup.crops.unit(product or "")
    quantity, found = read_quantity(table, row, columns.quantity, own, sign)
    quantity = -abs(quantity) if refund else quantity
    if quantity == 0:
        table.leave_out(row, "a quantity of 0")
    if not (customer and product and quantity):
        return None
    found += heading_unit(table, columns.quantity)
    found += [PackText(size, columns.product, "product")] if size else []
    return add_packs(Line(entry, customer, product, quantity, found), packs, own)


def _take_off_refunds(table: Table, lines: list[Line], column: int, quantity: int) -> None:
    if says("refund", table.heading(quantity)):
        return  # "Quantity (- Refund)" is net already.
    for line in lines:
        if line.entry.row.cells[column] and (
            back := read_quantity(table, line.entry.row, column, None, "any")[0]
        ):
            line.quantity -= abs(back)
            table.remark(table.log.read, line.entry.row, column, "taken off the quantity")
