"""What a product costs on each group, with what the rules of a working day add to that.

The groups' hours are limited, and are priced by Lagrangian relaxation. HiGHS suggests those prices,
and the bound holds whatever they are.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from csa_milp.bound.losses import Losses
from csa_milp.kernels.arrays import END, START, Flags
from csa_milp.problem.arithmetic import FILE_SLACK
from csa_milp.problem.limits import due_times, pick_ends
from csa_milp.problem.problem import Floats, Problem

_ROUNDING = 1e-12  # relative to the sums involved
_DEADLINES = 8  # at most, by which a group's hours are added up
_MOST_PICKS = 20_000  # pairs of a group and a product, for which the hours are priced
_MOST_NODES = 20_000  # open at once in the search for whole picks, which is under a second
_BARRED = 100  # A barred pick costs so many times what any other, or any wait for it, could add.


class Charges(NamedTuple):
    """Cost + price * loss is at least `least`, plus the price times each pick's `extra`. At an
    infinite price, `least` is a loss."""

    least: float
    extra: Floats  # [group, product], in units of loss


class PickCosts:
    def __init__(self, problem: Problem, losses: Losses, orders: list[tuple[int, ...]]) -> None:
        """Of `orders`, those with one product are charged for its ageing while it is picked."""
        day = problem.day
        self._able = np.isfinite(pick_ends(problem)) | day.in_store
        self._wages = problem.pick_cost + day.changeover_cost
        self._first_picks = float((day.changeover_cost * self._able).max(axis=1).sum())
        self._ageing = np.zeros(problem.hours.shape)
        for m, own in enumerate(orders if day.from_start else ()):
            if len(own) == 1:
                lead = losses.age[m] - losses.quickest[m]
                self._ageing[:, own[0]] += losses.slope[m] * (problem.hours[:, own[0]] - lead)
        self._loads, self._room = _hours_by_deadline(problem)
        self._waits = float(losses.slope.sum() * np.where(self._able, problem.hours, 0.0).max())
        self.depend_on_price = bool(self._ageing.any())

    def least_cost(self) -> float:
        return max(self._least(self._wages, self._first_picks)[0], self._plain_least())

    def whole_costs(self) -> Iterator[float]:
        """Rising bounds on the cost where no pick is shared, by best-first branch and bound.

        A node has given the costliest choices a group each, within the groups' hours.
        """
        if not self._loads.any():
            return
        least, extra = self._least(self._wages, self._first_picks)
        plain = np.where(self._able, self._wages, np.inf)
        both = np.array([extra, plain - plain.min(axis=0)]) * (1 - _ROUNDING)
        order = np.argsort(-self._loads.max(axis=(0, 1)), kind="stable").tolist()
        start, serial = np.array([least, self._plain_least()]), count()
        nodes = [(float(start.max()), 0, next(serial), start, self._room * (1 + _ROUNDING))]
        while nodes and len(nodes) < _MOST_NODES:
            value, minus_depth, _, sums, room = heappop(nodes)
            yield value - _ROUNDING * abs(value)
            if -minus_depth == len(order):
                return
            j = order[-minus_depth]
            fits = self._able[:, j] & (self._loads[:, :, j] <= room).all(axis=1)
            for group in np.flatnonzero(fits).tolist():
                more, left = sums + both[:, group, j], room.copy()
                left[group] -= self._loads[group, :, j]
                heappush(nodes, (float(more.max()), minus_depth - 1, next(serial), more, left))

    def at(self, price: float) -> Charges:
        if price == math.inf:
            least, extra = self._least(self._ageing, 0.0)
        else:
            least, extra = self._least(self._wages + price * self._ageing, self._first_picks)
            extra = extra / price
        barred = _BARRED * (extra.max(where=self._able, initial=0.0) + self._waits)
        return Charges(least, np.where(self._able, extra, barred))

    def _plain_least(self) -> float:
        return (
            math.fsum(self._wages.min(axis=0, where=self._able, initial=math.inf)) * (1 - _ROUNDING)
            - self._first_picks
        )

    def _least(self, values: Floats, saved: float) -> tuple[float, Floats]:
        """Bound the sum of the picks' values, less `saved`, and give what each adds to that."""
        prices = _hour_prices(values, self._able, self._loads, self._room)
        priced = values + (prices[:, :, None] * self._loads).sum(axis=1)
        cheapest = priced.min(axis=0, where=self._able, initial=math.inf)
        refund = saved + float((prices * self._room).sum())
        least = (
            math.fsum(cheapest) - _ROUNDING * float(abs(cheapest).sum()) - refund * (1 + _ROUNDING)
        )
        return least, priced - cheapest


def with_changeovers(problem: Problem) -> Problem:
    """For the waits: a pick takes its changeover too. One that cannot be made counts as the slowest
    that can."""
    if not problem.clocked:
        return problem
    able, hours = np.isfinite(pick_ends(problem)), problem.hours + problem.day.changeover[:, None]
    return replace(problem, hours=np.where(able, hours, np.where(able, hours, 0.0).max(axis=0)))


def _hours_by_deadline(problem: Problem) -> tuple[Floats, Floats]:
    """On the slow day: `loads[group, deadline, product]` is the pick's hours if it is due by then,
    and `room[group, deadline]` what the group has."""
    slow, day, due = problem.slow_day or problem, problem.day, due_times(problem)
    finite = np.unique(due[np.isfinite(due) & ~day.in_store])
    shares = np.linspace(0, len(finite) - 1, min(len(finite), _DEADLINES)).astype(int)
    deadlines = np.minimum(np.append(finite[shares], math.inf), day.shift[:, END, None])
    if problem.hours.size > _MOST_PICKS:
        deadlines = deadlines[:, :0]
    is_due = np.minimum(due, day.shift[:, END, None])[:, None] <= deadlines[:, :, None]
    hours = np.where(np.isfinite(pick_ends(problem)), slow.hours + day.changeover[:, None], 0.0)
    loads = is_due * hours[:, None]
    room = np.maximum(deadlines - day.shift[:, START, None], 0.0) + day.changeover[:, None]
    room += FILE_SLACK * (1 + abs(deadlines))
    binds = room < loads.sum(axis=2)
    return loads * binds[:, :, None], np.where(binds, room, 0.0)


def _hour_prices(values: Floats, able: Flags, loads: Floats, room: Floats) -> Floats:
    """[group, deadline]: the dual values of the linear programme, or zeros if it has none."""
    prices, unit = np.zeros(room.shape), float(abs(values).max(where=able, initial=0.0))
    if not (loads.any() and 0 < unit < math.inf):
        return prices
    from scipy import sparse
    from scipy.optimize import linprog

    groups, products = values.shape
    solved = linprog(
        np.where(able, values / unit, 0.0).ravel(),
        sparse.block_diag([sparse.csr_array(own) for own in loads]),
        room.ravel(),
        sparse.hstack([sparse.eye_array(products)] * groups),
        np.ones(products),
        np.column_stack((np.zeros(values.size), able.ravel())),
    )
    if solved.success and np.isfinite(solved.ineqlin.marginals).all():
        prices = unit * np.maximum(-solved.ineqlin.marginals, 0.0).reshape(room.shape)
    return prices
