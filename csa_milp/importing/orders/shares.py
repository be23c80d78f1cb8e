"""The shares table: what each size of box holds."""

from collections.abc import Collection
from decimal import Decimal

from csa_milp.importing.farm.crops import Crops
from csa_milp.importing.options import ImportOptions
from csa_milp.importing.orders.lines import ExportRow, Line
from csa_milp.importing.orders.pack_columns import PackColumns, add_packs, pack_columns
from csa_milp.importing.orders.packs import convert
from csa_milp.importing.orders.quantities import heading_unit, read_quantity, settle_mark
from csa_milp.importing.tables.table import Names, Table, is_total
from csa_milp.importing.tables.units import UNIT
from csa_milp.io.delimited import TextRow
from csa_milp.text import nearest

_SHARE = ("share|share name|share size|box", "name|size")
_CROP = ("product|crop", "item")
HEADINGS = (_SHARE, _CROP, ("quantity|qty|amount",))

Shares = dict[str, dict[str, Decimal]]  # [share][crop]


def read_shares(table: Table, crops: Crops, options: ImportOptions) -> Shares:
    """Read rows of share, product and quantity, or a row for each crop and a column a share."""
    crop_column = table.required(_CROP)
    quantity = table.take(table.matching(rf"(quantity|qty|amount)( in)?( {UNIT})?"))
    rows = [row for row in table.rows if not is_total(row.cells[crop_column] or row.filled[0])]
    if quantity is None:
        packs = PackColumns([c for c in [table.column(("unit",))] if c is not None], {})
        columns = table.spare()
        cells = [(table.heading(c), r, c) for c in columns for r in rows if r.cells[c] not in "-"]
    else:
        named = _named(table, table.required(_SHARE), rows)
        packs, columns = pack_columns(table, quantity), [quantity]
        cells = [(name, row, quantity) for name, row in named]
    table.used.update(columns)
    settle_mark(table, columns)
    names, lines = Names("share"), []
    for name, row, column in cells:
        if not name or crops.names.get(name):
            table.fault(row, None, f"{name!r} is a crop too" if name else names.unknown(name))
        elif crop := table.name(row, crop_column, crops.names):
            amount, found = read_quantity(table, row, column, crops.unit(crop))
            found += heading_unit(table, column) if quantity is not None else []
            line = Line(ExportRow(table, row, row), names.add(str(name)), crop, amount, found)
            lines.append(add_packs(line, packs, crops.unit(crop)))
    convert(lines, crops, options)
    table.finish(f"{len(list(names))} shares: {', '.join(names)}")
    return _contents(table, lines)


def warn_of_slips(table: Table, shares: Shares, ordered: Collection[str]) -> None:
    """A slip in a share's name makes a new share of that row, and leaves the real one short."""
    wanted = [name for name in shares if name in ordered]
    for name, box in shares.items():
        if name in ordered:
            continue
        inside = (other for other in wanted if other.casefold() in name.casefold())
        near = nearest(name, wanted, 0.8) or next(inside, None)
        if near and box.keys().isdisjoint(shares[near]):
            table.warn(None, None, f"nobody ordered {name!r}; did you mean {near!r}?")


def _named(table: Table, column: int, rows: list[TextRow]) -> list[tuple[str, TextRow]]:
    named, name, continues = [], "", table.names_first_rows_only(column)
    for row in rows:
        if not row.cells[column] and name and continues:
            table.remark(table.log.read, row, column, "empty, so taken from the row above")
        else:
            name = row.cells[column]
        named.append((name, row))
    return named


def _contents(table: Table, lines: list[Line]) -> Shares:
    shares: Shares = {}
    for line in lines:
        box = shares.setdefault(line.customer, {})
        if line.product in box:
            table.fault(line.entry.row, None, f"{line.customer!r} already holds {line.product}")
        if line.quantity:
            box[line.product] = line.quantity
    for name, box in shares.items():
        if not box and not table.log.faults:
            table.fault(None, None, f"{name!r} holds nothing")
    return shares
