"""A dual price for each customer and direction, such that no set is worth less than its members.

The prices of the customers who are left then bound any way to serve them. HiGHS suggests the
prices, and they are lowered until they hold, so nothing rests on it.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from csa_milp.bnb.bounds.columns import TripColumns, value_columns
from csa_milp.bnb.bounds.route import new_picking
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.problem.problem import Floats, Ints, Problem

WORTH_PRICING = 4000  # sets; with fewer, solving the root without prices is quicker
_NEW_COLUMNS = 40  # for each round of column generation
_ROUNDS = 30
_CLOSE = 1e-4  # of the mean value of a customer; a set is not added for less
_DEAREST = 1e6  # likewise; HiGHS sees no higher value
_ROUNDING = 1e-13  # relative


def customer_prices(problem: Problem, sets: TripColumns, stopped: Callable[[], bool]) -> Floats:
    """[low | high half of the customers, set of them, direction]: the sum of their prices."""
    customers = len(problem.customers)
    prices = np.zeros((customers, DIRECTIONS))
    if len(sets.mask) >= WORTH_PRICING:
        value, every = np.empty(sets.fixed.shape), np.arange(len(sets.mask))
        picking = new_picking(problem, critical_only=True)
        value_columns(sets, every, picking, False, value, np.zeros(1, np.int64))
        # HiGHS has a pool for each thread that calls it, so this leaves the caller's alone.
        with ThreadPoolExecutor(1) as pool:
            prices = pool.submit(_prices, sets, value.T.copy(), customers, stopped).result()
    return _by_halves(prices)


def _by_halves(prices: Floats) -> Floats:
    half = (len(prices) + 1) // 2
    members = (np.arange(1 << half)[:, None] >> np.arange(half) & 1).astype(np.float64)
    return np.stack((members @ prices[:half], members[:, : len(prices) - half] @ prices[half:]))


def _prices(
    sets: TripColumns, values: Floats, customers: int, stopped: Callable[[], bool]
) -> Floats:
    import highspy

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, setting in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
        highs.setOptionValue(name, setting)
    none = np.zeros(0, np.int32)
    highs.addRows(customers, np.ones(customers), np.ones(customers), 0, none, none, np.zeros(0))
    prices, master = np.zeros((customers, DIRECTIONS)), _Master(highs, sets, customers)
    master.add(np.flatnonzero(sets.trips.size == 1))
    for k, value in enumerate(values):
        if not stopped():
            prices[:, k] = _lowered(master.solve(value), value, master)
    return prices


def _lowered(prices: Floats, value: Floats, master: "_Master") -> Floats:
    excess = float(((master.paid(prices) - value) / master.sets.trips.size).max(initial=0.0))
    prices = prices - excess - _ROUNDING * (np.abs(prices).sum() + excess)
    return prices if np.isfinite(prices).all() else np.zeros(len(prices))


class _Master:
    """The restricted master problem: serve each customer once, with the sets generated so far."""

    def __init__(self, highs: Any, sets: TripColumns, customers: int) -> None:
        self.highs, self.sets, self.customers = highs, sets, customers
        self.high, self.low = np.divmod(sets.mask, 1 << (customers + 1) // 2)
        self.columns = np.zeros(0, np.int64)

    def paid(self, prices: Floats) -> Floats:
        low, high = _by_halves(prices)
        total: Floats = low.take(self.low) + high.take(self.high)
        return total

    def add(self, columns: Ints) -> None:
        self.columns, trips = np.append(self.columns, columns), self.sets.trips
        for column in columns.tolist():
            members = trips.stops[column, : trips.size[column]].astype(np.int32)
            self.highs.addCol(0.0, 0.0, np.inf, len(members), members, np.ones(len(members)))

    def solve(self, value: Floats) -> Floats:
        """Generate columns until no reduced cost is far below 0, and return the dual values."""
        prices, alone = np.zeros(self.customers), value[self.columns[: self.customers]]
        unit = float(np.median(alone))
        if not 0 < unit < np.inf:
            return prices
        scaled = np.minimum(value, _DEAREST * unit) / unit
        for _ in range(_ROUNDS):
            every = np.arange(len(self.columns), dtype=np.int32)
            self.highs.changeColsCost(len(every), every, scaled[self.columns])
            self.highs.run()
            if not (solution := self.highs.getSolution()).dual_valid:
                break
            prices = np.array(solution.row_dual)
            reduced = scaled - self.paid(prices)
            wanted = np.flatnonzero(reduced < -_CLOSE)
            if not len(wanted):
                break
            most = min(_NEW_COLUMNS, len(wanted))
            self.add(wanted[np.argpartition(reduced[wanted], most - 1)[:most]])
        return prices * unit
