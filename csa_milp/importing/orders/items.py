"""Orders with several items on a row, in one cell or in numbered columns, as a row for each."""

import re
from dataclasses import replace

from csa_milp.importing.options import flag
from csa_milp.importing.orders.lines import REFUNDED
from csa_milp.importing.orders.lookup import Lookup
from csa_milp.importing.orders.pack_columns import pack_columns
from csa_milp.importing.orders.quantities import has_own_quantity
from csa_milp.importing.tables.headings import is_blank, is_harmless, is_no, means, says, words
from csa_milp.importing.tables.table import Table
from csa_milp.importing.tables.units import UNIT
from csa_milp.io.delimited import TextRow

_NUMBER = r"\d+(?:[.,]\d+)?"
_TIMES = "[x\u00d7]"
_SPELLINGS = (
    rf"(?P<quantity>{_NUMBER}) ?{_TIMES} (?P<product>.+)",
    # "Kale: 3.00" gives a price.
    rf"(?P<product>.+?)(?: {_TIMES}|:(?! ?\d+[.,]\d\d$)) ?(?P<quantity>{_NUMBER}(?: ?{UNIT})?)",
    rf"(?P<product>.+?) \((?:amount: [^,:]+, )?(?:quantity|qty): (?P<quantity>{_NUMBER})\)",
    rf"(?P<quantity>{_NUMBER}(?: ?{UNIT})?) (?:of )?(?P<product>\D.*)",
)
_BETWEEN = re.compile(
    r"(?:[;|]|,(?!\d)|(?<!\d),)(?![^(]*\))"  # not within brackets, nor at the comma of 1,5
    # A cell's line breaks have become spaces: after "(Quantity: 2)", or before "2 x Kale".
    rf"|(?<=\d\)) (?!{_TIMES} ?\d)| (?={_NUMBER} ?{_TIMES} \D)"
)
_SUMS = re.compile(r"(?i)\b(?:(?:sub)?total|tax|shipping): [$€£]?[\d.,]+(?: [a-z]{3}\b)?")
_COUNTED = rf"(?i)\d ?{_TIMES} \D| {_TIMES} ?\d+$|\b(quantity|qty):"
_HEADINGS = (
    "((my|your|order(ed)?|line|products?) )*(products?|items?|order|basket|cart)"
    "( ordered| details| summary)?|what would you like( to order)?"
)
_REMEDY = "give each item a row, or write them as in '2 x Kale, 1 x Leek'"


def spread_items(table: Table, lookup: Lookup, product: int | None) -> tuple[int, int] | None:
    """Rewrite the table with a row for each item. Return the columns of product and quantity."""
    columns = table.spare() if product is None else [product]
    lists = [column for column in columns if _lists_items(table, column, lookup)]
    if found := _spread_columns(table, product):
        return found
    if (column := table.take(lists, "; name the column with --product-column")) is None:
        return None
    if not lookup.named("product") and not _is_plainly_a_list(table, column):
        confirm = flag("product-column", table.heading(column))
        table.warn(None, column, f"is read as what is ordered, and how much; if so, pass {confirm}")
    packs = pack_columns(replace(table, used=set(table.used)))
    of_one_item = [*table.matching(REFUNDED), *packs.columns]
    rows = []
    for row in table.rows:
        items = list(map(_item, _parts(row.cells[column])))
        for other in of_one_item if len(items) > 1 else ():
            if not is_no(row.cells[other]):
                remedy = f"give each a row, or pass {table.ignore_flag(other)}"
                table.fault(row, other, f"may be for any of the row's several items; {remedy}")
        if None in items:
            cause = f"{row.cells[column]!r} lists items, but not a plain quantity for each"
            table.fault(row, column, f"{cause}; {_REMEDY}")
        elif not items:
            table.leave_out(row, f"no items: {row.excerpt}")
        for name, quantity in filter(None, items):
            cells = [*row.cells[:column], name, *row.cells[column + 1 :], quantity]
            rows.append(TextRow(row.number, cells))
    return column, table.extend(rows, column)


def several_items_hint(text: str, lookup: Lookup) -> str:
    inside = [name for name in lookup.products if words(name) in words(text)]
    named = [name for name in inside if says(re.escape(words(name)), text)]
    several = len(named) > 1 and re.search(r"[\d,;|+&]", text) is not None
    return "; the cell holds several items, so give each a row" * several


def _parts(text: str) -> list[str]:
    parts = (part.strip() for part in _BETWEEN.split(_SUMS.sub("", text)))
    return [part for part in parts if not is_blank(part)]


def _item(text: str) -> tuple[str, str] | None:
    matches = (re.fullmatch(spelling, text, re.IGNORECASE) for spelling in _SPELLINGS)
    return next(((found["product"], found["quantity"]) for found in matches if found), None)


def _lists_items(table: Table, column: int, lookup: Lookup) -> bool:
    """Most cells name a product, and are more than its name."""
    cells = table.filled(column)
    known = "|".join(re.escape(words(name)) for name in lookup.products)
    listing = [cell for cell in cells if says(known, cell) and not lookup.products.get(cell)]
    return 2 * len(listing) > len(cells)


def _is_plainly_a_list(table: Table, column: int) -> bool:
    """A lone "5 kg Leek" may be a product's name, and a list under "Notes" may be no order."""
    cells = (row.cells[column] for row in table.rows)
    counts = any(len(_parts(cell)) > 1 or re.search(_COUNTED, cell) for cell in cells)
    return counts and means(_HEADINGS, table.heading(column))


def _spread_columns(table: Table, found: int | None) -> tuple[int, int] | None:
    """Pair "Item 2" with "Quantity 2". A "Size 2" would belong to that item alone, so stops it."""
    columns = sorted({*table.unused(), *([] if found is None else [found])})
    products = [c for c in columns if means(r"(item|product|crop) (no )?\d+", table.heading(c))]
    quantities = table.matching(r"(quantity|qty) (no )?\d+|(item|product) \d+ (quantity|qty)")
    numbers = [[re.findall(r"\d+", table.heading(c)) for c in cs] for cs in (products, quantities)]
    others = [table.heading(c) for c in table.spare() if c not in (*products, *quantities)]
    if not products or numbers[0] != numbers[1]:
        return None
    if any(re.search(r"\d", heading) and not is_harmless(heading) for heading in others):
        raise table.refusal("a row holds several items with details of their own; give each a row")
    rows = []
    for row in table.rows:
        for product, quantity in zip(products, quantities, strict=True):
            if not has_own_quantity(table, row, quantity):
                continue
            cells = list(row.cells)
            cells[products[0]], cells[quantities[0]] = row.cells[product], row.cells[quantity]
            if row.cells[product] or row.cells[quantity]:
                rows.append(TextRow(row.number, cells))
    table.rows = rows
    table.used.update(products, quantities)
    return products[0], quantities[0]
