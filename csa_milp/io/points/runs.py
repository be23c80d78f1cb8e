"""Splits the rows of a table into runs.

Pooling several runs flatters all of them. So a column whose values repeat splits the rows
whatever it is called, unless it is known to describe single plans. Every choice is noted.
"""

import re
from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise

from csa_milp.errors import InputError
from csa_milp.io.delimited import heading_key
from csa_milp.io.numbers import is_number, whole_numbers
from csa_milp.io.points.columns import further_objectives, width
from csa_milp.io.points.grid import Grid, Label, listing
from csa_milp.io.points.headings import role

_OVERRULE = "--group-by names the columns that do, or none"
_MOST_DISTINCT = 2 / 3  # of the points; a column with more values than that measures each point
_SEQUENCE = re.compile(r"[\[({].*[\])}]|\d+([ ,;|>-]+\d+){3,}")  # a chromosome or a route


def run_labels(grid: Grid, used: tuple[int, int], group_by: Sequence[str] | None) -> list[Label]:
    """Return each row's label. `used` are the objectives, and `group_by` overrules the choice."""
    columns = {c: _values(grid, c, used) for c in range(width(grid)) if c not in used}
    names = {c: _name(grid, c, used) for c in columns}
    roles = {c: "label" if name == f"column {c + 1}" else role(name) for c, name in names.items()}
    labels: list[Label] = [()] * len(grid.rows)
    chosen = _named(grid, list(columns), group_by or ())
    if further := [c for c in further_objectives(grid, used) if c not in chosen]:
        grid.notes.append(
            f"warning: only {listing(map(grid.heading, used))} are judged, as cost and freshness;"
            f" any further objective is left out: {listing(map(grid.heading, further))}"
        )
    if group_by is not None:
        for column in chosen:
            labels = _refined(labels, grid.heading(column), columns[column])
        return _refined(labels, "run", _between_breaks(grid))
    points = list(zip(*map(grid.column, used), strict=True))
    varied = [c for c, values in columns.items() if c not in further and len(set(values)) > 1]
    known = [c for c in varied if roles[c] in ("run", "group")]
    for column in known or [c for c in columns if roles[c] == "run"][:1]:
        labels = _refined(labels, names[column], columns[column])
    counters, unused = [], []
    # Those in long blocks go first: within them, a column that counts points no longer repeats.
    for column in sorted(set(varied) - set(known), key=lambda c: (_blocks(columns[c]), c)):
        values, name = columns[column], names[column]
        finer = _refined(labels, name, values)
        if len(set(finer)) == len(set(labels)):
            continue
        if roles[column] == "label" and _counts_rows(values):
            counters.append(column)
        elif roles[column] != "detail" and _splits(finer, points, values):
            grid.notes.append(f"{name!r} is taken to split the rows into runs; {_OVERRULE}")
            labels = finer
        else:
            unused.append(column)
    if unused:
        spare = listing(names[column] for column in sorted(unused))
        grid.notes.append(
            f"these columns vary, but are neither judged nor taken to split the rows: {spare}"
        )
    if "run" not in (roles[column] for column in known):
        labels = _refined(labels, "run", _between_breaks(grid))
    for column in counters:
        labels = _refined(labels, "run", _restarts(grid, labels, columns[column]))
    return labels


def _name(grid: Grid, column: int, used: tuple[int, int]) -> str:
    """Without a header, a number after the objectives is moocore's number of the run."""
    is_run = not grid.header and column > max(used) and whole_numbers(grid.column(column))
    return "run" if is_run else grid.heading(column)


def _values(grid: Grid, column: int, used: tuple[int, int]) -> list[str]:
    cells = grid.column(column)
    if cells[0] and column < min(used):  # A name may head its rows alone, as in merged cells.
        for index in range(1, len(cells)):
            cells[index] = cells[index] or cells[index - 1]
    # numpy writes run 2 as 2.000000000000000000e+00.
    return list(map(str, whole_numbers(cells) or cells))


def _named(grid: Grid, columns: list[int], names: Sequence[str]) -> list[int]:
    known = {heading_key(grid.heading(column)): column for column in columns}
    for name in names:
        if heading_key(name) not in known:
            others = listing(map(grid.heading, columns)) or "none"
            raise InputError(
                f"{grid.source}: group_by: there is no column {name!r}; beside the objectives"
                f" it has {others}"
            )
    return [known[heading_key(name)] for name in names]


def _refined(labels: list[Label], name: str, values: list[str] | None) -> list[Label]:
    if values is None:
        return labels
    return [(*label, (name, value)) for label, value in zip(labels, values, strict=True)]


def _blocks(values: list[str]) -> int:
    return sum(1 for _ in groupby(values))


def _splits(finer: list[Label], points: list[tuple[str, ...]], values: list[str]) -> bool:
    """A population holds copies of a point, and that their cells repeat means nothing."""
    if all(_SEQUENCE.fullmatch(value) for value in values):
        return False
    share = len(set(finer)) / len(set(zip(finer, points, strict=True)))
    # Names, unlike measurements, are rarely shared by chance.
    return share <= _MOST_DISTINCT or (share < 1 and not any(map(is_number, values)))


def _counts_rows(values: list[str]) -> bool:
    """Row labels come in blocks, or as repeated names, only if they label runs."""
    if len(set(values)) == len(values):
        return True
    blocks = _blocks(values)
    return whole_numbers(values) is not None and blocks > max(len(set(values)), len(values) / 2)


def _between_breaks(grid: Grid) -> list[str] | None:
    counts = accumulate(row.number in grid.breaks for row in grid.rows)
    return [str(count + 1) for count in counts] if grid.breaks else None


def _restarts(grid: Grid, labels: list[Label], values: list[str]) -> list[str] | None:
    """Tables that were joined end to end keep their own row labels."""
    if len(set(zip(labels, values, strict=True))) == len(values):
        return None
    pieces: dict[Label, list[dict[int, None]]] = {}
    runs = []
    for label, number in zip(labels, map(int, values), strict=True):
        own = pieces.setdefault(label, [{}])
        if number in own[-1]:
            own.append({})
        own[-1][number] = None
        runs.append(str(len(own)))
    for piece in (piece for own in pieces.values() for piece in own):
        is_whole = min(piece) in (0, 1) and max(piece) - min(piece) + 1 == len(piece)
        if not is_whole and any(a > b for a, b in pairwise(piece)):
            raise InputError(
                f"{grid.source}: row labels repeat, as if several runs were mixed; add a column"
                " run, or pass --group-by none to pool them"
            )
    grid.notes.append("a new run is taken to begin wherever the row labels start again")
    return runs
