"""Who is served this week: the statuses of subscriptions, and when they start, pause and end.

Today's date is never used, so the same files always give the same instance.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from csa_milp.importing.options import flag
from csa_milp.importing.tables.dates import WrittenDate, has_time, read_days
from csa_milp.importing.tables.headings import (
    ACTIVE,
    STATUS,
    is_blank,
    is_no,
    is_yes,
    means,
    says,
    words,
)
from csa_milp.importing.tables.table import Table
from csa_milp.io.delimited import TextRow

Kind = Literal["start", "joined", "end", "cancel", "notice", "pause", "pause end", "resume", "skip"]
Cells = Callable[[int], str]  # a row's text in each column

_PAUSE = (
    "paused?|(on )?hold|suspen\\w+|vacation|holidays?|away|absen\\w+|urlaub|ferien|pausiert"
    "|abwesen\\w+|vacances|pausa|vacaciones|sospe\\w+|pauze|vakantie"
)
_FROM = "from|starts?|begins?|since|von|ab|beginn|du|debut|depuis|desde|inicio|dal|inizio|van(af)?"
_UNTIL = "until|till|to|through|ends?|bis|ende?|(jusqu )?au|fin|hasta|al|fine|tot|einde?"
_VALID = "valid|member|mitglied|active|gultig|aktiv|valable|actif|valido|geldig"
_KINDS: dict[Kind, str] = {
    "pause end": f"({_PAUSE})n? ?({_UNTIL})|({_UNTIL}) (of |de )?({_PAUSE})",
    "pause": f"({_PAUSE})(n? ?({_FROM}))?|({_FROM}) (of |de )?({_PAUSE})",
    "resume": "resumes?|restarts?|back|reprise|wieder ab",
    "skip": "skip(ped|s)?|closed",
    "notice": "notice( given)?|kundigungs?|gekundigt|resiliation|resiliee?|preavis|disdetta"
    "|opzeg(ging)?|opgezegd",
    "cancel": "cancel(s|l?ed|l?ation)?|storn(o|iert|ierungs?)|annul(ation|ee?|erings?|lamento)"
    "|cancelacion|cancelad[oa]|cancellazione|annullat[oa]|geannuleerd",
    "end": f"(({_VALID}) )?({_UNTIL})|ended|expir(y|es|ation)|deactivat(ion|ed)|terminat(ion|ed)"
    "|deaktivierungs?|austritts?|ablauf|vertragsende|aboende|eind|baja|scadenza"
    "|gekundigt (zum|auf|per)|kundigung (zum|auf|per)|cancell?ation effective",
    "joined": "member since|mitglied seit",
    "start": f"(({_VALID}) )?({_FROM})|started|activat(ion|ed)|aktivierungs?|eintritts?|anfangs?"
    "|vertragsbeginn|abobeginn|ingangs|alta",
}
_WHOSE = "((is|order|subscription|membership|share|contract|abo|season) )?"
_BEFORE = "((date|fecha|data|datum) (of |de |d |di )?)?"
_AFTER = "( ?(dates?|datum)| at| on| am| le| el| il| op)?( utc)?"
_NO_DATE = "0000 00 00.*|ongoing|never|indefinite|unbefristet"  # The zeros are MySQL's.
_RANGE = re.compile(r" (?:[-\u2013\u2014]|to|until|bis|au|al|tot) ")

_LIST = re.compile(r" ?; ?|, ?(?=\d+[-./]\d)")  # "June 9, 2026" is one date.

ON_HOLD = (
    "paused?|(on )?hold|inactive|cancell?ed|suspended|closed|skip(ped)?|away|(on )?vacation"
    "|(on )?holiday|inaktiv|pausiert|gekundigt|geschlossen|inactif|suspendu|en pause"
)
_SERVED = f"{ACTIVE}|open|offen|ouvert|ok|member|new|trial|paid|confirmed|subscribed"


class SubscriptionDate(NamedTuple):
    kind: Kind
    column: int
    day: WrittenDate


class Verdict(NamedTuple):
    term: SubscriptionDate
    is_away: bool | None  # None if the dates leave it open


@dataclass(frozen=True)
class DateColumns:
    """A table's columns of such dates."""

    table: Table
    kinds: dict[int, Kind]
    days: dict[int, dict[str, WrittenDate]]  # by column and text
    states: list[int]  # the columns that may call a row active

    @classmethod
    def find(cls, table: Table) -> "DateColumns":
        """Take the columns. One with no date in it, such as "Paused" with yes and no, is left."""
        kinds, days = {}, {}
        for kind, pattern in _KINDS.items():
            for column in table.matching(f"{_WHOSE}{_BEFORE}({pattern}){_AFTER}"):
                texts = set(table.filled(column))
                read = read_days(part for text in texts for part in (text, *_parts(text)))
                # A survey notes when an answer was started, and a shop when an order was closed.
                is_stamp = kind in ("start", "end", "skip") and all(map(has_time, texts))
                is_dated = any(day.dates for day in read.values()) or (
                    kind in ("cancel", "notice") and any(re.search(r"\d\d", t) for t in texts)
                )
                is_open = any(means(_NO_DATE, text) for text in texts)
                if (is_dated and not is_stamp) or (is_open and all(map(_is_empty, texts))):
                    kinds[column], days[column] = kind, read
                    table.used.add(column)
        headings = enumerate(table.header.cells)
        states = [c for c, text in headings if says(f"{STATUS}|^state$|^({ACTIVE})$", text)]
        return cls(table, kinds, days, [c for c in states if c not in table.ignored])

    def verdicts(self, cells: Cells, day: WrittenDate | None) -> list[Verdict]:
        """Judge each of a row's dates. Those that rule it out come first, and settle any doubt."""
        return sorted(self._judged(cells, day), key=lambda verdict: not verdict.is_away)

    def _judged(self, cells: Cells, day: WrittenDate | None) -> Iterator[Verdict]:
        """A cancellation is only notice if an end is given too."""
        terms = list(self._of(cells))
        has_end = any(term.kind == "end" for term in terms)
        for term in terms:
            is_past, is_ahead = term.day.is_before(day), day.is_before(term.day) if day else None
            if term.kind == "start":
                yield Verdict(term, is_ahead)
            elif term.kind == "joined":  # It nearly always lies in the past, so raises no doubt.
                yield Verdict(term, bool(is_ahead))
            elif term.kind == "end":
                yield Verdict(term, is_past)
            elif term.kind == "skip":
                yield Verdict(term, _both(_not(is_past), _not(is_ahead)))
            elif term.kind in ("cancel", "notice") and not has_end:
                yield Verdict(term, _not(is_ahead))
        for pause in _pauses(self.table, terms):
            yield _paused(self.table, pause, day)

    def is_away(
        self, row: TextRow, verdict: Verdict, cells: Cells, day: WrittenDate | None
    ) -> bool:
        """Leave a row out if the verdict is sure, and otherwise say what would settle it."""
        term, table = verdict.term, self.table
        if verdict.is_away is False:
            return False
        if self.is_notice(term, cells):
            doubt = "may be the day that notice was given, so is counted; add a column 'end date'"
        elif verdict.is_away:
            table.leave_out(row, f"{cells(term.column)!r}, so not due on {day}", term.column)
            return True
        else:
            doubt = f"is counted, though the date may rule it out; {remedy(term, day)}"
        table.warn(row, term.column, f"{doubt}, or pass {table.ignore_flag(term.column)}")
        return False

    def is_notice(self, term: SubscriptionDate, cells: Cells) -> bool:
        """Whether a share may run on after this cancellation."""
        is_active = any(
            is_yes(cells(c)) if means(ACTIVE, self.table.heading(c)) else means(ACTIVE, cells(c))
            for c in self.states
        )
        return term.kind == "notice" or (term.kind == "cancel" and is_active)

    def _of(self, cells: Cells) -> Iterator[SubscriptionDate]:
        for column, kind in self.kinds.items():
            text, days = cells(column), self.days[column]
            if kind in ("pause", "skip") and len(ends := _RANGE.split(text)) == 2:
                yield SubscriptionDate("pause", column, days[ends[0]])
                yield SubscriptionDate("pause end", column, days[ends[1]])
            elif kind == "skip" and not (_is_empty(text) or days[text].dates):
                yield from (SubscriptionDate(kind, column, days[part]) for part in _parts(text))
            elif not _is_empty(text):
                yield SubscriptionDate(kind, column, days[text])


def _is_empty(text: str) -> bool:
    return is_no(text) or means(_NO_DATE, text)


def _parts(text: str) -> list[str]:
    """The two ends of a range, or else the dates of a list."""
    return ends if len(ends := _RANGE.split(text)) == 2 else _LIST.split(text)


def remedy(term: SubscriptionDate, day: WrittenDate | None) -> str:
    if day and len(day.dates) == len(term.day.dates) == 1:
        return "give both ends of the pause"
    if not term.day.dates or (day and len(day.dates) == 1):
        return "write it as year-month-day"
    return "give the day of delivery in the setting 'date', as year-month-day"


def _pauses(table: Table, terms: list[SubscriptionDate]) -> list[list[SubscriptionDate]]:
    """A row with two pauses, such as "Hold" and "Vacation", tells them apart by their headings."""
    ends = [term for term in terms if term.kind in ("pause", "pause end")]
    is_one = len({term.kind for term in ends}) == len(ends)
    pauses = defaultdict(list)
    for term in ends:
        name = re.search(_PAUSE, words(table.heading(term.column)))
        pauses[name[0][:4] if name and not is_one else ""].append(term)
    resuming = [term for term in terms if term.kind == "resume"]
    return [[*pause, *resuming] for pause in pauses.values()] or [resuming] * bool(resuming)


def _paused(table: Table, own: list[SubscriptionDate], day: WrittenDate | None) -> Verdict:
    """A pause includes its last day, but not the day of resuming. One end alone is open."""
    is_away: bool | None = True
    for term in own:
        is_ahead = day.is_before(term.day) if day else None
        if term.kind == "pause end":
            is_away = _both(is_away, _not(term.day.is_before(day)))
        else:
            is_away = _both(is_away, is_ahead if term.kind == "resume" else _not(is_ahead))
    is_lone = [term.kind for term in own] == ["pause"]
    if is_lone and not says(_FROM, table.heading(own[0].column)) and own[0].day.is_before(day):
        is_away = None  # "Away" with an earlier date may have been for that day alone.
    return Verdict(min(own, key=lambda term: len(term.day.dates) == 1), is_away)


def _not(answer: bool | None) -> bool | None:
    return None if answer is None else not answer


def _both(one: bool | None, other: bool | None) -> bool | None:
    return False if False in (one, other) else one and other


@dataclass(frozen=True)
class StatusColumns:
    """Dates leave a row out. A status is only warned of, as the orders may know better."""

    table: Table
    terms: DateColumns
    states: list[int]

    @classmethod
    def find(cls, table: Table, terms: DateColumns) -> "StatusColumns":
        states = [column for column in table.spare() if _is_state(table, column)]
        table.used.update(states)
        return cls(table, terms, states)

    def is_away(self, row: TextRow, day: WrittenDate | None, settled: Collection[int]) -> bool:
        """`settled` are the columns in which the user has chosen values."""
        cells = row.cells.__getitem__
        verdicts = [v for v in self.terms.verdicts(cells, day) if v.term.column not in settled]
        if any(self.terms.is_away(row, verdict, cells, day) for verdict in verdicts):
            return True
        for column in self.states:
            heading, text = self.table.heading(column), row.cells[column]
            if column not in settled and not _is_served(heading, text):
                remedy = f"pass {flag('skip', heading, text)}, or else {flag('ignore', heading)}"
                doubt = f"{text!r}, but planned as usual; to leave such rows out, {remedy}"
                self.table.warn(row, column, doubt)
        return False


def _is_state(table: Table, column: int) -> bool:
    heading = table.heading(column)
    if means("state", heading):  # It is more often part of an address.
        return any(means(f"{ON_HOLD}|{ACTIVE}", row.cells[column]) for row in table.rows)
    return says(STATUS, heading) or _is_hold(heading) or means(f"{ACTIVE}|open", heading)


def _is_hold(heading: str) -> bool:
    return means(f"(is )?({ON_HOLD})( this week)?", heading)


def _is_served(heading: str, text: str) -> bool:
    if _is_hold(heading):
        return is_no(text)
    if means(f"{ACTIVE}|open", heading):
        return is_yes(text) or means(_SERVED, text)
    return is_blank(text) or means(_SERVED, text)
