"""Users' text: making it safe to show, and finding the name that a mistyped one stands for."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

# Controls, line and paragraph separators, and what is no character, and so neither UTF-8 nor XML.
_UNPRINTABLE = r"\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff"
# These set the direction of all that follows them on a line. Right-to-left names need none.
_DIRECTIONS = r"\u202a-\u202e\u2066-\u2069"

NOT_PLAIN = re.compile(f"[{_UNPRINTABLE}{_DIRECTIONS}]")
_NOT_PRINTABLE = re.compile(f"[{_UNPRINTABLE}]")
_LONGEST_NAME = 200  # Longer text is no mistyped name, and difflib's time grows with its square.


def plain(text: str) -> str:
    """For a line shared with our own words, which the text must not break, steer or reverse."""
    return NOT_PLAIN.sub(_spelt, text)


def printable(text: str) -> str:
    """For a field of a document. Directions stay, as phones copy numbers with them."""
    return _NOT_PRINTABLE.sub(_spelt, text)


def nearest(name: str, known: Iterable[str], cutoff: float, tries: int | None = None) -> str | None:
    """Return the first of `difflib.get_close_matches`, scoring at most `tries` known names.

    difflib is slow on thousands of like names. The letters that it matches form a common
    subsequence, so RapidFuzz's longest one bounds its score and rules out nearly all of them.
    """
    from rapidfuzz.distance import LCSseq  # Only a run with a mistyped name needs to load it.

    def bound(other: str) -> float:
        letters = len(name) + len(other)
        return 2 * LCSseq.similarity(name, other) / letters if letters else 1.0

    if len(name) > _LONGEST_NAME:
        return None
    matcher, best = SequenceMatcher(b=name), None
    for most, other in sorted(((bound(other), other) for other in known), reverse=True)[:tries]:
        if most < cutoff or (best and (most, other) <= best):
            break
        matcher.set_seq1(other)
        if (score := matcher.ratio()) >= cutoff and (not best or (score, other) > best):
            best = score, other
    return best[1] if best else None


def _spelt(character: re.Match[str]) -> str:
    return ascii(character[0])[1:-1]
