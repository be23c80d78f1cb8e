"""The best plans known, the bounds proven, and what follows from the two.

A method adds plans and claims. It never says "complete" itself: that is worked out here, from
the plans and claims alone.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import moocore
import numpy as np

from csa_milp.problem.arithmetic import FRESHNESS_NOISE
from csa_milp.problem.front import Status, Tolerance
from csa_milp.problem.limits import best_order_freshness, cost_range
from csa_milp.problem.pareto import Valued, Values, nondominated, spread
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.problem.spaces import Space


class Corner(NamedTuple):
    """The place where a plan missing between two neighbouring points would lie.

    Corner i is left of point i; the last is right of the dearest point.
    """

    index: int  # type: ignore[assignment]
    left: float  # the cost at which it begins
    cap: float  # the cost up to which to search it
    freshness: float  # that of the point to its left, or -inf


class Proof:
    """A claim (cost, freshness) says that no plan at that cost or less is fresher.

    With freshness -inf it says that there is no such plan at all.
    """

    def __init__(self, problem: Problem, space: Space, tolerance: Tolerance) -> None:
        self.problem, self.space, self.tolerance = problem, space, tolerance
        self.front: list[Scored] = []
        self.refutations = 0  # how often a real plan has shown a claim to be false
        least, self.dearest = cost_range(problem)
        best = math.fsum(best_order_freshness(problem))
        self._given = [
            Values(math.nextafter(least, -math.inf), -math.inf),
            Values(self.dearest, best * (1 + math.copysign(1e-12, best)) + FRESHNESS_NOISE),
        ]
        self.claims = _staircase(self._given)

    def add(self, plans: Iterable[Scored]) -> bool:
        """Take in feasible plans, and return whether the front changed."""
        before, self.front = self.front, nondominated([*self.front, *plans])
        self._check()
        return list(map(id, before)) != list(map(id, self.front))

    def claim(self, claims: Iterable[Values]) -> None:
        self.claims = _staircase([*self.claims, *claims])
        self._check()

    def _check(self) -> None:
        """One false claim discredits its source, so all that was ever claimed goes with it."""
        if any(p.freshness > self.bound_at(p.cost) + FRESHNESS_NOISE for p in self.front):
            self.refutations += 1
            self.claims = _staircase(self._given)

    def bound_at(self, cost: float) -> float:
        at = bisect_left(self.claims, min(cost, self.dearest), key=lambda claim: claim.cost)
        return self.claims[at].freshness

    @property
    def cost_floor(self) -> float:
        """No plan costs less."""
        return max(0.0, self.claims[0].cost)

    def corners(self, share: float = 0.5) -> list[Corner]:
        """Each cap lies this share of the cost tolerance below its point. A method that
        searches so close has the rest of the tolerance to absorb its rounding."""
        lefts: list[Valued] = [Values(self.cost_floor, -math.inf), *self.front]
        return [
            Corner(index, left.cost, self._below(index, share), left.freshness)
            for index, left in enumerate(lefts)
        ]

    def is_closed(self, corner: Corner) -> bool:
        best = self.bound_at(self._below(corner.index, 1.0))
        return best <= corner.freshness + self.tolerance.freshness

    def _below(self, index: int, share: float) -> float:
        """The highest cost that point `index` does not cover, with a share of the tolerance."""
        if index == len(self.front):
            return self.dearest
        return math.nextafter(self.front[index].cost / (1 + share * self.tolerance.cost), -math.inf)

    def proven(self) -> list[bool]:
        """For each point: within the tolerances, nothing as cheap is fresher, and nothing as
        fresh is cheaper."""
        closed = list(map(self.is_closed, self.corners()))
        return [
            all(closed)
            or (
                (closed[i] or self.bound_at(self._below(i, 1.0)) < point.freshness)
                and self.bound_at(point.cost) <= point.freshness + self.tolerance.freshness
            )
            for i, point in enumerate(self.front)
        ]

    def wanted(self, points: int | None) -> list[Corner]:
        """The open corners: all, or those that keep `points` evenly spread ones from proof."""
        corners = self.corners()
        if points is not None and len(self.front) >= points:
            proven = self.proven()
            unproven = [i for i in spread(self.front, points) if not proven[i]]
            needed = {0, len(self.front), *unproven, *(i + 1 for i in unproven)}
            chosen = {corner.index: corner for corner in self._unsettled_budgets(points)}
            chosen |= {i: corners[i] for i in needed if not self.is_closed(corners[i])}
            return sorted(chosen.values())
        return [corner for corner in corners if not self.is_closed(corner)]

    def _unsettled_budgets(self, points: int) -> Iterator[Corner]:
        """The spread is even only if the best plan is known for each evenly spaced budget."""
        corners = self.corners()
        for budget in np.linspace(self.front[0].cost, self.front[-1].cost, points)[1:-1].tolist():
            corner = corners[bisect_right(self.front, budget, key=lambda point: point.cost)]
            settled = self.bound_at(budget) <= corner.freshness + self.tolerance.freshness
            if not settled and not self.is_closed(corner):
                yield corner._replace(cap=min(budget, corner.cap))

    def status(self) -> Status:
        if self.wanted(None):
            return "partial"
        return "complete" if self.front else "infeasible"

    def gap(self) -> float:
        """The share of the bound's hypervolume that the points miss.

        Costs are scaled from the cost floor to the dearest point, and freshness from the bound's
        highest to the stalest point. The reference point is (1.1, 1.1).
        """
        if self.status() != "partial":
            return 0.0
        if not self.front:
            return 1.0
        steps = zip(self.claims, self.claims[1:], strict=False)
        utopia = np.array([(below.cost, step.freshness) for below, step in steps])
        points = np.array([(point.cost, point.freshness) for point in self.front])
        best = np.array([utopia[0, 0], utopia[-1, 1]])
        span = np.array([points[-1, 0], points[0, 1]]) - best
        span = np.array([max(span[0], 1e-300), min(span[1], -self.tolerance.freshness)])
        found, possible = (
            float(moocore.hypervolume(np.minimum((values - best) / span, 2.0), ref=[1.1, 1.1]))
            for values in (points, utopia)
        )
        return max(0.0, 1.0 - found / possible)


def _staircase(claims: Iterable[Values]) -> list[Values]:
    """Drop each claim that another implies. Both cost and freshness then rise."""
    kept: list[Values] = []
    for claim in sorted(claims, key=lambda claim: (-claim.cost, claim.freshness)):
        if not kept or claim.freshness < kept[-1].freshness:
            kept.append(claim)
    return kept[::-1]
