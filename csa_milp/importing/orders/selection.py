"""Keeps the rows that belong to this delivery: by the user's rules, by status and by date."""

from collections.abc import Collection
from datetime import date, timedelta

from csa_milp.importing.farm.subscriptions import DateColumns, Verdict, remedy
from csa_milp.importing.options import flag
from csa_milp.importing.orders import delivery_dates, statuses
from csa_milp.importing.orders.delivery_dates import last_stamp
from csa_milp.importing.orders.lines import ExportRow
from csa_milp.importing.orders.lookup import Lookup
from csa_milp.importing.orders.rules import Rules, is_for_orders, rules, rules_out, warn_of_unmet
from csa_milp.importing.tables.dates import WrittenDate, has_time
from csa_milp.importing.tables.headings import is_yes
from csa_milp.importing.tables.table import Table
from csa_milp.io.workbooks.cells import is_error

_STARTS = ("start", "joined")
_SOON = timedelta(14)  # A shop's export is made within days of its last order.


def for_this_run(
    table: Table, entries: list[ExportRow], lookup: Lookup, negative: Collection[ExportRow] = ()
) -> list[ExportRow]:
    """`negative` are the rows that take a quantity back."""
    only, skip = own_rules(table, lookup, "only"), own_rules(table, lookup, "skip")
    chosen = [e for e in entries if not rules_out(table, e.row, e.text, only, skip)]
    warn_of_unmet(table, only)
    table.used.update(only)  # The user has chosen among these values, so they raise no doubt.
    terms = DateColumns.find(table)
    cancelled = [column for column, kind in terms.kinds.items() if kind == "cancel"]
    kept = statuses.still_open(table, chosen, negative, cancelled)
    if terms.kinds:
        day, counted = lookup.day or delivery_dates.delivery_day(table, kept, only), set(kept)
        _warn_of_running(terms, [e for e in chosen if e not in counted], day)
        kept = _still_due(terms, kept, day)
    delivery_dates.check_one_delivery(table, kept, chosen=only.keys())
    table.used.update(skip)
    return kept


def own_rules(table: Table, lookup: Lookup, option: str) -> Rules:
    """Those of --only or --skip that are not for the customers or the sites."""
    given = getattr(lookup.options, option)
    return rules(table, (rule for rule in given if is_for_orders(rule, table, lookup)), option)


def _still_due(
    terms: DateColumns, entries: list[ExportRow], day: WrittenDate | None
) -> list[ExportRow]:
    if not terms.kinds:
        return entries
    last = last_stamp(terms.table)
    return [entry for entry in entries if not _is_away(terms, entry, day, last)]


def _warn_of_running(terms: DateColumns, dropped: list[ExportRow], day: WrittenDate | None) -> None:
    """A status may say "cancelled" or "paused" from the day of the request."""
    for entry in dropped:
        verdicts = [v for v in terms.verdicts(entry.text, day) if v.term.kind not in _STARTS]
        if any(verdict.is_away for verdict in verdicts):
            continue
        doubt = "is left out for its status, but by this date it may still be due"
        for term, is_away in verdicts:
            if is_away is False:
                settle = "go by the dates with --ignore and the status's heading"
                terms.table.warn(entry.row, term.column, f"{doubt}; {settle}")
            elif term.kind != "cancel":
                terms.table.warn(entry.row, term.column, f"{doubt}; {remedy(term, day)}")


def _is_away(
    terms: DateColumns, entry: ExportRow, day: WrittenDate | None, last: date | None
) -> bool:
    return any(
        _is_cancelled(entry, verdict, day, last)
        if verdict.term.kind == "cancel" and not terms.is_notice(verdict.term, entry.text)
        else terms.is_away(entry.row, verdict, entry.text, day)
        for verdict in terms.verdicts(entry.text, day)
    )


def _is_cancelled(
    entry: ExportRow, verdict: Verdict, day: WrittenDate | None, last: date | None
) -> bool:
    """A shop notes when an order was cancelled, and a roster when a share will be."""
    table, term, text = entry.table, verdict.term, entry.text(verdict.term.column)
    heading, has_happened = table.heading(term.column), _has_happened(entry, verdict, last)
    keep = flag("ignore", heading)
    if is_error(text):
        return False  # It is warned of with the other errors.
    if verdict.is_away is False:
        if has_happened:
            doubt = f"cancelled after the delivery on {day}, so counted; check that date"
            table.warn(entry.row, term.column, f"{doubt}, or pass {flag('skip', heading, text)}")
        return False
    table.leave_out(entry.row, f"a cancelled order ({heading}: {text})")
    if not (verdict.is_away or has_happened or is_yes(text)):
        doubt = f"left out as cancelled, though the date may lie ahead; {remedy(term, day)}"
        table.warn(entry.row, term.column, f"{doubt}, or to keep it, pass {keep}")
    return True


def _has_happened(entry: ExportRow, verdict: Verdict, last: date | None) -> bool:
    """Whether the export itself shows that the cancellation came before it was made."""
    dates, is_timed = verdict.term.day.dates, has_time(entry.text(verdict.term.column))
    if not (last and dates):
        return is_timed and bool(entry.order)
    return min(dates) - last <= (_SOON if is_timed or entry.order else timedelta())
