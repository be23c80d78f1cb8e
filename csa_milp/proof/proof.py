"""The best plans known, the dual bounds proven, and what follows from the two.

A method adds plans and dual bounds. It never says "complete" itself: that is worked out here, from
those two alone.
"""

import copy
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from csa_milp.problem.arithmetic import COST_NOISE, FRESHNESS_NOISE
from csa_milp.problem.front import Status, Tolerance
from csa_milp.problem.limits import best_freshness, cost_range
from csa_milp.problem.pareto import Valued, Values, nondominated, spread
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.problem.spaces import Space
from csa_milp.proof.goal import Goal, MaxCost, MinFreshness

V = TypeVar("V", bound=Valued)


class SearchZone(NamedTuple):
    """The place where a plan missing between two neighbouring points would lie.

    Zone i is left of point i, and the last is right of the dearest point. `(cap, freshness)` is
    its local upper bound: a plan in it costs at most the one, and is fresher than the other. A
    dual bound at `cap` that is less than `room` above `freshness` settles the zone.

    The zones together are the search region of Dächert, Klamroth, Lacour and Vanderpooten,
    "Efficient computation of the search region in multi-objective optimization", European
    Journal of Operational Research 260 (2017), 841-855.
    """

    index: int  # type: ignore[assignment]
    left: float  # the cost at which it begins
    cap: float  # the cost up to which to search it
    freshness: float  # that of the point to its left, or -inf
    room: float


class Proof:
    """A dual bound (cost, freshness) says that no plan at that cost or less is fresher.

    With freshness -inf it says that there is no such plan at all.
    """

    def __init__(
        self, problem: Problem, space: Space, tolerance: Tolerance, points: int | None = None
    ) -> None:
        self.problem, self.space, self.tolerance = problem, space, tolerance
        self.points = points  # if set, so many evenly spread points are all that is wanted
        self.goal: Goal | None = None  # if set, its answer is all that is wanted
        self.allows: Callable[[Plan], bool] | None = None  # if set, no other plan counts
        self.front: list[Scored] = []
        self.checkpoint: dict[str, Any] | None = None  # a method's own state, kept up by it
        self.refutations = 0  # how often a real plan has shown a dual bound to be false
        least, self.dearest = cost_range(problem)
        self._given = [
            Values(just_below(least), -math.inf),
            Values(self.dearest, best_freshness(problem) + FRESHNESS_NOISE),
        ]
        self.dual_bounds = staircase(self._given)

    def add(self, plans: Iterable[Scored]) -> bool:
        """Take in feasible plans, and return whether the front changed."""
        if allows := self.allows:
            plans = [scored for scored in plans if allows(scored.plan)]
        before, self.front = self.front, nondominated([*self.front, *plans])
        self._check()
        return list(map(id, before)) != list(map(id, self.front))

    def add_dual_bounds(self, bounds: Iterable[Values]) -> None:
        """A bound past the cost of the dearest plan counts as one at that cost. Otherwise a weak
        one would stay at the top of the staircase, stretch the gap's scale, and shrink the gap."""
        within = (Values(min(bound.cost, self.dearest), bound.freshness) for bound in bounds)
        self.dual_bounds = staircase([*self.dual_bounds, *within])
        self._check()

    def _check(self) -> None:
        """One false dual bound discredits its source, so all the others are dropped with it."""
        if any(p.freshness > self.bound_at(p.cost) + FRESHNESS_NOISE for p in self.front):
            self.refutations += 1
            self.retract()

    def retract(self) -> None:
        """Drop every dual bound that a method has added."""
        self.dual_bounds = staircase(self._given)

    def utopia(self) -> list[Values]:
        """The bound's local ideal points: each plan is at least as dear and as stale as one."""
        return [Values(below.cost, step.freshness) for below, step in pairwise(self.dual_bounds)]

    def bound_at(self, cost: float) -> float:
        at = bisect_left(self.dual_bounds, min(cost, self.dearest), key=lambda bound: bound.cost)
        return self.dual_bounds[at].freshness

    @property
    def cost_floor(self) -> float:
        """No plan costs less."""
        return max(0.0, self.dual_bounds[0].cost)

    def zones(self) -> list[SearchZone]:
        """Each cap lies half the cost tolerance below its point, which leaves a method the other
        half for its rounding. It is never below the point to its left, which needs its proof."""
        zones = []
        lefts: list[Valued] = [Values(self.cost_floor, -math.inf), *self.front]
        for i, left in enumerate(lefts):
            cap, room = self.below(i, 0.5), self.tolerance.freshness
            if i:
                cap = max(cap, left.cost * (1 + COST_NOISE))
            if not self.none_cheaper(i):
                room = min(room, self.front[i].freshness - left.freshness)
            zones.append(SearchZone(i, left.cost, cap, left.freshness, room))
        return zones

    def below(self, index: int, share: float = 1.0) -> float:
        """The highest cost that point `index` does not cover, with a share of the tolerance."""
        if index == len(self.front):
            return self.dearest
        return just_below(self.front[index].cost / (1 + share * self.tolerance.cost))

    def _is_closed(self, zone: int) -> bool:
        """Whether the points on either side cover every plan in this zone."""
        left = self.front[zone - 1].freshness if zone else -math.inf
        return self.bound_at(self.below(zone)) <= left + self.tolerance.freshness

    def none_cheaper(self, point: int) -> bool:
        """Whether no plan as fresh as this point is cheaper. True if there is no such point."""
        if point == len(self.front):
            return True
        return self.bound_at(self.below(point)) < self.front[point].freshness

    def none_fresher(self, point: int) -> bool:
        """Whether no plan as cheap as this point is fresher. True if there is no such point."""
        if point < 0:
            return True
        best = self.bound_at(self.front[point].cost * (1 + COST_NOISE))
        return best <= self.front[point].freshness + self.tolerance.freshness

    def proven(self) -> list[bool]:
        """Closed zones are not enough: one point may lie within the tolerances of another."""
        return [self.none_cheaper(i) and self.none_fresher(i) for i in range(len(self.front))]

    def status(self) -> Status:
        if not all(map(self._is_closed, range(len(self.front) + 1))):
            return "partial"
        return "complete" if self.front else "infeasible"

    def wanted(self) -> list[SearchZone]:
        """The zones that are open, or that keep a point from its proof.

        With `points`, only those that keep so many evenly spread points from theirs. With a
        goal, only those that keep its answer from being proven.
        """
        if isinstance(self.goal, MaxCost):
            return self._wanted_for_cost(self.goal)
        if self.goal:
            return self._wanted_for_freshness(self.goal)
        unsettled = {
            z.index: z
            for z in self.zones()
            if not (
                self._is_closed(z.index)
                and self.none_cheaper(z.index)
                and self.none_fresher(z.index - 1)
            )
        }
        if self.points is None or len(self.front) < self.points:
            return list(unsettled.values())
        proven = self.proven()
        unproven = [i for i in spread(self.front, self.points) if not proven[i]]
        needed = {0, len(self.front), *unproven, *(i + 1 for i in unproven)}
        chosen = {zone.index: zone for zone in self._open_budgets(self.points, unsettled)}
        return sorted((chosen | {i: unsettled[i] for i in needed & unsettled.keys()}).values())

    def _wanted_for_cost(self, goal: MaxCost) -> list[SearchZone]:
        at, zones = goal.answer(self.front), self.zones()
        if at is None:
            below = zones[0]._replace(cap=max(min(goal.cap, self.dearest), zones[0].cap))
            return [below] if self.bound_at(goal.cap) > -math.inf else []
        point = self.front[at]
        cap = max(min(goal.cap, self.dearest), point.cost * (1 + COST_NOISE))
        above = zones[at + 1]._replace(cap=cap, room=self.tolerance.freshness)
        fresher = self.bound_at(cap) > point.freshness + above.room
        return [zones[at]] * (not self.none_cheaper(at)) + [above] * fresher

    def _wanted_for_freshness(self, goal: MinFreshness) -> list[SearchZone]:
        at, zones = goal.answer(self.front), self.zones()
        below = zones[-1 if at is None else at]
        level = goal.limit if at is None else min(goal.limit, self.front[at].freshness)
        cheaper = self.bound_at(self.below(below.index)) >= level
        wanted = [below._replace(room=min(below.room, level - below.freshness))] * cheaper
        if at is not None and not self.none_fresher(at):
            cap = self.front[at].cost * (1 + COST_NOISE)
            wanted.append(zones[at + 1]._replace(cap=cap, room=self.tolerance.freshness))
        return wanted

    def _open_budgets(self, points: int, unsettled: dict[int, SearchZone]) -> Iterator[SearchZone]:
        """The spread is even only if the best plan is known for each evenly spaced budget."""
        for budget in np.linspace(self.front[0].cost, self.front[-1].cost, points)[1:-1].tolist():
            zone = unsettled.get(bisect_right(self.front, budget, key=lambda point: point.cost))
            if zone and self.bound_at(budget) > zone.freshness + self.tolerance.freshness:
                yield zone._replace(cap=min(budget, zone.cap))

    def listed(self) -> Self:
        """What goes into the front. With a goal, that is every bound, but only the answer."""
        if not self.goal:
            return self
        narrowed, at = copy.copy(self), self.goal.answer(self.front)
        narrowed.front = [] if at is None else [self.front[at]]
        return narrowed

    def verdict(self) -> dict[str, Any]:
        """The fields of a front that say what is proven. The bound is its certificate."""
        return {
            "status": self.status(),
            "gap": self.gap(),
            "cost_floor": math.nextafter(self.dual_bounds[0].cost, math.inf),
            "bound": [(bound.cost, bound.freshness) for bound in self.dual_bounds[1:]],
        }

    def gap(self) -> float:
        """The share of the bound's hypervolume that the points miss.

        Costs are scaled from the cost floor to the dearest point, and freshness from the bound's
        highest to the stalest point. The reference point is (1.1, 1.1).
        """
        if self.status() != "partial":
            return 0.0
        if not self.front:
            return 1.0
        import moocore  # Imported late: a quick proof never has a gap to show.

        utopia = np.array(self.utopia())
        points = np.array([(point.cost, point.freshness) for point in self.front])
        best = np.array([utopia[0, 0], utopia[-1, 1]])
        span = np.array([points[-1, 0], points[0, 1]]) - best
        span = np.array([max(span[0], 1e-300), min(span[1], -self.tolerance.freshness)])
        found, possible = (
            float(moocore.hypervolume(np.minimum((values - best) / span, 2.0), ref=[1.1, 1.1]))
            for values in (points, utopia)
        )
        return max(0.0, 1.0 - found / possible)


def just_below(cost: float) -> float:
    return math.nextafter(cost, -math.inf)


def staircase(bounds: Iterable[V]) -> list[V]:
    """Drop each dual bound that another implies. Both cost and freshness then rise."""
    kept: list[V] = []
    for bound in sorted(bounds, key=lambda bound: (-bound.cost, bound.freshness)):
        if not kept or bound.freshness < kept[-1].freshness:
            kept.append(bound)
    return kept[::-1]
