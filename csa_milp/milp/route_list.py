"""Lists the routes that a front can need, by trying every ordering of every cargo.

The branch and bound lists its own, by another method, so that neither proof rests on the other.
"""

import math
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from csa_milp.milp.formulation import Heed
from csa_milp.problem.limits import horizon, top_rates
from csa_milp.problem.problem import Floats, Problem
from csa_milp.problem.spaces import Space

MOST_ORDERINGS = 400_000
MOST_ROUTES = 6_000


class Route(NamedTuple):
    stops: tuple[int, ...]
    length: float


class RouteList(NamedTuple):
    routes: list[Route]
    stand_in: dict[tuple[int, ...], int]  # for any ordering, a listed route at least as good


def list_routes(problem: Problem, space: Space, heed: Heed = lambda: None) -> RouteList | None:
    """Return None if there are too many."""
    cargos, orderings = [], 0
    for cargo in _cargos(problem, ()):
        cargos.append(cargo)
        orderings += math.factorial(len(cargo))
        if orderings > MOST_ORDERINGS:
            return None
    listed, judge = RouteList([], {}), _Judge(problem, space)
    for cargo in cargos:
        judge.add_undominated(np.array(cargo), listed, heed)
        if len(listed.routes) > MOST_ROUTES:
            return None
    return listed


def _cargos(problem: Problem, held: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    for m in range(held[-1] + 1 if held else 0, len(problem.customers)):
        cargo = (*held, m)
        if math.fsum(problem.load[list(cargo)]) <= problem.capacity:
            yield cargo
            yield from _cargos(problem, cargo)


class _Judge:
    """Applies the dominance rule of docs/model.md to the orderings of one cargo."""

    def __init__(self, problem: Problem, space: Space) -> None:
        self.problem, self.space = problem, space
        self.wait, self.top = horizon(problem), top_rates(problem)

    def add_undominated(self, cargo: NDArray[np.int64], listed: RouteList, heed: Heed) -> None:
        places = np.array(list(permutations(range(len(cargo)))))
        stops, distance = cargo[places], self.problem.distance
        sites = np.pad(stops + 1, ((0, 0), (1, 1)))
        length = distance[sites[:, :-1], sites[:, 1:]].cumsum(axis=1)[:, -1]
        by_stop = self.problem.drive_hours(sites[:, :-2], sites[:, 1:-1]).cumsum(axis=1)
        offsets = np.take_along_axis(by_stop, places.argsort(axis=1), axis=1)  # [ordering, cargo]
        decay = self.top[cargo] * offsets
        rest = np.lexsort((decay.sum(axis=1), length))
        rest = rest[decay[rest].max(axis=1) <= self.problem.max_decay]
        while len(rest) and len(listed.routes) <= MOST_ROUTES:
            heed()
            # Only a route that stays may remove others, so tied routes cannot remove each other.
            best = rest[0]
            beaten = self._as_fresh(cargo, offsets[best], offsets[rest])
            if self.space == "paper":
                beaten &= stops[rest, 0] == stops[best, 0]
            beaten[0] = True
            listed.stand_in.update(
                dict.fromkeys(map(tuple, stops[rest[beaten]].tolist()), len(listed.routes))
            )
            listed.routes.append(Route(tuple(stops[best].tolist()), float(length[best])))
            rest = rest[~beaten]

    def _as_fresh(
        self, cargo: NDArray[np.int64], ours: Floats, theirs: Floats
    ) -> NDArray[np.bool_]:
        """Whether `ours` is at least as fresh as each of `theirs`, however long products wait."""
        top, later = self.top[cargo], ours - theirs
        # A slow product can be the stalest only if a long wait makes up for its lower rate.
        rates = [self.problem.rate[list(self.problem.orders[m])] for m in cargo]
        low = np.array(
            [
                rate[rate * (offset + self.wait) >= rate.max() * offset].min()
                for rate, offset in zip(rates, ours, strict=True)
            ]
        )
        with np.errstate(over="ignore", invalid="ignore"):
            lost = np.exp(top * (theirs + self.wait)) * np.expm1(top * later)
            gained = np.exp(top * ours) * np.expm1(-low * later)
            balance = np.where(later > 0, lost, -gained).sum(axis=1)
        floor_safe = (later <= 0) | (top * (ours + self.wait) <= self.problem.max_decay)
        as_fresh: NDArray[np.bool_] = (balance <= 0) & floor_safe.all(axis=1)
        return as_fresh
