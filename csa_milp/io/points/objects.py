"""Points in Python objects, and so in JSON documents and NumPy archives."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import Any

from csa_milp.errors import InputError
from csa_milp.io.delimited import Row
from csa_milp.io.points.foreign import Tally, plain
from csa_milp.io.points.grid import Grid, Label, cell, listing
from csa_milp.io.points.headings import holder, names_objectives, role
from csa_milp.io.points.shapes import by_row, is_flat, of_columns, of_records, of_rows, of_split
from csa_milp.problem.arguments import wrong_argument
from csa_milp.problem.sizes import MAX_POINTS, check_at_most

_EXPECTED = "(cost, freshness) pairs, a table, Points, a Front or a path"


def object_grids(value: object, source: str) -> list[Grid]:
    if value is None:
        raise wrong_argument(source, _EXPECTED, value, "; a run that found nothing is []")
    grids = _grids(plain(value, Tally(source)), source, ())
    check_at_most(source, sum(len(grid.rows) for grid in grids), MAX_POINTS, "points")
    for grid in grids:
        grid.rows = [Row(row.number, list(map(cell, row.cells))) for row in grid.rows]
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
        grids = [of_records(value, where)]
    else:
        grids = [of_rows([value] if len(value) == 2 and is_flat(value) else value, where)]
    for grid in grids:
        grid.label = grid.label or label
    return grids


def _of_mapping(value: dict[str, Any], where: str, source: str, label: Label) -> list[Grid]:
    if is_flat(value.get("columns")) and isinstance(value.get("data"), list):  # orient="split"
        return [of_split(value["data"], value["columns"], value.get("index"), where)]
    items = list(value.values())
    if items and all(isinstance(item, dict) for item in items) and _is_one_table(value):
        return [of_records(by_row(value, where), where)]
    named = names_objectives(list(value))
    if not named and (key := holder(value)):
        return _held(value, key, source, label)
    if _has_columns(value) or (any(items) and all(map(is_flat, items))):
        return [of_columns(value, where)]
    if named:
        return [of_records([value], where)]
    runs = {key: item for key, item in value.items() if isinstance(item, list | dict)}
    if not runs:
        raise InputError(f"{where}: holds no points; its keys are {listing(value) or 'none'}")
    grids = [g for key, run in runs.items() for g in _grids(run, source, (*label, ("key", key)))]
    return _noting(grids, [key for key in value if key not in runs])


def _held(value: dict[str, Any], key: str, source: str, label: Label) -> list[Grid]:
    """A list beside the points, and as long, is one more column of theirs."""
    points = value[key]
    is_table = isinstance(points, list) and all(map(is_flat, points))
    beside = [k for k, v in value.items() if is_table and is_flat(v) and len(v) == len(points) > 0]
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
    return names_objectives([key for key, item in value.items() if is_flat(item)])
