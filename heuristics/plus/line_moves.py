"""Moves of products in the *line*, which holds all picks by their finish.

A move changes the line or a group of the trial picking, which then may replace the real one.
"""

import math

from csa_milp.kernels.arrays import Ints
from csa_milp.kernels.compiled import inner

from ..rng import Rng, below, uniform
from .data import Links, SearchData
from .state import APART, TOGETHER, Picking, State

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

_EITHER_WAY = 0.5  # a fair choice between two sides


@inner
def settle(data: SearchData, state: State, source: Picking) -> None:
    """Make a timed picking the real one: sort its line, and read the slacks off its times.

    In the paper's problem, if groups may wait, the times shift so that the last pick ends at 0.
    """
    picking, space, free = state.picking, data.space, state.free
    line, finish, sign = picking.line, picking.finish, -1.0 if space.waits else 1.0
    for j in range(len(line)):
        line[j], picking.group[j], finish[j] = source.line[j], source.group[j], source.finish[j]
    for start in range(1, len(line)):
        j, place = line[start], start
        while place and sign * finish[line[place - 1]] > sign * finish[j]:
            line[place] = line[place - 1]
            place -= 1
        line[place] = j
    end, clock = finish[line[0]] if space.waits and not space.is_day else 0.0, 0.0
    for group in range(len(free)):
        free[group] = -math.inf if space.is_day else 0.0
    for place in range(len(line)):
        j, group = line[place], picking.group[line[place]]
        picking.place[j] = place
        finish[j] -= end
        if not data.arrays.day.in_store[j]:
            picking.slack[APART, j] = max(0.0, free[group] - finish[j])
            spare = min(free[group], clock) - finish[j]
            picking.slack[TOGETHER, j] = min(max(0.0, spare), data.longest_pick)
            step = data.arrays.hours[group, j] + data.arrays.day.changeover[group]
            clock, free[group] = finish[j], finish[j] - step


@inner
def buyer_of(links: Links, j: int, rng: Rng) -> int:
    first = links.buyer_start[j]
    return int(links.buyer[first + below(rng, links.buyer_start[j + 1] - first)])


@inner
def product_of(links: Links, m: int, rng: Rng) -> int:
    first = links.order_start[m]
    return int(links.order_product[first + below(rng, links.order_start[m + 1] - first)])


@inner
def companion(links: Links, j: int, rng: Rng) -> int:
    """A product from an order that holds j."""
    m = buyer_of(links, j, rng)
    other = product_of(links, m, rng)
    return product_of(links, m, rng) if other == j else other


@inner
def _near(place: int, reach: float, last: int, rng: Rng) -> int:
    """Another place, up to `reach` either way. Squaring the draw favours the nearest."""
    step = 1 + int(uniform(rng) ** 2 * reach)
    return min(max(place + (step if uniform(rng) < _EITHER_WAY else -step), 0), last)


@inner
def new_place(links: Links, places: Ints, j: int, rng: Rng) -> int:
    last = len(places) - 1
    if uniform(rng) < _NEARBY:
        return _near(places[j], _NEARBY_REACH, last, rng)
    if uniform(rng) < _TO_COMPANION:
        place = places[companion(links, j, rng)]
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
def _any_group(groups: int, trial: Picking, rng: Rng) -> int:
    if uniform(rng) < _ANY_GROUP:
        return below(rng, groups)
    return int(trial.group[below(rng, len(trial.line))])


@inner
def rearrange(
    trial: Picking, here: int, target: int, groups: int, together: bool, rng: Rng
) -> None:
    """Move a pick towards another place in the line, or to another group."""
    slack, j = trial.slack[OWN], int(trial.line[here])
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
            trial.group[j] = _any_group(groups, trial, rng)
            if uniform(rng) < _STAY:
                target = here
        _shift(trial, here, target)
        if together and target + 1 < len(slack) and uniform(rng) < _TAKE_SLACK:
            after = trial.line[target + 1]
            slack[j], slack[after] = slack[after], slack[j]
