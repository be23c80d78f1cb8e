"""Points in lists and dicts, by row, by record or by column: as in JSON and NumPy archives.

The rows hold values until `object_grids` has counted them, and turns them into text.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import Any, TypeGuard

from csa_milp.errors import InputError
from csa_milp.io.delimited import TextRow
from csa_milp.io.numbers import is_number
from csa_milp.io.points.grid import Grid, Label, cell, listing
from csa_milp.io.points.headings import holder, names_objectives, role
from csa_milp.io.points.libraries import SizeCounter, plain
from csa_milp.problem.arguments import wrong_argument
from csa_milp.problem.sizes import MAX_COLUMNS, MAX_POINTS, MAX_VALUES, check_at_most

_EXPECTED = "(cost, freshness) pairs, a table, Points, a Front or a path"


def object_grids(value: object, source: str) -> list[Grid]:
    if value is None:
        raise wrong_argument(source, _EXPECTED, value, "; a run that found nothing is []")
    grids = _grids(plain(value, SizeCounter(source)), source, ())
    check_at_most(source, sum(len(grid.rows) for grid in grids), MAX_POINTS, "points")
    for grid in grids:
        grid.rows = [TextRow(row.number, list(map(cell, row.cells))) for row in grid.rows]
    return grids


def _grids(value: Any, source: str, label: Label) -> list[Grid]:
    where = ", ".join([source, *(f"{name} {key}" for name, key in label)])
    if isinstance(value, dict):
        grids = _of_mapping(value, where, source, label)
    elif not isinstance(value, list):
        raise wrong_argument(where, _EXPECTED, value)
    elif any(map(_holds_a_run, value)):
        labels = _labels(value)
        grids = [g for i, run in enumerate(value) for g in _grids(run, source, label + labels[i])]
    elif value and all(isinstance(item, dict) for item in value):
        grids = [_of_records(value, where)]
    else:
        grids = [_of_rows([value] if len(value) == 2 and _is_flat(value) else value, where)]
    for grid in grids:
        grid.label = grid.label or label
    return grids


def _of_mapping(value: dict[str, Any], where: str, source: str, label: Label) -> list[Grid]:
    if _is_flat(value.get("columns")) and isinstance(value.get("data"), list):  # orient="split"
        return [_of_split(value["data"], value["columns"], value.get("index"), where)]
    items = list(value.values())
    if items and all(isinstance(item, dict) for item in items) and _is_one_table(value):
        return [_of_records(_by_row(value, where), where)]
    named = names_objectives(list(value))
    if not named and (key := holder(value)):
        return _held(value, key, source, label)
    if _has_columns(value) or (any(items) and all(map(_is_flat, items))):
        return [_of_columns(value, where)]
    if named:
        return [_of_records([value], where)]
    runs = {key: item for key, item in value.items() if isinstance(item, list | dict)}
    if not runs:
        raise InputError(f"{where}: holds no points; its keys are {listing(value) or 'none'}")
    grids = [g for key, run in runs.items() for g in _grids(run, source, (*label, ("key", key)))]
    return _noting(grids, [key for key in value if key not in runs])


def _held(value: dict[str, Any], key: str, source: str, label: Label) -> list[Grid]:
    """A list beside the points, and as long, is one more column of theirs."""
    points = value[key]
    is_table = isinstance(points, list) and all(map(_is_flat, points))
    beside = [k for k, v in value.items() if is_table and _is_flat(v) and len(v) == len(points) > 0]
    if beside:
        columns = [key, *beside]
        points = [
            {("F" if k == key else k): value[k][i] for k in columns} for i in range(len(points))
        ]
    others = [k for k, v in value.items() if k not in (key, *beside) and isinstance(v, list | dict)]
    return _noting(_grids(points, source, label), others)


def _noting(grids: list[Grid], unread: list[str]) -> list[Grid]:
    if unread:
        grids[0].notes.append(f"not read: {listing(unread)}")
    return grids


def _labels(runs: list[Any]) -> list[Label]:
    """Name runs by what they say of themselves, and number them if that is not enough."""
    labels = [
        tuple((k, cell(v)) for k, v in run.items() if _names_a_run(k, v))
        if isinstance(run, dict)
        else ()
        for run in runs
    ]
    if len(set(labels)) == len(labels):
        return labels
    numbers: dict[Label, Iterator[int]] = defaultdict(lambda: count(1))
    return [(*own, ("run", str(next(numbers[own])))) for own in labels]


def _names_a_run(key: str, value: Any) -> bool:
    return isinstance(value, str) or (role(key) in ("run", "group") and isinstance(value, int))


def _holds_a_run(item: Any) -> bool:
    """Whether an item of a list is a list of points itself, and not one point."""
    if isinstance(item, list):
        return bool(item) and all(isinstance(own, list | dict) for own in item)
    if not isinstance(item, dict):
        return False
    if names_objectives(list(item)):
        return _has_columns(item)
    return (key := holder(item)) is not None and _holds_a_run(item[key])


def _is_one_table(value: dict[str, dict[str, Any]]) -> bool:
    """Dicts in a dict may be a table's columns, its rows, or runs."""
    return names_objectives(list(value)) or all(map(_is_one_row, value.values()))


def _is_one_row(item: dict[str, Any]) -> bool:
    scalars = [key for key, own in item.items() if not isinstance(own, list | dict)]
    return len(scalars) == len(item) or names_objectives(scalars)


def _has_columns(value: dict[str, Any]) -> bool:
    return names_objectives([key for key, item in value.items() if _is_flat(item)])


def _is_flat(value: Any) -> TypeGuard[list[Any]]:
    return isinstance(value, list) and not any(isinstance(item, list | dict) for item in value)


def _by_row(table: dict[str, dict[str, Any]], where: str) -> list[dict[str, Any]]:
    """pandas' orients "columns" and "index" differ only in which keys are the rows'."""
    inner = list(dict.fromkeys(key for item in table.values() for key in item))
    check_at_most(where, len(inner) * len(table), MAX_VALUES, "values")
    by_column = [_levels(key) | {c: item.get(key) for c, item in table.items()} for key in inner]
    by_index = [_levels(key) | item for key, item in table.items()]
    clues = (
        names_objectives,
        lambda keys: not all(key.isdigit() or key.startswith("(") for key in keys),
        lambda keys: keys == ["0", "1"],
    )
    for clue in clues:
        if clue(list(table)) != clue(inner):
            return by_column if clue(list(table)) else by_index
    # Of two points, only a negative value, which is no cost, can tell.
    costs = [[cell(row.get("0")) for row in rows] for rows in (by_column, by_index)]
    signs = [any(cost.startswith("-") for cost in own) for own in costs]
    if signs[0] != signs[1]:
        return by_index if signs[0] else by_column
    raise InputError(f"{where}: cannot tell rows from columns; name the columns cost and freshness")


def _levels(label: Any) -> dict[str, Any]:
    """A row label of several levels is a list, or as a key, the text of a tuple."""
    if isinstance(label, str) and label.startswith("(") and label.endswith(")"):
        label = [part.strip("' ") for part in label[1:-1].split(",")]
    levels = label if isinstance(label, list) else [label]
    return {f"level_{number}": level for number, level in enumerate(levels)}


def _of_split(rows: list[Any], header: list[Any], index: Any, where: str) -> Grid:
    """pandas' orient "split"."""
    is_table = all(isinstance(row, list) for row in rows)
    if is_table and rows and isinstance(index, list) and len(index) == len(rows):
        header = [*_levels(index[0]), *header]
        rows = [[*_levels(label).values(), *row] for label, row in zip(index, rows, strict=True)]
    return _of_rows(rows, where, header)


def _of_columns(columns: dict[str, Any], where: str) -> Grid:
    lists = {key: item for key, item in columns.items() if isinstance(item, list)}
    if len(set(map(len, lists.values()))) > 1:
        raise InputError(f"{where}: the lists {listing(lists)} differ in length")
    return _of_rows(list(map(list, zip(*lists.values(), strict=True))), where, list(lists))


def _of_records(records: list[dict[str, Any]], where: str) -> Grid:
    flat = []
    for record in records:
        key = None if names_objectives(list(record)) else holder(record)
        pair = record[key] if key and _is_flat(record[key]) else []
        rest = {name: item for name, item in record.items() if not pair or name != key}
        flat.append({f"f{number}": item for number, item in enumerate(pair)} | rest)
    header = list(dict.fromkeys(key for record in flat for key in record))
    check_at_most(where, len(header) * len(flat), MAX_VALUES, "values")
    return _of_rows([[record.get(key) for key in header] for record in flat], where, header)


def _of_rows(rows: list[Any], where: str, header: list[Any] | None = None) -> Grid:
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list):
            raise wrong_argument(f"{where}: point {number}", "a (cost, freshness) pair", row)
        check_at_most(where, len(row), MAX_COLUMNS, "values in a row", "; transpose it")
    if (
        header is None
        and rows[1:]
        and all(isinstance(v, str) and not is_number(v) for v in rows[0])
    ):
        header, *rows = rows
    values = [TextRow(number, row) for number, row in enumerate(rows, 1)]
    return Grid(where, list(map(cell, header)) if header else None, values, "point")
