"""The inner loop for a working day. Lateness, like overload, is allowed under the penalty."""

from csa_milp.kernels.compiled import inner, kernel

from ..plus.anneal import BATCH, REVALUE_BELOW, Climate, accepts, energy, offer
from ..plus.archive import Staircase, opening
from ..plus.evaluate import FEASIBLE, picking_cost
from ..plus.route_moves import exchange, partner, rebuild, swap_routes
from ..plus.state import COST, EXCESS, LOSS, SPARE_ROWS, State
from ..rng import Rng, below, uniform
from .evaluate import hold_routes, time_cargos, value_picking, value_plan, value_route
from .pick_moves import begin_trial, propose_picking, settle, time_to_targets
from .state import COLLECTED, Day, Held

# A chance applies to the moves that the choices before it have left.
_ANY_VEHICLE = 0.1  # No customer leads to an unused vehicle, so some moves must look for one.
_ROW_TRIES = 4  # to find one; few, as all of a type may be in use
_TRADE_VEHICLES = 0.3  # of those moves, where there are several types; otherwise stops move
_WITH_PICKS = 0.3  # of the moves of products go with one of a customer, to make room for it
_AND_A_PICK = 0.5  # of those change the picking too; the rest only time it anew


@inner
def _any_vehicle(day: Day, state: State, rng: Rng) -> int:
    """Of any type, however few there are of it, and by preference an unused one."""
    kind = below(rng, len(day.first_row) - 1)
    for _ in range(_ROW_TRIES):
        r = day.first_row[kind] + below(rng, day.first_row[kind + 1] - day.first_row[kind])
        if not state.size[r]:
            break
    return int(r)


@inner
def _propose_routes(day: Day, state: State, rng: Rng) -> tuple[int, int]:
    """Build and value routes in the spare rows. Return those that they would replace, or -1."""
    m = day.driven[below(rng, len(day.driven))]
    other = partner(day.plain, m, rng)
    a, b, k, trades = state.route[m], state.route[other], state.place[other], False
    if uniform(rng) < _ANY_VEHICLE or day.kind[b] == COLLECTED:
        b, k = _any_vehicle(day, state, rng), 0
        trades = day.kind[a] != day.kind[b] and uniform(rng) < _TRADE_VEHICLES
    if trades:
        exchange(state, (a, k, state.size[a]), (b, k, state.size[b]), rng)
    else:
        a, b = rebuild(state, a, state.place[m], b, k, rng)
    for which in range((a >= 0) + (b >= 0)):
        value_route(day, state, len(day.kind) + which, day.kind[b if which else a])
    return a, b


@inner
def _move_customer(day: Day, state: State, stairs: Staircase, climate: Climate, rng: Rng) -> None:
    a, b = _propose_routes(day, state, rng)
    if a < 0:
        return
    total, value = state.total, state.value
    cost, loss, excess = total[COST], total[LOSS], total[EXCESS]
    new_cost, new_loss, new_excess = cost, loss, excess
    for which in range(1 + (b >= 0)):
        r, row = b if which else a, len(state.size) - SPARE_ROWS + which
        new_cost += value[row, COST] - value[r, COST]
        new_loss += value[row, LOSS] - value[r, LOSS]
        new_excess += value[row, EXCESS] - value[r, EXCESS]
    rise = energy(climate, new_cost, new_loss, new_excess) - energy(climate, cost, loss, excess)
    accepted = accepts(rise, climate.route_heat, rng)
    if accepted or (new_excess < FEASIBLE and opening(stairs, new_cost, new_loss) >= 0):
        swap_routes(day.plain, state, a, b)
        offer(stairs, state, state.picking, loss)
        if not accepted:
            swap_routes(day.plain, state, a, b)
            total[COST], total[LOSS], total[EXCESS] = cost, loss, excess


@inner
def _move_products(
    day: Day, work: tuple[State, Held], stairs: Staircase, climate: Climate, moves: int, rng: Rng
) -> int:
    """Return how many moves ended on a feasible plan. Afterwards only the totals are up to date."""
    (state, held), feasible, stale = work, 0, True
    total, routing_cost, overloads = state.total, 0.0, 0.0
    for _ in range(moves):
        cost, loss, excess, a, b = total[COST], total[LOSS], total[EXCESS], -1, -1
        if len(day.driven) and uniform(rng) < _WITH_PICKS:
            a, b = _propose_routes(day, state, rng)
        if a >= 0:
            swap_routes(day.plain, state, a, b)
        if stale or a >= 0:
            routing_cost, overloads = hold_routes(day, state, held)
            time_cargos(day, state, held, state.picking.finish, held.ready)
        begin_trial(state, held)
        if a < 0 or uniform(rng) < _AND_A_PICK:
            propose_picking(day, state, held, rng)
        time_to_targets(day, state, held)
        total[COST] = routing_cost + picking_cost(day.plain, state.trial)
        total[LOSS], late = value_picking(day, state, held, state.trial)
        total[EXCESS] = overloads + late
        offer(stairs, state, state.trial, 0.0)
        rise = energy(climate, total[COST], total[LOSS], total[EXCESS])
        rise -= energy(climate, cost, loss, excess)
        stale = False
        if accepts(rise, climate.pick_heat if a < 0 else climate.route_heat, rng):
            settle(day, state, state.trial)
            for i in range(held.used[-1]):
                held.ready[held.used[i]] = held.target[held.used[i]]
        else:
            stale = a >= 0
            if stale:
                swap_routes(day.plain, state, a, b)
            total[COST], total[LOSS], total[EXCESS] = cost, loss, excess
        feasible += total[EXCESS] < FEASIBLE
    return feasible


@kernel
def anneal_day(
    day: Day, work: tuple[State, Held], stairs: Staircase, climate: Climate, moves: int, rng: Rng
) -> int:
    """Try so many moves, offering each plan met to the staircase. Return how many ended on a
    feasible plan."""
    (state, held), feasible, left = work, 0, moves
    settle(day, state, state.picking)
    while True:
        value_plan(day, state, held)
        offer(stairs, state, state.picking, 0.0)
        if not left or not len(day.driven) + len(day.picked):
            return feasible
        batch = min(left, BATCH * (len(state.route) + len(state.trial.line)))
        picks = min(batch, int(batch * climate.pick_share + uniform(rng)))
        highest = state.total[LOSS]
        for _ in range(batch - picks):
            _move_customer(day, state, stairs, climate, rng)
            left -= 1
            feasible += state.total[EXCESS] < FEASIBLE
            # Totals are kept by adding differences. One huge loss on the way would ruin them.
            highest = max(highest, state.total[LOSS])
            if state.total[LOSS] < REVALUE_BELOW * highest:
                picks = 0
                break
        feasible += _move_products(day, work, stairs, climate, picks, rng)
        left -= picks
