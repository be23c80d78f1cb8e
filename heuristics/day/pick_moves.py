"""Moves of products and of times, on the clock.

Given when each route's cargo is to be ready, the best finish times are the latest that allow it.
So a move ends with a *target* for each route, and the picks are timed backwards from those. It
either keeps the targets and changes the line, or changes the targets, or lets the picks of a
changed line slide past each other and takes the targets from that.
"""

import math

from csa_milp.kernels.compiled import inner

from ..plus.pick_moves import OWN, companion, rearrange
from ..plus.state import APART, Picking, State
from ..rng import Rng, below, uniform
from .evaluate import time_cargos
from .state import Day, Held

# A chance applies to the moves that the choices before it have left.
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
def _fit(day: Day, state: State, held: Held) -> None:
    """Time the trial's picks as late as wished, but none before its group is free."""
    trial, free, hours, rules = state.trial, state.free, day.plain.hours, day.rules
    for group in range(len(free)):
        free[group] = min(rules.shift[group, 1], rules.horizon)
    for j in trial.line:
        if not rules.in_store[j]:
            group = trial.group[j]
            trial.finish[j] = min(free[group], held.wish[j])
            free[group] = trial.finish[j] - hours[group, j]
    for group in range(len(free)):
        free[group] = rules.shift[group, 0]
    for j in trial.line[::-1]:
        if not rules.in_store[j]:
            group = trial.group[j]
            trial.finish[j] = free[group] = max(trial.finish[j], free[group] + hours[group, j])


@inner
def time_to_targets(day: Day, state: State, held: Held) -> None:
    """No target passes its route's due time, or comes sooner than is of any use."""
    for i in range(held.used[-1]):
        r = held.used[i]
        held.target[r] = min(max(held.target[r], held.unhurried[r]), held.due[r])
    held.wish[:] = math.inf
    for item in range(len(day.owner)):
        j = day.plain.order_product[item]
        held.wish[j] = min(held.wish[j], held.target[state.route[day.owner[item]]])
    _fit(day, state, held)


@inner
def begin_trial(state: State, held: Held) -> None:
    picking, trial = state.picking, state.trial
    for i in range(len(trial.line)):
        trial.line[i], trial.group[i] = picking.line[i], picking.group[i]
        trial.finish[i], trial.slack[OWN, i] = picking.finish[i], picking.slack[APART, i]
    for i in range(held.used[-1]):
        held.target[held.used[i]] = held.ready[held.used[i]]


@inner
def settle(day: Day, state: State, source: Picking) -> None:
    """Make a timed picking the real one: sort its line, and read each group's pauses off it."""
    picking, free = state.picking, state.free
    line, finish = picking.line, picking.finish
    for j in range(len(line)):
        line[j], picking.group[j], finish[j] = source.line[j], source.group[j], source.finish[j]
    for start in range(1, len(line)):
        j, place = line[start], start
        while place and finish[line[place - 1]] < finish[j]:
            line[place] = line[place - 1]
            place -= 1
        line[place] = j
    free[:] = -math.inf
    for place in range(len(line)):
        j, group = line[place], picking.group[line[place]]
        picking.place[j] = place
        if not day.rules.in_store[j]:
            picking.slack[APART, j] = max(0.0, free[group] - finish[j])
            free[group] = finish[j] - day.plain.hours[group, j]


@inner
def _slide(day: Day, state: State, held: Held, moved: int, rng: Rng) -> None:
    """Let each group keep its pauses, and its last finish or its first start."""
    picking, trial, free, hours = state.picking, state.trial, state.free, day.plain.hours
    sign = 1.0 if uniform(rng) < _HOLD_START else -1.0
    free[:] = math.inf
    for j in day.picked:
        group = picking.group[j]
        free[group] = min(free[group], sign * (picking.finish[j] - (sign > 0) * hours[group, j]))
    for place in range(len(trial.line)):
        j = trial.line[len(trial.line) - 1 - place if sign > 0 else place]
        if not day.rules.in_store[j]:
            group = trial.group[j]
            clock = sign * free[group] if free[group] < math.inf else picking.finish[moved]
            held.wish[j] = clock + hours[group, j] if sign > 0 else clock - trial.slack[OWN, j]
            free[group] = sign * clock + hours[group, j] + trial.slack[OWN, j]
    _fit(day, state, held)
    time_cargos(day, state, held, trial.finish, held.target)


@inner
def _new_target(day: Day, state: State, held: Held, m: int, rng: Rng) -> float:
    r = state.route[m]
    if uniform(rng) < _TO_DUE:
        return float(held.due[r])
    if uniform(rng) < _TO_WINDOW:
        return float(max(held.earliest[m] - held.offset[m], day.rules.dawn))
    if uniform(rng) < _TO_OTHER:
        return float(held.target[held.used[below(rng, held.used[-1])]])
    j = day.picked[below(rng, len(day.picked))]
    step = day.plain.hours[state.trial.group[j], j]
    if uniform(rng) >= _BY_A_PICK:
        step = (day.rules.horizon - day.rules.dawn) * 10 ** (-_NUDGE_DECADES * uniform(rng))
    return float(held.target[r] + (step if uniform(rng) < _EITHER_WAY else -step))


@inner
def retarget(day: Day, state: State, held: Held, m: int, rng: Rng) -> None:
    """Move the target of this customer's route, and perhaps others with it."""
    own, company = state.route[m], below(rng, _ALL + 1)
    was = held.target[own]
    step = _new_target(day, state, held, m, rng) - was
    for i in range(held.used[-1]):
        r = held.used[i]
        later, sooner = held.target[r] >= was, held.target[r] <= was
        along = (company == _LATER and later) or (company == _SOONER and sooner)
        if r == own or company == _ALL or along or (company == _EQUAL and later and sooner):
            held.target[r] += step


@inner
def _mend_groups(day: Day, state: State) -> None:
    """A product that was given to a group which cannot pick it stays with its own."""
    for j in range(len(state.trial.group)):
        if not day.rules.able[state.trial.group[j], j]:
            state.trial.group[j] = state.picking.group[j]


@inner
def propose_picking(day: Day, state: State, held: Held, rng: Rng) -> None:
    """After `begin_trial`, change the trial's line or the targets."""
    retargets = uniform(rng) < _RETARGET
    if not retargets:
        j = moved = int(day.picked[below(rng, len(day.picked))])
        while True:
            rearrange(day.plain, state, moved, retargets, rng)
            if uniform(rng) >= _FOLLOW_UP:
                break
            moved = companion(day.plain, moved, rng)
        _mend_groups(day, state)
        if uniform(rng) < _SLIDE:
            _slide(day, state, held, j, rng)
    if retargets or uniform(rng) < _ALSO_RETARGET:
        retarget(day, state, held, below(rng, len(state.route)), rng)
