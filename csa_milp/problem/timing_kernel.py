"""The convex timing problem, solved by a compiled primal-dual interior-point method.

    minimise    sum_m exp(decay_m)                                         (the "loss")
    subject to  finish_j - finish_previous(j) >= hours_j
                departure_r >= finish_j                                    j in the cargo of r
                decay_m >= beta_j * (departure_r + offset_m - finish_j)    j in the order of m
                decay_m <= log(C - min_freshness)

A general solver takes milliseconds to set this up; the searches need it in microseconds.
The unknowns are laid out as finish times, departures, a fixed origin, then decays. Times are
in units of the total picking time, and some optimum ends within one such unit.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, LARGEST_DECAY
from csa_milp.problem.compiled import inner, kernel
from csa_milp.problem.problem import Floats, Ints, Problem

_HORIZON = 2.0  # Twice what an optimum needs, which leaves the feasible set an interior.
_ITERATIONS = 200


class Rows(NamedTuple):
    """Row k reads `x[decay] + scale * (x[plus] - x[minus]) >= least`; decay may be the origin."""

    plus: Ints
    minus: Ints
    decay: Ints
    scale: Floats
    least: Floats
    slack: Floats
    price: Floats
    slack_step: Floats
    price_step: Floats


class Newton(NamedTuple):
    x: Floats
    step: Floats
    diagonal: Floats
    matrix: Floats  # [finish or departure, finish]


class Timing(NamedTuple):
    rate: Floats
    order_start: Ints
    order_product: Ints
    max_decay: float
    hours: Floats  # in: [product]
    previous: Ints  # in: [product], the pick before it in its group, or -1
    vehicle: Ints  # in: [customer]
    offset: Floats  # in: [customer], hours from departure to arrival
    finish: Floats  # out: [product]
    rows: Rows
    newton: Newton


def new_timing(problem: Problem, vehicles: int) -> Timing:
    start, product = problem.flat_orders
    products, customers = len(problem.products), len(problem.customers)
    rows, unknowns = products + vehicles + 3 * len(product), products + vehicles + 1 + customers
    return Timing(
        rate=problem.rate,
        order_start=start,
        order_product=product,
        max_decay=min(problem.max_decay - ARITHMETIC_SLACK / 2, LARGEST_DECAY),
        hours=np.zeros(products),
        previous=np.zeros(products, np.int64),
        vehicle=np.zeros(customers, np.int64),
        offset=np.zeros(customers),
        finish=np.zeros(products),
        rows=Rows(*np.zeros((3, rows), np.int64), *np.zeros((6, rows))),
        newton=Newton._make([*np.zeros((3, unknowns)), np.zeros((products + vehicles, products))]),
    )


@inner
def _add(rows: Rows, k: int, ends: tuple[int, int, int], scale: float, least: float) -> int:
    rows.plus[k], rows.minus[k], rows.decay[k] = ends
    rows.scale[k], rows.least[k] = scale, least
    return k + 1


@inner
def _build_rows(t: Timing, origin: int, unit: float) -> tuple[int, int]:
    """Return the number of rows between times, which come first, and of all rows."""
    products, k = len(t.hours), 0
    for j in range(products):
        before = t.previous[j] if t.previous[j] >= 0 else origin
        k = _add(t.rows, k, (j, before, origin), 1.0, t.hours[j] / unit)
    for departure in range(products, origin):
        k = _add(t.rows, k, (origin, departure, origin), 1.0, -_HORIZON)
    for m in range(len(t.vehicle)):
        departure = products + t.vehicle[m]
        for item in range(t.order_start[m], t.order_start[m + 1]):
            j = t.order_product[item]
            k = _add(t.rows, k, (departure, j, origin), 1.0, 0.0)
            longest_wait = (t.max_decay / t.rate[j] - t.offset[m]) / unit
            if longest_wait < _HORIZON:
                k = _add(t.rows, k, (j, departure, origin), 1.0, -longest_wait)
    between_times = k
    for m in range(len(t.vehicle)):
        for item in range(t.order_start[m], t.order_start[m + 1]):
            j = t.order_product[item]
            ends = (j, products + t.vehicle[m], origin + 1 + m)
            k = _add(t.rows, k, ends, t.rate[j] * unit, t.rate[j] * t.offset[m])
    return between_times, k


@inner
def _earliest_times(rows: Rows, count: int, x: Floats, origin: int) -> bool:
    """Find feasible times by Bellman-Ford, or return False if there are none."""
    for i in range(len(x)):
        x[i] = 0.0
    for _ in range(origin + 2):
        settled = True
        for k in range(count):
            needed = x[rows.minus[k]] + rows.least[k]
            if x[rows.plus[k]] < needed - 1e-15:
                x[rows.plus[k]], settled = needed, False
        if settled:
            return True
    return False


@inner
def _activity(rows: Rows, k: int, x: Floats) -> float:
    value: float = x[rows.decay[k]] + rows.scale[k] * (x[rows.plus[k]] - x[rows.minus[k]])
    return value


@inner
def _excess(rows: Rows, k: int, x: Floats) -> float:
    """Huge weights multiply this, so each use must round it in the same way."""
    value: float = _activity(rows, k, x) - rows.least[k] - rows.slack[k]
    return value


@inner
def _spread(rows: Rows, k: int, amount: float, onto: Floats) -> None:
    onto[rows.plus[k]] += amount * rows.scale[k]
    onto[rows.minus[k]] -= amount * rows.scale[k]
    onto[rows.decay[k]] += amount


@inner
def _loss_at_times(t: Timing, origin: int) -> float:
    """Return the true loss at the current finish times, or inf if they break a rule."""
    x, departure, products = t.newton.x, t.newton.step, len(t.hours)
    for j in range(products):
        if _activity(t.rows, j, x) < t.rows.least[j] - 1e-13:
            return math.inf
    for r in range(origin - products):
        departure[r] = -math.inf
    for m in range(len(t.vehicle)):
        for item in range(t.order_start[m], t.order_start[m + 1]):
            if x[t.order_product[item]] > departure[t.vehicle[m]]:
                departure[t.vehicle[m]] = x[t.order_product[item]]
    loss, unit = 0.0, t.hours[0] / t.rows.least[0]
    for m in range(len(t.vehicle)):
        decay = 0.0
        for item in range(t.order_start[m], t.order_start[m + 1]):
            j = t.order_product[item]
            decay = max(decay, t.rate[j] * (t.offset[m] + unit * (departure[t.vehicle[m]] - x[j])))
        if decay > t.max_decay + 1e-12:
            return math.inf
        loss += math.exp(decay)
    return loss


@inner
def _dual_bound(t: Timing, count: int, origin: int) -> float:
    """Minimise the Lagrangian in closed form. Any prices give a valid bound on the loss."""
    pull, bound = t.newton.step, 0.0
    for i in range(len(pull)):
        pull[i] = 0.0
    for k in range(count):
        _spread(t.rows, k, t.rows.price[k], pull)
        bound += t.rows.price[k] * t.rows.least[k]
    for i in range(origin):
        bound -= _HORIZON * max(pull[i], 0.0)
    for i in range(origin + 1, origin + 1 + len(t.vehicle)):
        bound += pull[i] * (1.0 - math.log(pull[i]))
    return bound


@inner
def _assemble(t: Timing, first_decay_row: int, count: int, origin: int, target: float) -> None:
    """Build the Newton system in the times alone, with each decay eliminated."""
    rows, (x, step, diagonal, matrix), products = t.rows, t.newton, len(t.hours)
    for i in range(origin + 1 + len(t.vehicle)):
        diagonal[i] = math.exp(x[i]) if i > origin else 0.0
        step[i] = -diagonal[i]
    for i in range(origin):
        for j in range(products):
            matrix[i, j] = 0.0
    for k in range(count):
        weight = rows.price[k] / rows.slack[k]
        _spread(rows, k, target / rows.slack[k] - weight * _excess(rows, k, x), step)
        high, low = max(rows.plus[k], rows.minus[k]), min(rows.plus[k], rows.minus[k])
        diagonal[rows.decay[k]] += weight
        weight *= rows.scale[k] ** 2
        diagonal[high] += weight
        diagonal[low] += weight
        if high < origin:
            matrix[high, low] -= weight
    for k in range(first_decay_row, count):
        decay, departure, j = rows.decay[k], rows.minus[k], rows.plus[k]
        share = rows.price[k] / rows.slack[k] * rows.scale[k] / diagonal[decay]
        step[j] -= share * step[decay]
        step[departure] += share * step[decay]
        m = decay - origin - 1
        for other in range(
            first_decay_row + t.order_start[m], first_decay_row + t.order_start[m + 1]
        ):
            link = share * rows.price[other] / rows.slack[other] * rows.scale[other]
            diagonal[departure] -= link
            matrix[departure, j] += link
            if other == k:
                diagonal[j] -= link
            elif rows.plus[other] < j:
                matrix[j, rows.plus[other]] -= link


@inner
def _solve_times(newton: Newton, products: int, origin: int) -> None:
    """Eliminate from the last unknown down. Departures are not coupled, so nothing fills in."""
    _, step, diagonal, matrix = newton
    for i in range(origin - 1, -1, -1):
        if not diagonal[i] > 0.0:  # Lost to cancellation: hold this unknown still.
            diagonal[i] = 1e100
        for j in range(min(i, products)):
            if matrix[i, j] != 0.0:
                factor = matrix[i, j] / diagonal[i]
                step[j] -= factor * step[i]
                diagonal[j] -= factor * matrix[i, j]
                for below in range(j):
                    matrix[j, below] -= factor * matrix[i, below]
    for i in range(origin):
        for j in range(min(i, products)):
            step[i] -= matrix[i, j] * step[j]
        step[i] /= diagonal[i]
    step[origin] = 0.0


@inner
def _advance(t: Timing, first_decay_row: int, count: int, origin: int, target: float) -> float:
    """Complete the Newton step and take as much of it as stays inside. Return that share."""
    rows, (x, step, diagonal, _) = t.rows, t.newton
    for k in range(first_decay_row, count):
        moved = rows.scale[k] * (step[rows.plus[k]] - step[rows.minus[k]])
        step[rows.decay[k]] -= rows.price[k] / rows.slack[k] * moved
    reach = 1.0
    for i in range(origin + 1, origin + 1 + len(t.vehicle)):
        step[i] /= diagonal[i]
        reach = max(reach, step[i])  # exp outruns its tangent on a long step up.
    for k in range(count):
        slack, price = rows.slack[k], rows.price[k]
        rows.slack_step[k] = _activity(rows, k, step) + _excess(rows, k, x)
        rows.price_step[k] = (target - price * rows.slack_step[k]) / slack - price
        reach = max(reach, -1.01 * rows.slack_step[k] / slack)
        reach = max(reach, -1.01 * rows.price_step[k] / price)
    for i in range(origin + 1 + len(t.vehicle)):
        x[i] += step[i] / reach
    for k in range(count):
        rows.slack[k] += rows.slack_step[k] / reach
        rows.price[k] += rows.price_step[k] / reach
    return 1.0 / reach


@inner
def _start_inside(t: Timing, first_decay_row: int, count: int) -> None:
    rows, x, pull = t.rows, t.newton.x, 0.0
    for k in range(first_decay_row, count):
        x[rows.decay[k]] += max(0.0, rows.least[k] + 0.2 * rows.scale[k] - _activity(rows, k, x))
    for k in range(count):
        rows.slack[k] = max(_activity(rows, k, x) - rows.least[k], 0.2 * rows.scale[k])
    for k in range(first_decay_row, count):
        pull += rows.scale[k] * math.exp(x[rows.decay[k]]) / (count - first_decay_row)
    for k in range(count):
        rows.price[k] = 0.1 * pull / rows.slack[k]


@kernel
def best_timing(t: Timing, vehicles: int, cutoff: float) -> tuple[float, float]:
    """Fill `t.finish`, and return its loss and a proven lower bound on the least loss.

    Both are inf if no timing meets the floor. Stops early once the bound reaches `cutoff`.
    """
    origin, unit = len(t.hours) + vehicles, 0.0
    for j in range(len(t.hours)):
        unit += t.hours[j]
    first_decay_row, count = _build_rows(t, origin, unit)
    if not _earliest_times(t.rows, first_decay_row, t.newton.x, origin):
        return math.inf, math.inf
    _start_inside(t, first_decay_row, count)
    best, bound, stride = 1e308, 0.0, 0.5
    for iteration in range(_ITERATIONS):
        loss = _loss_at_times(t, origin)
        if loss < best or iteration == 0:
            best = min(loss, best)
            for j in range(len(t.hours)):
                t.finish[j] = t.newton.x[j] * unit
        latest = _dual_bound(t, count, origin)
        if latest > bound:
            bound = latest
        gap = 0.0
        for k in range(count):
            gap += t.rows.slack[k] * t.rows.price[k]
        if bound >= cutoff or best - bound < 1e-10 + 1e-13 * bound or not gap > 1e-18:
            break
        target = max(0.03, (1.0 - stride) ** 2 * 0.8) * gap / count
        _assemble(t, first_decay_row, count, origin, target)
        _solve_times(t.newton, len(t.hours), origin)
        stride = _advance(t, first_decay_row, count, origin, target)
    return best, bound
