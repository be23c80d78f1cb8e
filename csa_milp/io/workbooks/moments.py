"""A workbook's dates, times and durations as text, to the second."""

import re
from datetime import datetime, time, timedelta

_SECONDS = r"(\d+(?:\.\d+)?)"
_DURATION = re.compile(rf"P(?=.*\d)(?:(\d+)D)?T?(?:(\d+)H)?(?:(?<=[TH])(\d+)M)?(?:{_SECONDS}S)?")
_CLOCK = re.compile(rf"T?()(\d\d):(\d\d)(?::{_SECONDS})?Z?")
_DAY_ZERO, _DAY_ZERO_OF_1904 = datetime(1899, 12, 31), datetime(1904, 1, 1)


def moment_text(value: datetime | time | timedelta) -> str:
    """A spreadsheet keeps a time such as 24:00 as a moment soon after its day zero."""
    if isinstance(value, time):
        value = datetime.combine(_DAY_ZERO, value)
    if isinstance(value, datetime):
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        midnight = datetime.combine(value, time())
        if value.year > _DAY_ZERO_OF_1904.year:
            return str(value.date() if value == midnight else value)
        value -= _DAY_ZERO_OF_1904 if value >= _DAY_ZERO_OF_1904 else min(midnight, _DAY_ZERO)
    minutes, seconds = divmod(round(value.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def iso_text(value: str) -> str:
    """Read ISO 8601, as .ods and Strict .xlsx write it. What does not fit is left as it is.

    openpyxl cuts 10:59:59.99999 short of 11:00, and drops such seconds from a duration.
    """
    try:
        if parts := _DURATION.fullmatch(value) or _CLOCK.fullmatch(value):
            days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
            return moment_text(timedelta(days, hours=hours, minutes=minutes, seconds=seconds))
        moment = datetime.fromisoformat(value.removesuffix("Z"))
        return value if moment.tzinfo else moment_text(moment)
    except (OverflowError, ValueError):
        return value
