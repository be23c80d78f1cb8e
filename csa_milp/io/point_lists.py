"""Lists of (cost, freshness) points, as other people's code writes or returns them."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from csa_milp.errors import InputError
from csa_milp.io.delimited import TextRow
from csa_milp.io.numbers import decimal_mark, parse_number
from csa_milp.io.points.columns import objective_columns, width
from csa_milp.io.points.grid import Grid, Label
from csa_milp.io.points.headings import is_negated, role
from csa_milp.io.points.listed import ListedPoint
from csa_milp.io.points.objects import object_grids
from csa_milp.io.points.rounding import Pair, run_errors
from csa_milp.io.points.runs import run_labels
from csa_milp.io.reading import within_memory
from csa_milp.problem.front import Front
from csa_milp.problem.schema import faults_error
from csa_milp.problem.sizes import MAX_POINTS, MAX_VALUES, check_at_most


@dataclass
class PointList:
    name: str
    runs: dict[str, list[ListedPoint]] = field(default_factory=dict)  # with the source's sign
    groups: dict[str, str] = field(default_factory=dict)  # by run: what it is a repetition of
    negated: bool = False  # whether the header says that freshness is
    notes: list[str] = field(default_factory=list)


def read_points(
    source: object, name: str, group_by: Sequence[str] | None = None
) -> Front | PointList:
    """Read a file of any format that holds points, or a Python object, which is called `name`.

    `group_by` names the columns that split the rows into runs. Empty, it pools all the points.
    """
    if isinstance(source, Front):
        return source
    with within_memory(source if isinstance(source, str | os.PathLike) else name):
        return _read(source, name, group_by)


def _read(source: object, name: str, group_by: Sequence[str] | None) -> Front | PointList:
    if not isinstance(source, str | os.PathLike):
        return _point_list(object_grids(source, name), name, group_by, written=False)
    # Imported late: points in a Python object need no reader of workbooks.
    from csa_milp.io.points.containers import open_points

    if isinstance(opened := open_points(source), Front):
        return opened
    if not any(grid.rows for grid in opened):
        raise InputError(f"{source}: holds no points; expected a cost and a freshness on each line")
    return _point_list(opened, str(source), group_by, written=True)


def _point_list(
    grids: list[Grid], name: str, group_by: Sequence[str] | None, written: bool
) -> PointList:
    check_at_most(name, sum(len(grid.rows) for grid in grids), MAX_POINTS, "points")
    cells = sum(len(grid.rows) * width(grid) for grid in grids if grid.rows)
    check_at_most(name, cells, MAX_VALUES, "values")
    listed, signs = PointList(name), set()
    for grid in grids:
        runs: dict[Label, list[ListedPoint]] = {(): []}
        if grid.rows:
            used = objective_columns(grid)
            signs.add(is_negated(grid.heading(used[1])))
            runs = _runs(grid, used, group_by, written)
        for label, points in runs.items():
            is_pooled = group_by is not None and not group_by
            run, group = _names(() if is_pooled else (*grid.label * (len(grids) > 1), *label))
            listed.runs.setdefault(run, []).extend(points)
            listed.groups[run] = group
        listed.notes += grid.notes
    if len(signs) > 1:
        raise InputError(f"{name}: only some of its tables say that freshness is negated")
    listed.negated, listed.notes = any(signs), list(dict.fromkeys(listed.notes))
    return listed


def _names(label: Label) -> tuple[str, str]:
    """A run's name, and that of its group, which leaves out what counts repetitions."""
    group = ", ".join(f"{name}={value}" for name, value in label if role(name) != "run")
    if len(label) < 2 and not group:
        return label[0][1] if label else "1", group
    return ", ".join(f"{name}={value}" for name, value in label), group


def _runs(
    grid: Grid, used: tuple[int, int], group_by: Sequence[str] | None, written: bool
) -> dict[Label, list[ListedPoint]]:
    pairs = _numbers(grid, used)
    members: dict[Label, list[int]] = {}
    for index, label in enumerate(run_labels(grid, used, group_by)):
        members.setdefault(label, []).append(index)
    errors = run_errors(pairs, members.values(), written)
    points = [
        ListedPoint(_place(grid, row), float(cost), float(freshness), *own)
        for row, (cost, freshness), own in zip(grid.rows, pairs, errors, strict=True)
    ]
    return {label: [points[index] for index in indices] for label, indices in members.items()}


def _place(grid: Grid, row: TextRow) -> str:
    part = "".join(f"{name} {value}, " for name, value in grid.label if grid.unit != "line")
    return f"{part}{grid.unit} {row.number}"


def _numbers(grid: Grid, used: tuple[int, int]) -> list[Pair]:
    count = width(grid)
    cells = [cell for column in used for cell in grid.column(column)]
    mark = decimal_mark(cells, "." if any("." in cell for cell in cells) else ",")
    faults: list[str] = []
    values: tuple[list[Decimal], list[Decimal]] = [], []
    for row in grid.rows:
        where = f"{grid.unit} {row.number}"
        if not (max(used) if grid.header else count - 1) < len(row.cells) <= count:
            faults.append(f"{where}: expected {count} values, found {row.excerpt}")
            continue
        for name, column, own in zip(("cost", "freshness"), used, values, strict=True):
            text = row.cells[column]
            try:
                own.append(parse_number(text, mark))
            except ValueError as error:
                is_endless = re.fullmatch(r"(?i)[-+]?(nan|inf|infinity)", text)
                cause = f"{text} is no finite number" if is_endless else error
                faults.append(f"{where}, column {column + 1} ({name}): {cause}")
    if faults:
        raise faults_error(grid.source, faults)
    return list(zip(*values, strict=True))
