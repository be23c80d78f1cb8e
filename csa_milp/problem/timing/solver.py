"""The convex timing problem of a day without a clock, solved in compiled code.

    minimise    sum_m weight_m * exp(decay_m)                              (the "loss")
    subject to  finish_j - finish_previous(j) >= hours_j
                departure_r >= finish_j                                    j in the cargo of r
                decay_m >= beta_j * (departure_r + offset_m - finish_j)    j in the order of m
                decay_m <= the decay ceiling

A general solver takes milliseconds to set this up; the searches need it in microseconds. Some
optimum lies within the "span", the hours of all picks but each group's first. Decays are counted
from the highest one at the start, so that the method sees a loss near 1 however stale the plan.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.compiled import inner, kernel
from csa_milp.kernels.rounding import rounding_error
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, LARGEST_DECAY, ROUNDOFF
from csa_milp.problem.problem import Floats, Problem
from csa_milp.problem.timing.earliest_times import (
    Schedule,
    depart_when_loaded,
    earliest_times,
    highest_decay,
    level_decays,
    order_decay,
    road_decay,
)
from csa_milp.problem.timing.interior_point import (
    FIRST_STEP,
    ITERATIONS,
    Inequalities,
    Layout,
    Newton,
    activity,
    advance,
    dual_bound,
    near_enough,
    new_inequalities,
    new_newton,
    start_inside,
)

_ROOM = 2.0  # Times may use so many spans, which leaves the feasible set an interior.


class Timing(NamedTuple):
    schedule: Schedule  # in
    max_decay: float
    roundoff: float
    finish: Floats  # out: [product]
    rows: Inequalities
    newton: Newton


class Scale(NamedTuple):
    span: float
    rate: float  # the highest
    ceiling: float  # the one that the times are held to
    level: float  # the decay that counts as 0


def new_timing(problem: Problem, vehicles: int) -> Timing:
    start, product = problem.flat_orders
    products, customers = len(problem.products), len(problem.customers)
    rows = products + vehicles + 3 * len(product)
    schedule = Schedule(
        rate=problem.rate,
        order_start=start,
        order_product=product,
        log_weight=np.log(problem.day.weight),
        hours=np.zeros(products),
        previous=np.zeros(products, np.int64),
        vehicle=np.zeros(customers, np.int64),
        offset=np.zeros(customers),
    )
    return Timing(
        schedule=schedule,
        max_decay=problem.max_decay,
        roundoff=problem.roundoff,
        finish=np.zeros(products),
        rows=new_inequalities(rows),
        newton=new_newton(products, vehicles, customers),
    )


@inner
def _add(t: Timing, k: int, ends: tuple[int, int, int], scale: float, least: float) -> int:
    t.rows.plus[k], t.rows.minus[k], t.rows.decay[k] = ends
    t.rows.scale[k], t.rows.least[k], t.rows.given[k] = scale, least, 0.0
    return k + 1


@inner
def _pose(t: Timing, origin: int, scale: Scale) -> Layout:
    s, products, k = t.schedule, len(t.finish), 0
    for j in range(products):
        first = s.previous[j] < 0
        ends = (j, origin if first else s.previous[j], origin)
        k = _add(t, k, ends, 1.0, 0.0 if first else s.hours[j])
    for departure in range(products, origin):
        k = _add(t, k, (origin, departure, origin), 1.0, -_ROOM * scale.span)
    for m in range(len(s.vehicle)):
        departure = products + s.vehicle[m]
        for item in range(s.order_start[m], s.order_start[m + 1]):
            j = s.order_product[item]
            k = _add(t, k, (departure, j, origin), 1.0, 0.0)
            longest_wait = scale.ceiling / s.rate[j] - s.offset[m]
            if longest_wait < _ROOM * scale.span:
                k = _add(t, k, (j, departure, origin), 1.0, -longest_wait)
                given = t.max_decay * (1.0 + t.roundoff) - scale.ceiling
                t.rows.given[k - 1] = given / s.rate[j]
    between_times = k
    for m in range(len(s.vehicle)):
        for item in range(s.order_start[m], s.order_start[m + 1]):
            j = s.order_product[item]
            ends = (j, products + s.vehicle[m], origin + 1 + m)
            k = _add(t, k, ends, s.rate[j], s.rate[j] * s.offset[m] - scale.level + s.log_weight[m])
    return Layout(products, origin, origin + 1 + len(s.vehicle), between_times, k)


@inner
def _loss_at_times(t: Timing, origin: int, scale: Scale) -> float:
    """Return the true loss at the current finish times, or inf if they break a rule."""
    s, x, departures, loss = t.schedule, t.newton.x, t.newton.step, 0.0
    for j in range(len(t.finish)):
        if not activity(t.rows, j, x) >= t.rows.least[j] - t.roundoff * scale.span:
            return math.inf
    depart_when_loaded(s, x, departures, origin)
    for m in range(len(s.vehicle)):
        decay = order_decay(s, m, x, departures[len(t.finish) + s.vehicle[m]])
        if decay > scale.ceiling + rounding_error(t.roundoff, decay, scale.rate, scale.span):
            return math.inf
        loss += math.exp(decay - scale.level + s.log_weight[m])
    return loss


@inner
def _descend(t: Timing, origin: int, scale: Scale, cutoff: float) -> tuple[float, float]:
    """Return the least loss met and the best bound, both in units of `exp(level)`."""
    layout, rows = _pose(t, origin, scale), t.rows
    best, bound, step, unit = math.inf, 0.0, FIRST_STEP, math.exp(scale.level)
    for m in range(len(t.schedule.vehicle)):
        bound += math.exp(road_decay(t.schedule, m) - scale.level + t.schedule.log_weight[m])
    if scale.span == 0.0:  # Nothing waits.
        return bound, bound
    reached = bound
    start_inside(rows, t.newton, layout, scale.span, scale.rate)
    for _ in range(ITERATIONS):
        loss = _loss_at_times(t, origin, scale)
        if loss < best:
            best = loss
            for j in range(len(t.finish)):
                t.finish[j] = t.newton.x[j]
        latest, allowance = dual_bound(rows, t.newton, layout, scale.span)
        if latest - allowance > bound:  # NaN fails this test, so it never becomes the bound.
            bound, reached = latest - allowance, latest
        enough = near_enough(unit, bound, allowance)
        if bound >= cutoff or best - reached < enough:
            break
        step = advance(rows, t.newton, layout, step, enough, scale.rate / scale.span)
        if step.stride < 0.0:
            break
    return best, bound


@inner
def _first_times(t: Timing, origin: int, span: float, margin: float) -> float:
    """Find feasible times, and return the ceiling that they keep; -inf if there are none.

    That ceiling is a margin under the scorer's if it can be, so that rounding cannot undo them.
    """
    s, x = t.schedule, t.newton.x
    if t.max_decay == math.inf:
        earliest_times(s, x, origin, math.inf, 0.0)
        return math.inf
    ceiling = t.max_decay - margin - ARITHMETIC_SLACK / 2 * math.exp(-t.max_decay)
    if earliest_times(s, x, origin, ceiling, 0.0):
        return ceiling
    ceiling = t.max_decay + t.roundoff * (1.0 + t.max_decay)
    return ceiling if earliest_times(s, x, origin, ceiling, t.roundoff * span) else -math.inf


@kernel
def best_timing(t: Timing, vehicles: int, cutoff: float) -> tuple[float, float]:
    """Fill `t.finish`, and return its loss and a proven lower bound on the least loss.

    A bound of inf proves that no timing meets the floor. A loss of inf alone proves nothing: it
    could not be computed. Stops early once the bound reaches `cutoff`.
    """
    s, x, origin = t.schedule, t.newton.x, len(t.finish) + vehicles
    span, total, rate = 0.0, 0.0, 0.0
    for j in range(len(t.finish)):
        span += s.hours[j] if s.previous[j] >= 0 else 0.0
        total, rate = total + s.hours[j], max(rate, s.rate[j])
    ceiling = _first_times(
        t, origin, span, 2 * rounding_error(t.roundoff, t.max_decay, rate, total)
    )
    if ceiling == -math.inf:
        return math.inf, math.inf
    unavoidable = min(level_decays(s, x, t.newton.step, origin, ROUNDOFF * span), LARGEST_DECAY)
    for j in range(len(t.finish)):
        t.finish[j] = x[j]
    lightest = 0.0
    for log_weight in s.log_weight:
        lightest = min(lightest, log_weight)
    level, loss, bound = highest_decay(s, x), math.inf, math.exp(unavoidable + lightest)
    if unavoidable < LARGEST_DECAY and level < LARGEST_DECAY + 10:
        unit = math.exp(level)
        best, least = _descend(t, origin, Scale(span, rate, ceiling, level), cutoff / unit)
        loss, bound = best * unit, max(bound, min(least * unit, math.exp(LARGEST_DECAY)))
    return loss, bound * math.exp(-rounding_error(t.roundoff, math.log(bound), rate, total))
