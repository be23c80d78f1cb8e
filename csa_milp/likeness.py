"""Finds the known name that is most like a mistyped one."""

from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher

_LONGEST_NAME = 200  # Longer text is no mistyped name, and difflib's time grows with its square.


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
