"""Moves of products. A move changes the trial picking, which then may replace the real one.

All picks stand in one line, by their finish. A move changes the line or a group, and the picks are
then timed again in one of two ways. Timed *apart*, each group keeps its own pauses and slides past
the others, which suits groups that are busy all day. Timed *together*, the picks finish in the
order of the line, so that those which finished at one moment still do.
"""

from csa_milp.kernels.compiled import inner

from ..rng import Rng, below, uniform
from .state import APART, TOGETHER, Data, Picking, State

OWN = 0  # the row of slacks in which a trial keeps those of its own way of timing

# A chance applies to the moves that the choices before it have left.

# Where in the line a pick goes.
_NEARBY = 0.45  # Short steps pass most often.
_NEARBY_REACH = 8  # places
_TO_COMPANION = 0.75  # a product ordered with it, as their orders wait for both; otherwise anywhere
_RIGHT_BESIDE = 0.5  # that product; otherwise near it, as others may belong between them
_COMPANION_REACH = 3  # places

# What happens there.
_REVERSE = 0.05  # the stretch up to it, which keeps neighbours together; rare, as it seldom passes
_SWAP = 0.5  # the two picks, which disturbs those between them least; otherwise the pick shifts
_SWAP_GROUPS = 0.8  # too, so that each takes the other's turn
_LEAVE_SLACK = 0.8  # to the next pick, which then keeps its distance from the one before
_DROP_SLACK = 0.8  # A slack seldom suits another place.
_REGROUP = 0.6  # Only a change of group changes cost.
_ANY_GROUP = 0.5  # Otherwise by how many picks each has, as dear or slow ones are seldom of use.
_STAY = 0.3  # in place, so that only the group changes
_TAKE_SLACK = 0.55  # from the new neighbour, so as to finish together with it

# Changes of timing alone.
_RETIME = 0.1  # of the moves; few, as the plans returned are timed exactly anyway
_CLOSE_UP = 0.4  # a slack, as most picks need none
_NEW_SLACK = 0.5  # of the longest pick at most, when timed together
_NUDGE = 0.35  # when timed apart; otherwise it finishes with a product ordered with it

_FOLLOW_UP = 0.1  # with a product ordered with the last, as some gain only by moving together
_HOLD_START = 0.55  # A group that grows or shrinks can give way at either end.

_EITHER_WAY = 0.5  # a fair choice between two sides


@inner
def _time(data: Data, state: State, trial: Picking, together: bool) -> float:
    """Fill in the finish times from the line and the slacks. Return the picking cost."""
    free, slack, cost, clock = state.free, trial.slack[OWN], 0.0, 0.0
    free[:] = 0.0
    for j in trial.line:
        group = trial.group[j]
        cost += data.pick_cost[group, j]
        if not data.waits:
            trial.finish[j] = free[group] = free[group] + data.hours[group, j]
            continue
        finish = (free[group] if free[group] < clock else clock) - slack[j]
        trial.finish[j], free[group] = finish, finish - data.hours[group, j]
        if together:
            clock = finish
    return cost


@inner
def settle(data: Data, state: State, source: Picking) -> None:
    """Make a timed picking the real one: sort its line, and read the slacks off its times."""
    picking, sign = state.picking, -1.0 if data.waits else 1.0
    line, finish, free = picking.line, picking.finish, state.free
    for j in range(len(line)):
        line[j], picking.group[j], finish[j] = source.line[j], source.group[j], source.finish[j]
    for start in range(1, len(line)):
        j, place = line[start], start
        while place and sign * finish[line[place - 1]] > sign * finish[j]:
            line[place] = line[place - 1]
            place -= 1
        line[place] = j
    end, clock = finish[line[0]] if data.waits else 0.0, 0.0
    free[:] = 0.0
    for place in range(len(line)):
        j, group = line[place], picking.group[line[place]]
        picking.place[j] = place
        finish[j] -= end
        picking.slack[APART, j] = max(0.0, free[group] - finish[j])
        spare = min(free[group], clock) - finish[j]
        picking.slack[TOGETHER, j] = min(max(0.0, spare), data.longest_pick)
        clock, free[group] = finish[j], finish[j] - data.hours[group, j]


@inner
def companion(data: Data, j: int, rng: Rng) -> int:
    """A product from an order that holds j."""
    first = data.buyer_start[j]
    m = data.buyer[first + below(rng, data.buyer_start[j + 1] - first)]
    first = data.order_start[m]
    item = below(rng, data.order_start[m + 1] - first)
    if data.order_product[first + item] == j:
        item = below(rng, data.order_start[m + 1] - first)
    return int(data.order_product[first + item])


@inner
def _near(place: int, reach: float, last: int, rng: Rng) -> int:
    """Another place, up to `reach` either way. Squaring the draw favours the nearest."""
    step = 1 + int(uniform(rng) ** 2 * reach)
    return min(max(place + (step if uniform(rng) < _EITHER_WAY else -step), 0), last)


@inner
def _target(data: Data, picking: Picking, j: int, rng: Rng) -> int:
    last = len(picking.line) - 1
    if uniform(rng) < _NEARBY:
        return _near(picking.place[j], _NEARBY_REACH, last, rng)
    if uniform(rng) < _TO_COMPANION:
        place = picking.place[companion(data, j, rng)]
        return (
            int(place)
            if uniform(rng) < _RIGHT_BESIDE
            else _near(place, _COMPANION_REACH, last, rng)
        )
    return below(rng, last + 1)


@inner
def _shift(trial: Picking, source: int, target: int) -> None:
    line, moved = trial.line, trial.line[source]
    for place in range(source, target):
        line[place] = line[place + 1]
    for place in range(source, target, -1):
        line[place] = line[place - 1]
    line[target] = moved


@inner
def _reverse(trial: Picking, low: int, high: int) -> None:
    while low < high:
        trial.line[low], trial.line[high] = trial.line[high], trial.line[low]
        low, high = low + 1, high - 1


@inner
def _any_group(data: Data, trial: Picking, rng: Rng) -> int:
    if uniform(rng) < _ANY_GROUP:
        return below(rng, len(data.hours))
    return int(trial.group[below(rng, len(trial.line))])


@inner
def rearrange(data: Data, state: State, j: int, together: bool, rng: Rng) -> None:
    trial, slack = state.trial, state.trial.slack[OWN]
    here, target = state.picking.place[j], _target(data, state.picking, j, rng)
    j = int(trial.line[here])
    if uniform(rng) < _REVERSE:
        _reverse(trial, min(here, target), max(here, target))
    elif uniform(rng) < _SWAP:
        other = trial.line[target]
        trial.line[here], trial.line[target] = other, j
        slack[j], slack[other] = slack[other], slack[j]
        if uniform(rng) < _SWAP_GROUPS:
            trial.group[j], trial.group[other] = trial.group[other], trial.group[j]
    else:
        if together and here + 1 < len(slack) and uniform(rng) < _LEAVE_SLACK:
            slack[trial.line[here + 1]] += slack[j]
        if uniform(rng) < _DROP_SLACK:
            slack[j] = 0.0
        if uniform(rng) < _REGROUP:
            trial.group[j] = _any_group(data, trial, rng)
            if uniform(rng) < _STAY:
                target = here
        _shift(trial, here, target)
        if together and target + 1 < len(slack) and uniform(rng) < _TAKE_SLACK:
            after = trial.line[target + 1]
            slack[j], slack[after] = slack[after], slack[j]


@inner
def _retime(data: Data, state: State, j: int, together: bool, rng: Rng) -> None:
    picking, slack = state.picking, state.trial.slack[OWN]
    if slack[j] and uniform(rng) < _CLOSE_UP:
        slack[j] = 0.0
    elif together:
        slack[j] += uniform(rng) * data.longest_pick * _NEW_SLACK
    else:
        lead = picking.finish[j] - picking.finish[companion(data, j, rng)]
        if uniform(rng) < _NUDGE:
            lead = (uniform(rng) - _EITHER_WAY) * data.hours[picking.group[j], j]
        slack[j] = max(0.0, slack[j] + lead)


@inner
def _hold_start(data: Data, state: State, group: int) -> None:
    """Slide a group so that its first pick keeps its time, where timing holds the last."""
    picking, trial = state.picking, state.trial
    for place in range(len(trial.line) - 1, -1, -1):
        j = trial.line[place]
        if trial.group[j] == group and picking.group[j] == group:
            slide = picking.finish[j] - trial.finish[j]
            for other in range(len(trial.line)):
                trial.finish[other] += slide * (trial.group[other] == group)
            return


@inner
def propose_picking(data: Data, state: State, together: bool, rng: Rng) -> float:
    """Fill the trial picking, and return its cost."""
    picking, trial = state.picking, state.trial
    slack = picking.slack[TOGETHER if together else APART]
    for i in range(len(slack)):
        trial.line[i], trial.group[i] = picking.line[i], picking.group[i]
        trial.slack[OWN, i] = slack[i]
    j = moved = below(rng, len(slack))
    while True:
        if data.waits and uniform(rng) < _RETIME:
            _retime(data, state, moved, together, rng)
        else:
            rearrange(data, state, moved, together, rng)
        if uniform(rng) >= _FOLLOW_UP:
            break
        moved = companion(data, moved, rng)
    cost = _time(data, state, trial, together)
    if data.waits and not together and uniform(rng) < _HOLD_START:
        for which in range(1 + (trial.group[j] != picking.group[j])):
            _hold_start(data, state, trial.group[j] if which else picking.group[j])
    return cost
