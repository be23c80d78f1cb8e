"""Compiled parts of the timing under a clock. They know only inequalities between times.

Every time lies from 0 to the "span", and the origin is a time that stays at 0.
"""

import math
from typing import NamedTuple

from csa_milp.kernels.compiled import inner, kernel
from csa_milp.problem.problem import Floats, Ints
from csa_milp.problem.timing.interior_point import (
    FIRST_STEP,
    ITERATIONS,
    Inequalities,
    Layout,
    Newton,
    advance,
    dual_bound,
    near_enough,
    start_inside,
)


class Gaps(NamedTuple):
    """`x[later] - x[sooner] >= least`"""

    later: Ints
    sooner: Ints
    least: Floats


class Box(NamedTuple):
    span: float
    rate: float  # the highest
    unit: float  # of the loss
    latest: Floats  # [time], the latest that each can be
    best: Floats  # [time], in: feasible times; out: the best ones
    trial: Floats


@inner
def _put_off(gaps: Gaps, x: Floats, origin: int) -> float:
    for _ in range(origin + 2):
        moved, late = False, 0.0
        for k in range(len(gaps.least)):
            later, needed = gaps.later[k], x[gaps.sooner[k]] + gaps.least[k]
            if later == origin:
                late = max(late, needed)
            elif x[later] < needed:
                x[later], moved = needed, True
        if not moved:
            return late
    return math.inf


@kernel
def put_off(gaps: Gaps, x: Floats, origin: int) -> float:
    """Delay times as little as keeps all gaps, by Bellman-Ford.

    Return the most by which a deadline is then missed, or inf if no delay is enough.
    """
    return _put_off(gaps, x, origin)


@inner
def _loss_near(rows: Inequalities, x: Floats, layout: Layout, box: Box) -> float:
    """Move times that are nearly feasible to ones that are, and return their loss."""
    first, trial = layout.first_decay_row, box.trial
    for i in range(layout.origin):
        trial[i] = min(x[i], box.latest[i])
    gaps = Gaps(rows.plus[:first], rows.minus[:first], rows.least[:first])
    if _put_off(gaps, trial, layout.origin) == math.inf:
        return math.inf
    loss, decay = 0.0, -math.inf
    for k in range(first, layout.rows):
        lead = trial[rows.plus[k]] - trial[rows.minus[k]]
        decay = max(decay, rows.least[k] - rows.scale[k] * lead)
        if k + 1 == layout.rows or rows.decay[k + 1] != rows.decay[k]:
            loss, decay = loss + math.exp(decay), -math.inf
    return loss


@kernel
def descend(rows: Inequalities, newton: Newton, layout: Layout, box: Box) -> float:
    """Fill `box.best`, and return a lower bound on the loss."""
    best, bound, reached, step = math.inf, 0.0, 0.0, FIRST_STEP
    start_inside(rows, newton, layout, box.span, box.rate)
    for _ in range(ITERATIONS):
        loss = _loss_near(rows, newton.x, layout, box)
        if loss < best:
            best = loss
            for i in range(layout.origin):
                box.best[i] = box.trial[i]
        latest, allowance = dual_bound(rows, newton, layout, box.span)
        if latest - allowance > bound:  # NaN fails this test, so it never becomes the bound.
            bound, reached = latest - allowance, latest
        enough = near_enough(box.unit, bound, allowance)
        if best - reached < enough:
            break
        step = advance(rows, newton, layout, step, enough, box.rate / box.span)
        if step.stride < 0.0:
            break
    return bound
