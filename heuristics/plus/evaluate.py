"""Values of the parts of a plan: orders and routes."""

import math

from csa_milp.kernels.compiled import inner

from ..farm import EXP_LIMIT
from .state import COST, EXCESS, LOAD, LOSS, SPARE_ROWS, TOTALS, Data, Picking, State

# Each broken rule adds at least this to the excess, so that rounding cannot hide one.
BROKEN = 0.01
FEASIBLE = BROKEN / 2  # An excess below this is only the drift of a running total.

SERIES_LIMIT = 0.25  # Past this, `series_exp` loses its accuracy.
NEVER = 1e200  # finish of a class that an order lacks; finite, as its rate 0 multiplies it
_DECAY_PAD = 1e-6  # keeps the ratio of a decay to its ceiling finite when the ceiling is 0
_LOG_PAD = 1e-12  # keeps the logarithm of that ratio finite


@inner
def series_exp(x: float) -> float:
    """Decays are nearly always small, and there nine terms are exact to 1e-11."""
    square = x * x
    low = (1.0 + x) + square * (1 / 2 + x * (1 / 6))
    high = (1 / 24 + x * (1 / 120)) + square * (1 / 720 + x * (1 / 5040) + square * (1 / 40320))
    return low + square * square * high


@inner
def quick_exp(x: float) -> float:
    return math.exp(min(x, EXP_LIMIT)) if x > SERIES_LIMIT else series_exp(x)


@inner
def decay_excess(data: Data, decay: float) -> float:
    """By how much an order breaks min_freshness."""
    if decay <= data.max_decay:
        return 0.0
    return BROKEN + math.log((decay + _DECAY_PAD) / (abs(data.max_decay) + _DECAY_PAD) + _LOG_PAD)


@inner
def _load_excess(data: Data, load: float) -> float:
    return BROKEN + load / data.capacity - 1.0 if load > data.capacity else 0.0


@inner
def picking_cost(data: Data, picking: Picking) -> float:
    cost = 0.0
    for j in range(len(picking.group)):
        cost += data.pick_cost[picking.group[j], j]
    return cost


@inner
def _time_order(data: Data, state: State, picking: Picking, m: int) -> None:
    classes, latest = data.class_rate.shape[1], -math.inf
    for which in range(classes):
        state.picked[m, which] = NEVER
    for item in range(data.order_start[m], data.order_start[m + 1]):
        finish, which = picking.finish[data.order_product[item]], data.order_class[item]
        latest = max(latest, finish)
        state.picked[m, which] = min(state.picked[m, which], finish)
    state.picked[m, classes] = latest


@inner
def value_route(data: Data, state: State, r: int) -> None:
    classes, size, departure = data.class_rate.shape[1], state.size[r], -math.inf
    for place in range(size):
        departure = max(departure, state.picked[state.stops[r, place], classes])
    length, load, loss, excess, here = 0.0, 0.0, 0.0, 0.0, 0
    for place in range(size):
        m = state.stops[r, place]
        length += data.distance[here, m + 1]
        here, load, decay = m + 1, load + data.load[m], 0.0
        arrival = departure + length * data.pace
        for which in range(classes):
            decay = max(decay, data.class_rate[m, which] * (arrival - state.picked[m, which]))
        loss += quick_exp(decay)
        excess += decay_excess(data, decay)
    excess += _load_excess(data, load)
    driving = data.fixed_cost + (length + data.distance[here, 0]) * data.cost_per_distance
    state.value[r, COST] = driving if size else 0.0
    state.value[r, LOSS], state.value[r, EXCESS], state.value[r, LOAD] = loss, excess, load


@inner
def split_excess(data: Data, state: State) -> float:
    """How far the routes, in the order of their rows, are from a greedy split."""
    excess, room = 0.0, -1.0
    for r in range(len(state.size) - SPARE_ROWS if data.greedy else 0):
        if state.size[r]:
            spare = room - data.load[state.stops[r, 0]]
            if spare >= 0.0:
                excess += BROKEN + spare / data.capacity
            room = data.capacity - state.value[r, LOAD]
    return excess


@inner
def overload(data: Data, state: State) -> float:
    """The part of the excess that no picking changes."""
    excess = split_excess(data, state)
    for r in range(len(state.size) - SPARE_ROWS):
        excess += _load_excess(data, state.value[r, LOAD])
    return excess


@inner
def value_plan(data: Data, state: State) -> None:
    """Work out everything from the groups, the finish times and the stops."""
    total = state.total
    total[COST], total[LOSS], total[EXCESS] = picking_cost(data, state.picking), 0.0, 0.0
    for m in range(len(state.route)):
        _time_order(data, state, state.picking, m)
    for r in range(len(state.size) - SPARE_ROWS):
        value_route(data, state, r)
        for place in range(state.size[r]):
            state.route[state.stops[r, place]], state.place[state.stops[r, place]] = r, place
        for part in range(TOTALS):
            total[part] += state.value[r, part]
    total[EXCESS] += split_excess(data, state)
