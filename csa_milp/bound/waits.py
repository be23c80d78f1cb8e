"""Bounds picking cost + price * loss from waiting, with ever larger components and finer steps."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from csa_milp.bound.curve import Curve
from csa_milp.bound.decomposition import Component, Orders, make_components
from csa_milp.bound.losses import Losses
from csa_milp.bound.sequencing import MOST, POOL, QUICKEST, Picks, least_value
from csa_milp.problem.problem import Floats, Ints, Problem

# For each level: the most products in a component, and the work for it, in sets times states.
_LEVELS = ((10, 2**19), (14, 2**23), (17, 2**26), (20, 2**28), (22, 2**29))
_MOST_STATES = 20_000  # for one set; finer steps would gain under 1%
_LONGEST = 2.5, 8.0  # A pick counts for so many of the quickest group's usual ones, at most.
_POOL_QUANTILE = 0.7  # of a pool's picks count in full; the longest would let it hoard credit
_STEP_CHOICES = np.geomspace(1.0, 1.35, 40)  # times the finest, to lose little in rounding down
# Prices, as powers of 2 times the first guess at where groups start to share the work.
_FEW_POWERS, _MORE_POWERS = (-2, 0, -4), (-3, -1, -5, 1, -6, 2, -7)
_SMALL_WORK = 2**26  # Up to here a level has time for them all.
_PRICES = 1e-100, 1e100
_ROUNDING = 1e-12  # relative
_INSTANT = 1e-100  # hours; a component with a quicker pick cannot be put in steps, and is left out


class _Grid(NamedTuple):
    """A component in whole steps. Its costs are filled in for each price."""

    picks: Picks
    cost: Floats  # [QUICKEST | POOL, product]
    loss: Floats  # [order], for each step


class Waits:
    def __init__(self, problem: Problem, losses: Losses, stop: Ints) -> None:
        self.problem, self.losses, self.stop = problem, losses, stop
        self.cheapest = math.fsum(problem.pick_cost.min(axis=0)) * (1 - _ROUNDING)
        self.curve = Curve(self.cheapest)

    def steps(self) -> Iterator[None]:
        """Raise `curve`, now and then."""
        guess, quickest = 0.0, self.problem.hours.min(axis=0)
        earlier: list[Orders] = []
        for most, work in _LEVELS:
            components = make_components(self.problem, self.losses, most, self.stop)
            components = [c for c in components if quickest[c.products].min() > _INSTANT]
            if not components:
                return
            grids = []
            for component in components:
                grids.append(_grid(self.problem, component, work))
                yield
            guess = guess or _price_guess(grids)
            powers = _FEW_POWERS + _MORE_POWERS * (work <= _SMALL_WORK)
            for price in (math.inf, *(guess * 2.0**power for power in powers)):
                yield from self._solve(grids, price)
            orders = [c.orders for c in components]
            largest = max(len(c.products) for c in components)
            if orders == earlier and work >> largest >= _MOST_STATES:
                return
            earlier = orders

    def _solve(self, grids: list[_Grid], price: float) -> Iterator[None]:
        """At an infinite price, only the loss counts."""
        on_cost, on_loss = (0.0, 1.0) if price == math.inf else (1.0, price)
        total = 0.0
        for picks, cost, loss in grids:
            # The quickest group alone could do it for this, so no state is worth more.
            most = (
                on_cost * cost[QUICKEST].sum() + on_loss * loss.sum() * picks.steps[QUICKEST].sum()
            )
            unit = float(most) / MOST
            if unit < 1e-300:
                continue
            priced = picks._replace(
                cost=(np.minimum(on_cost * cost, most) / unit).astype(np.int32),
                per_step=(np.minimum(on_loss * loss, most) / unit).astype(np.int64),
            )
            for value in least_value(priced):
                total += unit * (value or 0) * (1 - _ROUNDING)
                yield
        if price == math.inf:
            self.curve.least_loss = max(self.curve.least_loss, total)
        else:
            self.curve.learn(price, self.cheapest + total)


def _grid(problem: Problem, component: Component, work: int) -> _Grid:
    hours = problem.hours[:, component.products]
    speed = 1 / np.median(hours, axis=1)
    first, others = int(speed.argmax()), len(speed) - 1
    pool = np.arange(len(speed)) != first
    need, cost = np.zeros((2, len(component.products))), np.zeros((2, len(component.products)))
    need[QUICKEST], cost[QUICKEST] = hours[first], component.extra_cost[first]
    if others:
        # Each group of the pool earns its share of the credit, by its speed.
        need[POOL] = (hours[pool] * (speed[pool] / speed[pool].sum())[:, None]).min(axis=0)
        cost[POOL] = component.extra_cost[pool].min(axis=0)
    need = np.minimum(need, np.array(_LONGEST)[:, None] * need[QUICKEST].mean())
    if others > 1:
        need[POOL] = np.minimum(need[POOL], np.quantile(need[POOL], _POOL_QUANTILE))
    step = _step(need, others, min(work >> len(component.products), _MOST_STATES))
    steps = np.floor(need / step * (1 - _ROUNDING)).astype(np.int64)
    idle, longest = steps.max(axis=1).tolist()
    if not others:
        steps[POOL] = 1  # more credit than there ever is
    sets = [sum(1 << component.products.index(j) for j in key) for key in component.orders]
    unpriced = np.zeros((2, 0), np.int32), np.array(sets, np.int64), np.zeros(0, np.int64)
    picks = Picks(steps, *unpriced, idle, others * longest, max(others - 1, 0) * longest)
    return _Grid(picks, cost, step * np.array(list(component.orders.values())))


def _step(need: Floats, others: int, states: int) -> float:
    """The hours of a step, such that a set has at most so many states."""
    idle, longest = need.max(axis=1).tolist()
    step = max(idle, longest) / min(states, 1000)
    while (idle // step + 1) * (others * (longest // step) + 1) > states:
        step *= 1.02
    rows = need[: 1 + bool(others)]
    kept = [
        (np.floor(rows / s).sum(axis=1) * s / rows.sum(axis=1)).sum() for s in step * _STEP_CHOICES
    ]
    return float(step * _STEP_CHOICES[np.argmax(kept)])


def _price_guess(grids: list[_Grid]) -> float:
    """The extra cost of moving every pick, over the loss when one group picks in any order."""
    extra = sum(float(abs(grid.cost[POOL] - grid.cost[QUICKEST]).sum()) for grid in grids)
    loss = sum(float(grid.loss.sum() * grid.picks.steps[QUICKEST].sum()) for grid in grids) / 8
    return min(max(extra / loss if loss else 1.0, _PRICES[0]), _PRICES[1])
