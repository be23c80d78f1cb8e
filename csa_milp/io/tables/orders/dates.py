"""An export may span several deliveries, but a plan is for one."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import datetime

from csa_milp.io.tables.answers import flag
from csa_milp.io.tables.headings import is_harmless, means, says, words
from csa_milp.io.tables.orders.lines import Entry
from csa_milp.io.tables.table import Table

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
_CLOCK = re.compile(r"[ T,]+\d{1,2}:\d\d.*$")
WEEKDAY = "(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?s?"
_FORMATS = ("%Y %m %d", "%m %d %Y", "%d %m %Y", "%m %d %y", "%d %m %y")
_FORMATS_IN_WORDS = ("%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y", "%d %b %y")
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


def day_of(text: str) -> str:
    return _CLOCK.sub("", text)


def check_one_delivery(table: Table, entries: list[Entry], chosen: Collection[int]) -> None:
    """`chosen` are the columns in which the user has picked values."""
    deliveries = [c for c in table.spare() if _is_delivery(table, c)]
    stamps = table.matching(f"{STAMP}|{_BOOKED}|{_PLAIN}")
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
        times = (_CLOCK.search(entry.text(column)) for entry in entries)
        timed = clocks or any(time and re.search("[1-9]", time[0]) for time in times)
        # A date with no time, under a heading that says no more, may be that of the delivery.
        may_be_delivery = means(_PLAIN, table.heading(column)) and not timed and len(days) > 1
        if may_be_delivery or _span(days) >= _WEEK:
            doubt = f"orders of {len(days)} days are added up {_choice(table, column, days)}"
            table.warn(None, column, doubt)
            return


def warn_of_days_named(table: Table, entries: list[Entry], column: int) -> None:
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
        bool(days) and all(_dates(day) or means(WEEKDAY, day) for day in days)
    )


def _days(entries: list[Entry], column: int) -> list[str]:
    days = (day_of(entry.text(column)) for entry in entries)
    return list({words(day): day for day in days if day}.values())


def _choice(table: Table, column: int, days: list[str]) -> str:
    heading, shown = table.heading(column), ", ".join(days[:6]) + ", ..." * (len(days) > 6)
    only, every = flag("only", heading, days[-1]), flag("ignore", heading)
    return f"({shown}); choose as in {only}, or take all with {every}"


def _dates(text: str) -> dict[str, datetime]:
    """Read a day in each format that fits it."""
    found = {}
    bare = re.sub(rf"^{WEEKDAY} |(?<=\d)(st|nd|rd|th)\b| at$", "", words(text.replace("/", " ")))
    for spelling in (*_FORMATS, *_FORMATS_IN_WORDS):
        with suppress(ValueError):
            found[spelling] = datetime.strptime(bare, spelling)
    return found


def _span(days: list[str]) -> int:
    """Days from first to last. Where 6/8 may be June or August, the shorter span holds."""
    readings = list(filter(None, map(_dates, days)))
    spans = [
        (max(dates) - min(dates)).days
        for spelling in (*_FORMATS, *_FORMATS_IN_WORDS)
        if len(dates := [r[spelling] for r in readings if spelling in r]) == len(readings) > 0
    ]
    if readings and not spans:  # The days are spelled in several ways.
        spans = [
            (max(min(r.values()) for r in readings) - min(max(r.values()) for r in readings)).days
        ]
    return min(spans, default=0 if len(days) <= _WEEK else len(days))
