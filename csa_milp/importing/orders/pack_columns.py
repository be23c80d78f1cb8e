"""Finds the columns that say what a quantity counts."""

from itertools import permutations

from csa_milp.importing.headings import ADDRESS, NOTES, is_money, means, says, words
from csa_milp.importing.orders.lines import Pack
from csa_milp.importing.table import Table
from csa_milp.importing.units import KILOGRAMS, is_only_a_pack, measure, unit_name
from csa_milp.io.delimited import Row
from csa_milp.io.numbers import is_number

_HEADINGS = (
    "variants?|variations?|variante|pack|packs|package|packaging|packing|size|price point|options?"
    "|modifiers?|unit|uom|portion|format|gebinde|einheit|grosse|verpackung|unite|conditionnement"
    "|taille"
)
_NOT_A_PACK = "price(?! point)|cost|ids?|sku|ship\\w*|delivery|payment|dining|fulfill?ment|pick ?up"
_FREE_TEXT = f"{NOTES}|{ADDRESS}|weight|total|code|ref|reference"
_FACTOR = "(units|items|pieces|qty|quantity|count) per \\w+|multiplier"


def pack_columns(table: Table) -> list[int]:
    """Take the columns that tell of packs: by their heading, or by holding the likes of 500 g."""
    found = []
    for column in table.spare():
        heading, cells = table.heading(column), {row.cells[column] for row in table.rows}
        if says(_NOT_A_PACK, heading) or is_money(heading):
            continue
        is_free_text = says(_FREE_TEXT, heading) and not says("description", heading)
        sized = not is_free_text and any(is_only_a_pack(c) and measure(c) for c in cells)
        if (
            sized
            or (says(_HEADINGS, heading) and not says("per", heading))
            or means(_FACTOR, heading)
        ):
            found.append(column)
    table.used.update(found)
    return found


def packs_of(table: Table, row: Row, columns: list[int]) -> list[Pack]:
    packs = {c: Pack(row.cells[c], c, table.heading(c)) for c in columns if row.cells[c]}
    for size, unit in permutations(list(packs.values()), 2):
        if size.column in packs and unit.column in packs and _is_unit_of(unit, size):
            packs[size.column] = size._replace(text=f"{size.text} {unit.text}")
            del packs[unit.column]
    return list(packs.values())


def _is_unit_of(unit: Pack, size: Pack) -> bool:
    """Join 500 and g, but not 12 and case: that is one case of 12, and not 12 cases."""
    if not is_number(size.text) or unit_name(unit.text) not in KILOGRAMS:
        return False
    is_its_own = set(words(size.place).split()) & set(words(unit.place).split()) - {"unit", "item"}
    is_next = unit.column == size.column + 1
    return not means(_FACTOR, size.place) and (is_next or bool(is_its_own))
