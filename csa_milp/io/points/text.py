"""Points in text: CSV, printed tables, and the files of jMetal, moocore and the MOEA Framework."""

import re
from collections.abc import Iterator
from itertools import groupby, islice

from csa_milp.errors import InputError
from csa_milp.io.delimited import TextRow, split_rows, tidy
from csa_milp.io.numbers import is_number, whole_numbers
from csa_milp.io.points.grid import Grid, laid_out
from csa_milp.io.points.headings import names_objectives
from csa_milp.problem.sizes import MAX_POINTS, SPARE_ROWS, check_at_most

_DELIMITERS = ("\t", ";", "|", " ", ",")
_LINES_SAMPLED = 200
# A spreadsheet's error, such as #N/A, is a lost value and no comment.
_COMMENT = re.compile(r"\s*(//|%|#(?!N/A|NV\b|[A-Z/0]+[!?]|#+[,;\t ]+[-\d]))")
_BRACKETED = re.compile(r"\s*(\d+:\s*)?[\[(]+(?P<values>[^\[\]()]*)[\])]+,?\s*")  # print(pair)
_POINT = re.compile(r"(?i)(?!\W*total)\D*\d")
_GLUED = re.compile(r"\d[,;|]|[,;|]-?\d")
_SPACED = re.compile(r"(?i)\b(total|neg\w*)\t(?=cost|fresh)")  # one heading in two words
_WRAPPED = re.compile(r'"\[[^"]*\n[^"]*\]"')  # a long NumPy array in one of pandas' cells

Lines = list[tuple[int, str]]

_COUNT = re.compile(r"(?m)^# *(?:NumberOf)?(Variables|Objectives|Constraints) *= *(\d{1,9}) *$")


def text_grid(text: str, source: str) -> Grid:
    if text.count("\n") >= MAX_POINTS:
        _check_count(text, source)
    return _grid(list(_lines(text)), source)


def _check_count(text: str, source: str) -> None:
    """Refuse too many points before they are split into cells, which takes far longer.

    The first lines show where the points begin. After that, a line with a digit is one, unless it
    is a comment, a total or a header again.
    """
    lines = (line[0] for line in re.finditer(r".*\n?", text))
    head = list(islice(lines, SPARE_ROWS))
    if rows := _grid(list(_lines("".join(head))), source).rows:
        above = {line.strip() for line in head[: rows[0].number - 1]}
        rest = (line for line in lines if _POINT.match(line) and line.strip() not in above)
        count = len(rows) + sum(not _COMMENT.match(line) for line in rest)
        wrapped = sum(cell.count("\n") for cell in _WRAPPED.findall(text))
        check_at_most(source, count - wrapped, MAX_POINTS, "points")


def _grid(lines: Lines, source: str) -> Grid:
    comments = {number for number, line in lines if _COMMENT.match(line)}
    sample = [line for line in lines if line[0] not in comments and line[1].strip()]
    delimiter = max(_DELIMITERS, key=lambda d: _fit(_rows(sample[:_LINES_SAMPLED], d)))
    grid = laid_out(source, _rows(lines, delimiter), "line", comments, gaps=delimiter in " \t")
    if grid.header and grid.rows:
        if delimiter == " " and len(grid.header) > 2:
            grid.header = _SPACED.sub(r"\1 ", "\t".join(grid.header)).split("\t")
        if _has_unheaded_labels(grid, delimiter, dict(lines)):
            grid.header.insert(0, "")
        if delimiter == " ":
            grid.rows = [_rejoined(row, len(grid.header)) for row in grid.rows]
    elif delimiter == " ":
        grid.rows = [_rejoined(row, None) for row in grid.rows]
    return grid


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Number the lines as an editor does, with a cell that spans several counting as the first."""
    number = 1
    for line in _WRAPPED.sub(lambda cell: cell[0].replace("\n", "\0"), text).split("\n"):
        bracketed = _BRACKETED.fullmatch(re.sub(r"np\.float\d+\(([^()]*)\)", r"\1", line))
        yield number, bracketed["values"] if bracketed else line.replace("\0", " ")
        number += 1 + line.count("\0")


def _rows(lines: Lines, delimiter: str) -> list[TextRow]:
    """Split line by line, so that a stray quotation mark cannot swallow points."""
    rows = []
    for number, line in lines:
        text = line.lstrip("#/% ") if _COMMENT.match(line) else line
        text = tidy(text) if delimiter == " " else text
        try:
            cells = split_rows(text, delimiter)[0].cells
        except ValueError:
            cells = [text]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(TextRow(number, cells))
    return rows


def _fit(rows: list[TextRow]) -> tuple[bool, bool, int, int]:
    """The wrong delimiter may find numbers in a route, but leaves the others glued together."""
    points = [row for row in rows if sum(map(is_number, row.cells)) >= 2]
    headed = any(names_objectives(row.cells) for row in rows[:20])
    glued = sum(len(_GLUED.findall(c)) for row in points for c in row.cells if not is_number(c))
    return bool(points), headed, len(points), -glued


def _has_unheaded_labels(grid: Grid, delimiter: str, lines: dict[int, str]) -> bool:
    """R's write.table and pandas' printed tables have one heading fewer than they have cells."""
    labels, count = grid.column(0), len(grid.header or ()) + 1
    rows = [_rejoined(row, count, 1) if delimiter == " " else row for row in grid.rows]
    if any(len(row.cells) != count for row in rows):
        return False
    if all(re.match(r'"|\[\d+,\]', lines[row.number].lstrip()) for row in rows):
        return len(set(labels)) == len(labels)
    # Otherwise the extra cell may come from a decimal comma, or from a heading that is missing.
    if not all(map(str.isdigit, labels)):
        return False
    fractional = [c for c in range(1, count) if any("." in row.cells[c] for row in rows)]
    return len(fractional) >= 2 or min(whole_numbers(labels) or [2]) < 2


def _rejoined(row: TextRow, width: int | None, start: int = 0) -> TextRow:
    """Put a name such as NSGA II together again, where spaces also part the cells."""
    cells = row.cells[:start]
    for is_value, group in groupby(row.cells[start:], lambda c: c == "nan" or is_number(c)):
        words = list(group)
        cells += words if is_value else [" ".join(words)]
    fits = len(cells) == width or (width is None and len(cells) > 2)
    return TextRow(row.number, cells) if fits else row


def result_grids(text: str, source: str) -> list[Grid] | None:
    """Return one table for each entry, or None if the text is no result file of the MOEA Framework.

    A header counts the variables, objectives and constraints, which each line lists in that order.
    An entry may begin with //properties, and ends with a line that starts with #.
    """
    counts = {name: int(count) for name, count in _COUNT.findall(text)}
    if "Objectives" not in counts:
        return None
    if counts["Objectives"] != 2:
        raise InputError(
            f"{source}: has {counts['Objectives']} objectives; expected cost and freshness alone"
        )
    kept = 2 + counts.get("Constraints", 0)
    grids: list[Grid] = []
    is_open, constrained = False, 0
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("#"):
            is_open = is_open and not line
            continue
        if not is_open:
            grids.append(Grid(source, None, [], label=(("run", str(len(grids) + 1)),)))
            is_open = True
        if line.startswith("//"):
            continue
        cells = line.split()
        expected = kept + counts.get("Variables", max(0, len(cells) - kept))
        if len(cells) not in (kept, expected):  # The variables may be left out.
            raise InputError(
                f"{source}: line {number}: expected {expected} values, as the header says,"
                f" found {len(cells)}"
            )
        cost, freshness, *constraints = cells[-kept:]
        constrained += not all(re.fullmatch(r"-?0(\.0*)?", value) for value in constraints)
        grids[-1].rows.append(TextRow(number, [cost, freshness]))
    if constrained:
        grids[0].notes.append(
            f"{constrained} of its lines have a constraint value other than 0, and count all the"
            " same; remove any that are infeasible"
        )
    if is_open:
        grids[-1].notes.append("its last entry does not end with #, so it may be cut short")
    return grids
