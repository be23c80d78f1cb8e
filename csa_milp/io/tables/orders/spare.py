"""Looks into the columns that are left over, for signs that they change an order."""

import re
from collections import defaultdict
from decimal import Decimal

from csa_milp.io.numbers import is_number, parse_number
from csa_milp.io.tables.answers import flag
from csa_milp.io.tables.headings import NOTES, PRICE, is_money, is_no, means, says, words
from csa_milp.io.tables.orders.lines import Line
from csa_milp.io.tables.orders.lookup import Lookup
from csa_milp.io.tables.table import Table

_COUNT = (
    "(total |order |item |line )*((no|number|count) of (items|units|pieces|packs)|items|count"
    "|units|pieces|quantity|qty)( sold| ordered| total| count)?|(units|items|pieces|qty) per \\w+"
)
_WEIGHT = "(\\w+ )?(weight|gewicht|poids|grams)( \\w+)?"
_BOOKKEEPING = (
    "amount|cost|item cost|(ship|shipping|billing|delivery) state|state|shipping|tags?|details"
    "|(accepts|i agree|consent|terms)( \\w+)*|order source|price list"
)
_PRICE_SPREAD = Decimal("1.6")  # more than a member's discount, and less than a pack twice the size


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
        is_factor, of_order = (
            says("per", heading),
            says("total|order", heading) or means("items", heading),
        )
        if is_factor and chosen:
            table.used.discard(column)
        for line in () if chosen else lines:
            count, order = _number(line, column), sums[line.entry.order or line.customer]
            expected = [line.quantity, *([sum(order), len(order)] if of_order else [])]
            if count is not None and count not in ([1] if is_factor else expected):
                both = f"differs from the quantity in {table.label(quantity)}"
                remedy = f"pass {flag('quantity-column', heading)} or {flag('ignore', heading)}"
                if is_factor:
                    both, remedy = (
                        "multiplies the quantity",
                        f"do so, and pass {flag('ignore', heading)}",
                    )
                report = table.warn if of_order else table.fault
                report(line.entry.row, column, f"{both}; {remedy}")


def check_spare(table: Table, lines: list[Line], lookup: Lookup, by_line: bool) -> list[int]:
    """Warn of what may matter, and return the columns that need no further warning."""
    checked = []
    for column in table.spare():
        heading = table.heading(column)
        keep = flag("ignore", heading)
        filled = [line for line in lines if not is_no(line.entry.text(column).strip("$€£0., "))]
        if says("refund\\w*", heading):
            doubt = f"a refund, but counted in full; mend the quantity, or pass {keep}"
        elif says(NOTES, heading) and not means("(product |item )?description", heading):
            doubt = f"holds a remark, which the plan does not follow; once read, pass {keep}"
        else:
            doubt = ""
        for line in filled if doubt else ():
            table.warn(line.entry.row, column, doubt)
        if by_line:
            _check_sizes(table, column, lines)
        _check_names(table, column, lines, lookup)
        is_known = is_money(heading) or means(f"{_BOOKKEEPING}|{_WEIGHT}", heading)
        if doubt or is_known or not any(line.entry.text(column) for line in lines):
            checked.append(column)
    return checked


def _check_names(table: Table, column: int, lines: list[Line], lookup: Lookup) -> None:
    for line in () if lookup.named("customer") else lines:
        if (other := lookup.customer(line.entry.text(column))) not in (None, line.customer):
            heading = table.heading(column)
            remedy = f"pass {flag('customer-column', heading)} or {flag('ignore', heading)}"
            table.warn(line.entry.row, column, f"names {other!r}, not {line.customer!r}; {remedy}")


def _check_sizes(table: Table, column: int, lines: list[Line]) -> None:
    """One crop under two codes, prices or weights may come in two sizes."""
    heading = table.heading(column)
    is_code = says("sku|description|(variant|variation|package) id", heading)
    if not (is_code or says(PRICE, heading) or means(_WEIGHT, heading)) or says("order", heading):
        return
    alike: dict[tuple[str, ...], list[Line]] = defaultdict(list)
    for line in lines:
        if line.entry.row.cells[column] and line.quantity > 0:
            alike[line.product, *(pack.text for pack in line.packs)].append(line)
    for (product, *_), group in alike.items():
        if is_code:
            differ = len({words(line.entry.row.cells[column]) for line in group}) > 1
        else:
            values = [(n, line.quantity) for line in group if (n := _number(line, column))]
            # The column may be for one unit or for the whole line.
            differ = _spread([n for n, _ in values]) and _spread([n / q for n, q in values])
        for line in group if differ else ():
            doubt = f"differs for {product}, which may come in several sizes, but is added up"
            remedy = f"give the sizes a column 'pack', or pass {flag('ignore', heading)}"
            table.warn(line.entry.row, column, f"{doubt}; {remedy}")


def _spread(values: list[Decimal]) -> bool:
    return bool(values) and max(values) > _PRICE_SPREAD * min(values)


def _number(line: Line, column: int) -> Decimal | None:
    text = re.sub(r"^[$€£] ?| ?([$€£]|[a-z]+)$", "", line.entry.row.cells[column])
    try:
        return (
            parse_number(text, line.entry.table.mark_of(column) or ".") if is_number(text) else None
        )
    except ValueError:
        return None
