"""The numbers in a cell of phone numbers. Where a number is in doubt, it gets no link."""

import re

# With the dashes, fixed spaces and direction marks that come along when a number is copied.
_BETWEEN = r" ().\-\xa0\u2007\u2009\u202f\u2010-\u2015\u2212\u200e\u200f\u202a-\u202e\u2066-\u2069"
# A slash follows an area code, as in 030/123456. Anywhere else it parts two numbers.
_AREA = r"(?:(?:0|\+\d{2,3} ?(?:\(0\) ?)?)\d{1,4} ?/)?"
_START = re.compile(r"\(?[+\uff0b\d]")
_NUMBER = re.compile(rf"\(?{_AREA}\+?[\d{_BETWEEN}]*\d")
_EXTENSION = re.compile(r"[ ,;(]*(?:x|ext|extn|extension|#)[ .:]*\d{1,6}\b\)?", re.IGNORECASE)
_COUNTRY = re.compile(r"[17]|2[07]|3[0-469]|4[013-9]|5[1-8]|6[0-6]|8[1246]|9[0-58]|[2-9]\d\d")
_KEEPS_ITS_ZERO = {"39", "225", "229", "241", "242", "378"}  # as Italy does, even from abroad
# Digits after the country code. Any more are a second number, or an extension.
_LENGTHS = {"1": range(10, 11), "33": range(9, 10), "44": range(9, 11), "61": range(9, 10)}
_LENGTHS |= dict.fromkeys(["39", "43", "49", "52", "54", "55", "62", "86"], range(6, 12))
_USUAL_LENGTHS = range(6, 11)
_WHOLE = 9  # digits; among other words or numbers, fewer may be only a part of a number


def phone_pieces(text: str) -> list[tuple[str, str]]:
    """Cut the text into pieces, each with the number that it dials, or else with ""."""
    pieces: list[tuple[str, str]] = []
    at = 0
    while start := _START.search(text, at):
        found = _NUMBER.match(text, start.start())
        if found is None or not (number := _dialled(found[0])):
            return [(text, "")]
        extension = _EXTENSION.match(text, found.end())
        pieces += [(text[at : found.start()], ""), (found[0], number)]
        pieces.append((extension[0] if extension else "", ""))
        at = (extension or found).end()
    pieces.append((text[at:], ""))
    numbers = [number for _, number in pieces if number]
    has_words = any(letter.isalpha() for between, _ in pieces[::3] for letter in between)
    if (has_words or len(numbers) > 1) and any(len(number) < _WHOLE for number in numbers):
        return [(text, "")]
    return [piece for piece in pieces if piece[0]]


def _dialled(written: str) -> str:
    digits = "".join(str(int(digit)) for digit in re.findall(r"\d", written))
    # A bracket left open holds a remark, and a spreadsheet adds .0 to a number.
    if written.count("(") != written.count(")") or written.endswith(".0"):
        return ""
    if "+" in written or digits.startswith("00"):
        return _from_abroad(digits.removeprefix("00"), "(0)" in written)
    if re.search(r"\d.*\(0", written):  # a country code without its plus
        return ""
    is_german_mobile = digits.startswith(("015", "017"))
    longest = 12 if is_german_mobile else 11 if digits[0] in "01" else 10
    return digits if _USUAL_LENGTHS.start <= len(digits) <= longest else ""


def _from_abroad(digits: str, zero_in_brackets: bool) -> str:
    if not (code := _COUNTRY.match(digits)):
        return ""
    country, rest = code[0], digits[code.end() :]
    if country not in _KEEPS_ITS_ZERO:
        rest = rest.removeprefix("0")
    elif zero_in_brackets:
        return ""
    return f"+{country}{rest}" if len(rest) in _LENGTHS.get(country, _USUAL_LENGTHS) else ""
