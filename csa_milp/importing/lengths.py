"""Units of distance and of driving time, as headings and cells name them."""

from csa_milp.importing.headings import says

KILOMETRES = {"km": 1.0, "miles": 1.609344, "metres": 0.001, "feet": 0.0003048}
HOURS = {"hours": 1.0, "minutes": 1 / 60, "seconds": 1 / 3600}

_LENGTHS = {
    "km": "kms?|kmh|kph|kilomet(er|re)s?",
    "miles": "mi|miles?|mph",
    "metres": "m|met(er|re)s?",
    "feet": "ft|feet",
}
_TIMES = {"hours": "h|hrs?|hours?", "minutes": "mins?|minutes?", "seconds": "s|secs?|seconds?"}


def length_in(text: str) -> str | None:
    return next((unit for unit, pattern in _LENGTHS.items() if says(pattern, text)), None)


def time_in(text: str) -> str | None:
    return next((unit for unit, pattern in _TIMES.items() if says(pattern, text)), None)
