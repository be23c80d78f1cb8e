"""Moves of products. A move changes the trial picking, which then may replace the real one."""

from heuristics.compiled import inner
from heuristics.plus.evaluate import time_order, time_picking, value_route
from heuristics.plus.state import COST, TOTALS, Data, Picking, State
from heuristics.rng import Rng, below, uniform

# A chance applies to the moves that the choices before it have left.

# Changes to the sequences.
_NUDGE = 0.3  # A product moves a few places, which disturbs few finish times.
_NUDGE_REACH = 5  # places at most; longer ways are aimed at a time
_REVERSE = 0.057  # rare, as it re-times a whole stretch of picks
_SWAP = 0.5  # and otherwise a shift: a swap keeps the groups in balance, a shift can mend it

# Where a swap or a shift is aimed.
_OWN_TIME = 0.4  # The product keeps its time, so that mainly its group changes.
_COMPANION_TIME = 0.75  # Products of one order are best picked together. Otherwise any time.
_ANY_GROUP = 0.5  # reaches idle groups; the rest favour the groups that pick most
_AIM_WIDTH = 2  # in the product's own picking times, to land on either side of a pick
_AIM_EARLY = 0.6  # of that width lies before the time, as a pick ends later than it goes in

# Changes to the pauses.
_FEW_PRODUCTS = 8  # With more the pauses matter ever less, and the sequences need the moves.
_PAUSES_ONLY = 0.1  # The sequences stay, as their timing alone may be at fault.
_CLEAR_ONE_ALONE = 0.3  # Such a move first drops a pause, which aligning seldom does.
_CLEAR_ALL = 0.2  # after a change of sequence, which the old pauses may not suit
_CLEAR_ONE = 0.097  # only the moved product's, whose pause was set for its old place
_ALIGN_CLEARED = 0.83  # high, as clearing all pauses drops the good ones too
_ALIGN_KEPT = 0.31  # lower, as pauses that were kept may still fit
_MOST_ALIGNMENTS = 4  # in one move, since a timing may gain only when several cargoes line up
_ALIGN_COMPANION = 0.3  # with a product ordered alongside, which links vehicles to each other
_DELAY = 0.5  # the earlier product, where either one could move: neither way is always better

_SAME_FINISH = 1e-12  # hours; aligned products tie, and rounding must not choose between them
_UNMOVED = 1e-13  # of a picking time; a finish that moved less only shows rounding
_EITHER_WAY = 0.5  # a fair choice between two sides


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
                last < 0 or trial.finish[j] > trial.finish[last] + _SAME_FINISH
            ):
                last = j
    return last


@inner
def _align(data: Data, state: State, rng: Rng) -> None:
    """Have two groups finish a vehicle's cargo together, as the best timings tend to."""
    trial, r = state.trial, state.route[below(rng, len(state.route))]
    last = _last_of_cargo(data, state, r, len(data.hours))
    other = _last_of_cargo(data, state, r, trial.group[last])
    if uniform(rng) < _ALIGN_COMPANION:
        other = _companion(data, last if other < 0 else other, rng)
    if other >= 0 and trial.group[other] != trial.group[last]:
        lead = trial.finish[last] - trial.finish[other]
        if trial.pause[last] + lead < 0.0 or (trial.pause[other] >= lead and uniform(rng) < _DELAY):
            last, lead = other, -lead
        _bring_forward(trial, last, lead)


@inner
def _nudge(trial: Picking, j: int, rng: Rng) -> None:
    """Shift j a few places either way. Squaring the draw favours the nearest."""
    here, reach = trial.place[j], 1 + int(uniform(rng) ** 2 * _NUDGE_REACH)
    target = here + (reach if uniform(rng) < _EITHER_WAY else -reach)
    _shift(trial, here, min(max(target, 0), len(trial.line) - 1))


@inner
def _reverse_from(trial: Picking, j: int, rng: Rng) -> None:
    """Reverse a stretch of the line that starts at j, and may run on into other groups."""
    line, low = trial.line, trial.place[j]
    high = min(low + 1 + below(rng, len(line)), len(line) - 1)
    while low < high:
        line[low], line[high] = line[high], line[low]
        low, high = low + 1, high - 1


@inner
def _guide(data: Data, trial: Picking, j: int, rng: Rng) -> int:
    """The product near whose finish j is to be picked."""
    if uniform(rng) < _OWN_TIME:
        return j
    if uniform(rng) < _COMPANION_TIME:
        return _companion(data, j, rng)
    return below(rng, len(trial.pause))


@inner
def _destination(data: Data, trial: Picking, j: int, rng: Rng) -> int:
    """A place for j in some group, at about the time of its guide."""
    time = trial.finish[_guide(data, trial, j, rng)]
    if uniform(rng) < _ANY_GROUP:
        group = below(rng, len(data.hours))
    else:
        group = trial.group[below(rng, len(trial.pause))]
    offset = (uniform(rng) - _AIM_EARLY) * _AIM_WIDTH * data.hours[group, j]
    return _place_at(trial, group, time + offset)


@inner
def _swap_near(trial: Picking, j: int, target: int, rng: Rng) -> None:
    """Swap j with the product at `target`, or the one before. Pauses stay in their places."""
    line = trial.line
    target = min(max(target - (uniform(rng) < _EITHER_WAY), 0), len(line) - 1)
    other = line[target]
    if other >= 0:
        line[trial.place[j]], line[target] = other, j
        trial.pause[j], trial.pause[other] = trial.pause[other], trial.pause[j]


@inner
def _rearrange(data: Data, trial: Picking, j: int, rng: Rng) -> None:
    if uniform(rng) < _NUDGE:
        _nudge(trial, j, rng)
    elif uniform(rng) < _REVERSE:
        _reverse_from(trial, j, rng)
    else:
        here, target = trial.place[j], _destination(data, trial, j, rng)
        if uniform(rng) < _SWAP:
            _swap_near(trial, j, target, rng)
        else:
            _shift(trial, here, target - (target > here))


@inner
def _clear_pauses(trial: Picking, j: int, rearranged: bool, rng: Rng) -> bool:
    """Clear every pause, that of j, or none. Return whether to align cargoes afterwards."""
    if not rearranged:
        if uniform(rng) < _CLEAR_ONE_ALONE:
            trial.pause[j] = 0.0
        return True
    if uniform(rng) < _CLEAR_ALL:
        for other in range(len(trial.pause)):
            trial.pause[other] = 0.0
        return uniform(rng) < _ALIGN_CLEARED
    if uniform(rng) < _CLEAR_ONE:
        trial.pause[j] = 0.0
        return False
    return uniform(rng) < _ALIGN_KEPT


@inner
def propose_picking(data: Data, state: State, rng: Rng) -> float:
    """Fill the trial picking, and return by how much it changes the picking cost."""
    trial, products = state.trial, len(state.trial.pause)
    copy_picking(state.picking, trial)
    j = below(rng, products)
    retimes = data.waits and uniform(rng) * products < _FEW_PRODUCTS
    rearranges = not (retimes and uniform(rng) < _PAUSES_ONLY)
    if rearranges:
        _rearrange(data, trial, j, rng)
    aligns = retimes and _clear_pauses(trial, j, rearranges, rng)
    time_picking(data, trial)
    for _ in range(1 + below(rng, _MOST_ALIGNMENTS) if aligns else 0):
        _align(data, state, rng)
        time_picking(data, trial)
    change = 0.0
    for j in range(products):
        change += data.pick_cost[trial.group[j], j] - data.pick_cost[state.picking.group[j], j]
    return change


@inner
def _list_orders(data: Data, state: State) -> int:
    """List and mark the orders with a product whose finish has moved. Return how many."""
    orders = 0
    for j in range(len(state.trial.finish)):
        if abs(state.trial.finish[j] - state.picking.finish[j]) > _UNMOVED * data.hours[0, j]:
            for item in range(data.buyer_start[j], data.buyer_start[j + 1]):
                m = data.buyer[item]
                state.touched[orders] = m
                orders += 1 - state.marked[m]
                state.marked[m] = 1
    return orders


@inner
def _retime_orders(data: Data, state: State, orders: int) -> int:
    """Time the listed orders anew, and list and mark their routes. Return how many routes."""
    customers, routes = len(state.route), 0
    for index in range(orders):
        m = state.touched[index]
        state.marked[m] = 0
        for which in range(state.picked.shape[1]):
            state.old_picked[m, which] = state.picked[m, which]
        time_order(data, state, state.trial, m)
        state.touched[customers + 1 + routes] = state.route[m]
        routes += 1 - state.marked[customers + state.route[m]]
        state.marked[customers + state.route[m]] = 1
    return routes


@inner
def _revalue_routes(data: Data, state: State, routes: int) -> None:
    customers = len(state.route)
    for index in range(routes):
        r = state.touched[customers + 1 + index]
        state.marked[customers + r] = 0
        for part in range(TOTALS):
            state.old_value[r, part] = state.value[r, part]
        value_route(data, state, r)
        for part in range(TOTALS):
            state.total[part] += state.value[r, part] - state.old_value[r, part]


@inner
def try_picking(data: Data, state: State, cost_change: float) -> tuple[int, int]:
    """Re-value what the trial picking touches. Return how many orders and routes that is."""
    orders = _list_orders(data, state)
    routes = _retime_orders(data, state, orders)
    _revalue_routes(data, state, routes)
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
