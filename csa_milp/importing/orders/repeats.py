"""A form that was sent twice, or an order that was placed twice."""

from collections import Counter, defaultdict

from csa_milp.importing.orders.delivery_dates import STAMP
from csa_milp.importing.orders.lines import Line
from csa_milp.importing.tables.headings import means
from csa_milp.importing.tables.table import Table

_ANSWER_ID = "(submission|response)( id| no| number)?"
_REMEDY = "pass --repeats add, first or last"


def settle_repeats(table: Table, lines: list[Line], rule: str | None, by_row: bool) -> list[Line]:
    """`by_row` says that each row is a whole order, as in a grid."""
    stamps = [c for c, heading in enumerate(table.header.cells) if means(STAMP, heading)]
    numbers_answers = any(means(_ANSWER_ID, heading) for heading in table.header.cells)
    sent: dict[str, dict[object, list[Line]]] = defaultdict(lambda: defaultdict(list))
    for line in lines:
        entry = line.entry
        key = entry.row.number if by_row else entry.order or tuple(map(entry.text, stamps))
        if line.quantity >= 0:
            sent[line.customer][key].append(line)
    # Rows that are alike get one number. Comparing them for each customer of a grid is slow.
    numbers: dict[tuple[str, ...], int] = {}
    rows = {id(line.entry.row): line.entry.row for line in lines}
    alike = {key: numbers.setdefault(tuple(row.cells), key) for key, row in rows.items()}
    dropped: list[Line] = []
    for customer, by_key in sent.items():
        orders = list(by_key.values())
        if rule in ("first", "last"):
            del orders[0 if rule == "first" else -1]
            dropped += [line for order in orders for line in order]
        elif rule is None:
            is_form = numbers_answers or (bool(stamps) and not orders[0][0].entry.order)
            dropped += _doubt(table, customer, orders, is_form, by_row, alike)
    for line in dropped:
        table.leave_out(line.entry.row, f"{line.customer!r} has another order, which counts")
    gone = set(map(id, dropped))
    return [line for line in lines if id(line) not in gone and line.quantity]


def _doubt(
    table: Table,
    customer: str,
    orders: list[list[Line]],
    is_form: bool,
    by_row: bool,
    alike: dict[int, int],
) -> list[Line]:
    """Warn of repeats. Return those that go: the same answers to a form, sent again."""
    contents = {
        frozenset(Counter((x.product, x.quantity, *x.packs) for x in order).items())
        for order in orders
    }
    rows = [line.entry.row for order in orders for line in order]
    same = len(contents) < len(orders)
    if len(orders) > 1 and is_form and len(contents) == 1:
        for row in rows:
            table.warn(
                row, None, f"{customer!r} sent the same order again; it counts once; {_REMEDY}"
            )
        return [line for order in orders[:-1] for line in order]
    if len(orders) > 1 and (is_form or by_row or same):
        for row in rows:
            table.warn(row, None, f"{customer!r} has {len(orders)} orders, added up; {_REMEDY}")
    elif not by_row:
        copies = Counter(alike[id(row)] for row in rows)
        for row in rows:
            if copies[alike[id(row)]] > 1:
                doubt = f"{customer!r} has the same row twice, added up; if so meant, pass"
                table.warn(row, None, f"{doubt} --repeats add")
    return []
