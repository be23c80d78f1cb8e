"""Reading a quantity under the right decimal mark, and the texts that say what it counts."""

import math
import re
from collections.abc import Collection
from decimal import Decimal
from itertools import permutations

from csa_milp.importing.options import flag
from csa_milp.importing.orders.lines import PackText
from csa_milp.importing.tables.headings import PRICE, is_money, means, says
from csa_milp.importing.tables.table import Sign, Table
from csa_milp.importing.tables.units import UNIT, measure, unit_in, unit_name, without_prices
from csa_milp.io.delimited import TextRow
from csa_milp.io.numbers import decimal_mark, is_number, parse_number

_WITH_UNIT = re.compile(r"(-?[\d.,]*\d) ?([^\W\d]+)\.?")
_COMPOUND = re.compile(rf"(\d+ ?[x\u00d7] ?[\d.,]+|\d+/\d+|[½¼¾]) ?{UNIT}", re.IGNORECASE)
_IN_UNITS = f"((amount|weight|number|no|total)( of| in)? )?{UNIT}( ordered| wanted)?"
_COUNT = "count|((number|no) of )?shares"
_AMOUNT = f"(amount|amt|how much|{_COUNT})( ordered| wanted)?"
_CENT = Decimal("0.011")


def loose_quantity(table: Table) -> int | None:
    """Where no heading says quantity, take the one that names a unit, or else an "Amount"."""
    filled = table.spare()

    def candidates(pattern: str) -> list[int]:
        return [
            column
            for column in table.matching(pattern)
            if column in filled
            and not is_money(table.heading(column))
            and all(is_number(_digits(text)) for text in table.filled(column))
        ]

    hint = "; name the column with --quantity-column"
    counts = [c for c in candidates(_IN_UNITS) if unit_in(table.heading(c))]
    if counts and not candidates(_AMOUNT):
        return table.take(counts, hint)
    if counts or (column := table.take(candidates(_AMOUNT), hint)) is None:
        return None
    if not all(map(is_number, table.filled(column))) or says(_COUNT, table.heading(column)):
        return column  # "2 bunches" is no sum of money, and nor is a count.
    priced = any(says(f"{PRICE}|currency", heading) for heading in table.header.cells)
    if priced or all(re.search(r"[.,]\d\d$", text) for text in table.filled(column)):
        return None
    confirm = flag("quantity-column", table.heading(column))
    table.warn(None, column, f"is taken for the quantity, not for money; if so, pass {confirm}")
    return column


def settle_mark(table: Table, columns: Collection[int]) -> None:
    """Decide what 1.125 means among the quantities.

    Some software writes prices with one mark and quantities with the other. So the rest of the
    file is not enough to make it a thousand and more: a row's own sums must bear that out.
    """
    if any(column in table.marks for column in columns):
        return  # The user has named the mark.
    cells = [(row, column, _digits(row.cells[column])) for row in table.rows for column in columns]
    mark = decimal_mark((text for _, _, text in cells), "")
    unclear = [(row, column, text) for row, column, text in cells if _has_unclear_mark(text)]
    if mark == "" and table.mark and all(table.mark in text for _, _, text in unclear):
        mark = table.mark
    elif mark == "":
        proven = [m for m in ".," if any(_sums_show(table, *cell, m) for cell in unclear)]
        mark = proven[0] if len(proven) == 1 else None
    table.marks |= dict.fromkeys(columns, mark)


def _has_unclear_mark(text: str) -> bool:
    is_typed = type(text) is str and bool(re.search("[.,]", text))
    return is_typed and is_number(text) and not decimal_mark([text], None)


def _digits(text: str) -> str:
    parts = None if is_number(text) else _WITH_UNIT.fullmatch(text)
    return parts[1] if parts else text


def _sums_show(table: Table, row: TextRow, column: int, text: str, mark: str) -> bool:
    """Whether the row holds a price, and that price times the quantity as read with `mark`."""
    quantity = parse_number(text, mark)
    others = [cell.strip("$€£ ") for c, cell in enumerate(row.cells) if c != column]
    try:
        numbers = [parse_number(cell, table.mark) for cell in others if is_number(cell)]
    except ValueError:
        return False
    return any(
        a > 0 and b != a and abs(a * quantity - b) < _CENT for a, b in permutations(numbers, 2)
    )


def read_quantity(
    table: Table, row: TextRow, column: int, own: str | None, sign: Sign = "non-negative"
) -> tuple[Decimal, list[PackText]]:
    """Return a number, 0 if it is faulty, and the unit in its cell. `own` is the crop's unit."""
    text, packs = row.cells[column], []
    if not is_number(text) and without_prices(text) != text:  # a form's choice: "2 bunches ($6)"
        text = re.sub(r"\( *\)|[ -]+$", "", without_prices(text)).strip()
    if _COMPOUND.fullmatch(text) and (found := measure(text, own)) and found.amount:
        return found.amount, [PackText(found.unit, column, "cell")]
    parts = None if is_number(text) else _WITH_UNIT.fullmatch(text)
    if parts and (means(UNIT, parts[2]) or unit_name(parts[2]) == own):
        text, packs = parts[1], [PackText(parts[2], column, "cell")]
    value = table.number(row, column, sign, part=text)
    return Decimal(0 if math.isnan(value) else repr(value)), packs


def has_own_quantity(table: Table, row: TextRow, column: int) -> bool:
    """A quantity that is merged over several orders may be for each, or for all together."""
    if table.is_merged(row, column):
        cause = "is merged with another order's cell, so may be for each or for all together"
        table.fault(row, column, f"{cause}; give each its own quantity")
    return not table.is_merged(row, column)


def heading_unit(table: Table, column: int) -> list[PackText]:
    unit = unit_in(table.heading(column))
    return [PackText(unit, column, "heading")] if unit else []
