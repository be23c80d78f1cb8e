"""How far a column's values were rounded, which may be further than their digits say.

np.savetxt writes 2.781 as 2.781000000000000139e+00, "%f" as 2.781000, and single precision
makes it 2.7809998989105225.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal

import numpy as np

from csa_milp.io.numbers import rounding_errors

Pair = tuple[Decimal, Decimal]  # cost and freshness
Errors = tuple[float, float]

_IN_FULL = 1e-9
_ENOUGH = 3  # So many values all end in a zero by chance once in a thousand columns.
_DOUBLE_DIGITS, _SINGLE_DIGITS = 15, 7  # Any more come from the binary format.


def run_errors(pairs: Sequence[Pair], runs: Iterable[list[int]], written: bool) -> list[Errors]:
    """Runs may come from different programs, so each that is long enough is judged alone."""
    errors = pair_errors(pairs, written)
    for indices in runs:
        own = [pairs[index] for index in indices]
        if len(own) < len(pairs) and len(set(own)) >= _ENOUGH:
            for index, error in zip(indices, pair_errors(own, written), strict=True):
                errors[index] = error
    return errors


def pair_errors(pairs: Sequence[Pair], written: bool) -> list[Errors]:
    """Numbers that were never `written` out are exact, unless enough of them show otherwise."""
    costs, freshness = [cost for cost, _ in pairs], [value for _, value in pairs]
    losses = _errors(freshness, written, len(set(freshness)) >= _ENOUGH)
    # Costs can be whole by nature, and are taken to be so beside a freshness in full.
    is_natural = all(cost == int(cost) for cost in costs) and max(losses, default=0) < _IN_FULL
    extras = _errors(costs, written, len(set(costs)) >= _ENOUGH and not is_natural)
    return list(zip(extras, losses, strict=True))


def _errors(values: Sequence[Decimal], written: bool, may_be_padded: bool) -> list[float]:
    if singles := _singles(values):
        short = [Decimal(str(single)) for single in singles]
        floors = [float(np.spacing(abs(single))) for single in singles]
    elif written or may_be_padded:
        short = [Decimal(repr(float(v))) if _digits(v) > _DOUBLE_DIGITS else v for v in values]
        floors = [0.0] * len(values)
    else:
        return [0.0] * len(values)
    errors = rounding_errors(list(map(_unpadded, short)) if may_be_padded else short)
    return [
        abs(float(value) - float(own)) + max(error, floor)
        for value, own, error, floor in zip(values, short, errors, floors, strict=True)
    ]


def _singles(values: Sequence[Decimal]) -> list[np.float32] | None:
    """The values in single precision, if they have many digits and yet are held by it."""
    if all(_digits(_unpadded(value)) <= _SINGLE_DIGITS for value in values):
        return None
    with np.errstate(over="ignore"):
        singles = [np.float32(float(value)) for value in values]
    return singles if all(map(_spells, values, singles)) else None


def _spells(value: Decimal, single: np.float32) -> bool:
    return value == Decimal(f"{float(single):.{_digits(value) - 1}e}")


def _unpadded(value: Decimal) -> Decimal:
    """Drop the zeros after the last decimal, but none of those in 800."""
    return Decimal(int(value)) if value == int(value) else value.normalize()


def _digits(value: Decimal) -> int:
    return len(value.as_tuple().digits)
