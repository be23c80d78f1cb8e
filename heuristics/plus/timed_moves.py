"""Moves of products and of times, on a working day.

Given when each route's cargo is to be ready, the best finish times are the latest that allow it.
So a move ends with a *target* for each route, and the picks are timed backwards from those. It
either keeps the targets and changes the line, or changes the targets, or lets the picks of a
changed line slide past each other and takes the targets from that.
"""

import math

import numpy as np

from csa_milp.kernels.arrays import CLOSES, END, OPENS, START, Floats, Indices, Ints
from csa_milp.kernels.compiled import inner
from csa_milp.kernels.picking import has_allowance

from ..rng import Rng, below, uniform
from .acceptance import AnnealingParameters, accepts, energy
from .archive import LocalArchive, offer
from .data import SearchData
from .evaluate import FEASIBLE, value_picks
from .line_moves import OWN, buyer_of, companion, new_place, product_of, rearrange, settle
from .route_moves import propose_routes, swap_routes
from .route_times import RouteTimes, hold_routes, time_cargos, value_deliveries
from .state import APART, COST, LOSS, VIOLATION, Picking, State

# A chance applies to the moves that the choices before it have left.
_WITH_CUSTOMER = 0.3  # of the moves go with one of a customer, to make room for it
_AND_A_PICK = 0.5  # of those change the picking too; the rest only time it anew
_RETARGET = 0.3  # of the moves change times alone
_FOLLOW_UP = 0.15  # with a product ordered with the last, as some gain only by moving together
_SLIDE = 0.5  # suits groups that are busy all day; otherwise the routes keep their targets
_HOLD_START = 0.5  # A group that grows or shrinks can give way at either end.
_ALSO_RETARGET = 0.3  # after a change of the line, which may pay only at another time

# A route's new target. The best one mostly lies where some limit begins to bind.
_TO_DUE = 0.15
_TO_WINDOW = 0.15  # the time from which one of its stops is no longer waited for
_TO_OTHER = 0.3  # route's, with which it can then share a last pick
_BY_A_PICK = 0.5  # either way, which makes room for one; otherwise by any amount
_NUDGE_DECADES = 3.5  # below the length of the day

# Who else moves by as much, since routes that share products hold each other in place.
_ALONE, _EQUAL, _LATER, _SOONER, _ALL = range(5)

_EITHER_WAY = 0.5  # a fair choice between two sides


@inner
def _allow_for_slow_day(data: SearchData, state: State, times: RouteTimes) -> None:
    """Wish no pick later than keeps the clock on the slow day."""
    arrays, day, trial, free = data.arrays, data.arrays.day, state.trial, state.slow_free
    for j in data.picked:
        times.slow_wish[j] = day.pick_window[j, CLOSES]
    for line in range(len(arrays.line_customer)):
        j, r = arrays.line_product[line], state.routes.row[arrays.line_customer[line]]
        times.slow_wish[j] = min(times.slow_wish[j], times.slow_due[r])
    for group in range(len(free)):
        free[group] = day.shift[group, END]
    for j in trial.line:
        if not day.in_store[j]:
            group, hours = trial.group[j], arrays.hours[trial.group[j], j]
            latest = min(free[group], times.slow_wish[j]) - hours * day.slow_picking
            times.wish[j] = min(times.wish[j], latest)
            free[group] = latest - hours - day.changeover[group]


@inner
def _fit(data: SearchData, trial: Picking, free: Floats, wish: Floats) -> None:
    """Time the trial's picks as late as wished, but none before its group is free and its window
    is open."""
    hours, day = data.arrays.hours, data.arrays.day
    for group in range(len(free)):
        free[group] = min(day.shift[group, END], data.space.horizon)
    for j in trial.line:
        if not day.in_store[j]:
            group = trial.group[j]
            trial.finish[j] = min(free[group], wish[j], day.pick_window[j, CLOSES])
            free[group] = trial.finish[j] - hours[group, j] - day.changeover[group]
    for group in range(len(free)):
        free[group] = day.shift[group, START]
    for place in range(len(trial.line) - 1, -1, -1):
        j = trial.line[place]
        if not day.in_store[j]:
            group = trial.group[j]
            soonest = max(free[group], day.pick_window[j, OPENS]) + hours[group, j]
            trial.finish[j] = max(trial.finish[j], soonest)
            free[group] = trial.finish[j] + day.changeover[group]


@inner
def _wish_for_targets(lines: tuple[Indices, Indices], row: Ints, times: RouteTimes) -> None:
    """No target passes its route's due time, or comes sooner than is of any use."""
    for i in range(times.used[-1]):
        r = times.used[i]
        times.target[r] = min(max(times.target[r], times.unhurried[r]), times.due[r])
    for product in range(len(times.wish)):
        times.wish[product] = math.inf
    for line in range(len(lines[0])):
        j = lines[1][line]
        times.wish[j] = min(times.wish[j], times.target[np.uint64(row[lines[0][line]])])


@inner
def _copy_rows(used: Ints, source: Floats, target: Floats) -> None:
    for i in range(used[-1]):
        target[used[i]] = source[used[i]]


@inner
def _slide(data: SearchData, state: State, wish: Floats, moved: int, rng: Rng) -> None:
    """Let each group keep its pauses, and its last finish or its first start."""
    picking, trial, free, hours = state.picking, state.trial, state.free, data.arrays.hours
    sign = 1.0 if uniform(rng) < _HOLD_START else -1.0
    for group in range(len(free)):
        free[group] = math.inf
    for j in data.picked:
        group = picking.group[j]
        free[group] = min(free[group], sign * (picking.finish[j] - (sign > 0) * hours[group, j]))
    for place in range(len(trial.line)):
        j = trial.line[len(trial.line) - 1 - place if sign > 0 else place]
        if not data.arrays.day.in_store[j]:
            group = trial.group[j]
            clock = sign * free[group] if free[group] < math.inf else picking.finish[moved]
            wish[j] = clock + hours[group, j] if sign > 0 else clock - trial.slack[OWN, j]
            step = hours[group, j] + data.arrays.day.changeover[group]
            free[group] = sign * clock + step + trial.slack[OWN, j]
    _fit(data, trial, free, wish)


@inner
def _picked_for(data: SearchData, m: int, rng: Rng) -> int:
    """A product of m's order. If that is in store, or m is -1, any product that is picked."""
    j = product_of(data.links, m, rng) if m >= 0 else -1
    if j < 0 or data.arrays.day.in_store[j]:
        return int(data.picked[below(rng, len(data.picked))])
    return j


@inner
def _new_target(data: SearchData, state: State, times: RouteTimes, m: int, rng: Rng) -> float:
    row, r, j = state.routes.row, state.routes.row[m], _picked_for(data, m, rng)
    if uniform(rng) < _TO_DUE:
        return float(times.due[r])
    if uniform(rng) < _TO_WINDOW:
        return float(max(times.earliest[m] - times.offset[m], data.space.dawn))
    if uniform(rng) < _TO_OTHER:
        return float(times.target[row[buyer_of(data.links, j, rng)]])
    step = data.arrays.hours[state.trial.group[j], j]
    if uniform(rng) >= _BY_A_PICK:
        step = (data.space.horizon - data.space.dawn) * 10 ** (-_NUDGE_DECADES * uniform(rng))
    return float(times.target[r] + (step if uniform(rng) < _EITHER_WAY else -step))


@inner
def _retarget(used: Ints, target: Floats, own: int, wanted: float, rng: Rng) -> None:
    """Move the target of one route, and perhaps others with it."""
    company, was = below(rng, _ALL + 1), target[own]
    for i in range(used[-1]):
        r = used[i]
        later, sooner = target[r] >= was, target[r] <= was
        along = (company == _LATER and later) or (company == _SOONER and sooner)
        if r == own or company == _ALL or along or (company == _EQUAL and later and sooner):
            target[r] += wanted - was


@inner
def _move_pick(data: SearchData, state: State, j: int, rng: Rng) -> None:
    """Picks of groups that may not pick j have no bearing on it, so its move passes them by."""
    trial, able, here = state.trial, data.arrays.day.able, state.picking.place[j]
    target, j = new_place(data.links, state.picking.place, j, rng), int(trial.line[here])
    for place in range(
        target, len(trial.line) if target > here else -1, 1 if target > here else -1
    ):
        if able[trial.group[trial.line[place]], j]:
            target = place
            break
    rearrange(trial, here, target, len(able), False, rng)
    if not able[trial.group[j], j]:
        choice = below(rng, able[:, j].sum())
        for group in range(len(able)):
            trial.group[j] = group if choice >= 0 else trial.group[j]
            choice -= able[group, j]


@inner
def _propose_picking(data: SearchData, state: State, times: RouteTimes, m: int, rng: Rng) -> None:
    """Change the trial's line or the targets: those of customer m, or if that is -1, any."""
    picking, trial, row, arrays = state.picking, state.trial, state.routes.row, data.arrays
    retargets = uniform(rng) < _RETARGET or data.space.fixed_picking
    j = moved = _picked_for(data, m, rng)
    if not retargets:
        while True:
            _move_pick(data, state, moved, rng)
            if uniform(rng) >= _FOLLOW_UP:
                break
            moved = companion(data.links, moved, rng)
        for other in range(len(trial.group)):
            if not arrays.day.able[trial.group[other], other]:
                trial.group[other] = picking.group[other]
        if uniform(rng) < _SLIDE:
            _slide(data, state, times.wish, j, rng)
            lines = arrays.line_customer, arrays.line_product
            time_cargos(lines, row, times.used, trial.finish, times.target)
    if retargets or uniform(rng) < _ALSO_RETARGET:
        m = buyer_of(data.links, j, rng) if m < 0 else m
        wanted = _new_target(data, state, times, m, rng)
        _retarget(times.used, times.target, row[m], wanted, rng)


@inner
def move_products(
    data: SearchData,
    state: State,
    times: RouteTimes,
    found: LocalArchive,
    parameters: AnnealingParameters,
    moves: int,
    rng: Rng,
) -> int:
    """Return how many moves ended on a feasible plan. Afterwards only the totals are up to date."""
    picking, trial, routes, total = state.picking, state.trial, state.routes, state.total
    lines = data.arrays.line_customer, data.arrays.line_product
    feasible, stale, routing_cost, overloads = 0, True, 0.0, 0.0
    reroutes = len(data.rows.driven) > 0 and not data.space.fixed_routes
    for _ in range(moves):
        cost, loss, violation, a, b = total[COST], total[LOSS], total[VIOLATION], -1, -1
        if reroutes and uniform(rng) < _WITH_CUSTOMER:
            a, b = propose_routes(data, routes, state.oldest, rng)
        if a >= 0:
            swap_routes(routes, a, b)
        if stale or a >= 0:
            routing_cost, overloads = hold_routes(data, routes, times)
            time_cargos(lines, routes.row, times.used, picking.finish, times.ready)
        for j in range(len(trial.line)):
            trial.line[j], trial.group[j] = picking.line[j], picking.group[j]
            trial.finish[j], trial.slack[OWN, j] = picking.finish[j], picking.slack[APART, j]
        _copy_rows(times.used, times.ready, times.target)
        if a < 0 or uniform(rng) < _AND_A_PICK:
            changed = b if b >= 0 and routes.size[b] else a
            m = routes.stops[changed, below(rng, routes.size[changed])] if a >= 0 else -1
            _propose_picking(data, state, times, m, rng)
        _wish_for_targets(lines, routes.row, times)
        if has_allowance(data.arrays):
            _allow_for_slow_day(data, state, times)
        _fit(data, trial, state.free, times.wish)
        time_cargos(lines, routes.row, times.used, trial.finish, times.target)
        wages, overtime = value_picks(data, trial, state)
        total[LOSS], late = value_deliveries(data, routes.row, times, state)
        total[COST], total[VIOLATION] = routing_cost + wages, overloads + overtime + late
        offer(found, total, routes, trial)
        rise = energy(parameters, total[COST], total[LOSS], total[VIOLATION])
        rise -= energy(parameters, cost, loss, violation)
        temperature = parameters.pick_temperature if a < 0 else parameters.route_temperature
        stale = False
        if accepts(rise, temperature, rng):
            settle(data, state, trial)
            _copy_rows(times.used, times.target, times.ready)
        else:
            stale = a >= 0
            if stale:
                swap_routes(routes, a, b)
            total[COST], total[LOSS], total[VIOLATION] = cost, loss, violation
        feasible += total[VIOLATION] < FEASIBLE
    return feasible
