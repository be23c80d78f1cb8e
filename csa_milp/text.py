"""Users' text, with the characters spelt out that would be obeyed and not shown."""

import re

# Controls, line and paragraph separators, and what is no character, and so neither UTF-8 nor XML.
_UNPRINTABLE = r"\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff"
# These set the direction of all that follows them on a line. Right-to-left names need none.
_DIRECTIONS = r"\u202a-\u202e\u2066-\u2069"

NOT_PLAIN = re.compile(f"[{_UNPRINTABLE}{_DIRECTIONS}]")
_NOT_PRINTABLE = re.compile(f"[{_UNPRINTABLE}]")


def plain(text: str) -> str:
    """For a line shared with our own words, which the text must not break, steer or reverse."""
    return NOT_PLAIN.sub(_spelt, text)


def printable(text: str) -> str:
    """For a field of a document. Directions stay, as phones copy numbers with them."""
    return _NOT_PRINTABLE.sub(_spelt, text)


def _spelt(character: re.Match[str]) -> str:
    return ascii(character[0])[1:-1]
