"""A primal-dual interior-point method, for the problem that the timing poses.

    minimise    sum_m exp(decay_m)
    subject to  decay + scale * (plus - minus) >= least        for each inequality

The unknowns are laid out as finish times, stretches, an origin fixed at 0, then decays. An
inequality between times has the origin for its decay. Those of one decay share their `minus`.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.kernels.compiled import inner
from csa_milp.problem.arithmetic import ROUNDOFF
from csa_milp.problem.problem import Floats, Ints

ITERATIONS = 200
_TO_BOUNDARY = 0.99  # the share of the way to the boundary that a step may go
_FIRST_SLACK = 0.2  # in spans, or less if a decay would grow by more than 1 in that time
_CLOSE, _CLOSE_SHARE = 1e-10, 1e-14  # The loss is this near its bound when the method stops.
_MOST_ALLOWED = 1e-9  # Or within its rounding, unless that is past this share: wild prices do that.
_FASTEST_FALL = 0.03  # of the complementarity in one step; after a short step it falls less
_MOST_REBALANCED = 12  # By then the bound has stopped improving.
# In units of rate / span. The light one stops rounding alone from moving a time.
_LIGHT_DAMPING, _HEAVY_DAMPING = 1e-13, 1e3

# As a target, this keeps each `slack * price`. Times then hardly move, so the step takes out the
# rounding that longer ones left in the prices, and adds none.
_REBALANCE = -1.0


class Inequalities(NamedTuple):
    plus: Ints
    minus: Ints
    decay: Ints
    scale: Floats
    least: Floats
    given: Floats  # by how much less the scorer would settle for
    slack: Floats
    excess: Floats  # what the slack misstates; each step takes off its own share of it
    price: Floats
    slack_step: Floats
    price_step: Floats


class Newton(NamedTuple):
    x: Floats
    step: Floats
    diagonal: Floats
    link: Floats  # [time, finish], how stiffly the two are tied; each pair once, higher first
    anchor: Floats  # [time], likewise to the origin
    stop: Ints  # one entry; set to 1 from outside to give up the step, and take no more


class Dimensions(NamedTuple):
    products: int
    origin: int
    unknowns: int
    first_decay_row: int  # The inequalities of one decay are next to each other.
    rows: int


class Step(NamedTuple):
    stride: float  # the share of the way that it went; negative if no step is of use
    target: float
    rebalanced: int  # how many so far have been of that kind


FIRST_STEP = Step(0.5, 0.0, 0)


def new_inequalities(count: int) -> Inequalities:
    return Inequalities(*np.zeros((3, count), np.int64), *np.zeros((8, count)))


def new_newton(products: int, stretches: int, customers: int) -> Newton:
    x, step, diagonal, anchor = np.zeros((4, products + stretches + 1 + customers))
    link = np.zeros((products + stretches, products))
    return Newton(x, step, diagonal, link, anchor, np.zeros(1, np.int64))


@inner
def activity(rows: Inequalities, k: int, x: Floats) -> float:
    value: float = x[rows.decay[k]] + rows.scale[k] * (x[rows.plus[k]] - x[rows.minus[k]])
    return value


@inner
def _spread(rows: Inequalities, k: int, amount: float, onto: Floats) -> None:
    onto[rows.plus[k]] += amount * rows.scale[k]
    onto[rows.minus[k]] -= amount * rows.scale[k]
    onto[rows.decay[k]] += amount


@inner
def _tie(newton: Newton, origin: int, a: int, b: int, stiffness: float) -> None:
    if max(a, b) == origin:
        newton.anchor[min(a, b)] += stiffness
    else:
        newton.link[max(a, b), min(a, b)] += stiffness


@inner
def _eliminate_decay(
    rows: Inequalities, newton: Newton, origin: int, first: int, stop: int
) -> None:
    """Fold one decay's inequalities into ties between times.

    Optimality asks `exp(decay) = sum of prices`. Linearised in its logarithm, it lets a decay
    fall by any amount in one step, where the tangent of exp would let it fall by 1.
    """
    step, decay, prices, total = newton.step, rows.decay[first], 0.0, 0.0
    for k in range(first, stop):
        prices += rows.price[k]
        total += rows.price[k] / rows.slack[k]
    total = newton.diagonal[decay] = total + prices
    step[decay] -= prices * (1.0 + newton.x[decay] - math.log(prices))
    for k in range(first, stop):
        share, rest = rows.price[k] / rows.slack[k] * rows.scale[k] / total, prices * rows.scale[k]
        step[rows.plus[k]] -= share * step[decay]
        step[rows.minus[k]] += share * step[decay]
        for other in range(first, stop):
            weight = rows.price[other] / rows.slack[other]
            rest += weight * (rows.scale[k] - rows.scale[other])
            if other < k:
                stiffness = share * weight * rows.scale[other]
                _tie(newton, origin, rows.plus[k], rows.plus[other], stiffness)
        _tie(newton, origin, rows.plus[k], rows.minus[k], share * rest)


@inner
def _aim(rows: Inequalities, k: int, target: float) -> float:
    """What `slack * price` should become."""
    return target if target != _REBALANCE else float(rows.slack[k] * rows.price[k])


@inner
def _assemble(rows: Inequalities, newton: Newton, size: Dimensions, target: float) -> None:
    for i in range(size.unknowns):
        newton.step[i], newton.anchor[i] = 0.0, 0.0
    for i in range(size.origin):
        for j in range(size.products):
            newton.link[i, j] = 0.0
    for k in range(size.rows):
        push = _aim(rows, k, target) - rows.price[k] * rows.excess[k]
        _spread(rows, k, push / rows.slack[k], newton.step)
    for k in range(size.first_decay_row):
        _tie(newton, size.origin, rows.plus[k], rows.minus[k], rows.price[k] / rows.slack[k])
    first = size.first_decay_row
    for stop in range(first + 1, size.rows + 1):
        if stop == size.rows or rows.decay[stop] != rows.decay[first]:
            if newton.stop[0]:
                return
            _eliminate_decay(rows, newton, size.origin, first, stop)
            first = stop


@inner
def _solve_times(newton: Newton, products: int, origin: int) -> None:
    """Eliminate from the last unknown down. Stretches are not tied, so nothing fills in.

    Each pivot is the sum of the ties that remain. A stored diagonal would have to be reduced by
    subtraction, and the ties differ by more digits than there are.
    """
    _, step, diagonal, link, anchor, stop = newton
    for i in range(origin - 1, -1, -1):
        if stop[0]:
            return
        diagonal[i] = anchor[i]
        for j in range(min(i, products)):
            diagonal[i] += link[i, j]
        if not diagonal[i] > 0.0:  # Unequal rates make some ties negative: hold this time still.
            diagonal[i] = math.inf
        for j in range(min(i, products)):
            if link[i, j] != 0.0:
                share = link[i, j] / diagonal[i]
                step[j] += share * step[i]
                anchor[j] += share * anchor[i] if diagonal[i] < math.inf else link[i, j]
                for below in range(j):
                    link[j, below] += share * link[i, below]
    for i in range(origin):
        for j in range(min(i, products)):
            step[i] += link[i, j] * step[j]
        step[i] /= diagonal[i]
    step[origin] = 0.0


@inner
def _newton_step(
    rows: Inequalities, newton: Newton, size: Dimensions, target: float, damping: float
) -> float:
    """Step towards `slack * price = target`, as far as stays inside. Return that share.

    `damping` ties every time to where it is, so that those which are free do not wander. A step
    that is stopped changes no time and no price, and returns -1.
    """
    _assemble(rows, newton, size, target)
    for i in range(size.origin):
        newton.anchor[i] += damping
    _solve_times(newton, size.products, size.origin)
    if newton.stop[0]:
        return -1.0
    step = newton.step
    for k in range(size.first_decay_row, size.rows):
        moved = rows.scale[k] * (step[rows.plus[k]] - step[rows.minus[k]])
        step[rows.decay[k]] -= rows.price[k] / rows.slack[k] * moved
    for i in range(size.origin + 1, size.unknowns):
        step[i] /= newton.diagonal[i]
    reach = _TO_BOUNDARY
    for k in range(size.rows):
        slack, price = rows.slack[k], rows.price[k]
        rows.slack_step[k] = activity(rows, k, step) + rows.excess[k]
        rows.price_step[k] = (_aim(rows, k, target) - price * rows.slack_step[k]) / slack - price
        reach = max(reach, max(-rows.slack_step[k] / slack, -rows.price_step[k] / price))
    stride = _TO_BOUNDARY / reach
    for i in range(size.unknowns):
        newton.x[i] += stride * step[i]
    for k in range(size.rows):
        rows.slack[k] += stride * rows.slack_step[k]
        rows.price[k] += stride * rows.price_step[k]
        rows.excess[k] *= 1.0 - stride
    return stride


@inner
def start_inside(
    rows: Inequalities, newton: Newton, size: Dimensions, span: float, rate: float
) -> None:
    """Give the times in `newton.x` decays, slacks and prices."""
    x, room = newton.x, min(_FIRST_SLACK * span, 1.0 / rate)
    for i in range(size.origin + 1, size.unknowns):
        x[i] = -math.inf
    for k in range(size.first_decay_row, size.rows):
        decay = rows.least[k] - rows.scale[k] * (x[rows.plus[k]] - x[rows.minus[k]])
        x[rows.decay[k]] = max(x[rows.decay[k]], decay + rate * room)
    for k in range(size.rows):
        spare = activity(rows, k, x) - rows.least[k]
        rows.slack[k] = max(spare, rows.scale[k] * room)
        rows.excess[k] = spare - rows.slack[k]
        rows.price[k] = 0.5 * rate * room / rows.slack[k]


@inner
def dual_bound(
    rows: Inequalities, newton: Newton, size: Dimensions, span: float
) -> tuple[float, float]:
    """Minimise the Lagrangian in closed form, over times from 0 to `span`. Any prices give a valid
    bound on the loss.

    Return it, and what must come off it for rounding and for the scorer's higher ceiling.
    """
    pull, bound, allowance = newton.step, 0.0, 0.0
    for i in range(size.unknowns):
        pull[i] = 0.0
    for k in range(size.rows):
        _spread(rows, k, rows.price[k], pull)
        term = rows.price[k] * rows.least[k]
        bound += term
        pulls = abs(pull[rows.plus[k]]) + abs(pull[rows.minus[k]]) + rows.price[k] * rows.scale[k]
        rounding = ROUNDOFF * (abs(term) + abs(bound) + span * pulls)
        allowance += rows.price[k] * rows.given[k] + rounding
    for i in range(size.origin):
        bound -= span * max(pull[i], 0.0)
    for i in range(size.origin + 1, size.unknowns):
        bound += pull[i] * (1.0 - math.log(pull[i]))
    return bound, allowance


@inner
def near_enough(unit: float, bound: float, allowance: float) -> float:
    """How near its bound a loss need come, both counted in `unit`."""
    return _CLOSE / unit + _CLOSE_SHARE * bound + min(allowance, _MOST_ALLOWED * bound)


@inner
def advance(
    rows: Inequalities,
    newton: Newton,
    size: Dimensions,
    last: Step,
    enough: float,
    stiffness: float,
) -> Step:
    """Choose a target and step towards it. `stiffness` is the highest rate over the span."""
    gap = 0.0
    for k in range(size.rows):
        gap += rows.slack[k] * rows.price[k]
    if last.rebalanced == _MOST_REBALANCED or not gap > 0.0:
        return Step(-1.0, last.target, last.rebalanced)
    target = max(max(_FASTEST_FALL, 0.8 * (1.0 - last.stride) ** 2) * gap, enough / 8) / size.rows
    damping, rebalanced = _LIGHT_DAMPING, last.rebalanced
    if gap < enough / 4 and last.target != _REBALANCE:
        target, damping, rebalanced = _REBALANCE, _HEAVY_DAMPING, rebalanced + 1
    stride = _newton_step(rows, newton, size, target, damping * stiffness)
    return Step(stride, target, rebalanced)
