"""Calendar dates as people write them. 6/9/2026 may be in June or September, and stays both."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from csa_milp.importing.tables.headings import words
from csa_milp.io.delimited import CACHE_SIZE

WEEKDAY = "(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?s?"
CLOCK = re.compile(r"[ T,]+\d{1,2}:\d\d.*$")

# English, German, French, Spanish, Italian and Dutch.
_MONTHS = (
    "jan(uary?|v|vier|uari|ner)?|ene(ro)?|gen(naio)?",
    "feb(ruary?|rero|braio|ruari)?|fev(r|rier)?",
    "mar(ch|z|s|zo)?|maart|mrt|mrz",
    "apr(il|ile)?|avr(il)?|abr(il)?",
    "may|mai|mayo|mag(gio)?|mei",
    "jun(e|i|io)?|juin|giu(gno)?",
    "jul(y|i|io)?|juil(let)?|lug(lio)?",
    "aug(ust|ustus)?|aout|ago(sto)?",
    "sep(t|tember|tembre|tiembre)?|set(tembre)?",
    "o[ck]t(ober|obre|ubre)?|ott(obre)?",
    "nov(ember|embre|iembre)?",
    "de[cz](ember|embre)?|dic(iembre|embre)?",
)
_FILLER = (
    f"{WEEKDAY}|st|nd|rd|th|er|the|of|at|am|den|le|de|del|[年月日년월일]|mo|di|mi|do|fr|sa|so"
    "|\\w+[td]ag|mittwoch|\\w+[ne]di|mardi|dimanche|lunes|martes|miercoles|jueves|viernes"
    "|sab[a-z]do|domingo|domenica"
)
# Two digits are a year in 9.6.26 and in 9-Jun-26, but a day in "June 5-12" and in "2.-9.06.".
_SHORT_DATE = re.compile(r"\d([-./ ]+)\d+\1\d|\d(st|nd|rd|th)?\W*[^\W\d]{3,}\W*\d\d$")
_ORDERS = ("day first", "month first")


class WrittenDate(NamedTuple):
    text: str
    dates: frozenset[date]  # that it may stand for; none if it is no date

    def __str__(self) -> str:
        return str(min(self.dates)) if len(self.dates) == 1 else self.text

    def is_before(self, other: "WrittenDate | None") -> bool | None:
        """None if that cannot be told."""
        answers = {ours < theirs for ours in self.dates for theirs in other.dates} if other else ()
        return all(answers) if len(answers) == 1 else None


def day_of(text: str) -> str:
    return CLOCK.sub("", text)


def has_time(text: str) -> bool:
    """Whether a date has a time of day, other than the day's very start or end."""
    clock = CLOCK.search(text)
    return bool(clock and not re.match(r"[ T,]+(0?0:00|23:59|12:00(:00)? ?[aA])", clock[0]))


def read_days(texts: Iterable[str]) -> dict[str, WrittenDate]:
    """Read a column's cells. One 13/6/2026 among them settles all the others."""
    found = {text: readings(day_of(text)) for text in set(texts)}
    orders = [order for order in _ORDERS if all(order in r for r in found.values() if r)]
    return {
        text: WrittenDate(day_of(text), frozenset(read[o] for o in orders or _ORDERS if o in read))
        for text, read in found.items()
    }


@lru_cache(maxsize=CACHE_SIZE)
def readings(text: str) -> dict[str, date]:
    """Map "day first" and "month first" to the date that each gives, if any."""
    spaced = re.sub(r"^(20\d\d)(\d\d)(\d\d)$", r"\1 \2 \3", text).replace("/", " ")
    parts = re.findall(r"[0-9]+|[^ 0-9]+", words(spaced))
    numbers = [part for part in parts if part[0] in "0123456789"]
    named = [part for part in parts if part not in numbers and not re.fullmatch(_FILLER, part)]
    months = [n for part in named for n, name in enumerate(_MONTHS, 1) if re.fullmatch(name, part)]
    if len(months) != len(named) or len(numbers) + bool(months) != 3:
        return {}
    if not (any(len(number) == 4 for number in numbers) or _SHORT_DATE.search(text)):
        return {}
    if months:
        numbers.insert(1, str(months[-1]))  # "mar. 9 juin" is a Tuesday.
    if len(numbers[0]) == 4:
        spelled = dict.fromkeys(_ORDERS, numbers)
    elif months:
        spelled = dict.fromkeys(_ORDERS, numbers[::-1])
    else:
        spelled = {"day first": numbers[::-1], "month first": [numbers[2], *numbers[:2]]}
        if re.search(r"\d\. ?\d", text):  # Where points divide a date, its day comes first.
            del spelled["month first"]
    found = {}
    for order, (year, month, day) in spelled.items():
        with suppress(ValueError, OverflowError):
            if len(year) in (2, 4):
                found[order] = date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    return found
