"""The columns that tell of packs, and which number a column of units belongs to."""

import re
from dataclasses import dataclass
from itertools import permutations

from csa_milp.importing.options import flag
from csa_milp.importing.orders.lines import Line, PackText
from csa_milp.importing.tables.headings import ADDRESS, NOTES, PRICE, is_money, means, says, words
from csa_milp.importing.tables.table import Table
from csa_milp.importing.tables.units import (
    EACH,
    KILOGRAMS,
    is_only_a_pack,
    is_size,
    measure,
    ratio,
    unit_name,
)
from csa_milp.io.numbers import is_number

_HEADINGS = (
    "variants?|variations?|variante|pack|packs|package|packaging|packing|size|price point|options?"
    "|modifiers?|unit|uom|portion|format|gebinde|einheit|grosse|verpackung|unite|conditionnement"
    "|taille"
)
_NOT_A_PACK = "price(?! point)|cost|ids?|sku|ship\\w*|delivery|payment|dining|fulfill?ment|pick ?up"
_FREE_TEXT = f"{NOTES}|{ADDRESS}|weight|total|code|ref|reference"
_FACTOR = "(units|items|pieces|qty|quantity|count) per \\w+|multiplier"
_WEIGHT = "weight|wt|mass|gewicht|poids"
_MEASURE = f"{_WEIGHT}|size|grosse|taille|volumen?|contents?|inhalt"
_UNIT = "(?:units?(?: of measure(?:ment)?)?|uom|unite|einheit)"
_UNIT_OF = (
    rf"(?!.* (?:per|or) unit)(.+) {_UNIT}(?: name| code| type)?",
    rf"{_UNIT} (?!size)(?:of |for |de |du )?(.+)",  # A "Unit size" is a pack.
    r"(\w+?)(?:(?<=t)s|(?<=sse)n)?einheit",
)
_OF_THE_SALE = r"\b(order|line|item|lineitem|product|sales?|measure(ment)?)\b"


@dataclass(frozen=True)
class PackColumns:
    columns: list[int]
    owners: dict[int, int | None]  # of a column of units: the column it measures, if there is one
    quantity: int | None = None
    may_choose: bool = False  # whether --quantity-column applies to this table


def pack_columns(
    table: Table, quantity: int | None = None, may_choose: bool = False
) -> PackColumns:
    """Take the columns that tell of packs: by their heading, or by holding the likes of 500 g."""
    columns, owners = [], {}
    for column in table.spare():
        heading, owner = table.heading(column), owner_of(table, column)
        is_of_quantity = owner is not None and owner == quantity
        is_barred = says(_NOT_A_PACK, heading) or is_money(heading)
        if is_of_quantity or (_names_a_measure(heading) and not is_barred):
            owners[column] = owner
        elif is_barred or says(PRICE, _subject(heading)) or not _tells_of_packs(table, column):
            continue
        elif owner is not None:
            if not says(f"{_MEASURE}|{_HEADINGS}", table.heading(owner)):
                continue  # A "Stock unit" beside "Stock" is left over, and so is warned of.
            owners[column] = owner
        columns.append(column)
    table.used.update(columns)
    return PackColumns(columns, owners, quantity, may_choose)


def _tells_of_packs(table: Table, column: int) -> bool:
    heading = table.heading(column)
    is_free_text = says(_FREE_TEXT, heading) and not says("description", heading)
    cells = set() if is_free_text else set(table.filled(column))
    return (
        any(is_only_a_pack(cell) and measure(cell) for cell in cells)
        or (says(_HEADINGS, heading) and not says("per", heading))
        or means(_FACTOR, heading)
    )


def _subject(heading: str) -> str:
    """Return the "weight" of "Weight unit" or "Unit of weight". An "Item unit" has no subject."""
    found = next(filter(None, (re.fullmatch(form, words(heading)) for form in _UNIT_OF)), None)
    return words(re.sub(_OF_THE_SALE, "", found[1])) if found else ""


def _names_a_measure(heading: str) -> bool:
    return says(f"{_MEASURE}|amount", _subject(heading)) and not says("per", heading)


def owner_of(table: Table, column: int) -> int | None:
    """Find the column that a unit is for: the one it names, or else a measure just before it."""
    heading, subject = table.heading(column), _subject(table.heading(column))
    if not (subject or says(_UNIT, heading)) or all(map(is_size, table.filled(column))):
        return None
    others = [c for c in range(len(table.header.cells)) if c != column]
    others.sort(key=lambda c: (abs(c - column), c))
    measures = [
        c
        for c in others
        if says(_MEASURE, table.heading(c))
        and not (_subject(table.heading(c)) and not any(map(is_size, table.filled(c))))
    ]
    named = [
        c
        for c in others
        if subject and means(subject, table.heading(c)) and any(map(is_number, table.filled(c)))
    ]
    named += [c for c in measures if subject and says(subject, table.heading(c))]
    if column - 1 in measures and (
        not subject
        or (says(f"{_MEASURE}|{_HEADINGS}", subject) and says(_HEADINGS, table.heading(column - 1)))
    ):
        named.append(column - 1)
    return named[0] if named else None


def add_packs(line: Line, packs: PackColumns, own: str | None) -> Line:
    """Give a line the packs that its row names. `own` is the crop's unit."""
    table, cells = line.entry.table, line.entry.row.cells
    found = {c: PackText(cells[c], c, table.heading(c)) for c in packs.columns if cells[c]}
    foreign = []
    for column, owner in packs.owners.items():
        if column not in found or is_size(cells[column]):
            continue
        if owner is not None and owner == packs.quantity:
            if says(_WEIGHT, table.heading(owner)):  # It then rules, as under "Weight (g)".
                found[column] = found[column]._replace(place="heading")
        elif _is_tied(line, column, owner) and not (owner in found and is_size(cells[owner])):
            foreign.append(found.pop(column))
    for size, unit in permutations(list(found.values()), 2):
        if size.column in found and unit.column in found and _is_unit_of(unit, size):
            found[size.column] = size._replace(text=f"{size.text} {unit.text}")
            del found[unit.column]
    line.packs = [*line.packs, *found.values()]
    if not any(is_size(pack.text) or measure(pack.text, own) for pack in line.packs):
        for unit in foreign:
            _check_foreign(line, unit, packs, own)
    return line


def _is_tied(line: Line, column: int, owner: int | None) -> bool:
    """A plain "Unit" or "Pack unit" is the quantity's, unless it makes a weight of a number."""
    if _names_a_measure(line.entry.table.heading(column)):
        return True
    is_weight = unit_name(line.entry.row.cells[column]) in KILOGRAMS
    return is_weight and owner is not None and bool(line.number(owner))


def _is_unit_of(unit: PackText, size: PackText) -> bool:
    """Join 500 and g, but not 12 and case: that is one case of 12, and not 12 cases."""
    if not is_number(size.text) or unit_name(unit.text) not in KILOGRAMS or unit.place == "heading":
        return False
    is_its_own = set(words(size.place).split()) & set(words(unit.place).split()) - {"unit", "item"}
    is_next = unit.column == size.column + 1
    return not means(_FACTOR, size.place) and (is_next or bool(is_its_own))


def _check_foreign(line: Line, unit: PackText, packs: PackColumns, own: str | None) -> None:
    """Another column's unit is not applied, which is only safe if no reading would differ."""
    table, owner, name = line.entry.table, packs.owners[unit.column], unit_name(unit.text)
    factor = ratio(name, own) if own else None
    ignore = table.ignore_flag(unit.column)
    if owner is not None and owner not in table.ignored and (amount := line.number(owner)):
        if factor and abs(amount) * factor in (1, abs(line.quantity)):
            return
        cause = f"is the unit of {table.label(owner)}, not of the quantity"
        remedies = ["if that is one pack's size, rename the two columns 'Size' and 'Size unit'"]
        if packs.may_choose and measure(unit.text, own):
            choose = flag("quantity-column", table.heading(owner))
            remedies.append(f"if it is for the whole row, pass {choose}")
        ignore = f"{table.ignore_flag(owner)} {ignore}"
    elif name in (own, EACH):
        return
    else:
        lacking = "a column that is missing"
        if owner is not None:
            state = "is left out" if owner in table.ignored else "gives no number here"
            lacking = f"{table.label(owner)}, which {state}"
        cause = f"is the unit of {lacking}"
        remedies = ["if it is the quantity's unit, rename its column 'Quantity unit'"]
    remedies.append(f"if the quantity is in the crop's own unit, pass {ignore}")
    report = table.fault if factor else table.warn
    report(line.entry.row, unit.column, "; ".join([f"{unit.text!r} {cause}", *remedies]))
