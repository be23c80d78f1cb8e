"""Moves of products where no rule of a working day is in use.

`timed_moves` can search the full space of such an instance too, but these moves are about three
times as fast (`scripts/benchmark plus moves`). They also serve the spaces without waiting.

After a change of the line, the picks are timed again in one of two ways. Timed *apart*, each group
keeps its own pauses and slides past the others, which suits groups that are busy all day. Timed
*together*, the picks finish in the order of the line, so that those which finished at one moment
still do.
"""

from csa_milp.kernels.arrays import Floats
from csa_milp.kernels.compiled import inner

from ..rng import Rng, below, uniform
from .acceptance import AnnealingParameters, accepts, energy
from .archive import LocalArchive, offer
from .data import SearchData
from .evaluate import FEASIBLE
from .line_moves import OWN, companion, new_place, rearrange, settle
from .plain_values import OrderColumns, hold_plain_routes, value_orders
from .state import APART, COST, LOSS, TOGETHER, VIOLATION, Picking, State

# A chance applies to the moves that the choices before it have left.

# Changes of timing alone.
_RETIME = 0.1  # of the moves; few, as the plans returned are timed exactly anyway
_CLOSE_UP = 0.4  # a slack, as most picks need none
_NEW_SLACK = 0.5  # of the longest pick at most, when timed together
_NUDGE = 0.35  # when timed apart; otherwise it finishes with a product ordered with it

_FOLLOW_UP = 0.1  # with a product ordered with the last, as some gain only by moving together
_HOLD_START = 0.55  # A group that grows or shrinks can give way at either end.

_EITHER_WAY = 0.5  # a fair choice between two sides


@inner
def _time(
    hours: Floats, wages: Floats, trial: Picking, free: Floats, waits: bool, together: bool
) -> float:
    """Fill in the finish times from the line and the slacks. Return the picking cost."""
    slack, cost, clock = trial.slack[OWN], 0.0, 0.0
    for group in range(len(free)):
        free[group] = 0.0
    for j in trial.line:
        group = trial.group[j]
        cost += wages[group, j]
        if not waits:
            trial.finish[j] = free[group] = free[group] + hours[group, j]
            continue
        finish = (free[group] if free[group] < clock else clock) - slack[j]
        trial.finish[j], free[group] = finish, finish - hours[group, j]
        if together:
            clock = finish
    return cost


@inner
def _retime(
    data: SearchData, picking: Picking, slack: Floats, j: int, together: bool, rng: Rng
) -> None:
    if slack[j] and uniform(rng) < _CLOSE_UP:
        slack[j] = 0.0
    elif together:
        slack[j] += uniform(rng) * data.longest_pick * _NEW_SLACK
    else:
        lead = picking.finish[j] - picking.finish[companion(data.links, j, rng)]
        if uniform(rng) < _NUDGE:
            lead = (uniform(rng) - _EITHER_WAY) * data.arrays.hours[picking.group[j], j]
        slack[j] = max(0.0, slack[j] + lead)


@inner
def _hold_start(picking: Picking, trial: Picking, group: int) -> None:
    """Slide a group so that its first pick keeps its time, where timing holds the last."""
    for place in range(len(trial.line) - 1, -1, -1):
        j = trial.line[place]
        if trial.group[j] == group and picking.group[j] == group:
            slide = picking.finish[j] - trial.finish[j]
            for other in range(len(trial.line)):
                trial.finish[other] += slide * (trial.group[other] == group)
            return


@inner
def _propose_picking(data: SearchData, state: State, together: bool, rng: Rng) -> float:
    """Fill the trial picking, and return its cost."""
    picking, trial, arrays, waits = state.picking, state.trial, data.arrays, data.space.waits
    slack = picking.slack[TOGETHER if together else APART]
    for i in range(len(slack)):
        trial.line[i], trial.group[i] = picking.line[i], picking.group[i]
        trial.slack[OWN, i] = slack[i]
    j = moved = below(rng, len(slack))
    while True:
        if data.space.fixed_picking or (waits and uniform(rng) < _RETIME):
            _retime(data, picking, trial.slack[OWN], moved, together, rng)
        else:
            target = new_place(data.links, picking.place, moved, rng)
            rearrange(trial, picking.place[moved], target, len(state.free), together, rng)
        if uniform(rng) >= _FOLLOW_UP:
            break
        moved = companion(data.links, moved, rng)
    cost = _time(arrays.hours, arrays.pick_cost, trial, state.free, waits, together)
    if waits and not together and uniform(rng) < _HOLD_START:
        for which in range(1 + (trial.group[j] != picking.group[j])):
            _hold_start(picking, trial, trial.group[j] if which else picking.group[j])
    return cost


@inner
def move_plain_products(
    data: SearchData,
    state: State,
    columns: OrderColumns,
    found: LocalArchive,
    parameters: AnnealingParameters,
    moves: int,
    rng: Rng,
) -> int:
    """Return how many moves ended on a feasible plan. Afterwards only the totals are up to date."""
    routing_cost, routing_violation = hold_plain_routes(data, state.routes, columns)
    total, feasible = state.total, 0
    for _ in range(moves):
        cost, loss, violation = total[COST], total[LOSS], total[VIOLATION]
        together = uniform(rng) < parameters.together
        total[COST] = routing_cost + _propose_picking(data, state, together, rng)
        total[LOSS], too_old = value_orders(columns, data.limits, state.trial.finish)
        total[VIOLATION] = routing_violation + too_old
        offer(found, total, state.routes, state.trial)
        rise = energy(parameters, total[COST], total[LOSS], total[VIOLATION])
        rise -= energy(parameters, cost, loss, violation)
        if accepts(rise, parameters.pick_temperature, rng):
            settle(data, state, state.trial)
        else:
            total[COST], total[LOSS], total[VIOLATION] = cost, loss, violation
        feasible += total[VIOLATION] < FEASIBLE
    return feasible
