"""The errors that the library raises."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches

from csa_milp.text import plain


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
    nearest = get_close_matches(name.strip().casefold(), folded, n=1, cutoff=0.5)
    return f"; did you mean {folded[nearest[0]]!r}?" if nearest else ""


def check_choice(field: str, value: str, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        hint = suggestion(str(value), choices)
        raise InputError(f"{field}: {value!r} is not one of {', '.join(choices)}{hint}")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
