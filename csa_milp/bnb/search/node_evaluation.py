"""Evaluates a node: filters its columns by set partitioning, and lists the partitions left."""

from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bounds.columns import ON_COST, TripColumns, value_columns
from csa_milp.bnb.bounds.route import PartialPicking, new_picking
from csa_milp.bnb.bounds.set_partitioning import CompletionBounds, kept_columns, new_graph
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.nodes import Node
from csa_milp.bnb.search.partitions import Partitions, Split, new_walk, next_partitions, restart
from csa_milp.bnb.search.shared_tables import SharedTables
from csa_milp.problem.problem import Floats, Ints

MOST_SETS = 1500  # A node with more is branched on before its routes are listed,
MOST_PARTITIONS = 2048  # and one with more of these before its picking is searched.
# The same where no group may wait, and some product has no group: the bounds are weak until then.
_FEW_PARTITIONS = 16


class Evaluation(NamedTuple):
    """The arrays are by column left. Columns are routes, or bare sets if there are too many."""

    sets: Ints
    bounds: Floats  # [trip, direction], for the plans that have it
    routes: Ints | None
    found: Partitions | None  # all of them, unless they are too many


class NodeEvaluator:
    def __init__(self, incumbents: Incumbents, shared: SharedTables) -> None:
        self.incumbents, self.shared, self.choices = incumbents, shared, shared.choices
        problem, space, pool = shared.relaxed, incumbents.proof.space, shared.pool
        self.no_wait, customers = space != "full", len(problem.customers)
        self.picking = new_picking(problem, critical_only=False)
        critical = new_picking(problem, critical_only=True).orders
        self._for_sets = self.picking._replace(orders=critical)
        rows = max(len(shared.sets.mask), len(pool.columns.mask))
        completion = CompletionBounds.priced(*shared.prices)
        self.graph = new_graph(customers, rows, completion, shared.stop)
        self._walk = new_walk(customers, MOST_PARTITIONS)
        self._split = Split(np.empty(0), np.empty(0), np.empty(0))
        if space == "paper":
            self._split = Split(pool.room, pool.first_load, np.empty(1 << incumbents.vehicles))

    def evaluate(self, node: Node, most_sets: float = MOST_SETS) -> Evaluation:
        """Afterwards `picking` holds the node's groups."""
        pool, (live, bounds) = self.shared.pool, self.filter_sets(node)
        if len(live) > most_sets:
            return Evaluation(live, bounds, None, None)
        if not len(live):
            return Evaluation(live, bounds, live, Partitions(live, self._walk.found.bounds[:0]))
        routes, bounds = self._filter(node, pool.columns, pool.of(live), self.picking)
        early = self.no_wait and len(node.name.groups) < len(self.choices.order)
        self.restart()
        found = self.next_partitions(node, _FEW_PARTITIONS if early else MOST_PARTITIONS)
        return Evaluation(
            pool.set[routes], bounds, routes, None if self._walk.depth[0] >= 0 else found
        )

    def filter_sets(self, node: Node) -> tuple[Ints, Floats]:
        """Return the live sets that still matter, each with a bound on the plans that have it."""
        return self._filter(node, self.shared.sets, node.live, self._for_sets)

    def restart(self) -> None:
        restart(self._walk)

    def next_partitions(self, node: Node, most: int = MOST_PARTITIONS) -> Partitions:
        """List more partitions into the routes last filtered. The next call overwrites them."""
        (routes, bounds), count = self._walk.found, 0
        most = min(most, len(bounds))
        while self._walk.depth[0] >= 0 and count < most:
            self.shared.check_stop()
            count = next_partitions(self.graph, self._split, self._walk, count, most)
        bounds["cost"][:count] += self.choices.cost(node.name)
        return Partitions(routes[:count], bounds[:count])

    def _filter(
        self, node: Node, columns: TripColumns, which: Ints, picking: PartialPicking
    ) -> tuple[Ints, Floats]:
        graph, picking.group[:] = self.graph, self.choices.by_product(node.name)
        no_wait = self.no_wait and len(node.name.groups) == len(self.choices.order)
        paid = self.choices.cost(node.name) * columns.directions[ON_COST]
        if not node.name.groups:  # Otherwise the trips' own bounds count the waits.
            paid += node.waits
        value_columns(columns, which, picking, no_wait, graph.value, graph.stop)
        self.shared.check_stop()
        limits = self.incumbents.zones.limits
        return kept_columns(graph, which, columns.mask[which], limits, paid, self.shared.check_stop)
