"""One question in place of the whole front: which plan answers it, and which ones bear on it."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from csa_milp.problem.arithmetic import COST_NOISE, FRESHNESS_NOISE
from csa_milp.problem.pareto import Valued, Values

# A plan this much too stale still answers: a limit copied from another run must admit its plan.
# It is above what `bnb` tells apart, so that a plan which misses by more can be proven to miss.
_FRESHNESS_SLACK = 4 * FRESHNESS_NOISE


@dataclass(frozen=True)
class MaxCost:
    """The freshest plan that costs `limit` or less."""

    limit: float
    option = "max_cost"

    def answer(self, front: Sequence[Valued]) -> int | None:
        within = bisect_right(front, self.cap, key=lambda point: point.cost)
        return within - 1 if within else None

    def concerns(self, front: Sequence[Valued]) -> Values:
        """No plan that is dearer or staler than this bears on the answer."""
        at = self.answer(front)
        return Values(self.cap, -math.inf if at is None else front[at].freshness)

    def miss(self, front: Sequence[Valued]) -> str:
        nearest = f"; the cheapest plan found costs {front[0].cost:.9g}" if front else ""
        return f"costs {self.limit:.12g} or less{nearest}"

    @property
    def cap(self) -> float:
        return self.limit * (1 + COST_NOISE)


@dataclass(frozen=True)
class MinFreshness:
    """The cheapest plan whose total freshness is `limit` or more."""

    limit: float
    option = "min_total_freshness"

    def answer(self, front: Sequence[Valued]) -> int | None:
        at = bisect_left(front, self.floor, key=lambda point: point.freshness)
        return at if at < len(front) else None

    def concerns(self, front: Sequence[Valued]) -> Values:
        at = self.answer(front)
        return Values(math.inf if at is None else front[at].cost, self.floor)

    def miss(self, front: Sequence[Valued]) -> str:
        nearest = f"; the freshest plan found has {front[-1].freshness:.9g}" if front else ""
        return f"has a total freshness of {self.limit:.12g} or more{nearest}"

    @property
    def floor(self) -> float:
        return self.limit - _FRESHNESS_SLACK


Goal = MaxCost | MinFreshness
