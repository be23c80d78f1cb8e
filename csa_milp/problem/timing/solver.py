"""The convex timing problem, solved in compiled code.

    minimise    sum_m weight_m * exp(decay_m)                              (the "loss")
    subject to  decay_m >= beta_j * (the age of j when m is served)        j in the order of m
                the rules of `network`, which include the ceiling on decays

A general solver takes milliseconds to set this up; the searches need it in microseconds. Decays
are counted from the highest one at the start, so that the method sees a loss near 1 however stale
the plan.
"""

import math

from csa_milp.kernels.compiled import inner, kernel
from csa_milp.kernels.rounding import rounding_error
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, LARGEST_DECAY
from csa_milp.problem.problem import Floats
from csa_milp.problem.timing.interior_point import (
    FIRST_STEP,
    ITERATIONS,
    Dimensions,
    advance,
    dual_bound,
    near_enough,
    start_inside,
)
from csa_milp.problem.timing.network import (
    Limits,
    Scale,
    Timing,
    add_gap,
    delay,
    earliest_times,
    hasten,
    lenient_limits,
    order_decay,
    pose_gaps,
    road_decay,
    scale_of,
)

_NEAR_ENOUGH = 2.0  # A start may have a decay this far above the least that is possible.


@inner
def _copy(source: Floats, target: Floats, origin: int) -> None:
    for time in range(origin + 1):
        target[time] = source[time]


@inner
def _highest_decay(t: Timing) -> float:
    highest = 0.0
    for m in range(len(t.ceiling)):
        highest = max(highest, order_decay(t.schedule, m, t.times))
    return highest


@inner
def _strict_limits(t: Timing, scale: Scale, lenient: Limits) -> Limits:
    """The ceiling is a margin under the scorer's, so that rounding cannot undo the times. Gaps
    stay eased under a clock, where a plan that just fits would leave the method no interior."""
    ceiling = t.max_decay
    if ceiling < math.inf:
        margin = 2 * rounding_error(t.roundoff, ceiling, scale.rate, scale.hours)
        ceiling -= margin + ARITHMETIC_SLACK / 2 * math.exp(-ceiling)
    return Limits(lenient.late, 0.0 if t.clock < 0.0 else lenient.ease, ceiling)


@inner
def _level_decays(t: Timing, scale: Scale, lenient: Limits) -> tuple[float, bool]:
    """Improve feasible times by bisection, until their highest decay is nearly the least possible.

    Return a decay that some order must reach, and whether the rows have been written over.
    """
    low, high, posed = 0.0, _highest_decay(t), False
    for m in range(len(t.ceiling)):
        low = max(low, road_decay(t.schedule, m))
    while high > low + _NEAR_ENOUGH and low < LARGEST_DECAY:
        middle, posed = min((low + high) / 2, 2 * low + _NEAR_ENOUGH), True
        gaps = pose_gaps(t, scale, Limits(lenient.late, lenient.ease, middle))
        if earliest_times(t.rows, gaps, t.trial, scale.origin):
            high = middle
            _copy(t.trial, t.times, scale.origin)
        else:
            low = middle
    return min(low, LARGEST_DECAY), posed


@inner
def _pose_decays(t: Timing, gaps: int, origin: int, level: float) -> Dimensions:
    s, products, k = t.schedule, len(t.schedule.hours), gaps
    for m in range(len(s.stretch)):
        for item in range(s.order_start[m], s.order_start[m + 1]):
            j = s.order_product[item]
            least = s.rate[j] * (s.offset[m] + s.head_start[j]) - level + s.log_weight[m]
            picked = origin if s.in_store[j] else j
            k = add_gap(t.rows, k, picked, products + s.stretch[m], least, origin + 1 + m)
            t.rows.scale[k - 1] = s.rate[j]
    return Dimensions(products, origin, origin + 1 + len(s.stretch), gaps, k)


@inner
def _repaired_loss(t: Timing, size: Dimensions, scale: Scale, level: float) -> float:
    """Make `t.trial` feasible times near the method's, and return their loss."""
    for time in range(size.origin):
        is_pick = time < size.products
        t.trial[time] = min(t.newton.x[time], t.latest[time]) if is_pick else -math.inf
    t.trial[size.origin] = 0.0
    if delay(t.rows, size.first_decay_row, t.trial, size.origin) > t.roundoff * scale.hours:
        return math.inf
    loss = 0.0
    for m in range(len(t.ceiling)):
        loss += math.exp(order_decay(t.schedule, m, t.trial) - level + t.schedule.log_weight[m])
    return loss


@inner
def _descend(
    t: Timing, gaps: int, scale: Scale, level: float, cutoff: float
) -> tuple[float, float]:
    """Return the least loss met and the best bound, both in units of `exp(level)`."""
    rows, origin = t.rows, scale.origin
    best, bound, step, unit = math.inf, 0.0, FIRST_STEP, math.exp(level)
    for m in range(len(t.ceiling)):
        bound += math.exp(road_decay(t.schedule, m) - level + t.schedule.log_weight[m])
    if scale.span == 0.0:  # Nothing waits.
        return bound, bound
    for time in range(origin):
        t.latest[time] = math.inf
    t.latest[origin] = 0.0
    if t.clock >= 0.0:
        hasten(rows, gaps, t.latest, origin)
    size, reached = _pose_decays(t, gaps, origin, level), bound
    _copy(t.times, t.newton.x, origin)
    start_inside(rows, t.newton, size, scale.span, scale.rate)
    for _ in range(ITERATIONS):
        loss = _repaired_loss(t, size, scale, level)
        if loss < best:
            best = loss
            _copy(t.trial, t.times, origin)
        latest, allowance = dual_bound(rows, t.newton, size, scale.span)
        if latest - allowance > bound:  # NaN fails this test, so it never becomes the bound.
            bound, reached = latest - allowance, latest
        enough = max(near_enough(unit, bound, allowance), t.aim.precision / unit)
        if bound >= cutoff or best - reached < enough:
            t.dual.rows, t.dual.origin = size.rows * math.isfinite(latest - allowance), origin
            t.dual.bound, t.dual.unit = latest - allowance, unit
            break
        step = advance(rows, t.newton, size, step, enough, scale.rate / scale.span)
        if step.stride < 0.0:
            break
    return best, bound


@kernel
def best_timing(t: Timing, stretches: int, cutoff: float) -> tuple[float, float]:
    """Fill `t.times`, and return their loss and a proven lower bound on the least loss.

    A bound of inf proves that no times keep the rules. A loss of inf alone proves nothing: it
    could not be computed. Stops early once the bound reaches `cutoff`.
    """
    scale, t.dual.rows = scale_of(t, stretches), 0
    lenient = lenient_limits(t, scale)
    for limits in (_strict_limits(t, scale, lenient), lenient):
        gaps = pose_gaps(t, scale, limits)
        if earliest_times(t.rows, gaps, t.times, scale.origin):
            break
    else:
        return math.inf, math.inf
    unavoidable, overwritten = _level_decays(t, scale, lenient)
    if overwritten:
        pose_gaps(t, scale, limits)
    lightest = math.inf
    for log_weight in t.schedule.log_weight:
        lightest = min(lightest, log_weight)
    level, loss, bound = _highest_decay(t), math.inf, math.exp(unavoidable + lightest)
    if unavoidable < LARGEST_DECAY and level < LARGEST_DECAY + 10:
        unit = math.exp(level)
        best, least = _descend(t, gaps, scale, level, cutoff / unit)
        loss, bound = best * unit, max(bound, least * unit)
    bound = min(bound, math.exp(LARGEST_DECAY))
    decay = max(abs(math.log(bound)), min(level, LARGEST_DECAY))
    return loss, bound * math.exp(-rounding_error(t.roundoff, decay, scale.rate, scale.hours))
