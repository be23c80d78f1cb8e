"""What every search takes and returns."""

from collections.abc import Callable
from typing import NamedTuple

from csa_milp.kernels.arrays import Floats

Lists = tuple[tuple[int, ...], ...]

EXP_LIMIT = 700.0  # Kernels cut an exponent off here, as exp overflows soon after.


class Solution(NamedTuple):
    """A plan. The caller works out its best times."""

    sequences: Lists  # for each group, its products in picking order
    routes: Lists  # for each vehicle used, its customers in visiting order
    finish: tuple[float, ...] = ()  # [product]: times that will do, where groups wait
    types: tuple[int, ...] = ()  # [route], its vehicle type; may be left out if there is only one


class Snapshot(NamedTuple):
    """The front that a search holds, by its own arithmetic."""

    cost: Floats
    freshness: Floats
    evaluations: int  # spent so far


class Budget(NamedTuple):
    """A search stops at whichever runs out first. At least one of the two is finite."""

    evaluations: int | None
    remaining: Callable[[], float]  # seconds: inf without a limit, and 0 after Ctrl-C
    report: Callable[[Snapshot], None]  # a few times a second, and as the evaluations run out


class Outcome(NamedTuple):
    solutions: list[Solution]
    evaluations: int
