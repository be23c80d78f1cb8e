"""Orders as a grid: a row for each customer and a column for each crop, or the other way."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

from csa_milp.importing.options import flag
from csa_milp.importing.orders.identity import is_customer_id
from csa_milp.importing.orders.lines import ExportRow, Line, PackText, check_total
from csa_milp.importing.orders.lookup import Lookup
from csa_milp.importing.orders.pack_columns import add_packs, pack_columns
from csa_milp.importing.orders.quantities import has_own_quantity, read_quantity, settle_mark
from csa_milp.importing.orders.recipients import Recipients
from csa_milp.importing.orders.selection import for_this_run
from csa_milp.importing.tables.dates import WEEKDAY
from csa_milp.importing.tables.headings import (
    NOTES,
    PRICE,
    is_blank,
    is_harmless,
    is_money,
    is_only_harmless,
    is_yes,
    means,
    says,
    words,
)
from csa_milp.importing.tables.table import Names, Table, is_total
from csa_milp.importing.tables.units import UNIT, is_size, measure, without_prices
from csa_milp.io.delimited import TextRow, name_key, without_unit

# What a form's question may hold besides the crop and its pack.
_ASKING = (
    "how|many|much|would|do|you|like|want|need|this|week|please|order|your|of|per|a|in|the|at"
    "|quantity|qty|number|no|amount|select|choose|enter|for|price|menge|anzahl|quantite|wie|viele?"
)
_NOT_QUANTITIES = "no|order|order (no|number)|week|amount|score|points"


class _Heading(NamedTuple):
    name: str  # of a crop, a share or a customer
    packs: list[PackText]


Headed = dict[int, _Heading]  # by column


def has_product_columns(table: Table, lookup: Lookup) -> bool:
    return any(_product_in(table.heading(c), lookup.products)[0] for c in table.unused())


def product_columns(table: Table, lookup: Lookup) -> Headed:
    found: Headed = {}
    for column in table.unused():
        name, rest = _product_in(table.heading(column), lookup.products)
        if name and is_money(table.heading(column)):
            continue  # "Kale ($)" holds what the kale costs.
        if name and not lookup.ignored.get(name):
            own = lookup.crops.unit(name)
            if says(rf"week \d+|{WEEKDAY}", rest):
                doubt = f"is for {rest}, but is counted; if it is not for this run, pass"
                table.warn(None, column, f"{doubt} {table.ignore_flag(column)}")
                rest = ""
            has_pack = is_size(rest) or measure(rest, own)
            found[column] = _Heading(name, [PackText(rest, column, "heading")] if has_pack else [])
        elif name:
            table.used.add(column)
            table.leave_out(None, "as asked", column)
    return found


def _product_in(heading: str, products: Names) -> tuple[str | None, str]:
    """Find the crop in "Kale ($3/bunch)" or "How many? [Kale]", but not in "Kale chips"."""
    if name := products.get(heading):
        return name, ""
    if grid := re.fullmatch(r"(.*)\[(.+)\]", heading):
        name, rest = _product_in(grid[2].strip(), products)
        if name:
            return name, rest or _pack_in(grid[1])
    for name in sorted(products, key=len, reverse=True):
        before, match, after = name_key(heading).partition(name_key(name))
        if not match or before[-1:].isalpha() or after[:1].isalpha():
            continue
        rest = without_prices(f"{before} {after}")
        is_price = says("price", rest) and rest == f"{before} {after}"
        if not is_price and means(rf"((\d+ ?)?({_ASKING}|{UNIT}|x|half|small|large|\d+) ?)*", rest):
            return name, _pack_in(rest)
    return None, ""


def _pack_in(question: str) -> str:
    """Keep what may tell of a pack. "Week 2" stays too, and so comes to be asked about."""
    text = without_prices(question).casefold()
    text = re.sub(rf"\b(?!of \d|week \d)({_ASKING})\b|[()\[\]?:*]|(?<!\d)[-,/]", " ", text)
    return " ".join(text.split())


def read_by_customer(
    table: Table, lookup: Lookup, recipients: Recipients, columns: Headed
) -> list[Line]:
    lines = []
    for entry, cells in _rows(table, lookup, recipients.text, columns, lookup.products):
        if customer := recipients.name(entry.row):
            lines += [Line(entry, customer, name, *found) for name, found in cells]
            # A form that asks for nothing may take back an earlier one.
            lines += [] if cells else [Line(entry, customer, "", Decimal(0))]
    return lines


def read_by_product(table: Table, lookup: Lookup, name_column: int) -> list[Line]:
    known = {c: lookup.recipient(without_unit(table.heading(c))) for c in table.unused()}
    columns: Headed = {c: _Heading(name, []) for c, name in known.items() if name}
    table.used.update(columns)
    packs, lines = pack_columns(table), []
    names = lookup.customers.names
    for entry, cells in _rows(table, lookup, lambda row: row.cells[name_column], columns, names):
        row = entry.row
        if product := table.name(row, name_column, lookup.products):
            own = lookup.crops.unit(product)
            lines += [
                add_packs(Line(entry, name, product, *found), packs, own) for name, found in cells
            ]
    return lines


def _rows(
    table: Table, lookup: Lookup, label: Callable[[TextRow], str], columns: Headed, across: Names
) -> Iterator[tuple[ExportRow, list[tuple[str, tuple[Decimal, list[PackText]]]]]]:
    """Yield each row of this run, with the name, quantity and packs of each filled cell."""
    table.used.update(columns)
    _check_doubles(table, columns)
    sums = [
        c for c in table.unused() if is_total(table.heading(c)) and not is_money(table.heading(c))
    ]
    settle_mark(table, [*columns, *sums])
    totals = [row for row in table.rows if lookup.is_total(label(row) or row.filled[0])]
    entries, summing = [], set(map(id, totals))
    for row in table.rows:
        if id(row) in summing:
            table.leave_out(row, "a total")
        elif lookup.ignores(table, label(row)):
            table.leave_out(row, f"{label(row)!r}, as asked")
        else:
            entries.append(ExportRow(table, row, row))
    down = dict.fromkeys(columns, Decimal(0))
    labels = {row.number: label(row) for row in table.rows}

    def is_counted(row: TextRow, column: int) -> bool:
        """A cell that is merged with one above it, under the same name, counts there."""
        top, left = table.merged.get((row.number, column), (row.number, column))
        is_repeat = top != row.number and left == column and labels.get(top) == label(row)
        return not (_is_nothing(row.cells[column]) or is_repeat) and has_own_quantity(
            table, row, column
        )

    for entry in for_this_run(table, entries, lookup):
        read = {
            c: read_quantity(table, entry.row, c, lookup.crops.unit(name))
            for c, (name, _) in columns.items()
            if is_counted(entry.row, c)
        }
        for column, (quantity, _) in read.items():
            down[column] += quantity
        for column in sums[-1:]:
            check_total(table, entry.row, column, float(sum(n for n, _ in read.values())))
        yield (
            entry,
            [(columns[c].name, (n, own + columns[c].packs)) for c, (n, own) in read.items() if n],
        )
    for column in columns if len(totals) == 1 else ():
        check_total(table, totals[0], column, float(down[column]))
    _check_unknown(table, across)


def _is_nothing(text: str) -> bool:
    return is_blank(text) or means("none|no|no thanks|n per a", text)


def _check_doubles(table: Table, columns: Headed) -> None:
    seen = set()
    for column, (name, packs) in columns.items():
        if (key := (name, *(pack.text for pack in packs))) in seen:
            hint = f"pass {table.ignore_flag(column)} if it is not for this run"
            table.fault(table.header, column, f"{name!r} has an earlier column too; {hint}")
        seen.add(key)


def _check_unknown(table: Table, names: Names) -> None:
    """Quantities under a heading that is no known name may be orders, so are a fault."""
    for column in table.spare():
        heading, cells = table.heading(column), [row.cells[column] for row in table.rows]
        if (
            any(re.fullmatch(rf"[-+]?[\d.,]*\d ?{UNIT}?", cell.casefold()) for cell in cells)
            and not (is_total(heading) or is_only_harmless(heading) or says(NOTES, heading))
            and not (means(_NOT_QUANTITIES, heading) or is_customer_id(heading))
            and (heading or column > 0)  # An unnamed first column numbers the rows.
        ):
            hint = " (--ignore leaves a column out)" if heading else ""
            table.fault(table.header, column, names.unknown(heading) + hint)
            table.used.add(column)
        elif is_harmless(heading) and says(f"{UNIT}|share", heading) and any(map(is_yes, cells)):
            doubt = f"{names.unknown(heading)}, so is not sent; if that is right, pass"
            table.warn(None, column, f"{doubt} {flag('ignore', heading)}")
        elif _may_be_priced_crop(heading, cells, names):
            doubt = f"is taken for prices, not for a {names.kind}; if that is right, pass"
            table.warn(None, column, f"{doubt} {flag('ignore', heading)}")


def _may_be_priced_crop(heading: str, cells: list[str], names: Names) -> bool:
    """Whole numbers under "Fennel - price per bulb" are more likely bulbs than money."""
    opening = re.match(rf"(.+?)\b(?:{PRICE})\b", words(heading))
    if not opening or any(says(re.escape(words(name)), heading) for name in names):
        return False
    is_plain = is_only_harmless(f"{opening[1]} total") or means(UNIT, opening[1])
    return not is_plain and all(cell.isdigit() for cell in cells if cell)
