"""The order scheduling relaxation: a bound on the loss that leaves the routes out.

Each order is given its least offset, and waits only for its *certain cargo*: the products that are
aboard every route which could still serve it. The picks are then placed backwards, in the order of
their finishes over all groups, and longest paths bound every wait.

Products are numbered by *rank*, which is by falling rate. Orders lie side by side in vectors, as
many to a *block* as there are directions.
"""

import math
from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bits import take
from csa_milp.bnb.simd import (
    DIRECTIONS,
    exceeds,
    higher,
    load,
    lower,
    plus,
    spread,
    store,
    times,
    total,
)
from csa_milp.kernels.compiled import inner, kernel
from csa_milp.kernels.records import Records, new_records
from csa_milp.problem.problem import Floats, Ints, Problem

_HUGE = 1e300  # above any decay, and still 0 when multiplied by 0


class _Product:
    index: int  # in the problem
    rate: float
    group: int  # or -1 while it has none
    hours: float  # on that group, or else on the slowest
    lead: float  # its age when its pick on that group ends


class _Depth:
    left: int  # the set of the products that have a group and are not placed
    choices: int  # the set of those that are tried as the next
    untried: int  # scratch: those of them that `least_loss` has yet to try
    interleaved: bool  # whether the next product is the next finish of all groups, or of its own


class Relaxation(NamedTuple):
    """The state at a depth has so many products placed. Depth 0 is set by `relax`."""

    products: Records[_Product]  # [rank]
    held: Ints  # [group], its products as a set
    depths: Records[_Depth]
    weight: Floats  # [block, order], rounded down; 0 past the last order
    offset: Floats  # [block, order]
    floor: Floats  # [block, order], a decay that the clock forces on any plan, or 0
    ordered: Floats  # [rank, block, order], 1 or 0
    absent: Floats  # likewise, 0 if it is ordered, and else huge
    carried: Floats  # likewise, for the certain cargo
    departs: Floats  # [depth, block, order], 1 once a product of its certain cargo is placed
    clock: Floats  # [depth, group, block, order], the least wait of the group's next product
    so_far: Floats  # [depth, block, order], its decay by the products placed, or with no group
    decay: Floats  # likewise, and by the least that the others add
    max_decay: float  # rounded up
    rounded_down: float  # the factor that takes rounding errors off a loss
    stop: Ints  # set to 1 from outside to give up


def new_relaxation(problem: Problem, error: float, stop: Ints) -> Relaxation:
    """Rounding may move a decay by `error`."""
    (groups, count), customers = problem.hours.shape, len(problem.customers)
    blocks = math.ceil(customers / DIRECTIONS), DIRECTIONS
    products = new_records(_Product, count)
    products["index"] = np.argsort(-problem.rate, kind="stable")
    products["rate"] = problem.rate[products["index"]]
    weight, ordered = np.zeros(blocks), np.zeros((count, *blocks))
    weight.flat[:customers] = problem.day.weight * math.exp(-error)
    for own, j in zip(ordered, products["index"], strict=True):
        own.flat[:customers] = [j in order for order in problem.orders]
    departs, so_far, decay = np.zeros((3, count + 1, *blocks))
    return Relaxation(
        products=products,
        held=np.zeros(groups, np.int64),
        depths=new_records(_Depth, count + 1),
        weight=weight,
        offset=np.zeros(blocks),
        floor=np.zeros(blocks),
        ordered=ordered,
        absent=_HUGE * (1 - ordered),
        carried=np.zeros_like(ordered),
        departs=departs,
        clock=np.zeros((count + 1, groups, *blocks)),
        so_far=so_far,
        decay=decay,
        max_decay=problem.max_decay + error,
        rounded_down=math.exp(-error),
        stop=stop,
    )


@inner
def _start(own: Relaxation) -> None:
    """Nothing is placed. An order none of whose products has a group has no departure to find."""
    own.depths[0].left = 0
    for g in range(len(own.held)):
        own.held[g] = 0
    for b in range(len(own.weight)):
        so_far, involved = load(own.floor, b), spread(0.0)
        for j in range(len(own.products)):
            product, ordered = own.products[j], load(own.ordered[j], b)
            if product.group < 0:
                on_road = times(spread(product.rate), load(own.offset, b))
                so_far = higher(so_far, times(ordered, on_road))
            else:
                involved = higher(involved, ordered)
                own.held[product.group] |= 1 << j
                own.depths[0].left |= 1 << j
        store(own.so_far[0], b, so_far)
        store(own.departs[0], b, plus(spread(1.0), times(spread(-1.0), involved)))


@inner
def place(own: Relaxation, depth: int, j: int) -> None:
    """Fill in the next depth, where this product finishes last of those that are left."""
    product, after = own.products[j], depth + 1
    own.depths[after].left = own.depths[depth].left ^ 1 << j
    for b in range(len(own.weight)):
        departs = higher(load(own.departs[depth], b), load(own.carried[j], b))
        wait = load(own.clock[depth, product.group], b)
        age = plus(plus(load(own.offset, b), spread(product.lead)), wait)
        decay = times(spread(product.rate), age)
        decay = times(load(own.ordered[j], b), decay)
        store(own.departs[after], b, departs)
        store(own.so_far[after], b, higher(load(own.so_far[depth], b), decay))
        for g in range(len(own.held)):
            clock = load(own.clock[depth, g], b)
            clock = higher(clock, wait) if own.depths[depth].interleaved else clock
            store(own.clock[after, g], b, clock)
        longer = plus(wait, times(departs, spread(product.hours)))
        store(own.clock[after, product.group], b, longer)


@inner
def _exp_from_below(x: Floats) -> Floats:
    """The start of the series of `exp(x / 8)`, to the 8th power. It is 1e-9 short at x = 0.5."""
    x, series = times(x, spread(1 / 8)), spread(1 / 120)
    for coefficient in (1 / 24, 1 / 6, 1 / 2, 1.0, 1.0):
        series = plus(times(series, x), spread(coefficient))
    for _ in range(3):
        series = times(series, series)
    return series


@inner
def _choose(own: Relaxation, depth: int) -> None:
    """Once every order's departure is fixed, how the groups' finishes interleave changes no wait.
    It is then enough to go on with one group, and the one that is least far back is taken."""
    state, least = own.depths[depth], math.inf
    state.interleaved, state.choices = False, state.left
    for b in range(len(own.weight)):
        state.interleaved |= exceeds(spread(1.0), load(own.departs[depth], b))
    for g in range(0 if state.interleaved else len(own.held)):
        if own.held[g] & state.left and own.clock[depth, g, 0, 0] < least:
            state.choices, least = own.held[g] & state.left, own.clock[depth, g, 0, 0]


@inner
def _decay_on(own: Relaxation, depth: int, g: int, b: int) -> Floats:
    """Bound each order's decay by its products that are left on one group.

    Of any set of them, the one picked first waits for all the others. `least` is a bound on that
    product's decay, for the sets of the one, two or more highest rates.
    """
    age = plus(load(own.offset, b), load(own.clock[depth, g], b))
    decay, least, left = spread(0.0), spread(_HUGE), own.held[g] & own.depths[depth].left
    while left:
        j, left = take(left)
        rate, ordered = spread(own.products[j].rate), load(own.ordered[j], b)
        hours = times(ordered, spread(own.products[j].hours))
        if_first = times(rate, plus(age, spread(own.products[j].lead)))
        if_first = plus(if_first, load(own.absent[j], b))
        least = lower(plus(least, times(rate, hours)), if_first)
        age, decay = plus(age, hours), higher(decay, times(ordered, least))
    return decay


@inner
def _loss(own: Relaxation, depth: int) -> float:
    """Bound the loss with each order on its own. It is inf if an order must break the floor."""
    loss = 0.0
    for b in range(len(own.weight)):
        decay = load(own.so_far[depth], b)
        for g in range(len(own.held)):
            decay = higher(decay, _decay_on(own, depth, g, b))
        store(own.decay[depth], b, decay)
        if exceeds(decay, spread(own.max_decay)):
            return math.inf
        loss += total(times(load(own.weight, b), _exp_from_below(decay)))
    return loss


@kernel
def least_loss(own: Relaxation, start: int, floor: float, cutoff: float) -> float:
    """Return the least loss over all ways to go on from a depth, or `cutoff` if that is lower.

    `floor` is known to be no higher. If it is stopped, the result is still a lower bound.
    """
    if not start:
        _start(own)
    depth, best = start, cutoff
    while True:
        state, loss = own.depths[depth], _loss(own, depth)
        floor = max(floor, loss) if depth == start else floor
        if loss < best or depth == start:
            _choose(own, depth)
        state.untried = state.choices if loss < best else 0
        best = best if state.left else min(best, loss)
        while depth >= start and not own.depths[depth].untried:
            depth -= 1
        if depth < start or best <= floor or own.stop[0]:
            return floor if own.stop[0] else max(floor, best)
        j, own.depths[depth].untried = take(own.depths[depth].untried)
        place(own, depth, j)
        depth += 1
