"""Splitting text into rows of tidy cells, and comparing what people type."""

import csv
import re
import unicodedata
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

CACHE_SIZE = 2**16  # answers of a function of text: each row of a table asks much the same

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\xad"))
_END = "\0"  # Decoded text never holds this.
_UNTIDY = re.compile("[^!#-~]")  # Without these, `tidy` has nothing to do.
_MOST_SHARED = 2**18  # Equal cells share one text, which saves most of a large table's memory.
_PLAIN_UNITS = re.compile(
    r"[(\[] ?(kg|lbs?|units?|pcs|each|bunch(es)?|heads?|box(es)?|eur|usd|gbp|chf|deg(rees)?) ?[)\]]"
)


class TextRow(NamedTuple):
    number: int  # from 1, as a spreadsheet counts
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))

    @property
    def excerpt(self) -> str:
        text = ", ".join(self.filled)
        return repr(text if len(text) <= 60 else text[:57] + "...")


def split_rows(text: str, delimiter: str) -> list[TextRow]:
    """Split text, keeping empty rows. Raises `ValueError` if a quotation mark is never closed."""
    rows: list[TextRow] = []
    seen: dict[str, str] = {}
    tidied = lru_cache(CACHE_SIZE)(tidy)
    lines = (f"{line}\n" for line in text.split("\n"))
    cause = 'a quotation mark (") is never closed'
    try:
        for cells in csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True):
            if cells == [_END]:
                return rows
            if not (cells and cells[-1].endswith(_END)):
                if _UNTIDY.search("".join(cells)):
                    cells = list(map(tidied, cells))
                seen = seen if len(seen) < _MOST_SHARED else {}
                rows.append(TextRow(len(rows) + 1, list(map(seen.setdefault, cells, cells))))
    except csv.Error:  # An open quotation can outgrow the limit too.
        cause += f", or a cell is past the limit of {csv.field_size_limit():,} letters"
    raise ValueError(f"row {len(rows) + 1}: {cause}")


def tidy(text: str) -> str:
    """Drop stray spaces, invisible characters, and the ="..." that keeps a cell as text."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    text = " ".join(text.split())
    return text[2:-1] if text.startswith("=") and re.fullmatch(r'="[^"]*"', text) else text


@lru_cache(maxsize=CACHE_SIZE)
def name_key(name: str) -> str:
    """Two names are the same if their keys are."""
    return unicodedata.normalize("NFKC", name).casefold().replace("\u2019", "'")


def without_unit(heading: str) -> str:
    """Drop a bracketed unit that changes no meaning, as in "Quantity (kg)"."""
    return _PLAIN_UNITS.sub("", name_key(heading)).strip()


@lru_cache(maxsize=CACHE_SIZE)
def heading_key(heading: str) -> str:
    """Reduce "Shelf_life (days)" and "ShelfLifeDays" alike to "shelflifedays"."""
    return re.sub(r"[\W_]", "", without_unit(heading).replace("/", "per"))
