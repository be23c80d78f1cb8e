"""An instance as the outer loop sees it: first plans, and a kernel to improve them."""

from collections.abc import Callable
from functools import partial

from csa_milp.kernels.arrays import InstanceArrays

from ..solutions import Solution
from .anneal import anneal
from .data import SearchSpace, prepare
from .episode import Anneal
from .first_plans import cheapest_picking, first_plan
from .plain_values import new_order_columns, order_lines
from .route_times import new_route_times
from .routing import cheapest_routes
from .scales import measure
from .state import State, new_state

_FEWEST_FOR_PYVRP = 13  # customers; below this, annealing is there before PyVRP has loaded
_MOST_PYVRP_LEGS = 30_000_000  # over all types; their matrices then take about 2 GB


class Engine:
    def __init__(self, arrays: InstanceArrays, space: SearchSpace) -> None:
        data = self.data = prepare(arrays, space)
        self.scales, self.size = measure(data), len(arrays.load) + len(arrays.rate)
        stops, types = len(data.rows.driven), len(data.rows.first) - 1
        self.uses_pyvrp = (
            stops >= _FEWEST_FOR_PYVRP and stops**2 * types <= _MOST_PYVRP_LEGS and not space.greedy
        )
        self._lines = None if space.is_day else order_lines(arrays)

    def first_plan(self) -> Solution:
        """Any plan that fits the search's arrays. It need not be feasible."""
        return first_plan(self.data)

    def cheap_plans(self, best: Solution, seed: int, stop: Callable[[], bool]) -> list[Solution]:
        """What PyVRP makes of the cheap end, given the cheapest plan so far.

        Without the rules of a day, cost separates: each product on its cheapest group, plus a
        plain CVRP. With them, the picking decides when an order can leave, so that of `best` stays.
        """
        routed = cheapest_routes(self.data, best, seed, stop)
        if routed is None or self.data.space.is_day:
            return [routed] if routed else []
        sequences, routes = cheapest_picking(self.data.arrays), routed.routes
        return [Solution(sequences, routes), Solution(sequences, tuple(r[::-1] for r in routes))]

    def new_work(self) -> tuple[State, Anneal]:
        """A state for one thread, and the kernel that works on it."""
        data, state = self.data, new_state(self.data)
        if self._lines is None:
            return state, partial(anneal, data, state, new_route_times(data), None)
        return state, partial(anneal, data, state, None, new_order_columns(self._lines))
