"""The orders of a file, from whichever of its sheets hold them, added up for each customer."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal

from csa_milp.errors import InputError, counted, suggestion
from csa_milp.importing.options import flag
from csa_milp.importing.orders.delivery_dates import delivery_day
from csa_milp.importing.orders.layout import Reading, read_lines
from csa_milp.importing.orders.lines import Line
from csa_milp.importing.orders.lookup import Lookup
from csa_milp.importing.orders.packs import convert
from csa_milp.importing.orders.rules import attending
from csa_milp.importing.orders.selection import own_rules
from csa_milp.importing.tables.dates import WrittenDate
from csa_milp.importing.tables.files import titled
from csa_milp.importing.tables.header import find_table
from csa_milp.importing.tables.headings import says
from csa_milp.importing.tables.log import Log
from csa_milp.importing.tables.table import Names
from csa_milp.io.workbooks.reading import SourceSheet

_TAKEN_BACK = "refund\\w*|return\\w*|cancel\\w*|skip\\w*|storn\\w*|annul\\w*|rembours\\w*"
_EVERYTHING = "all|alle|tous|toutes|tutti|todos"


@dataclass
class Order:
    quantities: dict[str, Decimal] = field(default_factory=dict)  # [crop or share]
    lines: list[Line] = field(default_factory=list)

    @property
    def goes_to(self) -> str | None:
        """One who has anything delivered needs a stop, and gets the rest there too."""
        places = {line.goes_to for line in self.lines}
        return places.pop() if len(places) == 1 else None


def read_orders(
    sheets: dict[str, SourceSheet], lookup: Lookup, log: Log
) -> tuple[dict[str, Order], WrittenDate | None]:
    """Return the orders, and the day of their delivery if it is known."""
    chosen = _choose(sheets, lookup, log)
    readings = [_read(sheets[title], lookup, log) for title in chosen]
    for title, sheet in sheets.items():
        if title not in chosen:
            log.left_out.add(sheet.source, f"the orders come from {', '.join(map(repr, chosen))}")
    day, lines = _day(readings, lookup), [line for read in readings for line in read.lines]
    lines = attending(lines, [read.table for read in readings], lookup, day)
    convert(lines, lookup.crops, lookup.options)
    for table, _, layout in readings:
        own = [line for line in lines if line.entry.table is table]
        log.read.add(table.source, f"{_summary(own, lookup)}; {layout}")
    orders = {name: order for name, order in _added(lines).items() if _settle(name, order)}
    if not orders and not log.faults:
        why = f"; the day of delivery is {day}" if day else ""
        log.faults.add(sheets[chosen[0]].source, f"holds no order to deliver{why}")
    return orders, day


def _read(sheet: SourceSheet, lookup: Lookup, log: Log) -> Reading:
    table = find_table(sheet, lookup.is_heading(), lookup.options, log, is_data=lookup.is_order)
    return read_lines(table, lookup)


def _day(readings: list[Reading], lookup: Lookup) -> WrittenDate | None:
    """The setting comes first. It may be last week's, so orders that differ are warned of."""
    day = lookup.day
    for table, lines, _ in readings:
        own = delivery_day(table, [line.entry for line in lines], own_rules(table, lookup, "only"))
        if day and own and day.dates and own.dates and day.dates.isdisjoint(own.dates):
            source = "the setting 'date'" if lookup.day else "another sheet"
            table.warn(
                None, None, f"the orders are for {own}, but {source} has {day}, which is used"
            )
        elif day and own and day.dates & own.dates:
            day = day._replace(dates=day.dates & own.dates)
        day = day or own
    return day


def _summary(lines: list[Line], lookup: Lookup) -> str:
    """Add up the quantities once packs are converted: all together, and for each unit."""
    totals: dict[str, Decimal] = {}
    for line in lines:
        is_share = line.product not in lookup.crops.crops
        unit = "shares" if is_share else lookup.crops.unit(line.product) or "units"
        totals[unit] = totals.get(unit, 0) + line.quantity
    amounts = ", ".join(f"{float(total):.12g} {unit}" for unit, total in totals.items())
    count, whole = len({line.customer for line in lines}), float(sum(totals.values()))
    by_unit = f" ({amounts})" if totals.keys() - {"units"} else ""
    return f"{counted(count, 'order')} of {whole:.12g} units in all{by_unit}"


def _added(lines: list[Line]) -> dict[str, Order]:
    orders: dict[str, Order] = {}
    for line in lines:
        order, table = orders.setdefault(line.customer, Order()), line.entry.table
        if line.quantity < 0:
            table.remark(table.log.read, line.entry.row, None, "a refund, taken off the order")
        elif line.product in order.quantities:
            remark = f"more {line.product} for {line.customer!r}, added to the earlier quantity"
            table.remark(table.log.read, line.entry.row, None, remark)
        order.quantities[line.product] = order.quantities.get(line.product, 0) + line.quantity
        order.lines.append(line)
    return orders


def _settle(customer: str, order: Order) -> bool:
    """Drop what was refunded, and return whether anything is left."""
    for line in order.lines:
        table, row = line.entry.table, line.entry.row
        if order.quantities[line.product] < 0 and line.quantity < 0:
            table.warn(
                row, None, f"refunds more {line.product} than {customer!r} orders; none is sent"
            )
        if line.goes_to != order.goes_to:
            doubt = f"{customer!r} has orders for several places, which all go to the usual one"
            table.warn(row, None, f"{doubt}; add a customer, or leave some out with --skip")
    order.quantities = {name: amount for name, amount in order.quantities.items() if amount > 0}
    return bool(order.quantities)


def _choose(sheets: dict[str, SourceSheet], lookup: Lookup, log: Log) -> list[str]:
    """Take the sheet that holds all the orders, if the others only repeat parts of it."""
    source, titles = next(iter(sheets.values())).source, Names.of("sheet", sheets)
    path = source.rpartition(", sheet ")[0] or source
    for title in lookup.options.sheet:
        if not titles.get(title):
            raise InputError(f"{path}: there is no sheet {title!r}{suggestion(title, titles)}")
    if lookup.options.sheet or len(sheets) == 1:
        return list(dict.fromkeys(filter(None, map(titles.get, lookup.options.sheet)))) or [*sheets]
    contents = {title: _contents(sheet, lookup) for title, sheet in sheets.items()}
    full = {title: content for title, content in contents.items() if content}
    chosen = titled("orders", sheets)[:1] or [t for t in full if _holds_the_rest(t, full)][:1]
    if not chosen:
        choice = " or ".join(flag("sheet", title) for title in full or sheets)
        raise InputError(
            f"{path}: any of its sheets may hold the orders; pass {choice}, or several"
        )
    for title, sheet in sheets.items():
        cells = (cell for row in sheet.splits[""] for cell in row.filled)
        unread = title not in full and any(map(lookup.products.get, cells))
        unread = unread and any(lookup.customer(c) for row in sheet.splits[""] for c in row.filled)
        if title not in chosen and says(_TAKEN_BACK, title) and len(sheet.splits[""]) > 1:
            remedy = f"mend the orders, then pass {flag('sheet', chosen[0])}"
            log.warnings.add(sheet.source, f"is not taken off the orders; {remedy}")
        elif title not in chosen and (unread or contents[title] - contents[chosen[0]]):
            doubt = f"may hold orders too, but is not read; choose with {flag('sheet', title)}"
            log.warnings.add(sheet.source, doubt)
    return chosen


def _contents(sheet: SourceSheet, lookup: Lookup) -> Counter[tuple[str, str, Decimal]]:
    try:
        lines = _read(sheet, lookup, Log()).lines
    except InputError:
        lines = []
    return Counter((line.customer, line.product, line.quantity) for line in lines)


def _holds_the_rest(title: str, contents: dict[str, Counter[tuple[str, str, Decimal]]]) -> bool:
    """One week's orders may well be part of the next's, so a part alone proves nothing."""
    whole, others = contents[title], [c for other, c in contents.items() if other != title]
    if says(_EVERYTHING, title):
        return all(other <= whole for other in others)
    return not others or sum(others, Counter()) == whole
