"""Lists the routes that a front can need, by trying every ordering of every cargo.

The branch and bound lists its own, by another method, so that neither proof rests on the other.
"""

import math
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from csa_milp.kernels.arrays import CLOSES, COLLECTED, OPENS
from csa_milp.milp.constraints.terms import NOTHING, Mentions
from csa_milp.milp.formulation import RaiseIfCancelled
from csa_milp.milp.time_bounds import TimeBounds
from csa_milp.problem.arithmetic import FILE_SLACK
from csa_milp.problem.limits import earliest_ready, top_rates
from csa_milp.problem.problem import Floats, Ints, Problem
from csa_milp.problem.spaces import Space

MOST_ORDERINGS = 400_000
MOST_ROUTES = 6_000


class Route(NamedTuple):
    stops: tuple[int, ...]
    vehicle: int  # its type, or COLLECTED


class RouteList(NamedTuple):
    routes: list[Route]
    stand_in: dict[Route, int]  # for any feasible ordering, a listed route at least as good


class _Orderings(NamedTuple):
    """Those of one cargo on one type. Hand-overs are by [ordering, place in the cargo]."""

    stops: Ints
    cost: Floats
    offset: Floats  # as in `Trip`
    earliest: Floats
    due: Floats  # never past the horizon
    overdue: Floats  # never below 0
    slow_due: Floats  # the same on the slow day
    slow_overdue: Floats


def list_routes(
    problem: Problem,
    space: Space,
    check_cancelled: RaiseIfCancelled = lambda: None,
    mentions: Mentions = NOTHING,
) -> RouteList | None:
    """Return None if there are too many."""
    cargos, orderings = [], 0
    for kind, vehicle in enumerate(problem.fleet):
        served = [m for m in problem.driven if problem.day.may_serve[m, kind]]
        for cargo in _cargos(problem, vehicle.capacity, (), served):
            cargos.append((cargo, kind))
            orderings += math.factorial(len(cargo))
            if orderings > MOST_ORDERINGS:
                return None
    collected = [Route((m,), COLLECTED) for m in problem.collectors]
    listed = RouteList(collected, {route: r for r, route in enumerate(collected)})
    dominance = _Dominance(problem, space, mentions, check_cancelled)
    for cargo, kind in cargos:
        dominance.add_undominated(np.array(cargo), kind, listed)
        if len(listed.routes) > MOST_ROUTES:
            return None
    return listed


def _cargos(
    problem: Problem, capacity: float, held: tuple[int, ...], left: list[int]
) -> Iterator[tuple[int, ...]]:
    for place, m in enumerate(left):
        cargo = (*held, m)
        if math.fsum(problem.load[list(cargo)]) <= capacity:
            yield cargo
            yield from _cargos(problem, capacity, cargo, left[place + 1 :])


class _Dominance:
    """Applies the dominance rule of docs/methods/milp.md to the orderings of one cargo."""

    def __init__(
        self, problem: Problem, space: Space, mentions: Mentions, check_cancelled: RaiseIfCancelled
    ) -> None:
        self.mentions, self.check_cancelled = mentions, check_cancelled
        self.problem, self.space, self.times = problem, space, TimeBounds.of(problem)
        self.top, self.ready = top_rates(problem), earliest_ready(problem)
        self.hours = [problem.leg_hours(kind) for kind in range(len(problem.fleet))]
        slow = problem.slow_day or problem
        self.slow_hours = [slow.leg_hours(kind) for kind in range(len(problem.fleet))]
        self.costs = [problem.leg_costs(kind) for kind in range(len(problem.fleet))]
        width = max(map(len, problem.orders))
        items = np.array([[*order, *order[:1] * (width - len(order))] for order in problem.orders])
        self.rate = problem.rate[items]  # [customer, item]
        self.wait = (self.times.horizon - self.times.first_births(problem))[items]  # the longest

    def add_undominated(self, cargo: Ints, kind: int, listed: RouteList) -> None:
        own = self._orderings(cargo, kind)
        decay, slack = self.top[cargo] * own.offset, FILE_SLACK * (1 + abs(self.times.slow_latest))
        possible = decay.max(axis=1) <= self.problem.max_decay
        due, overdue = np.minimum(own.due, own.slow_due), own.slow_overdue
        possible &= (overdue <= slack) & (due >= self.ready[cargo].max() - slack)
        rest = np.lexsort((decay.sum(axis=1), own.cost))
        rest = rest[possible[rest]]
        classes = self.mentions.ordering_classes(own.stops)[rest]
        by_class = classes.argsort(kind="stable")
        for alike in np.split(rest[by_class], np.flatnonzero(np.diff(classes[by_class])) + 1):
            self._keep_undominated(cargo, kind, own, alike, listed)

    def _keep_undominated(
        self, cargo: Ints, kind: int, own: _Orderings, rest: Ints, listed: RouteList
    ) -> None:
        """`rest` are orderings that no user's constraint tells apart, by rising cost."""
        while len(rest) and len(listed.routes) <= MOST_ROUTES:
            self.check_cancelled()
            # Only a route that stays may remove others, so tied routes cannot remove each other.
            best = rest[0]
            beaten = self._as_fresh(cargo, own, best, rest)
            for due, overdue in (own.due, own.overdue), (own.slow_due, own.slow_overdue):
                beaten &= (due[best] >= due[rest]) & (overdue[best] <= overdue[rest])
            if self.space == "paper":
                beaten &= own.stops[rest, 0] == own.stops[best, 0]
            beaten[0] = True
            routes = [Route(tuple(stops), kind) for stops in own.stops[rest[beaten]].tolist()]
            listed.stand_in.update(dict.fromkeys(routes, len(listed.routes)))
            listed.routes.append(routes[0])
            rest = rest[~beaten]

    def _orderings(self, cargo: Ints, kind: int) -> _Orderings:
        places = np.array(list(permutations(range(len(cargo)))))
        stops, by_cargo = cargo[places], (np.arange(len(places))[:, None], places.argsort(axis=1))
        sites = np.zeros((len(stops), len(cargo) + 2), np.int64)
        sites[:, 1:-1] = stops + 1
        legs = sites[:, :-1], sites[:, 1:]
        reached = self.hours[kind][legs].cumsum(axis=1)
        slow_held, slow_due = held, due = self._limits(stops, kind, reached)
        if self.problem.slow_day:
            slow_held, slow_due = self._limits(stops, kind, self.slow_hours[kind][legs].cumsum(1))
        return _Orderings(
            stops=stops,
            cost=self.costs[kind][legs].cumsum(axis=1)[:, -1],
            offset=reached[:, :-1][by_cargo],
            earliest=(held + reached[:, :-1])[by_cargo],
            due=due.min(axis=1, initial=self.times.horizon),
            overdue=(held - due).max(axis=1, initial=0.0),
            slow_due=slow_due.min(axis=1, initial=self.times.slow_horizon),
            slow_overdue=(slow_held - slow_due).max(axis=1, initial=0.0),
        )

    def _limits(self, stops: Ints, kind: int, reached: Floats) -> tuple[Floats, Floats]:
        """[ordering, stop]: it is served as if its cargo were ready no sooner than the first, and
        is in time if that is no later than the second."""
        day, (start, end) = self.problem.day, self.problem.fleet[kind].shift
        offset, back = reached[:, :-1], reached[:, -1]
        held = np.maximum(day.window[stops, OPENS] - offset, start - day.stay[0])
        due = day.window[stops, CLOSES] - offset
        due[:, -1] = np.minimum(due[:, -1], end - back)
        return np.maximum.accumulate(held, axis=1), due

    def _later(self, cargo: Ints, own: _Orderings, best: int, rest: Ints) -> Floats:
        """The most by which `best` reaches each stop after each of `rest`, whenever they are
        ready. The difference is monotone in that time, so one of its two ends gives it."""
        if not self.problem.clocked:
            return np.asarray(own.offset[best] - own.offset[rest])
        ends = self.ready[cargo].max(), own.due[rest, None]
        ours, theirs = (
            [np.maximum(ready + own.offset[r], own.earliest[r]) for ready in ends]
            for r in (best, rest)
        )
        return np.asarray(np.maximum(ours[0] - theirs[0], ours[1] - theirs[1]))

    def _as_fresh(self, cargo: Ints, own: _Orderings, best: int, rest: Ints) -> NDArray[np.bool_]:
        """Whether `best` is at least as fresh as each of `rest`, however long products wait."""
        top, rate, later = self.top[cargo], self.rate[cargo], self._later(cargo, own, best, rest)
        drive = np.maximum(own.offset[rest], own.earliest[rest] - self.times.horizon)
        oldest = rate * (drive[:, :, None] + self.wait[cargo])  # `best` is the first of `rest`.
        least = top * own.offset[best]
        # A slow product can be the stalest only if a long wait makes up for its lower rate.
        low = np.where(oldest[0] >= least[:, None], rate, top[:, None]).min(axis=1)
        highest = oldest.max(axis=2)
        with np.errstate(over="ignore", invalid="ignore"):
            lost = np.exp(highest) * np.expm1(top * later)
            gained = np.exp(least) * np.expm1(-low * later)
            balance = (np.where(later > 0, lost, -gained) * self.problem.day.weight[cargo]).sum(1)
        floor_safe = (later <= 0) | (highest[0] <= self.problem.max_decay)
        as_fresh: NDArray[np.bool_] = (balance <= 0) & floor_safe.all(axis=1)
        return as_fresh
