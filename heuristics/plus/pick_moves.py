"""Moves of products. A move changes the trial picking, which then may replace the real one."""

from heuristics.compiled import inner
from heuristics.plus.evaluate import time_order, time_picking, value_route
from heuristics.plus.state import COST, TOTALS, Data, Picking, State
from heuristics.rng import Rng, below, uniform


@inner
def copy_picking(source: Picking, target: Picking) -> None:
    for place in range(len(source.line)):
        target.line[place] = source.line[place]
    for j in range(len(source.pause)):
        target.pause[j], target.finish[j] = source.pause[j], source.finish[j]
        target.group[j], target.place[j] = source.group[j], source.place[j]


@inner
def _companion(data: Data, j: int, rng: Rng) -> int:
    """A product from an order that holds j."""
    first = data.buyer_start[j]
    m = data.buyer[first + below(rng, data.buyer_start[j + 1] - first)]
    first = data.order_start[m]
    return int(data.order_product[first + below(rng, data.order_start[m + 1] - first)])


@inner
def _place_at(picking: Picking, group: int, time: float) -> int:
    """The place of the group's first product that finishes after `time`, or of its end."""
    passed = 0
    for place in range(len(picking.line)):
        j = picking.line[place]
        if passed == group and (j < 0 or picking.finish[j] > time):
            return place
        passed += j < 0
    return len(picking.line)


@inner
def _shift(picking: Picking, source: int, target: int) -> None:
    line, moved = picking.line, picking.line[source]
    for place in range(source, target):
        line[place] = line[place + 1]
    for place in range(source, target, -1):
        line[place] = line[place - 1]
    line[target] = moved


@inner
def _bring_forward(picking: Picking, j: int, hours: float) -> None:
    """Finish j sooner, or later if `hours` is negative. Pauses before it absorb what they can."""
    picking.pause[j] += hours
    for place in range(picking.place[j] - 1, -1, -1):
        if picking.line[place] < 0 or hours <= 0.0:
            break
        absorbed = min(hours, picking.pause[picking.line[place]])
        picking.pause[picking.line[place]] -= absorbed
        hours -= absorbed


@inner
def _last_of_cargo(data: Data, state: State, r: int, not_in: int) -> int:
    """The route's last product in the trial picking, other than those of group `not_in`."""
    last, trial = -1, state.trial
    for place in range(state.size[r]):
        m = state.stops[r, place]
        for item in range(data.order_start[m], data.order_start[m + 1]):
            j = data.order_product[item]
            if trial.group[j] != not_in and (
                last < 0 or trial.finish[j] > trial.finish[last] + 1e-12
            ):
                last = j
    return last


@inner
def _align(data: Data, state: State, rng: Rng) -> None:
    """Have two groups finish a vehicle's cargo together, as the best timings tend to."""
    trial, r = state.trial, state.route[below(rng, len(state.route))]
    last = _last_of_cargo(data, state, r, len(data.hours))
    other = _last_of_cargo(data, state, r, trial.group[last])
    if uniform(rng) < 0.3:
        other = _companion(data, last if other < 0 else other, rng)
    if other >= 0 and trial.group[other] != trial.group[last]:
        lead = trial.finish[last] - trial.finish[other]
        if trial.pause[last] + lead < 0.0 or (trial.pause[other] >= lead and uniform(rng) < 0.5):
            last, lead = other, -lead
        _bring_forward(trial, last, lead)


@inner
def _rearrange(data: Data, trial: Picking, j: int, rng: Rng) -> None:
    line, here, draw = trial.line, trial.place[j], uniform(rng)
    if draw < 0.3:
        reach = 1 + int(uniform(rng) ** 2 * 5)
        target = here + (reach if uniform(rng) < 0.5 else -reach)
        _shift(trial, here, min(max(target, 0), len(line) - 1))
        return
    if draw < 0.34:
        low, high = here, min(here + 1 + below(rng, len(line)), len(line) - 1)
        while low < high:
            line[low], line[high] = line[high], line[low]
            low, high = low + 1, high - 1
        return
    aim = uniform(rng)
    guide = (
        j if aim < 0.4 else _companion(data, j, rng) if aim < 0.85 else below(rng, len(trial.pause))
    )
    group = (
        below(rng, len(data.hours))
        if uniform(rng) < 0.5
        else trial.group[below(rng, len(trial.pause))]
    )
    target = _place_at(
        trial, group, trial.finish[guide] + (uniform(rng) - 0.6) * 2 * data.hours[group, j]
    )
    if draw < 0.67:
        _shift(trial, here, target - (target > here))
        return
    target = min(max(target - (uniform(rng) < 0.5), 0), len(line) - 1)
    if line[target] >= 0:
        other = line[target]
        line[here], line[target] = other, j
        trial.pause[j], trial.pause[other] = trial.pause[other], trial.pause[j]


@inner
def propose_picking(data: Data, state: State, rng: Rng) -> float:
    """Fill the trial picking, and return by how much it changes the picking cost."""
    trial, products = state.trial, len(state.trial.pause)
    copy_picking(state.picking, trial)
    j, draw = below(rng, products), 0.5
    # With many products the pauses matter less, and the sequences need the moves.
    if data.waits and uniform(rng) * products < 8:
        draw = uniform(rng)
    if draw < 0.9:
        _rearrange(data, trial, j, rng)
    if draw < 0.25 or draw > 0.97:  # Clear every pause, or that of j.
        for other in range(products):
            if other == j or draw < 0.18:
                trial.pause[other] = 0.0
    time_picking(data, trial)
    for _ in range(1 + below(rng, 4) if draw < 0.15 or draw > 0.7 else 0):
        _align(data, state, rng)
        time_picking(data, trial)
    change = 0.0
    for j in range(products):
        change += data.pick_cost[trial.group[j], j] - data.pick_cost[state.picking.group[j], j]
    return change


@inner
def try_picking(data: Data, state: State, cost_change: float) -> tuple[int, int]:
    """Re-value what the trial picking touches. Return how many orders and routes that is."""
    customers, orders, routes = len(state.route), 0, 0
    for j in range(len(state.trial.finish)):
        if abs(state.trial.finish[j] - state.picking.finish[j]) > 1e-13 * data.hours[0, j]:
            for item in range(data.buyer_start[j], data.buyer_start[j + 1]):
                m = data.buyer[item]
                state.touched[orders] = m
                orders += 1 - state.marked[m]
                state.marked[m] = 1
    for index in range(orders):
        m = state.touched[index]
        state.marked[m] = 0
        for which in range(state.picked.shape[1]):
            state.old_picked[m, which] = state.picked[m, which]
        time_order(data, state, state.trial, m)
        state.touched[customers + 1 + routes] = state.route[m]
        routes += 1 - state.marked[customers + state.route[m]]
        state.marked[customers + state.route[m]] = 1
    for index in range(routes):
        r = state.touched[customers + 1 + index]
        state.marked[customers + r] = 0
        for part in range(TOTALS):
            state.old_value[r, part] = state.value[r, part]
        value_route(data, state, r)
        for part in range(TOTALS):
            state.total[part] += state.value[r, part] - state.old_value[r, part]
    state.total[COST] += cost_change
    return orders, routes


@inner
def undo_picking(state: State, orders: int, routes: int) -> None:
    for index in range(orders):
        m = state.touched[index]
        for which in range(state.picked.shape[1]):
            state.picked[m, which] = state.old_picked[m, which]
    for index in range(routes):
        r = state.touched[len(state.route) + 1 + index]
        for part in range(TOTALS):
            state.value[r, part] = state.old_value[r, part]
