"""The errors that the library raises."""

from collections.abc import Collection, Iterable, Iterator
from difflib import SequenceMatcher

_LONGEST_NAME = 200  # Longer text is no mistyped name, and difflib's time grows with its square.
_LIKELIEST = 50  # A suggestion weighs only so many names, lest thousands of look-alikes stall it.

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
    near = nearest(name.strip().casefold(), folded, 0.5, _LIKELIEST)
    return "" if near is None else f"; did you mean {folded[near]!r}?"


def nearest(name: str, known: Iterable[str], cutoff: float, tries: int | None = None) -> str | None:
    """Return the first of `difflib.get_close_matches`, without weighing every known name.

    Names are weighed in the order of a bound on their score, until none can win or `tries` are up.
    """
    if len(name) > _LONGEST_NAME:
        return None
    matcher, best = SequenceMatcher(b=name), None
    for bound, other in sorted(_score_bounds(name, known, cutoff), reverse=True)[:tries]:
        if best and (bound, other) <= best:
            break
        matcher.set_seq1(other)
        if (score := matcher.ratio()) >= cutoff and (not best or (score, other) > best):
            best = score, other
    return best[1] if best else None


def _score_bounds(name: str, known: Iterable[str], cutoff: float) -> Iterator[tuple[float, str]]:
    """The letters that difflib matches are a common subsequence, so the longest one bounds them.

    Its length is found with a bit for each letter of `name`, as the number of bits left unset.
    """
    places: dict[str, int] = {}
    for place, letter in enumerate(name):
        places[letter] = places.get(letter, 0) | 1 << place
    ones = (1 << len(name)) - 1
    for other in known:
        total = len(name) + len(other)
        if not total:
            yield 1.0, other
        elif 2 * min(len(name), len(other)) / total >= cutoff:
            bits = ones
            for where in filter(None, map(places.get, other)):
                hits = bits & where
                bits = (bits + hits) | (bits - hits)
            if (bound := 2 * (ones & ~bits).bit_count() / total) >= cutoff:
                yield bound, other


def check_choice(field: str, value: str, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        hint = suggestion(str(value), choices)
        raise InputError(f"{field}: {value!r} is not one of {', '.join(choices)}{hint}")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
