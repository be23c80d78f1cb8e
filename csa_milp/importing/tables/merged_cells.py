"""Merged ranges, whose value a workbook keeps in their first cell alone."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence

from csa_milp.importing.tables.headings import is_yes
from csa_milp.importing.tables.table import Table, is_total
from csa_milp.io.delimited import TextRow
from csa_milp.io.numbers import is_number
from csa_milp.io.workbooks import limits
from csa_milp.io.workbooks.cells import Merge

_AMOUNT = re.compile(r"[$€£]? ?-?\d[\d.,:]* ?[^\W\d]{0,7}[$€£]?")


def in_columns(merges: list[Merge], places: Sequence[int]) -> list[Merge]:
    """Count columns as the table does. `places` says where its columns are in the file."""
    moved = (
        merge._replace(left=left, right=bisect_right(places, merge.right) - 1)
        for merge in merges
        if (left := bisect_left(places, merge.left)) < len(places) and places[left] == merge.left
    )
    return sorted(moved)


def whole_header(
    header: TextRow, rows: list[TextRow], merges: list[Merge], is_heading: Callable[[str], bool]
) -> TextRow:
    """Join a header of two rows, as with "Window" over "from" and "to", under its last number.

    It shows itself by a heading that is merged over both rows.
    """
    cells, number = list(header.cells), header.number
    near = {row.number: row for row in rows if number - 2 <= row.number <= number + 1}
    for merge in merges:
        if merge.top < merge.bottom == number and merge.top in near:
            cells[merge.left] = _cell(near[merge.top], merge.left) or cells[merge.left]
    own = [merge for merge in merges if merge.top == number and cells[merge.left]]
    lower = near.get(number + 1)
    if not (lower and any(m.bottom == lower.number for m in own)):
        return TextRow(number, cells)
    if any(map(is_number, lower.filled)):
        return TextRow(number, cells)
    over = {c: cells[merge.left] for merge in own for c in range(merge.left, merge.right + 1)}
    for column, text in enumerate(lower.cells):
        if text and text != cells[column]:
            both = f"{over.get(column, cells[column])} {text}".strip()
            cells[column] = text if is_heading(text) and not is_heading(both) else both
    return TextRow(lower.number, cells)


def filled_in(table: Table, rows: list[TextRow], merges: list[Merge]) -> list[TextRow]:
    """Give each row of a range its value, and note those cells in `table.merged`.

    A row with no value of its own only makes the row above taller. Across columns only an amount
    or a yes is repeated: a name or a title is merged to give it room.
    """
    if not merges:
        return rows
    numbers, width = [row.number for row in rows], len(table.header.cells)
    copies, count = list(rows), 0
    for merge in merges:
        first, last = bisect_left(numbers, merge.top), bisect_right(numbers, merge.bottom)
        if first == last or numbers[first] != merge.top:
            continue
        text = _cell(rows[first], merge.left)
        count += (last - first) * (merge.right - merge.left + 1)
        limits.check(table.source, count, limits.MAX_MERGED, "merged cells")
        spreads = len(rows[first].filled) > 1 and (_AMOUNT.fullmatch(text) or is_yes(text))
        for index in range(first, last) if text else ():
            if (row := copies[index]) is rows[index]:
                if is_total(row.filled[0]):
                    continue
                row = copies[index] = TextRow(
                    row.number, row.cells + [""] * (width - len(row.cells))
                )
            for column in range(merge.left, merge.right + 1):
                if (index, column) == (first, merge.left):
                    continue
                repeats = column == merge.left or (spreads and table.heading(column))
                row.cells[column] = text if repeats else ""
                table.merged[row.number, column] = merge.top, merge.left
    return [row for row in copies if any(row.cells)]


def _cell(row: TextRow, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""
