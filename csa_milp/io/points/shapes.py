"""Tables that come as lists and dicts: by row, by record or by column.

Their rows still hold values. `object_grids` turns those into text, once it has counted them.
"""

from typing import Any, TypeGuard

from csa_milp.errors import InputError
from csa_milp.io.delimited import Row
from csa_milp.io.numbers import is_number
from csa_milp.io.points.grid import Grid, cell, listing
from csa_milp.io.points.headings import holder, names_objectives
from csa_milp.problem.arguments import wrong_argument
from csa_milp.problem.sizes import MAX_COLUMNS, MAX_VALUES, check_at_most


def is_flat(value: Any) -> TypeGuard[list[Any]]:
    return isinstance(value, list) and not any(isinstance(item, list | dict) for item in value)


def by_row(table: dict[str, dict[str, Any]], where: str) -> list[dict[str, Any]]:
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


def of_split(rows: list[Any], header: list[Any], index: Any, where: str) -> Grid:
    """pandas' orient "split"."""
    is_table = all(isinstance(row, list) for row in rows)
    if is_table and rows and isinstance(index, list) and len(index) == len(rows):
        header = [*_levels(index[0]), *header]
        rows = [[*_levels(label).values(), *row] for label, row in zip(index, rows, strict=True)]
    return of_rows(rows, where, header)


def of_columns(columns: dict[str, Any], where: str) -> Grid:
    lists = {key: item for key, item in columns.items() if isinstance(item, list)}
    if len(set(map(len, lists.values()))) > 1:
        raise InputError(f"{where}: the lists {listing(lists)} differ in length")
    return of_rows(list(map(list, zip(*lists.values(), strict=True))), where, list(lists))


def of_records(records: list[dict[str, Any]], where: str) -> Grid:
    flat = []
    for record in records:
        key = None if names_objectives(list(record)) else holder(record)
        pair = record[key] if key and is_flat(record[key]) else []
        rest = {name: item for name, item in record.items() if not pair or name != key}
        flat.append({f"f{number}": item for number, item in enumerate(pair)} | rest)
    header = list(dict.fromkeys(key for record in flat for key in record))
    check_at_most(where, len(header) * len(flat), MAX_VALUES, "values")
    return of_rows([[record.get(key) for key in header] for record in flat], where, header)


def of_rows(rows: list[Any], where: str, header: list[Any] | None = None) -> Grid:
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
    values = [Row(number, row) for number, row in enumerate(rows, 1)]
    return Grid(where, list(map(cell, header)) if header else None, values, "point")
