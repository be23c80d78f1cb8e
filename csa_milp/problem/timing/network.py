"""The rules on a plan's times as a simple temporal network: each bounds a difference of two.

The times are the products' finishes, then one for each *stretch*, then an origin that stays at 0.
A stretch is the stops of a trip from one wait to the next, so without a clock it is a whole trip.
A stop is reached `offset` after its stretch's time, which is no sooner than any pick of the cargo.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from csa_milp.kernels.compiled import inner
from csa_milp.kernels.records import new_record
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, CLOCK_SLACK
from csa_milp.problem.problem import Floats, Ints, Problem
from csa_milp.problem.timing.interior_point import (
    Inequalities,
    Newton,
    new_inequalities,
    new_newton,
)

ROOM = 2.0  # Times may use so many spans, which leaves the feasible set an interior.
_LEAST_SPAN = 1e-3  # under a clock, in the hours that the fastest decay takes to reach 1


class Schedule(NamedTuple):
    """A plan's sequences and routes. The last five arrays keep their defaults without a clock."""

    rate: Floats  # [product]
    order_start: Ints
    order_product: Ints
    log_weight: Floats  # [customer]
    hours: Floats  # [product], with any changeover before it
    previous: Ints  # [product], the pick before it in its group, or -1
    ahead_of: Ints  # [product], for one with no place yet, a later pick; needs `least_span`
    stretch: Ints  # [customer]
    offset: Floats  # [customer]
    trip_start: Ints  # [stretch], the first stretch of its trip
    in_store: NDArray[np.bool]  # [product]; the origin then stands in for its finish
    head_start: Floats  # [product], its age at its finish
    release: Floats  # [time], the earliest that it may be
    deadline: Floats  # [time]


class _Aim:
    """For a timing that is wanted for its prices. Both are 0 otherwise."""

    least_span: float  # The prices must hold for all times up to this.
    precision: float  # The loss need come no nearer to its bound.


class _Dual:
    """The bound that the prices in the rows give, which need not be the best that was met."""

    rows: int  # how many have a price; 0 if there is no such bound
    origin: int
    bound: float
    unit: float  # of the bound and the prices


class Timing(NamedTuple):
    """The solver's input, result and scratch space."""

    schedule: Schedule
    max_decay: float
    roundoff: float
    clock: float  # how large the hours on the farm's clock get; negative if there is no clock
    times: Floats  # [time], the best found
    trial: Floats  # [time]
    latest: Floats  # [time]
    ceiling: Floats  # [customer], on its decay, for `pose_gaps`
    rows: Inequalities
    newton: Newton
    aim: _Aim
    dual: _Dual


class Scale(NamedTuple):
    origin: int
    span: float  # Some best timing has all its times from 0 to this.
    rate: float  # the highest, or 1 if nothing ages
    hours: float  # No time that the scorer works with is larger.


class Limits(NamedTuple):
    """How strictly the rules are taken."""

    late: float  # hours by which a deadline may be missed
    ease: float  # hours by which any gap may be
    ceiling: float  # on decays


def new_timing(problem: Problem, stretches: int, cargo_rows: int = 0) -> Timing:
    """`cargo_rows` counts the pairs of a stretch and a product of its cargo. By default, there is
    room for one stretch a trip."""
    start, product = problem.flat_orders
    products, customers = len(problem.products), len(problem.customers)
    count = products + stretches + 1
    hours, head_start, release, deadline, times, trial, latest = np.zeros((7, count))
    release[products:], deadline[:] = -math.inf, math.inf
    schedule = Schedule(
        rate=problem.rate,
        order_start=start,
        order_product=product,
        log_weight=np.log(problem.day.weight),
        hours=hours[:products],
        previous=np.full(products, -1, np.int64),
        ahead_of=np.full(products, -1, np.int64),
        stretch=np.zeros(customers, np.int64),
        offset=np.zeros(customers),
        trip_start=np.arange(stretches),
        in_store=problem.day.in_store,
        head_start=head_start[:products],
        release=release,
        deadline=deadline,
    )
    return Timing(
        schedule=schedule,
        max_decay=problem.max_decay,
        roundoff=problem.roundoff,
        clock=-1.0,
        times=times,
        trial=trial,
        latest=latest,
        ceiling=np.full(customers, math.inf),
        rows=new_inequalities(4 * count + 2 * len(product) + (cargo_rows or len(product))),
        newton=new_newton(products, stretches, customers),
        aim=new_record(_Aim),
        dual=new_record(_Dual),
    )


@inner
def scale_of(t: Timing, stretches: int) -> Scale:
    """Past the last release, a moment at which no group is between two finishes can be cut out.
    So the span is that release plus the hours of all picks but each group's first."""
    s, origin = t.schedule, len(t.schedule.hours) + stretches
    span, total, rate = 0.0, 0.0, 0.0
    for time in range(origin):
        span = max(span, s.release[time])
    for j in range(len(s.hours)):
        span += s.hours[j] if s.previous[j] >= 0 else 0.0
        total, rate = total + s.hours[j], max(rate, s.rate[j])
    span, rate = max(span, t.aim.least_span), rate or 1.0
    if t.clock < 0.0:
        return Scale(origin, span, rate, total)
    span = max(span, _LEAST_SPAN / rate)
    return Scale(origin, span, rate, t.clock + total + ROOM * span)


@inner
def lenient_limits(t: Timing, scale: Scale) -> Limits:
    """The scorer's deadlines and ceiling, with room for the rounding of both. If no times keep
    these, the scorer accepts none."""
    late = ARITHMETIC_SLACK + CLOCK_SLACK * scale.hours
    ease = t.roundoff * (scale.span if t.clock < 0.0 else scale.hours)
    return Limits(late, ease, t.max_decay + t.roundoff * (1.0 + abs(t.max_decay)))


@inner
def add_gap(rows: Inequalities, k: int, later: int, sooner: int, least: float, origin: int) -> int:
    """Make row k say `x[later] - x[sooner] >= least`, and return the next row."""
    rows.plus[k], rows.minus[k], rows.decay[k] = later, sooner, origin
    rows.scale[k], rows.least[k], rows.given[k] = 1.0, least, 0.0
    return k + 1


@inner
def _pose_times(t: Timing, scale: Scale, limits: Limits) -> int:
    """For each time: the pick before it, its release unless that follows, any pick that it is
    ahead of, and its deadline."""
    s, origin, products, k = t.schedule, scale.origin, len(t.schedule.hours), 0
    for time in range(origin):
        implied = -math.inf
        if time < products and s.previous[time] >= 0:
            k = add_gap(t.rows, k, time, s.previous[time], s.hours[time] - limits.ease, origin)
            implied = s.release[s.previous[time]] + s.hours[time] + t.roundoff * scale.hours
        if s.release[time] > implied:
            k = add_gap(t.rows, k, time, origin, s.release[time] - limits.ease, origin)
        if time < products and s.ahead_of[time] >= 0:
            later = s.ahead_of[time]
            k = add_gap(t.rows, k, later, time, s.hours[later] - limits.ease, origin)
        latest = s.deadline[time] + limits.late + limits.ease
        if time >= products or s.in_store[time] or latest < ROOM * scale.span:
            k = add_gap(t.rows, k, origin, time, -min(latest, ROOM * scale.span), origin)
    return k


@inner
def _pose_cargo(t: Timing, k: int, origin: int, ease: float) -> int:
    """No stretch is sooner than a pick of its trip's cargo."""
    s, products, carries = t.schedule, len(t.schedule.hours), t.newton.link
    for stretch in range(origin - products):
        for j in range(products):
            carries[stretch, j] = 0.0
    for m in range(len(s.stretch)):
        for item in range(s.order_start[m], s.order_start[m + 1]):
            carries[s.trip_start[s.stretch[m]], s.order_product[item]] = 1.0
    for stretch in range(origin - products):
        for j in range(products):
            if carries[s.trip_start[stretch], j] and not s.in_store[j]:
                k = add_gap(t.rows, k, products + stretch, j, -ease, origin)
    return k


@inner
def pose_gaps(t: Timing, scale: Scale, limits: Limits) -> int:
    """Write all rules between times into the first rows, and return their number. An order's
    decay is held to the lower of `limits.ceiling` and its own `t.ceiling`."""
    s, origin = t.schedule, scale.origin
    k = _pose_cargo(t, _pose_times(t, scale, limits), origin, limits.ease)
    for m in range(len(s.stretch)):
        ceiling, served = min(limits.ceiling, t.ceiling[m]), len(s.hours) + s.stretch[m]
        if ceiling == math.inf:
            continue
        for item in range(s.order_start[m], s.order_start[m + 1]):
            j = s.order_product[item]
            if s.rate[j] == 0.0:
                continue
            longest_wait = ceiling / s.rate[j] - (s.offset[m] + s.head_start[j]) + limits.ease
            if longest_wait < ROOM * scale.span:
                k = add_gap(
                    t.rows, k, origin if s.in_store[j] else j, served, -longest_wait, origin
                )
                t.rows.given[k - 1] = (t.max_decay * (1.0 + t.roundoff) - ceiling) / s.rate[j]
    return k


@inner
def _longest_paths(later: Ints, sooner: Ints, least: Floats, x: Floats, origin: int) -> float:
    for _ in range(origin + 2):
        moved, late = False, 0.0
        for k in range(len(least)):
            needed = x[sooner[k]] + least[k]
            if later[k] == origin:
                late = max(late, needed)
            elif x[later[k]] < needed:
                x[later[k]], moved = needed, True
        if not moved:
            return late
    return math.inf


@inner
def delay(rows: Inequalities, gaps: int, x: Floats, origin: int) -> float:
    """Delay times as little as keeps the first so many rows, by Bellman-Ford.

    Return the most by which a deadline is then missed, or inf if no delay is enough.
    """
    return _longest_paths(rows.plus, rows.minus, rows.least[:gaps], x, origin)


@inner
def hasten(rows: Inequalities, gaps: int, x: Floats, origin: int) -> None:
    """Bring times forward as little as keeps these rows, but for the releases."""
    for time in range(origin):
        x[time] = -x[time]
    _longest_paths(rows.minus, rows.plus, rows.least[:gaps], x, origin)
    for time in range(origin):
        x[time] = -x[time]


@inner
def earliest_times(rows: Inequalities, gaps: int, x: Floats, origin: int) -> bool:
    """Fill `x` with the earliest times that keep these rows. False if there are none."""
    for time in range(origin):
        x[time] = -math.inf
    x[origin] = 0.0
    return delay(rows, gaps, x, origin) == 0.0


@inner
def order_decay(s: Schedule, m: int, x: Floats) -> float:
    decay, served = 0.0, x[len(s.hours) + s.stretch[m]]
    for item in range(s.order_start[m], s.order_start[m + 1]):
        j = s.order_product[item]
        waited = served if s.in_store[j] else served - x[j]
        decay = max(decay, s.rate[j] * (waited + (s.offset[m] + s.head_start[j])))
    return decay


@inner
def road_decay(s: Schedule, m: int) -> float:
    """The order's decay if none of its products waits at the farm."""
    decay = 0.0
    for item in range(s.order_start[m], s.order_start[m + 1]):
        j = s.order_product[item]
        decay = max(decay, s.rate[j] * (s.offset[m] + s.head_start[j]))
    return decay
