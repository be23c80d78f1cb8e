"""Finds the known name that is most like a mistyped one."""

from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher
from functools import lru_cache

_LONGEST_NAME = 200  # Longer text is no mistyped name, and difflib's time grows with its square.
_LETTERS = 256  # whose places are remembered, as many mistyped names are sought in the same list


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

    Its length is found for all at once, with a bit for each of their letters: it is the number of
    a name's bits that are left unset.
    """
    others = list(known)
    text = " ".join(others)  # The bit between two names stays unset, and takes up the carry.
    bits = ones = _number("0".join("1" * len(other) for other in others))
    for letter in name:
        hits = bits & _places(text, letter)
        bits = ((bits + hits) | (bits - hits)) & ones
    matched, start = f"{ones ^ bits:b}"[::-1], 0
    for other in others:
        end, total = start + len(other), len(name) + len(other)
        if (bound := 2 * matched.count("1", start, end) / total if total else 1.0) >= cutoff:
            yield bound, other
        start = end + 1


@lru_cache(maxsize=_LETTERS)
def _places(text: str, letter: str) -> int:
    return _number("1".join("0" * len(part) for part in text.split(letter)))


def _number(bits: str) -> int:
    """The first bit is the lowest."""
    return int(bits[::-1] or "0", 2)
