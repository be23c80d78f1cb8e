"""An instance as the outer loop sees it: first plans, and a kernel to improve them."""

from collections.abc import Callable
from functools import partial

from csa_milp.kernels.arrays import InstanceArrays

from ..solutions import Lists, Solution
from .anneal import anneal
from .data import SearchSpace, prepare
from .episode import Anneal
from .first_plans import cheapest_picking, earliest_times, first_plan
from .plain_values import new_order_columns, order_lines
from .route_times import new_route_times
from .routing import cheapest_routes
from .scales import measure
from .state import State, new_state

_FEWEST_FOR_PYVRP = 13  # customers; below this, annealing is there before PyVRP has loaded
_MOST_PYVRP_LEGS = 30_000_000  # over all types; their matrices then take about 2 GB
_RETIMING_SHARE = 0.5  # of the usual moves of products are left when they can change only times


class Engine:
    def __init__(self, arrays: InstanceArrays, space: SearchSpace) -> None:
        data = self.data = prepare(arrays, space)
        self.scales, self.size = measure(data), len(arrays.load) + len(arrays.rate)
        stops, types = len(data.rows.driven), len(data.rows.first) - 1
        self.uses_pyvrp = (
            stops >= _FEWEST_FOR_PYVRP and stops**2 * types <= _MOST_PYVRP_LEGS and not space.greedy
        )
        self._lines = None if space.is_day else order_lines(arrays)
        self._sequences: Lists | None = None
        self._routed: Solution | None = None

    def fix_picking(self, sequences: Lists) -> None:
        """From now on a search keeps the sequences of each plan, and starts with these."""
        space = self.data.space._replace(fixed_picking=True)
        self.data, self._sequences = self.data._replace(space=space), sequences
        share = self.scales.pick_share * (_RETIMING_SHARE if len(self.data.rows.driven) else 1.0)
        self.scales = self.scales._replace(pick_share=share * space.waits)

    def fix_routes(self, start: Solution) -> None:
        """From now on a search keeps the routes of each plan, and starts with this one."""
        self.data = self.data._replace(space=self.data.space._replace(fixed_routes=True))
        self.scales = self.scales._replace(pick_share=1.0)
        self._routed, self.uses_pyvrp = start, False

    def first_plan(self) -> Solution:
        """Any plan that fits the search's arrays. It need not be feasible."""
        return self._routed or self.with_fixed_picking(first_plan(self.data))

    def with_fixed_picking(self, solution: Solution) -> Solution:
        """The same routes, after the picking that is fixed if one is."""
        if (sequences := self._sequences) is None:
            return solution
        finish = earliest_times(self.data.arrays, sequences)[0] if self.data.space.is_day else ()
        return solution._replace(sequences=sequences, finish=finish)

    def cheap_plans(self, best: Solution, seed: int, stop: Callable[[], bool]) -> list[Solution]:
        """What PyVRP makes of the cheap end, given the cheapest plan so far.

        Without the rules of a day, cost separates: each product on its cheapest group, plus a
        plain CVRP. With them, the picking decides when an order can leave, so that of `best` stays.
        """
        routed = cheapest_routes(self.data, best, seed, stop)
        if routed is None or self.data.space.is_day:
            return [routed] if routed else []
        fixed, routes = self.data.space.fixed_picking, routed.routes
        sequences = best.sequences if fixed else cheapest_picking(self.data.arrays)
        return [Solution(sequences, routes), Solution(sequences, tuple(r[::-1] for r in routes))]

    def new_work(self) -> tuple[State, Anneal]:
        """A state for one thread, and the kernel that works on it."""
        data, state = self.data, new_state(self.data)
        if self._lines is None:
            return state, partial(anneal, data, state, new_route_times(data), None)
        return state, partial(anneal, data, state, None, new_order_columns(self._lines))
