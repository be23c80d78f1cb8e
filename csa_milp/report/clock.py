"""The time of day at which a plan starts."""

import re

from csa_milp.errors import InputError

DEFAULT_START = "06:00"


def parse_start(text: str) -> int:
    """Return the minutes since midnight."""
    match = re.fullmatch(r"([01]?[0-9]|2[0-3])[:.]([0-5][0-9])", text.strip())
    if not match:
        raise InputError(f"start: {text!r} is not a time of day; write it as 06:00 or 17:30")
    return 60 * int(match[1]) + int(match[2])
