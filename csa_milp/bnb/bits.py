"""Sets of products, customers or regions, as the bits of an integer."""

from typing import Any

from numba import boolean, int64
from numba.extending import intrinsic, overload

from csa_milp.kernels.compiled import inner


def lowest(members: int) -> int:
    """The lowest member of a set that has one."""
    return int(members & -members).bit_length() - 1


@intrinsic  # type: ignore[untyped-decorator]
def _trailing_zeros(_: object, members: object) -> tuple[object, object]:
    def emit(context: Any, builder: Any, _: object, given: Any) -> object:
        return builder.cttz(given[0], context.get_constant(boolean, False))

    return int64(int64), emit


overload(lowest)(lambda members: lambda members: _trailing_zeros(members))


@inner
def take(members: int) -> tuple[int, int]:
    """The lowest member, and the others. Not for bit 63, where the subtraction overflows."""
    return lowest(members), members & (members - 1)


@inner
def several(members: int) -> bool:
    return members & (members - 1) != 0
