"""What passes between the sweep and a solver process. Imports little, to start fast."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
OnIncumbent = Callable[[Floats], None]


class Rows(NamedTuple):
    """`lower <= A x <= upper`, with A in compressed sparse rows."""

    lower: Floats
    upper: Floats
    start: NDArray[np.int32]
    column: NDArray[np.int32]
    value: Floats

    def each(self) -> Iterator[tuple[float, list[int], list[float], float]]:
        start, column, value = self.start.tolist(), self.column.tolist(), self.value.tolist()
        for row, ends in enumerate(zip(self.lower.tolist(), self.upper.tolist(), strict=True)):
            own = slice(start[row], start[row + 1])
            yield ends[0], column[own], value[own], ends[1]


class Program(NamedTuple):
    """The part that all solves share. It is sent once."""

    lower: Floats
    upper: Floats
    integers: NDArray[np.int32]
    rows: Rows


class Request(NamedTuple):
    """Minimise `objective` over the program, with more binaries and rows for this solve alone."""

    objective: Floats  # its entries past the program's columns are those of the new binaries
    rows: Rows
    start: Floats | None
    gap: float  # absolute
    seconds: float
    caution: int  # 0 for speed; each step up takes a safer or at least a different path
    fixed: Sequence[int] = ()  # binaries of the program that are 0 in this solve


class Task(NamedTuple):
    """A program and a request as one whole model, which is all that a solver gets to see."""

    objective: Floats
    lower: Floats
    upper: Floats
    integers: NDArray[np.int32]
    rows: list[Rows]
    start: Floats | None
    gap: float
    seconds: float
    caution: int


class Incumbent(NamedTuple):
    values: Floats


class Answer(NamedTuple):
    status: Literal["optimal", "infeasible", "limit", "error"]
    bound: float = -np.inf  # on the objective, from below
    values: Floats | None = None
    detail: str = ""
