"""Brings packs to each crop's own unit. Two of 500 g and one of 1 kg are not three of anything."""

from collections import defaultdict
from decimal import Decimal

from csa_milp.importing.farm.crops import Crops
from csa_milp.importing.options import ImportOptions, flag, pack_size
from csa_milp.importing.orders.lines import Line, PackText
from csa_milp.importing.tables.headings import means
from csa_milp.importing.tables.units import (
    EACH,
    KILOGRAMS,
    Measure,
    is_size,
    measure,
    ratio,
    unit_name,
    without_prices,
)
from csa_milp.io.delimited import name_key

_PLAIN = ("", "regular", "default", "defaulttitle", "standard")


def convert(lines: list[Line], crops: Crops, options: ImportOptions) -> None:
    """Restate each quantity in its crop's unit. What cannot be is a fault or a warning."""
    given = {_key(name): Decimal(repr(size)) for name, size in map(pack_size, options.pack)}
    by_product, unread = defaultdict(list), defaultdict(list)
    for line in lines:
        by_product[line.product].append(line)
        keys = [_key(k) for pack in line.packs for k in (f"{line.product}:{pack.text}", pack.text)]
        factor = next((given[key] for key in keys if key in given), None) or _factor(line, crops)
        if factor is None:
            unread[line.product].append(line)
        else:
            line.quantity *= factor
    for product, doubtful in unread.items():
        if not _differ(doubtful, by_product[product]):
            for line in doubtful:
                _warn_of_size(line, crops)
            _warn_of_blanks(doubtful, by_product[product])
    _warn_of_units([doubtful[0] for doubtful in unread.values()])


def _key(text: str) -> str:
    return name_key(text).replace(" ", "")


def _kind(text: str) -> str:
    """Spell alike the packs that are alike."""
    found = measure(text)
    if found:
        return f"{(found.amount or Decimal(1)).normalize():f} {found.unit}"
    return "" if _key(text) in _PLAIN else unit_name(_key(without_prices(text)))


def _factor(line: Line, crops: Crops) -> Decimal | None:
    """How many of the crop's units one of the quantity is; None if the packs leave it open."""
    own, table = crops.unit(line.product), line.entry.table
    if own and line.packs and all(_key(pack.text) == _key(own) for pack in line.packs):
        return Decimal(1)
    if not own or not (chosen := _ruling(line.packs, own)):
        return None
    pack, (amount, unit) = chosen
    count = crops.count(line.product, unit)
    counted = f"{line.product} is counted in {own}"
    if count is None and unit == EACH and not amount:
        table.warn(
            line.entry.row, pack.column, f"{pack.text!r} is taken for 1 {own}; {_ask(line, pack)}"
        )
    elif count is None:
        cause = f"{counted}, not in {pack.text!r}; {_ask(line, pack)}"
        table.fault(line.entry.row, pack.column, cause)
    elif unit not in (own, EACH) and not (ratio(unit, own) and crops.crops[line.product].unit):
        doubt = f"{unit} is converted to {own}, which the other tables count in"
        table.warn(None, pack.column, f"{doubt}; check the crops' 'unit' and 'kg per unit'")
    elif (amount or 1) * count != 1:
        remark = f"{pack.text!r} of {line.product} is {(amount or 1) * count:.6g} {own}"
        table.remark(table.log.read, line.entry.row, pack.column, remark)
    return (amount or 1) * (count or Decimal(1))


def _ruling(packs: list[PackText], own: str) -> tuple[PackText, Measure] | None:
    """A quantity that is a weight rules, then a stated size, then a unit that nothing disputes."""
    read = [(pack, found) for pack in packs if (found := measure(pack.text, own))]
    for pack, found in read:
        if pack.place in ("cell", "heading") and found.unit in KILOGRAMS and not found.amount:
            return pack, found
    sized = [(pack, found) for pack, found in read if found.amount]
    if sized:
        return sized[0] if len({found for _, found in sized}) == 1 else None
    named = [(pack, found) for pack, found in read if found.unit != EACH] or read
    if any(is_size(pack.text) for pack in packs) or len({m.unit for _, m in named}) != 1:
        return None
    return named[0]


def _ask(line: Line, pack: PackText) -> str:
    rule = flag("pack", f"{line.product}: {pack.text}", "N")
    return f"say how many units that is with {rule}"


def _differ(doubtful: list[Line], lines: list[Line]) -> bool:
    """Object if packs of unknown size would be added to other packs of the same crop."""
    seen: dict[str, dict[str, tuple[PackText, Line]]] = defaultdict(dict)
    for line in lines:
        for pack in line.packs:
            seen[pack.place].setdefault(_kind(pack.text), (pack, line))
    differ = False
    for line in doubtful:
        for pack in line.packs:
            others = [found for kind, found in seen[pack.place].items() if kind != _kind(pack.text)]
            if not others:
                continue
            differ, (other, there), table = True, others[0], line.entry.table
            both = f"{line.product} comes as {pack.text!r} here, but as {other.text!r} on row"
            both += f" {there.entry.row.number}"
            if any(is_size(p.text) or measure(p.text) for p in (pack, other)):
                cause = (
                    f"{both}; convert to one unit: give the crop a 'unit', or {_ask(line, pack)}"
                )
                table.fault(line.entry.row, pack.column, cause)
            else:
                alike = table.ignore_flag(pack.column)
                doubt = f"{both}, and they are added up; pass {alike}, or {_ask(line, pack)}"
                table.warn(line.entry.row, pack.column, doubt)
    return differ


def _warn_of_blanks(doubtful: list[Line], lines: list[Line]) -> None:
    """A line with no variant is the plain product, which a named variant may be a multiple of."""
    places = [{pack.place for pack in line.packs} for line in lines]
    everywhere = set.intersection(*places) | {"cell", "heading"}
    for line in doubtful:
        for pack in line.packs:
            if pack.place not in everywhere and _kind(pack.text) and not means("unit", pack.place):
                doubt = f"{line.product} comes as {pack.text!r} here, and as no pack on other rows"
                line.entry.table.warn(line.entry.row, pack.column, f"{doubt}; {_ask(line, pack)}")


def _warn_of_size(line: Line, crops: Crops) -> None:
    """Every pack counts as one unit, which is only safe if it says so."""
    table, own = line.entry.table, crops.unit(line.product)
    for pack in line.packs:
        found = measure(pack.text)
        is_one = found and found.amount in (None, 1) and found.unit not in ("g", "oz") and not own
        if pack.place == "cell" and not own:
            cause = f"{line.product} has no 'unit' among the crops"
            if is_one:
                table.warn(line.entry.row, pack.column, f"only the number is read, as {cause}")
            else:
                table.fault(
                    line.entry.row, pack.column, f"{pack.text!r} cannot be read, as {cause}"
                )
        elif not is_one and pack.text != "1" and (found or is_size(pack.text)):
            doubt = f"{pack.text!r} of {line.product} counts as 1 {own or 'unit'}"
            table.warn(line.entry.row, pack.column, f"{doubt}; {_ask(line, pack)}")


def _warn_of_units(lines: list[Line]) -> None:
    """`lines` has one line of each crop that is counted as the export counts it."""
    units: dict[str, set[str]] = defaultdict(set)
    for line in lines:
        for pack in line.packs:
            if found := measure(pack.text):
                units[pack.place].add(found.unit)
                if len(units[pack.place]) == 2:
                    doubt = "crops are counted in different units, which all fill a vehicle alike"
                    remedy = "give the crops a 'unit' and 'kg per unit'"
                    line.entry.table.warn(None, pack.column, f"{doubt}; {remedy}")
