"""What the prices of a solved timing prove about plans with the same picks and other arrivals.

By weak duality, the loss at any times is at least the dual bound plus each inequality's price times
its slack. An order that is handed over later or sooner changes the slacks of its own decay, and
of the ceiling on that decay.
"""

from csa_milp.kernels.compiled import inner
from csa_milp.problem.problem import Floats
from csa_milp.problem.timing.network import Timing


@inner
def read_prices(t: Timing, on_offset: Floats) -> tuple[float, float]:
    """After `best_timing`, return a lower bound on the loss, and the price of all the ceilings.

    The bound rises by `on_offset[customer]`, which is filled in, for each hour that is added to an
    offset. For each hour that is taken off, it falls by that and by the price of the ceilings.
    Where the timing has left no prices, all of these are 0.
    """
    rows, dual, products, ceilings = t.rows, t.dual, len(t.schedule.hours), 0.0
    for m in range(len(on_offset)):
        on_offset[m] = 0.0
    for k in range(dual.rows):
        price = rows.price[k] * rows.scale[k] * dual.unit
        if rows.decay[k] != dual.origin:
            on_offset[rows.decay[k] - dual.origin - 1] += price
        elif products <= rows.minus[k] < dual.origin != rows.plus[k]:
            ceilings += price
    return dual.bound * dual.unit if dual.rows else 0.0, ceilings
