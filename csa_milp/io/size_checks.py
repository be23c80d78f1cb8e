"""Counts what a file holds as it streams by, to refuse one that is too large before it is loaded.

Nothing is parsed: a comma counts as a value even inside a name, and a key as the object that has
it. The limits lie far enough above real files for that not to matter.
"""

import codecs
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

from csa_milp.errors import InputError
from csa_milp.io.files import check_text, marked_encoding
from csa_milp.io.reading import binary_kind
from csa_milp.problem import sizes
from csa_milp.problem.sizes import SPARE_ROWS, check_at_most

# Each list of an instance, with a key that its items have, and how many can be worked on.
_LISTS = {
    "customers": ('"order"', sizes.MAX_CUSTOMERS),
    "products": ('"decay_rate"', sizes.MAX_PRODUCTS),
    "groups": ('"hours_per_unit"', sizes.MAX_GROUPS),
    "fleet": ('"capacity"', sizes.MAX_VEHICLE_TYPES),
}
_MATRIX = re.compile(r'"(distances|drive_hours)"\s*:\s*(?=\[)')
_SMALL_MATRIX = 2_000_000  # numbers; loading it costs little, and names the row that is wrong
_FRONT = re.compile(r'"csa-front/|"picking"\s*:\s*\{')
_JSON = re.compile(r"\s*[\[{][^,]*,")  # An array that NumPy printed has no commas.
_SEPARATORS = str.maketrans(",;|", "   ")
_HOW_COUNTED = "; outside quotation marks, every space, comma or semicolon parts two"


def of_instance(source: str, pieces: Iterator[bytes]) -> None:
    counts: Counter[str] = Counter()
    matrices: dict[str, Counter[str]] = defaultdict(Counter)
    beside = " beside the matrices"
    for matrix, text in _by_matrix(_cut(source, _decoded(source, pieces), ",")):
        if matrix:
            _count_matrix(f"{source}: {matrix}", matrices[matrix], text)
            continue
        for field, (key, _) in _LISTS.items():
            counts[field] += text.count(key)
            check_listed(source, field, counts[field])
        counts.update(size=len(text), values=text.count(","), nests=_nests(text))
        check_at_most(source, counts["size"], sizes.MAX_BYTES_BESIDE_MATRICES, "bytes", beside)
        check_at_most(source, counts["values"], sizes.MAX_VALUES, "values", beside)
        check_at_most(source, counts["nests"], sizes.MAX_NESTS, "lists and objects", beside)
    sites = counts["customers"] + 1
    for field, own in matrices.items():
        rows, numbers = own["lists"] - 1, own["commas"]
        # The comma that follows a matrix, if one does, makes up for that which its end lacks.
        if numbers > _SMALL_MATRIX and (rows > sites or rows**2 - numbers not in (0, 1)):
            raise InputError(
                f"{source}: {field}: is damaged, or past the limit that its customers set:"
                f" expected {sites} rows of {sites} entries (the farm, then each customer),"
                f" found about {numbers:,} entries in {rows} rows"
            )


def check_listed(source: str, field: str, count: int) -> None:
    if field in _LISTS:
        _, workable = _LISTS[field]
        hint = f" in a file, of which {workable:,} can be worked on"
        check_at_most(f"{source}: {field}", count, sizes.MAX_LISTED, "items", hint)


def of_front(source: str, pieces: Iterator[bytes]) -> None:
    _count_json(source, _decoded(source, pieces))


def of_points(source: str, pieces: Iterator[bytes]) -> None:
    """A front, or a list of points in any format."""
    head = next(pieces, b"")
    if binary_kind(head):  # Arrays and workbooks state their sizes, which their readers check.
        size = len(head)
        for piece in pieces:
            size += len(piece)
            check_at_most(source, size, sizes.MAX_LIST_BYTES, "bytes")
        return
    texts = _decoded(source, chain([head], pieces))
    start = next(texts)
    if _JSON.match(start):
        _count_json(source, chain([start], texts))
    else:
        _count_lines(source, chain([start], texts), "points or other lines", sizes.MAX_COLUMNS)


def of_layout(source: str, pieces: Iterator[bytes]) -> None:
    _count_lines(source, _decoded(source, pieces), "lines", sizes.MAX_VALUES)


def _count_lines(source: str, texts: Iterable[str], unit: str, columns: int) -> None:
    counts: Counter[str] = Counter()
    for text in _cut(source, texts, "\n\r"):
        lines = text.count("\n") or text.count("\r")
        counts.update(size=len(text), lines=lines)
        check_at_most(source, counts["lines"] - SPARE_ROWS, sizes.MAX_POINTS, unit)
        check_at_most(source, counts["size"], sizes.MAX_LIST_BYTES, "bytes")
        cells = "0".join(text.replace('""', "").split('"')[::2])  # What is quoted is one cell.
        values = len(cells.translate(_SEPARATORS).split())
        check_at_most(source, values // max(lines, 1), columns, "values in a line")
        counts["values"] += values
        check_at_most(source, counts["values"], sizes.MAX_VALUES, "values", _HOW_COUNTED)


def _count_json(source: str, texts: Iterable[str]) -> None:
    """Until it shows itself to be a front, a file has the limits of a list of points."""
    counts: Counter[str] = Counter()
    is_front = False
    for text in _cut(source, texts, ","):
        counts.update(size=len(text), values=text.count(","), points=text.count('"picking"'))
        if is_front := is_front or bool(_FRONT.search(text)):
            check_at_most(source, counts["points"], sizes.MAX_POINTS, "points")
            check_at_most(source, counts["values"], sizes.MAX_FRONT_VALUES, "values")
        else:
            counts["nests"] += _nests(text) + text.count("(")
            most = sizes.MAX_POINTS
            check_at_most(source, counts["nests"] - SPARE_ROWS, most, "points or other lists")
            check_at_most(source, counts["values"], sizes.MAX_VALUES, "values")
            check_at_most(source, counts["size"], sizes.MAX_LIST_BYTES, "bytes")


def _count_matrix(where: str, counts: Counter[str], text: str) -> None:
    counts.update(size=len(text), commas=text.count(","), lists=text.count("["))
    sites, width = sizes.MAX_CUSTOMERS + 1, sizes.MAX_NUMBER_WIDTH
    side = math.isqrt(max(counts["commas"] - 1, 0)) + 1  # of the least square that holds them
    check_at_most(where, counts["lists"], sizes.MAX_LISTED, "rows")
    check_at_most(where, side, sites, f"rows of {sites:,} entries")
    each = math.ceil((counts["size"] - sizes.MAX_STRETCH) / max(counts["commas"], 1))
    check_at_most(where, each, width, "characters for each entry")


def _by_matrix(texts: Iterable[str]) -> Iterator[tuple[str | None, str]]:
    """Split an instance, and name the matrix that each part belongs to, if any."""
    matrix, seen = None, set()
    for text in texts:
        while text:
            if matrix:  # It lasts until the next key, or the end of the instance.
                end = min(text.find(mark) % (len(text) + 1) for mark in '"{}')
                yield matrix, text[:end]
                matrix = matrix if end == len(text) else None
            else:
                key = next((key for key in _MATRIX.finditer(text) if key[1] not in seen), None)
                matrix, end = (key[1], key.end()) if key else (None, len(text))
                seen.add(matrix)
                yield None, text[:end]
            text = text[end:]


def _nests(text: str) -> int:
    return text.count("[") + text.count("{")


def _decoded(source: str, pieces: Iterator[bytes]) -> Iterator[str]:
    """Only signs of ASCII are counted, so any encoding of one byte will do for the others."""
    head = next(pieces, b"")
    check_text(head, source)
    decoder = codecs.getincrementaldecoder(marked_encoding(head) or "latin-1")("replace")
    return map(decoder.decode, chain([head], pieces))


def _cut(source: str, texts: Iterable[str], marks: str) -> Iterator[str]:
    """Cut the pieces anew, each after one of `marks`, so that no key or line is split."""
    rest, things = "", "characters " + ("without a comma" if "," in marks else "in a line")
    for text in texts:
        if end := max(map(text.rfind, marks)) + 1:
            yield rest + text[:end]
            rest = ""
        rest += text[end:]
        check_at_most(source, len(rest), sizes.MAX_STRETCH, things)
    yield rest
