"""Units as headings and cells name them: of crops and their packs, of distance and of time."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from csa_milp.importing.tables.headings import means, says, words
from csa_milp.io.delimited import CACHE_SIZE

EACH = "each"
KILOGRAMS = {
    "kg": Decimal(1),
    "g": Decimal("0.001"),
    "lb": Decimal("0.45359237"),
    "oz": Decimal("0.028349523125"),
}
_CONTAINERS = (
    "head punnet pint quart bag crate case sack tray flat basket pack bushel peck jar clamshell"
    " tote bin bundle bulb carton tub litre liter"
)
_SPELLINGS = {
    "kg": "kgs?|kilos?|kilogram(?:me?)?s?",
    "g": "g|gr|gram(?:me?)?s?",
    "lb": "lbs?|pounds?",
    "oz": "oz|ounces?",
    "bunch": "bunch(?:es)?|bund|bottes?",
    "box": "box(?:es)?",
    "dozen": "dozens?|doz",
    **{name: f"{name}s?" for name in _CONTAINERS.split()},
    EACH: "each|ea|units?|items?|pcs?|pieces?|stk|stuck|ct",
}
UNIT = f"(?:{'|'.join(_SPELLINGS.values())})"
SIZES = (
    "small|medium|large|big|mini|jumbo|xl|half|quarter|double|single|full|bulk|family|wholesale"
    "|klein\\w*|gross\\w*|petite?|grande?|demi"
)
_MONEY = r"(?:[$€£]|\b(?:eur|usd|gbp|chf)\b)"
_PRICE = re.compile(rf"{_MONEY} ?\d[\d.,]*|\d[\d.,]* ?{_MONEY}", re.IGNORECASE)
_AMOUNT = re.compile(r"\d+/[1-9]\d*|\d*[.,]?\d+")

KILOMETRES = {"km": 1.0, "miles": 1.609344, "metres": 0.001, "feet": 0.0003048}
HOURS = {"hours": 1.0, "minutes": 1 / 60, "seconds": 1 / 3600}

_LENGTHS = {
    "km": "kms?|kmh|kph|kilomet(er|re)s?",
    "miles": "mi|miles?|mph",
    "metres": "m|met(er|re)s?",
    "feet": "ft|feet",
}
_TIMES = {"hours": "h|hrs?|hours?", "minutes": "mins?|minutes?", "seconds": "s|secs?|seconds?"}


class Measure(NamedTuple):
    amount: Decimal | None  # None for a unit alone, such as "bunch"
    unit: str


@lru_cache(maxsize=CACHE_SIZE)
def unit_name(text: str) -> str:
    """Spell a unit in the singular, and in one way."""
    known = (name for name, pattern in _SPELLINGS.items() if means(pattern, text))
    return next(known, None) or re.sub(r"(?<=[^s])s$", "", text.casefold())


@lru_cache(maxsize=CACHE_SIZE)
def unit_in(heading: str, own: str | None = None) -> str | None:
    """Return the unit that a heading names, a weight before any other. "Units" names none."""
    named = [unit_name(word) for word in re.sub(r"\d", " ", words(heading)).split()]
    named = [name for name in named if name != EACH and (name in _SPELLINGS or name == own)]
    return next((name for name in named if name in KILOGRAMS), named[0] if named else None)


def without_prices(text: str) -> str:
    return _PRICE.sub(" ", text)


def is_size(text: str) -> bool:
    """Whether this may say how much a pack holds."""
    return bool(re.search(r"\d|[½¼¾]", without_prices(text))) or says(SIZES, text)


def is_only_a_pack(text: str) -> bool:
    """Tell "Large" and "2 x 500 g bag" from "Chips 100 g", which is another product."""
    word = rf"{UNIT}|{SIZES}|x|of|per|a|regular|default|title|size"
    spaced = re.sub(r"\d+|[½¼¾]", " ", without_prices(text))
    return bool(text) and all(re.fullmatch(word, part) for part in words(spaced).split())


def measure(text: str, own: str | None = None) -> Measure | None:
    """Read "500 g", "2 x 1 lb bag", "case of 12" or "bunch"; None if that leaves any doubt."""
    text = without_prices(text).casefold()
    for fraction, plain in (("½", " 1/2"), ("¼", " 1/4"), ("¾", " 3/4"), ("half", " 1/2")):
        text = text.replace(fraction, plain)
    times = re.search(r"(\d+) ?[x\u00d7] ?(?=[\d.])", text)
    text = text.replace(times[0], "", 1) if times else text
    numbers = list(_AMOUNT.finditer(text))
    if not numbers:
        unit = unit_in(text, own) or (EACH if says(_SPELLINGS[EACH], text) else None)
        return _by_the_piece(None, unit) if unit and not says(SIZES, text) else None
    amount = _amount(numbers[0][0])
    if len(numbers) > 1 or not amount:
        return None
    amount *= int(times[1]) if times else 1
    after = next(iter(words(text[numbers[0].end() :]).split()), "")
    if not after and re.search(r"\bof $", text[: numbers[0].start()]):
        return Measure(amount, EACH)
    unit = unit_name(after)
    return _by_the_piece(amount, unit) if unit in _SPELLINGS or unit == own else None


def _by_the_piece(amount: Decimal | None, unit: str) -> Measure:
    if unit == "dozen":
        return Measure(12 * (amount or Decimal(1)), EACH)
    return Measure(amount, EACH if unit == "pack" and amount and amount > 1 else unit)


def _amount(text: str) -> Decimal | None:
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text) or len(text) > 20:
        return None  # 1,000 may be one or a thousand.
    top, _, bottom = text.replace(",", ".").partition("/")
    return Decimal(top) / Decimal(bottom or 1)


def ratio(unit: str, target: str) -> Decimal | None:
    """How many of `target` one `unit` is, if that holds for every crop."""
    if unit in KILOGRAMS and target in KILOGRAMS:
        return KILOGRAMS[unit] / KILOGRAMS[target]
    return Decimal(1) if unit == target else None


def length_in(text: str) -> str | None:
    return next((unit for unit, pattern in _LENGTHS.items() if says(pattern, text)), None)


def time_in(text: str) -> str | None:
    return next((unit for unit, pattern in _TIMES.items() if says(pattern, text)), None)
