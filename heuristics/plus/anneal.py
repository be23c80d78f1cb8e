"""The inner loop: simulated annealing under a price on loss, and perhaps a cap on cost."""

import math
from typing import NamedTuple

from csa_milp.kernels.compiled import inner, kernel

from ..rng import Rng, uniform
from .archive import Staircase, keep, opening
from .cargo import hold_routes, value_picking
from .evaluate import FEASIBLE, overload, value_plan, value_route
from .pick_moves import propose_picking, settle
from .route_moves import propose_routes, swap_routes
from .state import COST, EXCESS, LOSS, SPARE_ROWS, Data, Picking, State

_HOPELESS_RISE = 15.0  # in heats; the odds are then under one in a million, not worth a draw
BATCH = 2  # moves for each customer and product; a change of kind costs about one product's move
REVALUE_BELOW = 1e-3  # of the highest loss met; by then the total has lost three digits


class Climate(NamedTuple):
    """The energy is cost + price * loss + penalty * excess, plus more for cost over the cap."""

    price: float
    cap: float
    over_cap: float
    penalty: float
    route_heat: float
    pick_heat: float
    pick_share: float  # of the moves
    together: float  # the share of those that time the groups together


@inner
def energy(climate: Climate, cost: float, loss: float, excess: float) -> float:
    over = climate.over_cap * max(0.0, cost - climate.cap)
    return cost + over + climate.price * loss + climate.penalty * excess


@inner
def offer(stairs: Staircase, state: State, picking: Picking, before: float) -> None:
    """A total that has just fallen from a huge loss is mostly rounding, so it is not offered."""
    if state.total[EXCESS] < FEASIBLE and state.total[LOSS] >= REVALUE_BELOW * before:
        at = opening(stairs, state.total[COST], state.total[LOSS])
        if at >= 0:
            keep(stairs, state, picking, at)


@inner
def accepts(rise: float, heat: float, rng: Rng) -> bool:
    return rise <= 0.0 or (rise < _HOPELESS_RISE * heat and uniform(rng) < math.exp(-rise / heat))


@inner
def _move_products(
    data: Data, state: State, stairs: Staircase, climate: Climate, moves: int, rng: Rng
) -> int:
    """Return how many moves ended on a feasible plan. Afterwards only the totals are up to date."""
    hold_routes(data, state)
    total, feasible, routing_cost = state.total, 0, 0.0
    for r in range(len(state.size) - SPARE_ROWS):
        routing_cost += state.value[r, COST]
    routing_excess = overload(data, state)
    for _ in range(moves):
        cost, loss, excess = total[COST], total[LOSS], total[EXCESS]
        together = uniform(rng) < climate.together
        total[COST] = routing_cost + propose_picking(data, state, together, rng)
        total[LOSS], too_old = value_picking(data, state, state.trial.finish)
        total[EXCESS] = routing_excess + too_old
        offer(stairs, state, state.trial, 0.0)
        after = energy(climate, total[COST], total[LOSS], total[EXCESS])
        rise = after - energy(climate, cost, loss, excess)
        if accepts(rise, climate.pick_heat, rng):
            settle(data, state, state.trial)
        else:
            total[COST], total[LOSS], total[EXCESS] = cost, loss, excess
        feasible += total[EXCESS] < FEASIBLE
    return feasible


@inner
def _move_customer(data: Data, state: State, stairs: Staircase, climate: Climate, rng: Rng) -> None:
    a, b = propose_routes(data, state, rng)
    if a < 0:
        return
    total, value = state.total, state.value
    cost, loss, excess = total[COST], total[LOSS], total[EXCESS]
    new_cost, new_loss, new_excess = cost, loss, excess
    for which in range(1 if b < 0 else 2):
        r, row = b if which else a, len(state.size) - SPARE_ROWS + which
        value_route(data, state, row)
        new_cost += value[row, COST] - value[r, COST]
        new_loss += value[row, LOSS] - value[r, LOSS]
        new_excess += value[row, EXCESS] - value[r, EXCESS]
    before = energy(climate, cost, loss, excess)
    if not data.greedy:  # Most moves can be turned down before anything is swapped in.
        accepted = accepts(
            energy(climate, new_cost, new_loss, new_excess) - before, climate.route_heat, rng
        )
        if not accepted and (new_excess > FEASIBLE or opening(stairs, new_cost, new_loss) < 0):
            return
    swap_routes(data, state, a, b)
    if data.greedy:
        after = energy(climate, total[COST], total[LOSS], total[EXCESS])
        accepted = accepts(after - before, climate.route_heat, rng)
    offer(stairs, state, state.picking, loss)
    if not accepted:
        swap_routes(data, state, a, b)
        total[COST], total[LOSS], total[EXCESS] = cost, loss, excess


@kernel
def anneal(
    data: Data, state: State, stairs: Staircase, climate: Climate, moves: int, rng: Rng
) -> int:
    """Try so many moves, offering each plan met to the staircase. Return how many ended on a
    feasible plan."""
    settle(data, state, state.picking)
    feasible, left = 0, moves
    while True:
        value_plan(data, state)
        offer(stairs, state, state.picking, 0.0)
        if not left:
            return feasible
        batch = min(left, BATCH * (len(state.route) + len(state.trial.line)))
        picks = min(batch, int(batch * climate.pick_share + uniform(rng)))
        highest = state.total[LOSS]
        for _ in range(batch - picks):
            _move_customer(data, state, stairs, climate, rng)
            left -= 1
            feasible += state.total[EXCESS] < FEASIBLE
            # Totals are kept by adding differences. One huge loss on the way would ruin them.
            highest = max(highest, state.total[LOSS])
            if state.total[LOSS] < REVALUE_BELOW * highest:
                picks = 0
                break
        feasible += _move_products(data, state, stairs, climate, picks, rng)
        left -= picks
