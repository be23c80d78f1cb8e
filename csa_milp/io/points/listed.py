"""A point of a list, apart from the readers, which a proof need not import."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ListedPoint:
    """A point with the most that rounding may have moved each of its values."""

    place: str
    cost: float
    freshness: float
    cost_error: float = 0.0
    freshness_error: float = 0.0
