"""Bounds picking cost + price * loss from waiting, with ever larger components and finer steps."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from csa_milp.bound.curve import Curve
from csa_milp.bound.decomposition import Component, Orders, fastest_first, make_components
from csa_milp.bound.losses import Losses
from csa_milp.bound.multipliers import tune
from csa_milp.bound.pick_costs import PickCosts, with_changeovers
from csa_milp.bound.sequencing import MOST, POOL, QUICKEST, Picks, Units, least_value
from csa_milp.bound.terms import Terms, Weighted
from csa_milp.problem.problem import Floats, Ints, Problem

# For each level: the most products in a component, and the work for it, in sets times states.
_LEVELS = ((10, 2**19), (14, 2**23), (17, 2**26), (20, 2**28), (22, 2**29))
# Likewise when all products count. Small components then gain little, and need multipliers.
_LEVELS_FOR_ALL = ((14, 2**21), (20, 2**27), (22, 2**29))
_MOST_COUNTED = 40  # products of one order; no component would keep slower ones
_MOST_STATES = 20_000  # for one set; finer steps would gain under 1%
_LONGEST = 2.5, 8.0  # A pick counts for so many of the quickest group's usual ones, at most.
_POOL_QUANTILE = 0.7  # of a pool's picks count in full; the longest would let it hoard credit
_STEP_CHOICES = np.geomspace(1.0, 1.35, 40)  # times the finest, to lose little in rounding down
# Prices, as powers of 2 times the first guess at where groups start to share the work.
_FEW_POWERS, _MORE_POWERS = (-2, 0, -4), (-3, -1, -5, 1, -6, 2, -7)
_SMALL_WORK = 2**26  # Up to here a level has time for them all.
_PRICES = 1e-100, 1e100
_ROUNDING = 1e-12  # relative
_LIGHTEST = 0.01  # of the mean weight; the wait of a lighter term is not worth its time
_INSTANT = 1e-100  # hours; a component with a quicker pick cannot be put in steps, and is left out


class _Grid(NamedTuple):
    """A component in whole steps. Its costs are filled in for each price."""

    picks: Picks
    quickest: int  # the group
    step: float  # hours


_Part = tuple[Component, Terms, _Grid]


class Waits:
    """With a `road_share` of 1 it counts the key products. With less it counts all products, and
    holds only together with that share of the loss on the road."""

    def __init__(self, problem: Problem, losses: Losses, road_share: float, stop: Ints) -> None:
        self.losses, self.road_share, self.stop = losses, road_share, stop
        self.problem = with_changeovers(problem)
        self._leads = problem.hours * problem.day.from_start
        self._orders = losses.key if road_share == 1 else losses.counted
        self._costs = PickCosts(problem, losses, self._orders)
        self.curve = Curve(0.0)

    def steps(self, rival: Curve | None = None) -> Iterator[None]:
        """Raise `curve`, now and then. Give up where large components do no better than `rival`."""
        problem, counted, keys_only = self.problem, Orders(), self.road_share == 1
        self.curve.learn(0.0, self._costs.least_cost())
        if not keys_only and self.losses.key == self.losses.counted:
            return
        for cost in self._costs.whole_costs() if keys_only else ():
            self.curve.learn(0.0, cost)
            yield
        if keys_only and self._costs.depend_on_price:
            yield from self._without_waits()
        for m, own in enumerate(self._orders):
            counted.setdefault(frozenset(fastest_first(problem, own)[:_MOST_COUNTED]), []).append(m)
            yield
        guess, quickest = 0.0, problem.hours.min(axis=0)
        settled: list[Orders] = []  # the last components, if their steps could be no finer
        for most, work in _LEVELS if keys_only else _LEVELS_FOR_ALL:
            components = make_components(problem, counted, most, self.stop)
            components = [c for c in components if quickest[c.products].min() > _INSTANT]
            if (orders := [c.orders for c in components]) == settled or not orders:
                return
            parts = []
            for component in components:
                terms = Terms(problem, self.losses, component, self.road_share)
                parts.append((component, terms, _grid(problem, component, work)))
                yield
            guess = guess or _price_guess(problem, parts, self.losses)
            powers = _FEW_POWERS + _MORE_POWERS * (work <= _SMALL_WORK)
            yield from self._solve(parts, math.inf)
            if rival and work > _SMALL_WORK and self.curve.least_loss < rival.least_loss:
                return
            for power in powers:
                yield from self._solve(parts, guess * 2.0**power)
            largest = max(len(c.products) for c in components)
            settled = orders if work >> largest >= _MOST_STATES else []

    def _without_waits(self) -> Iterator[None]:
        """Even so, a slow group ages what it picks."""
        loss = float(self.losses.slope.sum() * self.problem.hours.mean())
        guess = float(np.ptp(self.problem.pick_cost, axis=0).sum()) / (loss or 1.0)
        for price in (math.inf, *np.clip(guess * 2.0 ** np.arange(-3, 6), *_PRICES).tolist()):
            yield from self._solve([], price)
            yield

    def _solve(self, parts: list[_Part], price: float) -> Iterator[None]:
        """At an infinite price, only the loss counts."""
        total, hours = 0.0, self.problem.hours  # The total is in units of loss.
        least, extra = self._costs.at(price)
        for component, terms, grid in parts:
            cost = extra[:, component.products] * component.share
            lead = self._leads[:, component.products]
            weighted = tune(terms, hours[:, component.products], cost, lead, self.stop)
            picks, unit, constant = _priced(grid, terms, weighted, cost, lead)
            for value in least_value(picks):
                if value is not None:
                    total += max(0.0, unit * value * (1 - _ROUNDING) + constant)
                yield
        if price == math.inf:
            self.curve.least_loss = max(self.curve.least_loss, least + total)
        else:
            self.curve.learn(price, least + price * total)


def _pooled(cost: Floats, quickest: int) -> Floats:
    """[QUICKEST | POOL, product]"""
    others = np.delete(cost, quickest, axis=0)
    return np.array([cost[quickest], others.min(axis=0) if len(others) else 0 * cost[quickest]])


def _priced(
    grid: _Grid, terms: Terms, weighted: Weighted, cost: Floats, lead: Floats
) -> tuple[Picks, float, float]:
    """The costs in whole units. Also return the loss that a unit stands for, and that to add."""
    if lead.any():  # A group of the pool that is cheaper may also be slower, so each has a row.
        rows = [grid.quickest, *(np.delete(range(len(cost)), grid.quickest).tolist() or [0])]
        cost, lead = cost[rows], lead[rows] / grid.step * (1 - _ROUNDING)
    else:
        cost, lead = _pooled(cost, grid.quickest), lead[:0]
    kept = weighted.weight > _LIGHTEST * weighted.weight.mean()
    weight, drive, key = weighted.weight[kept], weighted.drive[kept], terms.key[kept]
    slowest = terms.rate[terms.product]
    rate = terms.rate * (key[:, None] >> np.arange(len(terms.rate)) & 1)
    first = drive[:, None] * np.maximum(rate - slowest[kept, None], 0.0)
    per_step = grid.step * weight[:, None] * rate
    # The quickest group alone could do it for this, so no state is worth more.
    most = cost[QUICKEST].sum() + first.max(axis=1, initial=0).sum()
    most += per_step.max(axis=1).sum() * grid.picks.steps[QUICKEST].sum()
    most += (per_step * lead[:1, None]).max(axis=2, initial=0).sum()
    unit = max(float(most) / MOST, 1e-300)

    def units(values: Floats) -> Units:
        return np.ascontiguousarray(np.minimum(values, most) / unit, np.int32)

    picks = grid.picks._replace(key=key, whole=terms.whole[kept], lead=np.ascontiguousarray(lead))
    picks = picks._replace(cost=units(cost), first=units(first), per_step=units(per_step))
    return picks, unit, weighted.constant + float(weighted.drive @ slowest) * (1 - _ROUNDING)


def _grid(problem: Problem, component: Component, work: int) -> _Grid:
    hours = problem.hours[:, component.products]
    speed = 1 / np.median(hours, axis=1)
    first, others = int(speed.argmax()), len(speed) - 1
    pool = np.arange(len(speed)) != first
    need = np.zeros((2, len(component.products)))
    need[QUICKEST] = hours[first]
    if others:
        # Each group of the pool earns its share of the credit, by its speed.
        need[POOL] = (hours[pool] * (speed[pool] / speed[pool].sum())[:, None]).min(axis=0)
    need = np.minimum(need, np.array(_LONGEST)[:, None] * need[QUICKEST].mean())
    if others > 1:
        need[POOL] = np.minimum(need[POOL], np.quantile(need[POOL], _POOL_QUANTILE))
    step = _step(need, others, min(work >> len(component.products), _MOST_STATES))
    steps = np.floor(need / step * (1 - _ROUNDING)).astype(np.int64)
    idle, longest = steps.max(axis=1).tolist()
    if not others:
        steps[POOL] = 1  # more credit than there ever is
    units, sets = np.zeros((0, 0), np.int32), np.zeros(0, np.int64)
    unpriced = units, np.zeros((0, 0)), sets, sets, units, units
    picks = Picks(steps, *unpriced, idle, others * longest, max(others - 1, 0) * longest)
    return _Grid(picks, first, step)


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


def _price_guess(problem: Problem, parts: list[_Part], losses: Losses) -> float:
    """The extra cost of moving every pick, over the loss when one group picks in any order."""
    extra, loss = 0.0, 0.0
    for component, _, grid in parts:
        slope = sum(float(losses.slope[own].sum()) for own in component.orders.values())
        cost = problem.pick_cost[:, component.products]
        cost = _pooled((cost - cost.min(axis=0)) * component.share, grid.quickest)
        extra += float(abs(cost[POOL] - cost[QUICKEST]).sum())
        loss += slope * grid.step * float(grid.picks.steps[QUICKEST].sum()) / 8
    return min(max(extra / loss if loss else 1.0, _PRICES[0]), _PRICES[1])
