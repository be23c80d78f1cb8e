"""Fixed sequences and routes as arrays, and times for them that keep every decay under a ceiling.

Times here leave out each group's first pick. Nothing has aged when it ends, so it can be done
before the clock starts, and its length does not matter.
"""

import math
from typing import NamedTuple

from csa_milp.kernels.compiled import inner
from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.problem import Floats, Ints

NEAR_ENOUGH = 2.0  # A start may have a decay this far above the least that is possible.


class Schedule(NamedTuple):
    rate: Floats  # [product]
    order_start: Ints
    order_product: Ints
    log_weight: Floats  # [customer]
    hours: Floats  # [product]
    previous: Ints  # [product], the pick before it in its group, or -1
    vehicle: Ints  # [customer]
    offset: Floats  # [customer], hours from the cargo's last pick to arrival


@inner
def _delay(x: Floats, i: int, until: float) -> bool:
    if x[i] < until:
        x[i] = until
        return True
    return False


@inner
def earliest_times(s: Schedule, x: Floats, origin: int, ceiling: float, ease: float) -> bool:
    """Fill in finish times, then departures, by Bellman-Ford. False if there are none.

    Each rule is eased by so many hours. With more than their rounding, False is a proof.
    """
    products = len(s.hours)
    for i in range(origin + 1):
        x[i] = 0.0
    for _ in range(origin + 2):
        moved = False
        for j in range(products):
            if s.previous[j] >= 0:
                moved |= _delay(x, j, x[s.previous[j]] + s.hours[j] - ease)
        for m in range(len(s.vehicle)):
            departure = products + s.vehicle[m]
            for item in range(s.order_start[m], s.order_start[m + 1]):
                j = s.order_product[item]
                moved |= _delay(x, departure, x[j])
                moved |= _delay(x, j, x[departure] - (ceiling / s.rate[j] - s.offset[m]) - ease)
        if not moved:
            return True
    return False


@inner
def depart_when_loaded(s: Schedule, finish: Floats, x: Floats, origin: int) -> None:
    """Fill in the departures of `x` from these finish times."""
    products = len(s.hours)
    for departure in range(products, origin):
        x[departure] = -math.inf
    for m in range(len(s.vehicle)):
        for item in range(s.order_start[m], s.order_start[m + 1]):
            _delay(x, products + s.vehicle[m], finish[s.order_product[item]])


@inner
def order_decay(s: Schedule, m: int, finish: Floats, departure: float) -> float:
    decay = 0.0
    for item in range(s.order_start[m], s.order_start[m + 1]):
        j = s.order_product[item]
        decay = max(decay, s.rate[j] * (departure - finish[j] + s.offset[m]))
    return decay


@inner
def road_decay(s: Schedule, m: int) -> float:
    decay = 0.0
    for item in range(s.order_start[m], s.order_start[m + 1]):
        decay = max(decay, s.rate[s.order_product[item]] * s.offset[m])
    return decay


@inner
def highest_decay(s: Schedule, x: Floats) -> float:
    highest = 0.0
    for m in range(len(s.vehicle)):
        highest = max(highest, order_decay(s, m, x, x[len(s.hours) + s.vehicle[m]]))
    return highest


@inner
def level_decays(s: Schedule, x: Floats, trial: Floats, origin: int, ease: float) -> float:
    """Improve feasible times until their highest decay is nearly the least possible.

    Return a decay that some order must reach, however the plan is timed.
    """
    low, high = 0.0, highest_decay(s, x)
    for m in range(len(s.vehicle)):
        low = max(low, road_decay(s, m))
    while high > low + NEAR_ENOUGH and low < LARGEST_DECAY:
        middle = min((low + high) / 2, 2 * low + NEAR_ENOUGH)
        if earliest_times(s, trial, origin, middle, ease):
            high = middle
            for i in range(origin):
                x[i] = trial[i]
        else:
            low = middle
    return low
