"""The table that every source of points becomes, and how its header and rows are found."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Integral, Real

from csa_milp.errors import listed
from csa_milp.io.delimited import TextRow, heading_key, tidy
from csa_milp.io.numbers import Numeral, is_number
from csa_milp.io.points.headings import names_objectives

# What sets some rows apart from the rest, such as (("algorithm", "A"), ("run", "2")).
Label = tuple[tuple[str, str], ...]

_RULE = re.compile(r"[-=:+| ]{3,}")  # under the header of a printed table


@dataclass
class Grid:
    source: str  # for messages
    header: list[str] | None
    rows: list[TextRow]
    unit: str = "line"  # what the rows' numbers count
    label: Label = ()  # which sheet, array or entry of the source it is
    breaks: set[int] = field(default_factory=set)  # the numbers of the rows that begin a new run
    notes: list[str] = field(default_factory=list)

    def column(self, index: int) -> list[str]:
        return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

    def heading(self, index: int) -> str:
        return (self.header[index] if self.header else "") or f"column {index + 1}"


def cell(value: object) -> str:
    """The text of a value, which for a number has all of its digits."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return "" if value is None else tidy(str(value))
    if isinstance(value, Integral):
        return Numeral(int(value))
    return Numeral(repr(float(value))) if math.isfinite(value) else repr(float(value))


def listing(names: Iterable[str]) -> str:
    return listed(list(map(repr, names)))


def laid_out(
    source: str, rows: list[TextRow], unit: str, comments: Collection[int] = (), gaps: bool = False
) -> Grid:
    """`comments` are rows' numbers. With `gaps`, an empty line ends a run, as in moocore."""
    rows = [row for row in rows if row.filled or row.number in comments]
    plain = [row for row in rows if row.number not in comments]
    first = next((row for row in plain if _is_data(row, plain[-1])), None)
    if first is None:
        return Grid(source, None, [], unit)
    above = [row for row in rows if row.number < first.number]
    header = _header(above, first, comments)
    grid = Grid(source, header and list(header.cells), [], unit)
    grid.notes = [
        f"{unit} {row.number} is taken for a title: {row.excerpt}"
        for row in above
        if row is not header and row.number not in comments and not _is_rule(row)
    ]
    gaps = gaps and (header is None or header.number in comments)
    parted, blanks = False, 0
    for before, row in pairwise([first, *rows[len(above) :]]):
        is_apart = row.number > before.number + 1
        if row.number in comments:
            parted = True
        elif header and row.cells == header.cells:
            parted = True
            grid.notes.append(f"{unit} {row.number} repeats the header, as if a new run began")
        elif _is_total(row):
            grid.notes.append(f"{unit} {row.number} is no point: {row.excerpt}")
        else:
            if parted or (gaps and is_apart):
                grid.breaks.add(row.number)
            else:
                blanks += is_apart
            grid.rows.append(row)
            parted = False
    if 0 < blanks < len(grid.rows) - 1:
        grid.notes.append(f"empty {unit}s in a table do not end a run; a column run would")
    return grid


def _is_rule(row: TextRow) -> bool:
    return bool(_RULE.fullmatch(" ".join(row.cells)))


def _is_total(row: TextRow) -> bool:
    return heading_key(row.filled[0]) == "total"


def _numbers_columns(row: TextRow) -> bool:
    """pandas heads a table with 0, 1, perhaps among names."""
    numbers = [cell for cell in row.cells if is_number(cell)]
    counts = ([str(start + i) for i in range(len(numbers))] for start in (0, 1))
    return len(numbers) > 1 and numbers in counts


def _is_data(row: TextRow, last: TextRow) -> bool:
    """Tell a point, even a damaged one, from a title such as "Run 3" or "Seed 1 of 20"."""
    if _is_total(row) or names_objectives(row.cells):
        return False
    if _numbers_columns(row) and row is not last:
        # 1, 2 could be a point, but hardly among values with fractions.
        return "0" not in row.cells and all(cell.lstrip("-").isdigit() for cell in last.filled)
    numeric = [c for c in row.filled if re.match(r"(?i)[-+\u2212]?(\.?\d|nan$|inf(inity)?$)", c)]
    fractions = [cell for cell in numeric if is_number(cell) and not cell.isdigit()]
    return len(numeric) > len(row.filled) / 2 or bool(fractions) or _ends_in_a_pair(row)


def _ends_in_a_pair(row: TextRow) -> bool:
    return len(row.cells) > 2 and all(map(is_number, row.cells[-2:]))


def _header(above: list[TextRow], first: TextRow, comments: Collection[int]) -> TextRow | None:
    """A comment counts only if it names the objectives, as numpy's headers do."""
    fitting = [
        row for row in above if row.number not in comments or len(row.cells) == len(first.cells)
    ]
    if named := [row for row in fitting if names_objectives(row.cells)]:
        return named[-1]
    plain = (row for row in reversed(above) if row.number not in comments)
    return next((row for row in plain if _numbers_columns(row) or _may_head(row, first)), None)


def _may_head(row: TextRow, first: TextRow) -> bool:
    if len(row.cells) < 2 or any(map(is_number, row.cells)) or _is_rule(row):
        return False
    is_labelled = re.fullmatch(r"\d+|\[\d+,\]", first.cells[0])  # R gives those no heading.
    return len(first.cells) - len(row.cells) in ((0, 1) if is_labelled else (0,))
