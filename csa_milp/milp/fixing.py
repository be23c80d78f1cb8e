"""Variable fixing: finds the binaries that are 0 in every plan of some search zones.

A plan in a zone keeps to its cap on cost and its cap on loss, and so to any weighted sum of the
two. docs/methods/milp.md has the argument.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from csa_milp.milp.listed_routes import ListedRoutes
from csa_milp.milp.matrix import Matrix
from csa_milp.milp.route_losses import MOST_ENTRIES, Flags, RouteLosses, table_height
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Floats, Ints

_PRICES = (0.2, 0.5, 1.0, 2.0, 5.0)  # of cost, as multiples of the front's slope
_MOST_CUSTOMERS = 12  # The time for all their sets about triples with each one more.
_PADDING = 1e-9  # relative; far more than the rounding error of a weighted sum
_MOST_SEQUENCING = 2e7  # table entries for the pickings of one subproblem; about a second
_MANY_ROUTES = 100  # With fewer left the solver is quick, and that limit falls with their square.


class Zones(NamedTuple):
    costs: Floats  # [column of the program]
    caps: Floats  # [zone, 2]: on cost and on loss
    slope: float  # the loss that a unit of cost saves along the front; any from 0 up is valid


class Fixing:
    def __init__(self, matrix: Matrix, built: ListedRoutes) -> None:
        self._built, self._losses, model = built, RouteLosses(built), built.model
        self._uses = np.array(matrix.columns(model.uses.values()))
        self._picks = dict(zip(model.picks, matrix.columns(model.picks.values()), strict=True))
        self._before = dict(zip(model.before, matrix.columns(model.before.values()), strict=True))
        self._served = np.array([sum(1 << m for m in route.stops) for route in built.routes])
        self._everyone = (1 << len(built.customers)) - 1
        assigned = self._losses.assigned
        self._fixable = {
            *self._uses.tolist(),
            *(self._picks[j, g] for j in assigned for g in built.groups),
            *(self._before[i, j, g] for i, j in permutations(assigned, 2) for g in built.groups),
        }

    @staticmethod
    def of(matrix: Matrix) -> "Fixing | None":
        """None if the routes are not listed, or the sets of customers are too many."""
        built = matrix.formulation
        if not isinstance(built, ListedRoutes) or len(built.customers) > _MOST_CUSTOMERS:
            return None
        return Fixing(matrix, built) if built.routes else None

    def columns(self, zones: Zones, known: Plan) -> list[int]:
        """The binaries that are 0 in `known`, and in every plan within the caps of some zone."""
        losses, routes = self._losses, np.arange(len(self._uses))
        wages = self._wages(zones.costs)
        fits = self._fitting(zones, routes, losses.least, wages)
        if losses.add_waits(fits):
            fits = self._fitting(zones, routes, losses.least, wages)
        left = {a: routes[fits[:, a]] for a in np.flatnonzero(fits.any(axis=0)).tolist()}
        work = sum(losses.pickings(a).shape[1] * (len(left[a]) + self._everyone) for a in left)
        worth = _MOST_SEQUENCING * min(fits.any(axis=1).sum() / _MANY_ROUTES, 1) ** 2
        needed = set(self._columns_of(known))
        for a, own in left.items():
            if work <= worth:
                needed.update(self._needed_by_pickings(zones, own, a, wages[a : a + 1]))
            else:
                needed.update(self._columns(own, a, losses.pickings(a)))
        return sorted(self._fixable - needed)

    def _needed_by_pickings(
        self, zones: Zones, routes: Ints, a: int, wages: Floats
    ) -> Iterator[int]:
        """Test an assignment's routes again, now with the same sequences for all of a plan's."""
        pickings, size = self._losses.pickings(a), MOST_ENTRIES // table_height(self._built)
        for place in (pickings[:, at : at + size] for at in range(0, pickings.shape[1], size)):
            fits = self._fitting(zones, routes, self._losses.by_picking(routes, a, place), wages)
            if fits.any():
                yield from self._columns(routes[fits.any(axis=1)], a, place[:, fits.any(axis=0)])

    def _columns(self, routes: Ints, a: int, place: Ints) -> Iterator[int]:
        """The binaries of these routes, and of these pickings of an assignment."""
        picks = list(zip(self._losses.assigned, self._losses.assignments[a].tolist(), strict=True))
        yield from self._uses[routes].tolist()
        yield from (self._picks[pick] for pick in picks)
        for first, second in np.argwhere((place[:, None] < place).any(axis=2)).tolist():
            (i, g), (j, other) = picks[first], picks[second]
            if g == other:
                yield self._before[i, j, g]

    def _columns_of(self, plan: Plan) -> Iterator[int]:
        yield from self._uses[self._built.listed(plan)].tolist()
        for g, sequence in enumerate(plan.sequences):
            yield from (self._picks[j, g] for j in sequence)
            yield from (self._before[i, j, g] for i, j in combinations(sequence, 2))

    def _wages(self, costs: Floats) -> Floats:
        """[assignment]: a product that is not assigned goes to its cheapest group."""
        built, assigned = self._built, self._losses.assigned
        wage = np.zeros((len(built.products), len(built.groups)))
        for pick, column in self._picks.items():
            wage[pick] = costs[column]
        others = np.delete(wage, assigned, axis=0).min(axis=1).sum()
        return np.asarray(wage[assigned, self._losses.assignments].sum(axis=1) + others)

    def _fitting(self, zones: Zones, routes: Ints, losses: Floats, wages: Floats) -> Flags:
        """[route, case]: whether a plan of these routes, with that one, might lie in a zone.

        A case is an assignment or a picking. `losses` has the same shape, and `wages` is by case.
        """
        weights = np.array([(0.0, 1.0), (1.0, 0.0), *((p * zones.slope, 1.0) for p in _PRICES)])
        on_cost, on_loss = weights.T[:, :, None]
        driving, served = zones.costs[self._uses[routes], None, None], self._served[routes]
        value = on_cost * driving + on_loss * losses[:, None]  # [route, weights, case]
        picking = np.broadcast_to(on_cost * wages, value.shape[1:])
        limits = (zones.caps @ weights.T * (1 + _PADDING))[:, :, None]

        def fit(sums: Floats) -> Flags:
            return np.asarray(np.any([(sums <= own).all(axis=-2) for own in limits], axis=0))

        self._built.check_cancelled()
        fits = np.zeros(losses.shape, bool)
        cases = fit(_Partitions(served, value).least(self._everyone) + picking)
        if cases.any():
            value = np.ascontiguousarray(value[..., cases])
            others = list(map(_Partitions(served, value).least, (self._everyone ^ served).tolist()))
            fits[:, cases] = fit(value + others + picking[:, cases])
        return fits


class _Partitions:
    """The least sum of `value[route]` over routes that serve each customer of a set once."""

    def __init__(self, served: Ints, value: Floats) -> None:
        self._by_first: defaultdict[int, list[tuple[int, Floats]]] = defaultdict(list)
        for own in set(served.tolist()):  # A set has a bit for each customer.
            self._by_first[own & -own].append((own, value[served == own].min(axis=0)))
        self._none = np.full(value.shape[1:], np.inf)
        self._least = {0: np.zeros(value.shape[1:])}

    def least(self, customers: int) -> Floats:
        if customers not in self._least:
            best = self._none
            for own, value in self._by_first[customers & -customers]:
                rest = self._none if own & ~customers else self.least(customers ^ own)
                if rest is not self._none:
                    best = np.minimum(best, value + rest)
            self._least[customers] = best
        return self._least[customers]
