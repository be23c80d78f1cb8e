"""Values of the parts of a plan: finish times, orders and routes."""

import math

from heuristics.compiled import inner
from heuristics.farm import EXP_LIMIT
from heuristics.plus.state import COST, EXCESS, LOAD, LOSS, SPARE_ROWS, TOTALS, Data, Picking, State

# Each broken rule adds at least this to the excess, so that rounding cannot hide one.
BROKEN = 0.01
FEASIBLE = BROKEN / 2  # An excess below this is only the drift of a running total.

_SERIES_LIMIT = 0.25  # Past this, the series in `quick_exp` loses its accuracy.
_NEVER = 1e200  # finish of a class that an order lacks; finite, as its rate 0 multiplies it
_DECAY_PAD = 1e-6  # keeps the ratio of a decay to its ceiling finite when the ceiling is 0
_LOG_PAD = 1e-12  # keeps the logarithm of that ratio finite


@inner
def quick_exp(x: float) -> float:
    """Decays are nearly always small, and there nine terms are exact to 1e-11."""
    if x > _SERIES_LIMIT:
        return math.exp(min(x, EXP_LIMIT))
    square = x * x
    low = (1.0 + x) + square * (1 / 2 + x * (1 / 6))
    high = (1 / 24 + x * (1 / 120)) + square * (1 / 720 + x * (1 / 5040) + square * (1 / 40320))
    return low + square * square * high


@inner
def time_picking(data: Data, picking: Picking) -> float:
    """Fill in finish times, groups and places from the line. Return the picking cost."""
    line, cost, clock = picking.line, 0.0, 0.0
    group = len(data.hours) - 1 if data.waits else 0
    for step in range(len(line)):
        place = len(line) - 1 - step if data.waits else step
        j = line[place]
        if j < 0:
            group, clock = group + (-1 if data.waits else 1), 0.0
            continue
        if data.waits:
            picking.finish[j] = clock - picking.pause[j]
            clock = picking.finish[j] - data.hours[group, j]
        else:
            picking.finish[j] = clock = clock + data.hours[group, j]
        picking.group[j], picking.place[j] = group, place
        cost += data.pick_cost[group, j]
    return cost


@inner
def time_order(data: Data, state: State, picking: Picking, m: int) -> None:
    classes, latest = data.class_rate.shape[1], -math.inf
    for which in range(classes):
        state.picked[m, which] = _NEVER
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
        if decay > data.max_decay:
            ratio = (decay + _DECAY_PAD) / (abs(data.max_decay) + _DECAY_PAD)
            excess += BROKEN + math.log(ratio + _LOG_PAD)
    if load > data.capacity:
        excess += BROKEN + load / data.capacity - 1.0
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
def value_plan(data: Data, state: State) -> None:
    """Work out everything from the line, the pauses and the stops."""
    total = state.total
    total[COST], total[LOSS], total[EXCESS] = time_picking(data, state.picking), 0.0, 0.0
    for m in range(len(state.route)):
        time_order(data, state, state.picking, m)
    for r in range(len(state.size) - SPARE_ROWS):
        value_route(data, state, r)
        for place in range(state.size[r]):
            state.route[state.stops[r, place]], state.place[state.stops[r, place]] = r, place
        for part in range(TOTALS):
            total[part] += state.value[r, part]
    total[EXCESS] += split_excess(data, state)
