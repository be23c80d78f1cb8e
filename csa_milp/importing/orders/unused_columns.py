"""Looks into the columns that are left over, for signs that they change an order."""

from collections import defaultdict
from decimal import Decimal

from csa_milp.importing.options import flag
from csa_milp.importing.orders.delivery_dates import warn_of_days_named
from csa_milp.importing.orders.lines import Line, itemises_refunds
from csa_milp.importing.orders.lookup import Lookup
from csa_milp.importing.orders.pack_columns import owner_of
from csa_milp.importing.tables.headings import NOTES, PRICE, is_money, is_no, means, says, words
from csa_milp.importing.tables.table import Table
from csa_milp.importing.tables.units import (
    KILOGRAMS,
    SIZES,
    UNIT,
    is_size,
    measure,
    unit_in,
    unit_name,
)

_COUNT = (
    "(total |order |item |line )*((no|number|count) of (items|units|pieces|packs)|items|count"
    "|units|pieces|quantity|qty)( sold| ordered| total| count)?"
)
_WEIGHT = "(\\w+ )?(weight|gewicht|poids|grams)( \\w+)?|total (kg|g|lbs?|oz)"
_BOOKKEEPING = (
    "(\\w+ )*amount|(\\w+ )?cost|((ship|shipping|billing|delivery) )?state( code)?( \\w+)?|details"
    "|(accepts|i agree|consent|terms)( \\w+)*|(item|line) no"
)
_PLAIN_SALE = "online|web|listing|invoice|sale|sales receipt|order"
_LISTING = "catalog\\w*|list|category|channels?|source"
_CODE = (
    "sku|barcode|description|(variant|variation|package|product) id|price (tier|level|unit|per)$"
)
_LINE_TOTAL = "(line|item|product|line ?item) (sub)?total|gross sales|item"
_WEIGHT_SPREAD = Decimal("1.2")  # more than two bags of one size differ by on the scales
_PRICE_SPREAD = Decimal("1.4")  # more than a member's discount, and less than a pack twice the size


def check_counts(table: Table, lines: list[Line], quantity: int, chosen: bool) -> None:
    """A count of items beside the quantity must say the same, for the line or for its order.

    `chosen` says that the user named the quantity's column.
    """
    sums: dict[str, list[Decimal]] = defaultdict(list)
    for line in lines:
        sums[line.entry.order or line.customer].append(line.quantity)
    for column in table.matching(_COUNT):
        table.used.add(column)
        heading = table.heading(column)
        of_order = says("total|order", heading) or means("items", heading)
        remedy = f"pass {flag('quantity-column', heading)} or {flag('ignore', heading)}"
        for line in () if chosen else lines:
            order = sums[line.entry.order or line.customer]
            expected = [None, line.quantity, *([sum(order), len(order)] if of_order else [])]
            if line.number(column) not in expected:
                cause = f"differs from the quantity in {table.label(quantity)}; {remedy}"
                (table.warn if of_order else table.fault)(line.entry.row, column, cause)


def check_unused(table: Table, lines: list[Line], lookup: Lookup, by_line: bool) -> list[int]:
    """Warn of what may matter, and return the columns that need no further warning."""
    checked = []
    for column in table.spare():
        heading = table.heading(column)
        if says(_LISTING, heading):
            warn_of_days_named(table, [line.entry for line in lines], column)
        if by_line:
            _check_sizes(table, column, lines)
        if by_line and means("(product |item )?(description|details)|variety", heading):
            _check_described(table, column, lines, lookup)
        if by_line and (means(_WEIGHT, heading) or _is_measured_amount(table, column, lines)):
            _check_weights(table, column, lines, lookup)
        if (
            _adds_nothing(table, column, lines, lookup)
            or _check_names(table, column, lines, lookup)
            or _check_remarks(table, column, lines)
            or is_money(heading)
            or means(f"{_BOOKKEEPING}|{_WEIGHT}" if by_line else _BOOKKEEPING, heading)
            or not any(line.entry.text(column) for line in lines)
        ):
            checked.append(column)
    _check_title(table, lines, lookup)
    return checked


def _adds_nothing(table: Table, column: int, lines: list[Line], lookup: Lookup) -> bool:
    """Whether each cell only repeats its line's customer or product, or calls it a plain sale."""
    heading = table.heading(column)
    if means("(order|listings?|transaction|response) type", heading):
        plain = _PLAIN_SALE + "|completed" * says("response", heading)
        return all(means(plain, line.entry.text(column)) for line in lines)
    describes = says("name|title|description|memo", heading)
    return describes and all(
        not (text := line.entry.text(column))
        or lookup.customer(text) == line.customer
        or lookup.products.get(text) == line.product
        for line in lines
    )


def _check_remarks(table: Table, column: int, lines: list[Line]) -> bool:
    heading = table.heading(column)
    if says("refund\\w*", heading) and itemises_refunds(table):
        return True
    if says("refund\\w*", heading):
        doubt = "a refund, but counted in full; mend the quantity, or pass"
    elif says(NOTES, heading) and not means("(product |item )?description", heading):
        doubt = "holds a remark, which the plan does not follow; once read, pass"
    else:
        return False
    for line in lines:
        if not is_no(line.entry.text(column).strip("$€£0., ")):
            table.warn(line.entry.row, column, f"{doubt} {flag('ignore', heading)}")
    return True


def _check_names(table: Table, column: int, lines: list[Line], lookup: Lookup) -> bool:
    heading, found = table.heading(column), False
    remedy = f"pass {flag('customer-column', heading)} or {flag('ignore', heading)}"
    for line in () if lookup.named("customer") else lines:
        text = line.entry.text(column)
        addressee = text.partition(",")[0] if says("ship\\w*|deliver\\w*", heading) else text
        if (other := lookup.customer(text) or lookup.customer(addressee)) not in (
            None,
            line.customer,
        ):
            table.warn(line.entry.row, column, f"names {other!r}, not {line.customer!r}; {remedy}")
            found = True
    return found


def _check_sizes(table: Table, column: int, lines: list[Line]) -> None:
    """One crop under two codes, prices or weights may come in two sizes."""
    heading = table.heading(column)
    is_code, is_weight = says(_CODE, heading), means(_WEIGHT, heading)
    is_amount = says(f"{PRICE}|cost", heading) or means(_LINE_TOTAL, heading) or is_weight
    if says("order|shipping|total price", heading) or not (
        is_code
        or is_amount
        or says("variety|category|colou?r|details|amount|ref(erence)?", heading)
    ):
        return
    alike: dict[tuple[str, ...], list[Line]] = defaultdict(list)
    for line in lines:
        if line.entry.row.cells[column] and line.quantity > 0:
            alike[line.product, *(pack.text for pack in line.packs)].append(line)
    for (product, *_), group in alike.items():
        texts = {words(line.entry.row.cells[column]) for line in group}
        sized = says("variety|category|colou?r", heading) and any(map(is_size, texts))
        named = any(says(rf"(\d+ ?)?{UNIT}|{SIZES}|\w+\d(kg|g|lb|oz)", text) for text in texts)
        differ = len(texts) > 1 and (is_code or sized or named)
        values = [(n, line.quantity) for line in group if (n := line.number(column))]
        if is_amount and values:
            # The column may be for one unit or for the whole line.
            readings = [n for n, _ in values], [n / q for n, q in values]
            spread = _WEIGHT_SPREAD if is_weight else _PRICE_SPREAD
            differ = all(max(found) > spread * min(found) for found in readings)
        for line in group if differ else ():
            doubt = f"differs for {product}, which may come in several sizes, but is added up"
            remedy = f"give the sizes a column 'pack', or pass {flag('ignore', heading)}"
            table.warn(line.entry.row, column, f"{doubt}; {remedy}")


def _check_described(table: Table, column: int, lines: list[Line], lookup: Lookup) -> None:
    """The size of a pack may stand nowhere but in a description, such as "Washed, 2 kg bag"."""
    for line in lines:
        own, text = lookup.crops.unit(line.product), line.entry.row.cells[column]
        found = measure(text, own) if own and not line.packs else None
        if (
            found
            and found.amount
            and (own in KILOGRAMS or found.unit not in KILOGRAMS)
            and (found.amount != 1 or found.unit != own)
        ):
            keep = table.ignore_flag(column)
            remedy = f"give the sizes a column 'pack', or pass {keep}"
            table.warn(line.entry.row, column, f"{text!r} counts as 1 {own}; {remedy}")


def _is_measured_amount(table: Table, column: int, lines: list[Line]) -> bool:
    """An "Amount" is money, unless a column of units follows it."""
    has_unit = any(pack.column == column + 1 for line in lines for pack in line.packs)
    return has_unit and means("amount", table.heading(column))


def _check_weights(table: Table, column: int, lines: list[Line], lookup: Lookup) -> None:
    """Where a crop goes by weight and no pack is named, the quantity may be a count of bags."""
    heading = table.heading(column)
    units = [c for c in table.used - table.ignored if owner_of(table, c) == column]
    for line in lines:
        unit = lookup.crops.unit(line.product)
        if line.packs:  # A "kg" in a column of its own may be the weight's unit.
            may_count_bags = all(
                pack.place not in ("cell", "heading") and unit_name(pack.text) in KILOGRAMS
                for pack in line.packs
            )
        elif any(line.entry.row.cells[c] for c in units):
            continue  # The weight has been checked together with its unit.
        else:
            may_count_bags = unit in KILOGRAMS or (not unit and says("total", heading))
        if may_count_bags and line.number(column) not in (None, 0, 1, line.quantity):
            counted = line.packs[0].text if line.packs else "the crop's own unit"
            remedy = (
                "if it is one pack's size, rename the column 'Size'"
                f"; if it is for the whole row, pass {flag('quantity-column', heading)}"
                f"; if the quantity is in {counted}, pass {flag('ignore', heading)}"
            )
            table.warn(line.entry.row, column, f"differs from the quantity; {remedy}")


def _check_title(table: Table, lines: list[Line], lookup: Lookup) -> None:
    unit = unit_in(table.title)
    counted = {lookup.crops.unit(line.product) for line in lines if not line.packs}
    if unit in KILOGRAMS and counted - {None, unit}:
        doubt = f"the title speaks of {unit}, but each crop is read in its own unit"
        table.warn(None, None, f"{doubt}; put the unit in the quantities' heading")
