"""Tables with named fields, which kernels read and write as `table[row].field`.

A named tuple is passed to a kernel by value, so each array in it makes calls and compiling dearer.
A NumPy structured array names its columns and is still one array.
"""

from functools import cache
from typing import Any, Protocol, TypeVar, cast, get_type_hints, overload

import numpy as np

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


class Records(Protocol[T_co]):
    """A structured array, as the type checker sees it. A row is a view, and not a copy."""

    shape: tuple[int, ...]

    @overload
    def __getitem__(self, index: int | tuple[int, int]) -> T_co: ...
    @overload
    def __getitem__(self, index: str | slice) -> Any: ...
    def __setitem__(self, index: str | tuple[int, int], values: object) -> None: ...
    def __len__(self) -> int: ...


@cache
def _layout(fields: type) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(get_type_hints(fields).items()), align=True)))


def new_records(fields: type[T], *shape: int) -> Records[T]:
    """Return a table of zeros, with a field for each annotation of the class: a number or bool."""
    return cast(Records[T], np.zeros(shape, _layout(cast(type, fields))))


def new_record(fields: type[T]) -> T:
    """Return one row, for the variables that a kernel keeps from one call to the next."""
    return new_records(fields, 1)[0]
