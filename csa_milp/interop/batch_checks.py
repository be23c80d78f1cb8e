"""Copies a user's arrays into the form that kernels may trust, or names the first bad row."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from csa_milp.errors import InputError, counted
from csa_milp.kernels.compiled import kernel
from csa_milp.problem.arguments import wrong_argument
from csa_milp.problem.consistency import LARGEST
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Floats, Ints

_ALL_GOOD = -1
_LARGEST_WHOLE = 2**53  # Past this a float cannot tell whole numbers apart.


def chromosome_parts(
    instance: Instance, products: object, counts: object, customers: object
) -> tuple[Ints, Ints, Ints]:
    """Parts a, b and c, with positions counted from 0."""
    part_a = _permutations("products", products, None, len(instance.products))
    part_b = shares("counts", counts, len(part_a), len(instance.groups), len(instance.products))
    return (
        part_a,
        part_b,
        _permutations("customers", customers, len(part_a), len(instance.customers)),
    )


def shares(field: str, given: object, rows: int, columns: int | None, total: int) -> Ints:
    table = whole_numbers(field, given, rows, columns)
    if (row := _first_bad_sum(table, total)) != _ALL_GOOD:
        wanted = f"numbers that are not negative and add up to {total}"
        raise wrong_argument(f"{field}: row {row}", wanted, table[row].tolist())
    return table


def choices(field: str, given: object, shape: tuple[int, ...], count: int) -> Ints:
    table = whole_numbers(field, given, *shape)
    _check_cells(field, table, (table >= 0) & (table < count), f"from 0 to {count - 1}")
    return table


def hours(field: str, given: object, rows: int, read: NDArray[np.bool]) -> Floats:
    """Only the columns that are `read` need hold a time."""
    table = np.array(_table(field, given, rows, len(read)), np.float64, order="C")
    _check_cells(field, table, (np.abs(table) <= LARGEST) | ~read, "a finite number of hours")
    return table


def whole_numbers(field: str, given: object, rows: int | None, columns: int | None) -> Ints:
    table = _table(field, given, rows, columns)
    if table.dtype.kind == "f":
        whole = (np.floor(table) == table) & (np.abs(table) < np.float64(_LARGEST_WHOLE))
        _check_cells(field, table, whole, "a whole number")
    return np.array(table, np.int64, order="C")


def _table(field: str, given: Any, rows: int | None, columns: int | None) -> NDArray[Any]:
    table = np.empty(0, object)
    with suppress(TypeError, ValueError):
        table = np.asarray(given)
        table = np.array(table.tolist()) if table.dtype == object else table
    if table.dtype.kind not in "iuf":
        raise _no_table(field, given)
    fits = (due in (None, size) for due, size in zip((rows, columns), table.shape, strict=True))
    if table.ndim != 2 or not all(fits):
        shape = f"({'plans' if rows is None else rows}, {columns or 'vehicles'})"
        raise InputError(f"{field}: must have the shape {shape}, a row a plan, found {table.shape}")
    return table


def _no_table(field: str, given: Any) -> InputError:
    with suppress(TypeError):
        lengths = [len(row) for row in given if not isinstance(row, str)]
        for row, length in enumerate(lengths):
            if length != lengths[0]:
                found = f"has {counted(length, 'number')}, but row 0 has {lengths[0]}"
                return InputError(f"{field}: row {row}: {found}")
    return wrong_argument(field, "an array of numbers, a row a plan", given)


def _check_cells(field: str, table: NDArray[Any], good: NDArray[np.bool], wanted: str) -> None:
    if not good.all():
        row, column = np.argwhere(~good)[0]
        raise wrong_argument(
            f"{field}: row {row}, column {column}", wanted, table[row, column].item()
        )


def _permutations(field: str, given: object, rows: int | None, count: int) -> Ints:
    table = whole_numbers(field, given, rows, count)
    if (row := _count_from_zero(table, np.full(count + 1, -1))) != _ALL_GOOD:
        first = 0 if 0 in table[row] else 1
        absent = np.setdiff1d(np.arange(first, first + count), table[row])[0]
        raise InputError(
            f"{field}: row {row}: must hold each of 0 to {count - 1}, or of 1 to {count}, once;"
            f" {absent} is missing"
        )
    return table


@kernel
def _count_from_zero(table: Ints, seen_in: Ints) -> int:
    """Renumber the rows that count from 1. Stop at one that is no permutation, and return it."""
    count = table.shape[1]
    for row in range(len(table)):
        for column in range(count):
            gene = table[row, column]
            if gene < 0 or gene > count or seen_in[gene] == row:
                return row
            seen_in[gene] = row
        if seen_in[count] == row:
            if seen_in[0] == row:
                return row
            for column in range(count):
                table[row, column] -= 1
    return _ALL_GOOD


@kernel
def _first_bad_sum(table: Ints, total: int) -> int:
    for row in range(len(table)):
        left = total
        for column in range(table.shape[1]):
            if table[row, column] < 0 or table[row, column] > left:
                return row
            left -= table[row, column]
        if left:
            return row
    return _ALL_GOOD
