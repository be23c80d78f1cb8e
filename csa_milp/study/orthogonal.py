"""The L16 orthogonal experiment of section 5.3, and its range analysis."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

# Each row holds the levels, from 0, of up to five factors. The first four are Table 4's.
L16 = [(a, b, a ^ b, (0, 2, 3, 1)[a] ^ b, (0, 3, 1, 2)[a] ^ b) for a in range(4) for b in range(4)]


class Effect(NamedTuple):
    """A column of Table 5."""

    means: list[float]  # [level]
    delta: float
    rank: int  # 1 for the factor that matters most


def combinations(factors: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    return [
        {name: levels[row[column]] for column, (name, levels) in enumerate(factors.items())}
        for row in L16
    ]


def effects(responses: Sequence[float], factors: int) -> list[Effect]:
    """Average the sixteen responses by each level of each factor."""
    rows = list(zip(L16, responses, strict=True))
    means = [
        [fmean(value for row, value in rows if row[column] == level) for level in range(4)]
        for column in range(factors)
    ]
    deltas = [max(levels) - min(levels) for levels in means]
    return [
        Effect(levels, delta, 1 + sum(other > delta for other in deltas))
        for levels, delta in zip(means, deltas, strict=True)
    ]
