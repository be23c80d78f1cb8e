"""Finds a sheet's delimiter and header, sets titles and footnotes aside, and fills merged ranges.

A workbook keeps the value of a merged range in its first cell alone.
"""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from operator import eq

from csa_milp.errors import InputError
from csa_milp.importing.options import ImportOptions
from csa_milp.importing.tables.headings import is_yes, means
from csa_milp.importing.tables.log import Log
from csa_milp.importing.tables.table import Table, is_total
from csa_milp.importing.tables.units import is_only_a_pack, measure, unit_in, without_prices
from csa_milp.io.delimited import TextRow, name_key
from csa_milp.io.numbers import decimal_mark, is_number
from csa_milp.io.workbooks import limits
from csa_milp.io.workbooks.cells import Merge
from csa_milp.io.workbooks.reading import SourceSheet, narrowed

_ROWS_SEARCHED = 100
_MONEY = "$€£ "

_AMOUNT = re.compile(r"[$€£]? ?-?\d[\d.,:]* ?[^\W\d]{0,7}[$€£]?")


def find_table(
    sheet: SourceSheet,
    is_heading: Callable[[str], bool],
    options: ImportOptions,
    log: Log,
    implied: list[str] | None = None,
    is_data: Callable[[TextRow], bool] = lambda row: False,
) -> Table:
    """The header is the row with the most known headings. `implied` stands in if there is none."""

    def known(row: TextRow) -> int:
        count = sum(map(is_heading, set(row.filled)))
        # One alone may be a title, or a crop in an order.
        return count if count > 1 and not is_data(row) else 0

    def likeness(row: TextRow) -> tuple[int, bool, int]:
        wordy = len(row.filled) > 1 and not any(map(is_number, row.filled))
        return known(row), wordy, len(row.filled)

    def fit(delimiter: str) -> tuple[int, int]:
        rows = sheet.splits[delimiter]
        return max(map(known, rows[:_ROWS_SEARCHED]), default=0), sum(
            len(r.cells) > 1 for r in rows
        )

    delimiter = max(sheet.splits, key=fit, default=None)
    if delimiter is None or (sheet.broken and not fit(delimiter)[1]):
        raise InputError(f"{sheet.source}, {next(iter(sheet.broken.values()))}")
    rows = sheet.splits[delimiter]
    if not rows:
        raise InputError(f"{sheet.source}: is empty")
    rows, places = narrowed(rows)
    header = max(rows[:_ROWS_SEARCHED], key=likeness)
    if any(is_number(cell) and not is_heading(cell) for cell in header.filled):
        # A row of data that names several customers and crops can outdo unfamiliar headings.
        wordy = [row for row in rows if row.number < header.number and likeness(row)[1]]
        full = [row for row in wordy if len(row.filled) >= len(header.filled)]
        header = max(full, key=likeness, default=header)
    if implied and not known(header):
        header = TextRow(0, implied + [""] * (min(len(row.cells) for row in rows) - len(implied)))
    if not delimiter:  # A workbook has every column in every row.
        header = TextRow(header.number, header.cells + [""] * (len(places) - len(header.cells)))
    above = [row for row in rows if row.number < header.number]
    if merges := _in_columns(sheet.merges, places):
        header = _whole_header(header, rows, merges, is_heading)
    limits.check(sheet.source, len(rows) * len(header.cells), limits.MAX_CELLS, "cells")
    below = [row for row in rows if row.number > header.number]
    # Where commas separate, points are decimal. Elsewhere 1.234 may well be a thousand and more.
    usual = "." if delimiter == "," else None
    with_commas = (cell for row in below for cell in row.cells if "," in cell)
    if usual and any(is_number(cell.strip(_MONEY)) for cell in with_commas):
        usual = None
    typed = (cell.strip(_MONEY) for row in below for cell in row.cells if type(cell) is str)
    table = Table(sheet.source, header, [], decimal_mark(typed, usual), log, places)
    if options.mark:
        table.marks = dict.fromkeys(range(len(header.cells)), options.mark)
    _set_titles_aside(table, above)
    ignored = set(map(name_key, options.ignore))
    _take_rows(table, _filled_in(table, below, merges), delimiter)
    _ignore_columns(table, ignored)
    if table.rows and _states_units(table, table.rows[0]):
        _join_units(table, table.rows.pop(0))
        _ignore_columns(table, ignored)  # Messages now give the headings with their units.
    if not table.rows:
        raise table.refusal("there are no rows to read below the header")
    return table


def _states_units(table: Table, row: TextRow) -> bool:
    """Without a label, "2 kg" may be an order that lacks its name, so only bare units count."""
    labelled = means("units?|sold by|per|einheit|unite", row.cells[0])
    cells = {column: text for column, text in enumerate(row.cells) if column and text}
    if not cells or (row.cells[0] and not labelled):
        return False
    return all(
        is_only_a_pack(text)
        and (found := measure(text))
        and (labelled or not found.amount)
        and unit_in(table.heading(column)) in (None, found.unit)
        for column, text in cells.items()
    )


def _join_units(table: Table, row: TextRow) -> None:
    units = [without_prices(text).strip(" /()") for text in row.cells[1:]]
    pairs = zip(table.header.cells, ["", *units], strict=True)
    headings = [f"{heading} ({unit})" if unit else heading for heading, unit in pairs]
    table.header = TextRow(table.header.number, headings)
    table.remark(table.log.read, row, None, "the units of the headings above")


def _ignore_columns(table: Table, ignored: set[str]) -> None:
    for column in table.unused():
        if (key := name_key(table.heading(column) or table.label(column))) in ignored:
            table.log.matched_ignores.add(key)
            table.used.add(column)
            table.ignored.add(column)
            table.leave_out(None, "as asked", column)


def _set_titles_aside(table: Table, rows: list[TextRow]) -> None:
    table.title = " ".join(cell for row in rows for cell in row.filled)
    for row in rows:
        if len(row.filled) >= len(table.header.filled) > 1 and is_number(row.filled[-1]):
            cause = f"{row.excerpt} looks like data, but the header is on row {table.header.number}"
            table.fault(row, None, cause)
        else:
            table.leave_out(row, f"above the header: {row.excerpt}")


def _take_rows(table: Table, rows: list[TextRow], delimiter: str) -> None:
    width = len(table.header.cells)
    usual = Counter(len(row.cells) for row in (table.header, *rows)).most_common(1)[0][0]
    last_full = max((row.number for row in rows if len(row.filled) > 1), default=None)
    headings = list(map(name_key, table.header.filled))
    for row in rows:
        filled = row.filled
        if len(filled) == len(headings) and all(map(eq, map(name_key, filled), headings)):
            table.leave_out(row, "the header again")
        elif last_full and _is_note(row, row.number > last_full):
            table.leave_out(row, f"a note: {row.excerpt}")
        else:
            # An unquoted 7,5 pushes the row to the right, perhaps only by an empty last cell.
            split = delimiter == "," and len(row.cells) > max(width, usual) and _splits_number(row)
            if split or any(row.cells[width:]):
                cause = f"{row.excerpt} has more cells than the header"
                hint = f"; put quotes around a value that holds {delimiter!r}"
                table.fault(row, width, cause + hint)
            if any(row.cells[:width]):
                table.rows.append(TextRow(row.number, (row.cells + [""] * width)[:width]))


def _is_note(row: TextRow, at_end: bool) -> bool:
    text = row.filled[0]
    if text.startswith("# "):
        return not any(map(is_number, row.filled))
    return at_end and len(row.filled) == 1 and (":" in text or len(text.split()) > 3)


def _splits_number(row: TextRow) -> bool:
    return any(a.lstrip("-").isdigit() and b.isdigit() for a, b in pairwise(row.cells))


def _in_columns(merges: list[Merge], places: Sequence[int]) -> list[Merge]:
    """Count columns as the table does. `places` says where its columns are in the file."""
    moved = (
        merge._replace(left=left, right=bisect_right(places, merge.right) - 1)
        for merge in merges
        if (left := bisect_left(places, merge.left)) < len(places) and places[left] == merge.left
    )
    return sorted(moved)


def _whole_header(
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


def _filled_in(table: Table, rows: list[TextRow], merges: list[Merge]) -> list[TextRow]:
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
