"""The time of day of hour 0, and times as the sheets write them."""

import re
import warnings

from csa_milp.errors import InputError
from csa_milp.problem.arguments import check_type
from csa_milp.problem.clock import MINUTES_A_DAY, minutes
from csa_milp.problem.rules import CLOCK_RULES

_DEFAULT_START = "06:00"


def has_own_clock(rules: frozenset[str]) -> bool:
    """Whether hour 0 is midnight. `age_from` alone names no time of day."""
    return bool(rules & (CLOCK_RULES - {"age_from"}))


def start_minute(rules: frozenset[str], start: str | None) -> int:
    """Return the minutes from midnight to hour 0."""
    check_type("start", start, str, optional=True)
    text = _DEFAULT_START if start is None else start
    match = re.fullmatch(r"([01]?[0-9]|2[0-3])[:.]([0-5][0-9])", text.strip())
    if not match:
        raise InputError(f"start: {text!r} is not a time of day; write it as 06:00 or 17:30")
    if not has_own_clock(rules):
        return 60 * int(match[1]) + int(match[2])
    if start is not None:
        warnings.warn(
            f"start: {start} is not used, as the instance's shifts, windows or stock set the clock",
            stacklevel=3,
        )
    return 0


def day_suffix(days: int) -> str:
    if days < 0:
        return " day before" if days == -1 else f", {-days} days before"
    return f" +{days} d" if days else ""


def clock_text(minute: int) -> str:
    days, rest = divmod(minute, MINUTES_A_DAY)
    return f"{rest // 60:02}:{rest % 60:02}{day_suffix(days)}"


def span_text(span: tuple[float, float] | None) -> str:
    """A shift or a window. Either puts the instance on its own clock, so no start is added."""
    return "\N{EN DASH}".join(clock_text(minutes(hours)) for hours in span or ())
