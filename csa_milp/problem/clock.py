"""Hours on the farm's clock, in words. Hour 0 is midnight before the delivery day."""

import math

MINUTES_A_DAY = 24 * 60


def minutes(hours: float) -> int:
    return math.floor(60 * hours + 0.5)  # Halves go up, as in the page's charts.


def time_of_day(hours: float) -> str:
    day, minute = divmod(minutes(hours), MINUTES_A_DAY)
    when = {0: "", 1: " the next day", -1: " the day before"}.get(day)
    if when is None:
        when = f", {abs(day)} days {'later' if day > 0 else 'before'}"
    return f"{minute // 60:02}:{minute % 60:02}{when}"


def duration(hours: float) -> str:
    if hours < 1 / 60:
        return f"{3600 * hours:.2g} s"
    whole, rest = divmod(minutes(hours), 60)
    return " ".join([f"{whole} h"] * (whole > 0) + [f"{rest} min"] * (rest > 0))
