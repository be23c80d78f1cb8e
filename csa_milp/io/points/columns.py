"""Decides which two columns of a table are the cost and the freshness."""

from collections import Counter
from itertools import pairwise

from csa_milp.errors import InputError, suggestion
from csa_milp.io.numbers import is_number, whole_numbers
from csa_milp.io.points.grid import Grid, listing
from csa_milp.io.points.headings import is_negated, is_objective, numbered, role

_ROLES = ("cost", "freshness")
_UNNAMED = "|v|x|var|col|column"  # the stems of pandas, R, MATLAB, polars and Excel


def width(grid: Grid) -> int:
    if grid.header:
        return len(grid.header)
    return max(2, Counter(len(row.cells) for row in grid.rows).most_common(1)[0][0])


def objective_columns(grid: Grid) -> tuple[int, int]:
    """Raises `InputError` unless the headings, or the lack of other numbers, leave no doubt."""
    cost, freshness = _by_heading(grid, grid.header) if grid.header else _by_content(grid)
    if is_negated(grid.heading(cost)):
        raise InputError(f"{grid.source}: {grid.heading(cost)!r}: the cost must not be negated")
    return cost, freshness


def further_objectives(grid: Grid, used: tuple[int, int]) -> list[int]:
    """The columns of numbers that are headed as objectives, besides the two that are used."""
    return [
        column
        for column, heading in enumerate(grid.header or ())
        if column not in used and is_objective(heading) and _holds_numbers(grid.column(column))
    ]


def _by_heading(grid: Grid, header: list[str]) -> list[int]:
    roles = list(map(role, header))
    for name in _ROLES:
        if roles.count(name) > 1:
            raise InputError(f"{grid.source}: several columns could be the {name}; keep one")
    named = {name: roles.index(name) for name in _ROLES if name in roles}
    lacking = [name for name in _ROLES if name not in named]
    families = numbered(header)
    if len(lacking) == 2 and len(families) == 1 and (pair := _first_two(families[0])):
        return pair
    numeric = [c for c in range(len(header)) if _holds_numbers(grid.column(c))]
    spare = [c for c in numeric if roles[c] is None]
    if len(lacking) == 2 and not families:
        for family in numbered(header, _UNNAMED):
            others = [grid.column(c) for c in spare if c not in family.values()]
            if len(family) == 2 and (pair := _first_two(family)) and all(map(_is_setting, others)):
                return pair
            if len(family) == len(header) - roles.count("label") > 2:
                return _by_content(grid)
    if len(spare) < len(lacking):  # Such as x and y.
        spare = [c for c in numeric if roles[c] is None or header[c].lower() == "x"]
    if lacking and len(spare) != len(lacking):
        hint = suggestion(lacking[0], filter(None, header))
        raise InputError(
            f"{grid.source}: there is no column {lacking[0]!r} among {listing(header)}"
            f"{hint or '; name the two objectives cost and freshness'}"
        )
    for name, column in zip(lacking, spare, strict=False):
        grid.notes.append(f"the column {header[column]!r} is taken for the {name}")
        named[name] = column
    return [named[name] for name in _ROLES]


def _first_two(family: dict[int, int]) -> list[int] | None:
    """Of f0, f1 and f2, either pair might be meant."""
    if set(family) == {0, 1}:
        return [family[0], family[1]]
    return [family[1], family[2]] if min(family) == 1 and 2 in family else None


def _by_content(grid: Grid) -> list[int]:
    """Beside the two there may be text and counters. Any other number might be an objective."""
    count = width(grid)
    if count == 2:
        return [0, 1]
    columns = {c: grid.column(c) for c in range(count)}
    left = [c for c, cells in columns.items() if _holds_numbers(cells)]
    if len(left) > 2:
        left = [c for c in left if not _counts(columns[c], leading=c < count - 2)]
    if len(left) != 2:
        many = "three" if count == 3 else count
        advice = "transpose it" if len(grid.rows) == 2 < count - 1 else "keep only those"
        raise InputError(
            f"{grid.source}: has {many} columns without names; expected 2 values for each point:"
            f" {advice}, or add a header such as cost freshness run"
        )
    return left


def _holds_numbers(cells: list[str]) -> bool:
    return any(map(is_number, cells))


def _is_setting(cells: list[str]) -> bool:
    return whole_numbers(cells) is not None or 2 * len(set(cells)) <= len(cells)


def _counts(cells: list[str], leading: bool) -> bool:
    """Whether a column numbers the runs, as moocore's third does, or in the lead, the rows."""
    numbers = whole_numbers(cells)
    if not numbers or min(numbers) > 1:
        return False
    if leading and len(set(numbers)) == len(numbers) == max(numbers) - min(numbers) + 1:
        return True  # the labels of a table that was sorted
    steps = {b - a for a, b in pairwise(numbers) if not (leading and b == numbers[0] != a)}
    return steps <= {0, 1} and (leading or 0 in steps or not steps)
