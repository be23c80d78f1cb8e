"""Dominance between (cost, freshness) pairs, and ways to choose among a front's points."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, TypeVar

from csa_milp.problem.arithmetic import COST_NOISE, FRESHNESS_NOISE


class Valued(Protocol):
    @property
    def cost(self) -> float: ...

    @property
    def freshness(self) -> float: ...


class Values(NamedTuple):
    cost: float
    freshness: float


T = TypeVar("T", bound=Valued)


def nondominated(points: Iterable[T]) -> list[T]:
    """Return the points that no other beats, by rising cost. Of equals, one stays."""
    front: list[T] = []
    for point in sorted(points, key=lambda p: (p.cost, -p.freshness)):
        noise = max(FRESHNESS_NOISE, 1e-13 * abs(point.freshness))
        if front and point.freshness <= front[-1].freshness + noise:
            continue
        if front and point.cost <= front[-1].cost + COST_NOISE * abs(front[-1].cost):
            front.pop()
        front.append(point)
    return front


def knee(front: Sequence[Valued]) -> int:
    """Return the index of the point farthest above the line between the front's two ends."""
    first, last = front[0], front[-1]
    width, height = last.cost - first.cost, last.freshness - first.freshness
    lifts = [
        (p.freshness - first.freshness) * width - (p.cost - first.cost) * height for p in front
    ]
    return lifts.index(max(lifts))


def spread(front: Sequence[Valued], count: int) -> list[int]:
    """Return `count` rising indices whose costs are evenly spread, both ends among them."""
    if count >= len(front):
        return list(range(len(front)))
    costs = [point.cost for point in front]
    chosen: list[int] = []
    for step in range(count):
        target = costs[0] + (costs[-1] - costs[0]) * step / max(count - 1, 1)
        above = min(bisect_left(costs, target), len(costs) - 1)
        nearest = min(max(above - 1, 0), above, key=lambda i: abs(costs[i] - target))
        chosen.append(min(max(nearest, chosen[-1] + 1 if chosen else 0), len(costs) - count + step))
    return chosen
