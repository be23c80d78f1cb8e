"""An export may span several deliveries, but a plan is for one."""

import re
from collections.abc import Collection
from datetime import date

from csa_milp.importing.options import flag
from csa_milp.importing.orders.lines import ExportRow
from csa_milp.importing.tables.dates import (
    CLOCK,
    WEEKDAY,
    WrittenDate,
    day_of,
    has_time,
    read_days,
    readings,
)
from csa_milp.importing.tables.headings import is_harmless, means, says, words
from csa_milp.importing.tables.table import Table
from csa_milp.io.workbooks.cells import is_error

_HANDOVER = (
    "deliver\\w*|fulfill?(ment)?|pick ?up|collection|distribution|ship(ping)?|due|harvest|dispatch"
    "|liefer\\w*|abhol\\w*|livraison|entrega|consegna"
)
_ROUND = (
    "(order )?cycle( name| id)?|week( no| number| of)?|which week|kw|woche|semaine"
    "|liefer(datum|tag|termin)|distribution( id)?"
)
STAMP = (
    "time ?stamp|zeitstempel|horodateur|marca temporal|(start|completion|last modified) time"
    "|(date )?(created|submitted|placed|ordered|paid|updated|modified)( at| on| date| time)?"
    "|(order|submission|purchase|payment|invoice) (date|time)|completed (at|on)|bestelldatum"
    "|date de commande|submit date( utc)?"
)
_BOOKED = "(sale|transaction) date|(start|stage) date utc"
_PLAIN = "date|datum|day|fecha"
_STAMPS = f"{STAMP}|{_BOOKED}|{_PLAIN}"
_ANOTHER_DAY = "harvest|first|last|previous|start|end|from|until|cycle|week|payment"
_MONTH = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?"
    "|nov(ember)?|dec(ember)?"
)
_DAY_IN_TEXT = re.compile(
    rf"\b(?:{WEEKDAY}|(week|wk|kw|woche|semaine) ?\d+|\d\d?(st|nd|rd|th)? ({_MONTH})"
    rf"|({_MONTH}) \d\d?(st|nd|rd|th)?|(mon|diens|donners|frei|sams)tag|mittwoch"
    r"|(lun|mar|mercre|jeu|vendre|same)di)\b"
)
_NUMERIC_DAY = re.compile(r"^#\d+$|\b(\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{2,4}|\d\d?\.\d\d?\.\d{4})\b")
_WEEK = 7


def delivery_day(
    table: Table, entries: list[ExportRow], chosen: Collection[int]
) -> WrittenDate | None:
    """Return the one day that the orders are for. `chosen` is as for `check_one_delivery`."""
    found = []
    for column, heading in enumerate(table.header.cells):
        is_chosen = column in chosen and means(_PLAIN, heading)
        if column in table.ignored or says(_ANOTHER_DAY, heading):
            continue
        if is_chosen or _is_delivery(table, column):
            days = read_days(row.cells[column] for row in table.rows)
            own = [days[text] for entry in entries if (text := entry.text(column)) in days and text]
            is_one = len({day.dates or words(day.text) for day in own}) == 1
            is_stamp = is_chosen and any(has_time(entry.text(column)) for entry in entries)
            if is_one and not is_stamp and _is_date(own[0], heading):
                found.append(own[0])
    return max(found, key=lambda day: bool(day.dates), default=None)


def _is_date(day: WrittenDate, heading: str) -> bool:
    """A date without a year will do for the sheets, but not a bare number or an error."""
    is_spelled = bool(re.search(r"\d", day.text)) and not (day.text.isdigit() or is_error(day.text))
    return bool(day.dates) or (is_spelled and says("date|\\w*datum|fecha", heading))


def last_stamp(table: Table) -> date | None:
    """Return the last day on which an order of the file was placed or paid, at the earliest."""
    columns = [c for c, heading in enumerate(table.header.cells) if means(_STAMPS, heading)]
    days = (day for c in columns for day in read_days(row.cells[c] for row in table.rows).values())
    return max((min(day.dates) for day in days if day.dates), default=None)


def check_one_delivery(table: Table, entries: list[ExportRow], chosen: Collection[int]) -> None:
    """`chosen` are the columns in which the user has picked values."""
    deliveries = [c for c in table.spare() if _is_delivery(table, c)]
    stamps = table.matching(_STAMPS)
    clocks = table.matching("time|uhrzeit|heure") if stamps else []
    table.used.update(deliveries, stamps, clocks)
    for column in deliveries:
        if len(days := _days(entries, column)) > 1:
            cause = f"the orders are for {len(days)} deliveries {_choice(table, column, days)}"
            table.fault(None, column, cause)
        elif days and (undated := [entry for entry in entries if not entry.text(column)]):
            only = flag("only", table.heading(column), days[0])
            for entry in undated:
                table.warn(entry.row, column, f"empty, but counted; to leave it out, pass {only}")
        if len({entry.text(column) for entry in entries} - {""}) > len(days) == 1:
            doubt = "its times of day are not kept to; give windows in the customers table"
            table.warn(None, column, doubt)
    if deliveries or any(_is_delivery(table, c) or c in stamps for c in chosen):
        return
    for column in stamps:
        days = _days(entries, column)
        times = (CLOCK.search(entry.text(column)) for entry in entries)
        timed = clocks or any(time and re.search("[1-9]", time[0]) for time in times)
        # A date with no time, under a heading that says no more, may be that of the delivery.
        may_be_delivery = means(_PLAIN, table.heading(column)) and not timed and len(days) > 1
        if may_be_delivery or _span(days) >= _WEEK:
            doubt = f"orders of {len(days)} days are added up {_choice(table, column, days)}"
            table.warn(None, column, doubt)
            return


def warn_of_days_named(table: Table, entries: list[ExportRow], column: int) -> None:
    """A shop with no field for the day names it elsewhere, as in "Tuesday delivery"."""
    named = {}
    for entry in entries:
        text = day_of(entry.text(column))
        if day := _NUMERIC_DAY.search(text) or _DAY_IN_TEXT.search(words(text)):
            named[day[0]] = text
    if len(named) > 1:
        choice = _choice(table, column, list(named.values()))
        table.warn(None, column, f"names {len(named)} days, whose orders are added up {choice}")


def _is_delivery(table: Table, column: int) -> bool:
    heading = table.heading(column)
    if means(_ROUND, heading):
        return True
    if not says(_HANDOVER, heading) or is_harmless(heading):
        return False
    days = {day_of(row.cells[column]) for row in table.rows} - {""}
    return says("date|day|week|datum|jour|fecha", heading) or (
        bool(days) and all(readings(day) or means(WEEKDAY, day) for day in days)
    )


def _days(entries: list[ExportRow], column: int) -> list[str]:
    days = (day_of(entry.text(column)) for entry in entries)
    return list({words(day): day for day in days if day}.values())


def _choice(table: Table, column: int, days: list[str]) -> str:
    heading, shown = table.heading(column), ", ".join(days[:6]) + ", ..." * (len(days) > 6)
    only, every = flag("only", heading, days[-1]), flag("ignore", heading)
    return f"({shown}); choose as in {only}, or take all with {every}"


def _span(days: list[str]) -> int:
    """Days from first to last. Where 6/8 may be June or August, the shorter span holds."""
    read = list(filter(None, map(readings, days)))
    spans = [
        (max(dates) - min(dates)).days
        for order in (read[0] if read else ())
        if len(dates := [r[order] for r in read if order in r]) == len(read)
    ]
    if read and not spans:  # The days are spelled in several ways.
        spans = [(max(min(r.values()) for r in read) - min(max(r.values()) for r in read)).days]
    return min(spans, default=0 if len(days) <= _WEEK else len(days))
