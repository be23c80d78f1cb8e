"""The inner loop: simulated annealing, with batches of moves of customers and of products."""

from csa_milp.kernels.compiled import inner, kernel

from ..rng import Rng, uniform
from .acceptance import AnnealingParameters, accepts, energy
from .archive import LocalArchive, offer, opening
from .data import SearchData
from .evaluate import FEASIBLE, split_violation, value_plan
from .line_moves import settle
from .plain_moves import move_plain_products
from .plain_values import OrderColumns
from .route_moves import propose_routes, swap_routes
from .route_times import RouteTimes
from .state import COST, LOSS, SPARE_ROWS, VIOLATION, State
from .timed_moves import move_products

_BATCH = 2  # moves for each customer and product; a change of kind costs about one product's move
_REVALUE_BELOW = 1e-3  # of the highest loss met; by then the total has lost three digits


@inner
def _move_customer(
    data: SearchData, state: State, found: LocalArchive, parameters: AnnealingParameters, rng: Rng
) -> None:
    routes, total, greedy = state.routes, state.total, data.space.greedy
    a, b = propose_routes(data, routes, state.oldest, rng)
    if a < 0:
        return
    cost, loss, violation = total[COST], total[LOSS], total[VIOLATION]
    new_cost, new_loss, new_violation, value = cost, loss, violation, routes.value
    for which in range(1 + (b >= 0)):
        r, spare = b if which else a, len(routes.size) - SPARE_ROWS + which
        new_cost += value[spare, COST] - value[r, COST]
        new_loss += value[spare, LOSS] - value[r, LOSS]
        new_violation += value[spare, VIOLATION] - value[r, VIOLATION]
    if greedy:  # Otherwise most moves are turned down before anything is swapped in.
        new_violation -= split_violation(routes, data.arrays.load, data.arrays.capacity)
        swap_routes(routes, a, b)
        new_violation += split_violation(routes, data.arrays.load, data.arrays.capacity)
    rise = energy(parameters, new_cost, new_loss, new_violation)
    rise -= energy(parameters, cost, loss, violation)
    accepted = accepts(rise, parameters.route_temperature, rng)
    if not greedy:
        if not accepted and (new_violation > FEASIBLE or opening(found, new_cost, new_loss) < 0):
            return
        swap_routes(routes, a, b)
    total[COST], total[LOSS], total[VIOLATION] = new_cost, new_loss, new_violation
    if new_loss >= _REVALUE_BELOW * loss:  # After a greater fall, the total is mostly rounding.
        offer(found, total, routes, state.picking)
    if not accepted:
        swap_routes(routes, a, b)
        total[COST], total[LOSS], total[VIOLATION] = cost, loss, violation


@inner
def _anneal(
    data: SearchData,
    state: State,
    times: RouteTimes | None,
    columns: OrderColumns | None,
    found: LocalArchive,
    parameters: AnnealingParameters,
    moves: int,
    rng: Rng,
) -> int:
    """Apart from the kernel, as numba would compile a second copy of all that the kernel calls."""
    total, feasible, left = state.total, 0, moves
    settle(data, state, state.picking)
    while True:
        value_plan(data, state)
        offer(found, total, state.routes, state.picking)
        if not left or not len(data.rows.driven) * (not data.space.fixed_routes) + len(data.picked):
            return feasible
        batch = min(left, _BATCH * (len(state.oldest) + len(state.born)))
        picks, highest = min(batch, int(batch * parameters.pick_share + uniform(rng))), total[LOSS]
        for _ in range(batch - picks):
            _move_customer(data, state, found, parameters, rng)
            left -= 1
            feasible += total[VIOLATION] < FEASIBLE
            # Totals are kept by adding differences. One huge loss on the way would ruin them.
            highest = max(highest, total[LOSS])
            if total[LOSS] < _REVALUE_BELOW * highest:
                picks = 0
                break
        if times is not None:
            feasible += move_products(data, state, times, found, parameters, picks, rng)
        if columns is not None:
            feasible += move_plain_products(data, state, columns, found, parameters, picks, rng)
        left -= picks


@kernel
def anneal(
    data: SearchData,
    state: State,
    times: RouteTimes | None,
    columns: OrderColumns | None,
    found: LocalArchive,
    parameters: AnnealingParameters,
    moves: int,
    rng: Rng,
) -> int:
    """Try so many moves, offering each plan met to `found`. Return how many ended on a feasible
    plan. Products move with `times` or with `columns`. Numba compiles only the one that is given.
    """
    return _anneal(data, state, times, columns, found, parameters, moves, rng)
