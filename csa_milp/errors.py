"""The errors that the library raises."""

from collections.abc import Collection, Iterable, Sequence

from csa_milp.text import nearest, plain

_LIKELIEST = 50  # A suggestion weighs only so many names, lest thousands of look-alikes stall it.
_MOST_LISTED = 8


class CsaError(Exception):
    """Base of all our errors. The message is fit to show to a user.

    Each argument is one line of it. A line break within one, as in a name, is spelt out.
    """

    def __str__(self) -> str:
        return "\n".join(plain(str(line)) for line in self.args)


class InputError(CsaError):
    """A file or an option is wrong, or past a size limit."""


class PlanError(CsaError):
    """A plan breaks a rule of its instance or its space."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return "; did you mean ...?" with the nearest known name, or "" if none is near."""
    folded = {candidate.casefold(): candidate for candidate in known}
    near = nearest(name.strip().casefold(), folded, 0.5, _LIKELIEST)
    return "" if near is None else f"; did you mean {folded[near]!r}?"


def check_choice(field: str, value: str, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        hint = suggestion(str(value), choices)
        raise InputError(f"{field}: {value!r} is not one of {', '.join(choices)}{hint}")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def listed(items: Sequence[str]) -> str:
    """Join the first few items, and count the rest."""
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
