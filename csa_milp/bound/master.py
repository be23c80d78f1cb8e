"""The restricted master problem of column generation, and its rounded capacity cuts.

It only suggests prices. A bound is worked out from those prices by pricing, and holds whatever
they are, so nothing rests on HiGHS.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

from csa_milp.bound.network import RoundedNetwork, Route
from csa_milp.problem.limits import fewest_vehicles
from csa_milp.problem.problem import Floats, Problem

_DEAREST = 1e6  # of a typical route; HiGHS sees no higher cost
_EXTRA_VEHICLE = 1e3  # typical routes; what it costs to pass the fleet's limit
_ROUTES_PER_ROW = 8  # are kept when the programme is trimmed, which happens at twice as many
_PRIMAL, _DUAL = 4, 1  # values of simplex_strategy
_LEAST_SHORTFALL = 0.02  # in vehicles; a cut that is violated by less does not repay its row

Sets = NDArray[np.bool]  # [set, site]


class Prices(NamedTuple):
    leg: Floats  # [from, to], what the rows pay a route for driving it
    of_type: Floats  # [type], and for being of that type
    total: float  # what they pay any plan at least
    size: float  # that of the largest sums involved, to allow for rounding


class Master:
    """Rows: one for each customer, the fleet, each of several types, and the cuts. The first
    columns are extra vehicles, and the next serve each customer alone, so that there always is a
    solution."""

    def __init__(self, rounded: RoundedNetwork) -> None:
        self.rounded, problem = rounded, rounded.problem
        self.customers = count = len(problem.load)
        self.fleet = float(min(fewest_vehicles(problem), problem.vehicles)), problem.vehicles
        self.of_type = np.array(
            [own.count for own in problem.fleet] * (len(problem.fleet) > 1), float
        )
        self.first_cut = count + 1 + len(self.of_type)
        self._extras = self.first_cut - count
        self.routes: dict[Route, None] = {}
        self.legs = csr_array((0, (count + 1) ** 2))  # [route, leg]
        self.values = np.zeros((0, 2))  # [route, cost | loss]
        self.sets: Sets = np.zeros((0, count + 1), bool)
        self.price, self.unit = 0.0, 1.0
        self.usage, self._reduced, self._duals = np.zeros(0), np.zeros(0), np.zeros(0)
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs = highs
        for name, value in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
            highs.setOptionValue(name, value)
        lower = np.r_[np.ones(count), self.fleet[0], np.full(len(self.of_type), -np.inf)]
        upper = np.r_[np.ones(count), self.fleet[1], self.of_type]
        highs.addRows(self.first_cut, lower, upper, 0, *_NO_ENTRIES)
        for row in np.arange(count, self.first_cut, dtype=np.int32):
            highs.addCol(_EXTRA_VEHICLE, 0, np.inf, 1, np.array([row]), np.array([-1.0]))
        self.add_routes(rounded.alone())

    def set_price(self, price: float) -> None:
        alone = self.values[: self.customers] @ (1.0, price)
        # Lateness counts in the unit, as a small fleet may not be able to avoid it.
        tight = self.fleet[1] < self.customers
        late = (
            price * float(np.median(self.rounded.loss[:, 1:, 1:])) * self.rounded.heaviest * tight
        )
        self.price, self.unit = price, float(np.median(alone) + late) or float(alone.max()) or 1.0
        columns = np.arange(len(self.routes), dtype=np.int32) + self._extras
        self._highs.changeColsCost(len(columns), columns, self._costs(self.values))

    def add_routes(self, routes: Iterable[Route]) -> int:
        """Return how many were new."""
        new = [route for route in dict.fromkeys(routes) if route not in self.routes]
        if not new:
            return 0
        sites = self.customers + 1
        tails, heads = np.array([leg for own in new for leg in pairwise((0, *own.sites, 0))]).T
        starts = np.flatnonzero(tails == 0)
        entries = np.ones(len(tails)), tails * sites + heads, np.append(starts, len(tails))
        legs = csr_array(entries, shape=(len(new), sites**2))
        visits = csr_array((entries[0], heads, entries[2]), shape=(len(new), sites)).toarray()
        entered = _entered(self.sets, legs)
        types = np.array([[route.kind] for route in new]) == np.arange(len(self.of_type))
        matrix = csr_array(np.hstack([visits[:, 1:], visits[:, :1], types, entered]))
        values = np.array([self.rounded.value(route) for route in new])
        bounds = np.zeros(len(new)), np.full(len(new), np.inf)
        self._highs.addCols(len(new), self._costs(values), *bounds, *_entries(matrix))
        self._highs.setOptionValue("simplex_strategy", _PRIMAL)
        self.routes |= dict.fromkeys(new)
        self.legs, self.values = _stacked(self.legs, legs), np.vstack([self.values, values])
        return len(new)

    def add_cuts(self, sets: Sets) -> None:
        matrix = csc_array(np.pad(_entered(sets, self.legs), ((self._extras, 0), (0, 0))))
        upper = np.full(len(sets), np.inf)
        self._highs.addRows(len(sets), self._needs(sets), upper, *_entries(matrix))
        self._highs.setOptionValue("simplex_strategy", _DUAL)
        self.sets = np.vstack([self.sets, sets])

    def solve(self, seconds: float) -> Prices | None:
        """None if HiGHS fails, or runs out of time."""
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        for _ in range(2):
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                solution = highs.getSolution()
                self.usage = np.array(solution.col_value)[self._extras :]
                self._reduced = np.array(solution.col_dual)[self._extras :]
                self._duals = np.array(solution.row_dual) * self.unit
                return self.prices(self._duals) if np.isfinite(self._duals).all() else None
            highs.clearSolver()
            highs.setOptionValue("simplex_strategy", _DUAL)
        return None

    def prices(self, duals: Floats) -> Prices:
        count = self.customers
        visit, vehicle = duals[:count], float(duals[count])
        of_type, cut = (
            duals[count + 1 : self.first_cut].clip(max=0),
            duals[self.first_cut :].clip(0),
        )
        leg = np.append(0.0, visit) + (~self.sets[cut > 0].T * cut[cut > 0]) @ self.sets[cut > 0]
        leg[0, 1:] += vehicle
        total = visit.sum() + vehicle * self.fleet[vehicle < 0] + cut @ self._needs(self.sets)
        size = abs(visit).sum() + count * (abs(vehicle) - of_type.sum() + cut.sum())
        total += of_type @ self.of_type
        return Prices(leg, of_type if len(of_type) else np.zeros(1), float(total), float(size))

    def flow(self) -> Floats:
        """After `solve`, how much each leg is driven."""
        flow: Floats = (self.usage @ self.legs).reshape(self.customers + 1, -1)
        return flow

    def drop_routes(self) -> None:
        """After `solve`, forget the least promising routes if there are many."""
        most = _ROUTES_PER_ROW * (self.customers + 20)
        if len(self.routes) > 2 * most:
            kept = self._reduced <= max(np.partition(self._reduced, most)[most], 1e-9)
            kept[: self.customers] = True
            dropped = np.flatnonzero(~kept).astype(np.int32) + self._extras
            self._highs.deleteCols(len(dropped), dropped)
            self.routes = {route: None for route, k in zip(self.routes, kept, strict=True) if k}
            self.legs, self.values = self.legs[kept], self.values[kept]
            self.usage, self._reduced = self.usage[kept], self._reduced[kept]

    def drop_cuts(self) -> None:
        """After `solve`, forget the cuts that have room to spare."""
        spare = np.array(self._highs.getSolution().row_value)[self.first_cut :]
        kept = spare < self._needs(self.sets) + 1e-3
        dropped = np.flatnonzero(~kept).astype(np.int32) + self.first_cut
        self._highs.deleteRows(len(dropped), dropped)
        self.sets = self.sets[kept]

    def _needs(self, sets: Sets) -> Floats:
        return _vehicles_needed(self.rounded.problem, sets[:, 1:] @ self.rounded.problem.load)

    def _costs(self, values: Floats) -> Floats:
        return np.minimum(values @ (1.0, self.price) / self.unit, _DEAREST)


_NO_ENTRIES = np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0)


def _entered(sets: Sets, legs: Any) -> Floats:
    """[route, set], how often the route enters the set."""
    tails, heads = np.divmod(legs.indices, sets.shape[1])
    enters = sets.T[heads] & ~sets.T[tails]
    return np.add.reduceat(enters, legs.indptr[:-1], dtype=np.float64)


def _entries(matrix: Any) -> tuple[int, Any, Any, Floats]:
    return matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data


def _stacked(upper: Any, lower: Any) -> Any:
    data, indices = np.append(upper.data, lower.data), np.append(upper.indices, lower.indices)
    starts = np.append(upper.indptr, upper.nnz + lower.indptr[1:])
    return csr_array((data, indices, starts), shape=(len(starts) - 1, upper.shape[1]))


def _vehicles_needed(problem: Problem, loads: Floats) -> Floats:
    """A rounded capacity cut says that so many vehicles enter a set of customers."""
    needed: Floats = np.ceil(loads / problem.capacity * (1 - 1e-12))
    return needed


def violated_sets(problem: Problem, flow: Floats, most: int) -> Sets:
    """Grow a set from each customer by the neighbour that it is tied to most, and keep it as it
    was when entered most short of its need. `flow[from, to]` is how much each leg is driven."""
    ties, count = (flow + flow.T)[1:, 1:], len(problem.load)
    rows, inside = np.arange(count), np.eye(count, dtype=bool)
    pull, entered, load = ties.copy(), np.ones(count), problem.load.copy()
    worst, found = np.zeros(count), inside.copy()
    for _ in range(count - 2):
        joins = np.where(inside, -1.0, pull).argmax(axis=1)
        entered += 1 - pull[rows, joins]
        load += problem.load[joins]
        inside[rows, joins] = True
        pull += ties[joins]
        shortfall = _vehicles_needed(problem, load) - entered
        worse = shortfall > worst + 1e-6
        worst[worse], found[worse] = shortfall[worse], inside[worse]
    found, first = np.unique(found, axis=0, return_index=True)
    order = np.argsort(-worst[first], kind="stable")[:most]
    return np.pad(found[order[worst[first][order] >= _LEAST_SHORTFALL]], ((0, 0), (1, 0)))
