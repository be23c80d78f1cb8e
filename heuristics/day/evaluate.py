"""Values under the rules of a working day: of one route, and of a picking while routes stand."""

import math

from csa_milp.kernels.compiled import inner

from ..farm import Floats
from ..plus.evaluate import BROKEN, NEVER, decay_excess, picking_cost, quick_exp
from ..plus.state import COST, EXCESS, LOAD, LOSS, TOTALS, Picking, State
from .state import COLLECTED, EARLIEST, OFFSET, Day, Held


@inner
def _lateness(day: Day, time: float, limit: float) -> float:
    return BROKEN + (time - limit) * day.per_hour_late if time > limit + day.rules.grace else 0.0


@inner
def _drive(day: Day, kind: int, start: int, end: int) -> float:
    return 0.0 if kind == COLLECTED else float(day.rules.drive[start, end] * day.rules.pace[kind])


@inner
def _leaves(day: Day, kind: int) -> float:
    return -math.inf if kind == COLLECTED else float(day.rules.vehicle_shift[kind, 0])


@inner
def _returns(day: Day, kind: int) -> float:
    return math.inf if kind == COLLECTED else float(day.rules.vehicle_shift[kind, 1])


@inner
def overload(day: Day, kind: int, load: float) -> float:
    capacity = day.rules.capacity[kind]
    return BROKEN + (load - capacity) / day.plain.capacity if load > capacity else 0.0


@inner
def value_route(day: Day, state: State, row: int, kind: int) -> None:
    plain, rules, size = day.plain, day.rules, state.size[row]
    classes, clock = plain.class_rate.shape[1], -math.inf
    for place in range(size):
        clock = max(clock, state.picked[state.stops[row, place], classes])
    clock = max(clock + rules.stay[0], _leaves(day, kind))
    length, paid, load, loss, excess, here = 0.0, 0.0, 0.0, 0.0, 0.0, 0
    for place in range(size):
        m = state.stops[row, place]
        drive, decay = _drive(day, kind, here, m + 1), 0.0
        clock = max(clock + drive, rules.window[m, 0])
        for which in range(classes):
            decay = max(decay, plain.class_rate[m, which] * (clock - state.picked[m, which]))
        loss += rules.weight[m] * quick_exp(decay)
        excess += decay_excess(plain, decay) + _lateness(day, clock, rules.window[m, 1])
        length, paid = length + plain.distance[here, m + 1], paid + drive + rules.stay[m + 1]
        here, load, clock = m + 1, load + plain.load[m], clock + rules.stay[m + 1]
    cost = 0.0
    if size and kind != COLLECTED:
        home = _drive(day, kind, here, 0)
        excess += overload(day, kind, load) + _lateness(day, clock + home, _returns(day, kind))
        cost = rules.fixed_cost[kind] + rules.cost_per_hour[kind] * (paid + home)
        cost += rules.cost_per_distance[kind] * (length + plain.distance[here, 0])
    value = state.value
    value[row, COST], value[row, LOSS], value[row, EXCESS], value[row, LOAD] = (
        cost,
        loss,
        excess,
        load,
    )


@inner
def _time_births(day: Day, held: Held, picking: Picking) -> float:
    """Note when each product begins to age. Return the excess of groups that work too late."""
    excess = 0.0
    for j in range(len(held.born)):
        held.born[j] = picking.finish[j]
    for j in day.picked:
        group = picking.group[j]
        held.born[j] -= day.rules.from_start * day.plain.hours[group, j]
        excess += _lateness(day, picking.finish[j], day.rules.shift[group, 1])
    return excess


@inner
def _time_order(day: Day, state: State, held: Held, m: int) -> None:
    plain, classes, latest = day.plain, day.plain.class_rate.shape[1], -math.inf
    for which in range(classes):
        state.picked[m, which] = NEVER
    for item in range(plain.order_start[m], plain.order_start[m + 1]):
        j, which = plain.order_product[item], plain.order_class[item]
        latest = max(latest, state.picking.finish[j])
        state.picked[m, which] = min(state.picked[m, which], held.born[j])
    state.picked[m, classes] = latest


@inner
def value_plan(day: Day, state: State, held: Held) -> None:
    """Work out everything from the groups, the finish times and the stops."""
    total = state.total
    total[COST], total[LOSS] = picking_cost(day.plain, state.picking), 0.0
    total[EXCESS] = _time_births(day, held, state.picking)
    for m in range(len(state.route)):
        _time_order(day, state, held, m)
    for r in range(len(day.kind)):
        value_route(day, state, r, day.kind[r])
        for place in range(state.size[r]):
            state.route[state.stops[r, place]], state.place[state.stops[r, place]] = r, place
        for part in range(TOTALS):
            total[part] += state.value[r, part]


@inner
def hold_routes(day: Day, state: State, held: Held) -> tuple[float, float]:
    """Fill in what `held` says of the routes. Return their cost, and the excess of their loads."""
    rules, count, cost, excess = day.rules, 0, 0.0, 0.0
    for r in range(len(day.kind)):
        if not state.size[r]:
            continue
        kind, here, due = day.kind[r], 0, rules.horizon
        offset, earliest = rules.stay[0], _leaves(day, kind)
        for place in range(state.size[r]):
            m = state.stops[r, place]
            drive = _drive(day, kind, here, m + 1)
            offset, earliest = offset + drive, max(earliest + drive, rules.window[m, 0])
            held.offset[m], held.earliest[m] = offset, earliest
            due = min(due, max(rules.window[m, 1], earliest) - offset)
            here, offset, earliest = m + 1, offset + rules.stay[m + 1], earliest + rules.stay[m + 1]
        home, first = _drive(day, kind, here, 0), state.stops[r, 0]
        held.back[r, OFFSET], held.back[r, EARLIEST] = offset + home, earliest + home
        held.due[r] = min(due, max(_returns(day, kind), earliest + home) - offset - home)
        held.unhurried[r], held.used[count] = held.earliest[first] - held.offset[first], r
        count, cost = count + 1, cost + state.value[r, COST]
        excess += overload(day, kind, state.value[r, LOAD])
    held.used[-1] = count
    return cost, excess


@inner
def time_cargos(day: Day, state: State, held: Held, finish: Floats, ready: Floats) -> None:
    """Fill in when each route's last product is picked."""
    for i in range(held.used[-1]):
        ready[held.used[i]] = -math.inf
    for item in range(len(day.owner)):
        r = state.route[day.owner[item]]
        ready[r] = max(ready[r], finish[day.plain.order_product[item]])


@inner
def value_picking(day: Day, state: State, held: Held, picking: Picking) -> tuple[float, float]:
    """After `hold_routes`, return the loss, and the excess of all but the loads."""
    plain, rules, ready = day.plain, day.rules, held.target
    loss, excess = 0.0, _time_births(day, held, picking)
    time_cargos(day, state, held, picking.finish, ready)
    for m in range(len(state.route)):
        clock, decay = max(ready[state.route[m]] + held.offset[m], held.earliest[m]), 0.0
        for item in range(plain.order_start[m], plain.order_start[m + 1]):
            j = plain.order_product[item]
            decay = max(decay, day.rate[j] * (clock - held.born[j]))
        loss += rules.weight[m] * quick_exp(decay)
        excess += decay_excess(plain, decay) + _lateness(day, clock, rules.window[m, 1])
    for i in range(held.used[-1]):
        r = held.used[i]
        back = max(ready[r] + held.back[r, OFFSET], held.back[r, EARLIEST])
        excess += _lateness(day, back, _returns(day, day.kind[r]))
    return loss, excess
