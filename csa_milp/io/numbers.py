"""Numbers as people write them: with either decimal mark, grouped or not."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache

from csa_milp.io.delimited import CACHE_SIZE
from csa_milp.problem.consistency import LARGEST

# The typographic minus, and the full-width signs and digits of East Asian keyboards.
_TO_ASCII = {0x2212: "-", **{0xFEE0 + ord(c): c for c in "+,-.0123456789"}}
_OTHER_MARK = {".": ",", ",": "."}
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other} '\u2019][0-9]{{3}})+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?"
    )
    for mark, other in _OTHER_MARK.items()
}
_PLAIN = re.compile(r"[1-9][0-9]{0,2}(?P<either>[.,])[0-9]{3}|[0-9]{1,15}(?:(?P<mark>[.,])[0-9]+)?")


class Numeral(str):
    """The text of a spreadsheet's number cell, whose point is always a decimal point."""


def is_number(text: str) -> bool:
    return bool(_readings(text))


def decimal_mark(cells: Iterable[str], default: str | None) -> str | None:
    """Return the mark that a file's numbers show, `default` if none does, or None if both occur."""
    typed = {cell for cell in cells if not isinstance(cell, Numeral)}
    marks = {_only_mark(cell) for cell in typed} - {None}
    if not marks:
        return default
    return marks.pop() if len(marks) == 1 else None


def parse_number(text: str, mark: str | None) -> Decimal:
    """Read a number, or raise `ValueError` with the cause. `mark` settles the likes of 1,234."""
    readings = _readings(text)
    if not readings:
        raise ValueError(f"{text!r} is not a number" if text else "a number is missing")
    if len(set(readings.values())) > 1 and mark is None:
        small, large = sorted(readings.values(), key=abs)
        raise ValueError(f"{text!r} may mean {small} or {large}; write {small}0 or {large}")
    value = readings[mark] if mark in readings else next(iter(readings.values()))
    if abs(value) > LARGEST:
        raise ValueError(f"{text!r} is too large")
    return value


def plain_number(text: str, mark: str | None) -> float:
    """Read digits with at most a decimal mark, as `parse_number` does but faster. Else NaN."""
    found = _PLAIN.fullmatch(text)
    if not found or (found["either"] not in (None, mark) and not isinstance(text, Numeral)):
        return math.nan
    return float(text.replace(",", "."))


def whole_numbers(cells: Iterable[str]) -> list[int] | None:
    """Read cells such as 2, 2.0 or 2.000000e+00, if that is all there is."""
    numbers = []
    for cell in cells:
        if not re.fullmatch(r"[0-9]{1,30}(\.[0-9]*)?([eE]\+?[0-9]{1,2})?", cell):
            return None
        if (value := Decimal(cell)) != int(value):
            return None
        numbers.append(int(value))
    return numbers


def rounding_errors(column: Sequence[Decimal]) -> list[float]:
    """Return how far rounding may have moved each number of a column.

    Writers keep so many decimals or so many digits, and may drop zeros at the end. So 800
    among numbers such as 771.23 stands for 800.00, not for anything from 799.5 to 800.5.
    """
    shapes = [value.as_tuple() for value in column]
    finest = min((int(shape.exponent) for shape in shapes), default=0)
    digits = max((len(shape.digits) for shape in shapes), default=0)
    places = [max(finest, value.adjusted() - digits + 1) if value else finest for value in column]
    return [0.5 * 10.0 ** min(place, 30) for place in places]


@lru_cache(maxsize=CACHE_SIZE)
def _only_mark(text: str) -> str | None:
    """Return the decimal mark under which `text` is a number, if it is none under the other."""
    if found := _PLAIN.fullmatch(text):
        return found["mark"]
    readings = _readings(text)
    return next(iter(readings)) if len(readings) == 1 else None


@lru_cache(maxsize=CACHE_SIZE, typed=True)
def _readings(text: str) -> dict[str, Decimal]:
    """Map each decimal mark under which `text` is a number to that number."""
    if isinstance(text, Numeral):
        return {".": Decimal(text)}
    text = " ".join(text.translate(_TO_ASCII).split())
    return {
        mark: Decimal(re.sub(rf"[{_OTHER_MARK[mark]} '\u2019]", "", text).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }
