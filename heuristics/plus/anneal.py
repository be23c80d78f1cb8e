"""The inner loop: simulated annealing under a price on loss, and perhaps a cap on cost."""

import math
from typing import NamedTuple

from heuristics.compiled import inner, kernel
from heuristics.plus.archive import Staircase, keep, opening
from heuristics.plus.evaluate import FEASIBLE, value_plan, value_route
from heuristics.plus.pick_moves import copy_picking, propose_picking, try_picking, undo_picking
from heuristics.plus.route_moves import propose_routes, swap_routes
from heuristics.plus.state import COST, EXCESS, LOSS, SPARE_ROWS, Data, Picking, State
from heuristics.rng import Rng, uniform

_HOPELESS_RISE = 15.0  # in heats; the odds are then under one in a million, not worth a draw
_REVALUE_BELOW = 1e-3  # of the highest loss met; by then the total has lost three digits


class Climate(NamedTuple):
    """The energy is cost + price * loss + penalty * excess, plus more for cost over the cap."""

    price: float
    cap: float
    over_cap: float
    penalty: float
    route_heat: float
    pick_heat: float
    pick_share: float  # of the moves


@inner
def _energy(climate: Climate, cost: float, loss: float, excess: float) -> float:
    over = climate.over_cap * max(0.0, cost - climate.cap)
    return cost + over + climate.price * loss + climate.penalty * excess


@inner
def _offer(stairs: Staircase, state: State, picking: Picking, before: float) -> None:
    """A total that has just fallen from a huge loss is mostly rounding, so it is not offered."""
    if state.total[EXCESS] < FEASIBLE and state.total[LOSS] >= _REVALUE_BELOW * before:
        at = opening(stairs, state.total[COST], state.total[LOSS])
        if at >= 0:
            keep(stairs, state, picking, at)


@inner
def _accepts(rise: float, heat: float, rng: Rng) -> bool:
    return rise <= 0.0 or (rise < _HOPELESS_RISE * heat and uniform(rng) < math.exp(-rise / heat))


@inner
def _move_product(data: Data, state: State, stairs: Staircase, climate: Climate, rng: Rng) -> None:
    total = state.total
    cost, loss, excess = total[COST], total[LOSS], total[EXCESS]
    orders, routes = try_picking(data, state, propose_picking(data, state, rng))
    _offer(stairs, state, state.trial, loss)
    energy = _energy(climate, total[COST], total[LOSS], total[EXCESS])
    if _accepts(energy - _energy(climate, cost, loss, excess), climate.pick_heat, rng):
        copy_picking(state.trial, state.picking)
    else:
        undo_picking(state, orders, routes)
        total[COST], total[LOSS], total[EXCESS] = cost, loss, excess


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
    before = _energy(climate, cost, loss, excess)
    if not data.greedy:  # Most moves can be turned down before anything is swapped in.
        accepted = _accepts(
            _energy(climate, new_cost, new_loss, new_excess) - before, climate.route_heat, rng
        )
        if not accepted and (new_excess > FEASIBLE or opening(stairs, new_cost, new_loss) < 0):
            return
    swap_routes(data, state, a, b)
    if data.greedy:
        energy = _energy(climate, total[COST], total[LOSS], total[EXCESS])
        accepted = _accepts(energy - before, climate.route_heat, rng)
    _offer(stairs, state, state.picking, loss)
    if not accepted:
        swap_routes(data, state, a, b)
        total[COST], total[LOSS], total[EXCESS] = cost, loss, excess


@kernel
def anneal(
    data: Data, state: State, stairs: Staircase, climate: Climate, moves: int, rng: Rng
) -> int:
    """Try so many moves, offering each plan met to the staircase. Return how many ended on a
    feasible plan."""
    feasible, highest = 0, 0.0
    for move in range(moves + 1):
        # Totals are kept by adding differences. One huge loss on the way would ruin them.
        if move == 0 or state.total[LOSS] < _REVALUE_BELOW * highest:
            value_plan(data, state)
            highest = 0.0
            _offer(stairs, state, state.picking, 0.0)
        elif uniform(rng) < climate.pick_share:
            _move_product(data, state, stairs, climate, rng)
        else:
            _move_customer(data, state, stairs, climate, rng)
        highest = max(highest, state.total[LOSS])
        feasible += state.total[EXCESS] < FEASIBLE
    return feasible
