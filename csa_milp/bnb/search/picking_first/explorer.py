"""One thread's work on one node: bound it, then branch on a group or search the finishes."""

import math
from collections.abc import Callable

import numpy as np

from csa_milp.bnb.bounds.columns import ON_COST, ON_LOSS
from csa_milp.bnb.bounds.picking_first.paths import copy_arcs, new_paths, value_sets
from csa_milp.bnb.bounds.picking_first.relaxation import least_loss
from csa_milp.bnb.bounds.picking_first.valuing import loss_cutoff, relax, value_routes
from csa_milp.bnb.bounds.set_partitioning import CompletionBounds, kept_columns, new_graph
from csa_milp.bnb.search.handing_in import hand_in
from csa_milp.bnb.search.incumbents import COST_ROUNDING, Incumbents
from csa_milp.bnb.search.new_incumbents import no_incumbents
from csa_milp.bnb.search.nodes import Name, Node, agreeing, branch_on_customer, ranked
from csa_milp.bnb.search.picking_first.finishes import bound_node, search_finishes
from csa_milp.bnb.search.picking_first.walk import new_finish_walk
from csa_milp.bnb.search.shared_tables import SharedTables
from csa_milp.problem.problem import Floats, Ints

MOST_ARCS = 1 << 20  # A node with more is split by a customer, to bound the memory of its depths.


class PickingFirst:
    def __init__(self, incumbents: Incumbents, shared: SharedTables) -> None:
        problem, sets = incumbents.proof.problem, len(shared.sets.mask)
        products, customers = len(problem.products), len(problem.customers)
        self.incumbents, self.shared, self.choices = incumbents, shared, shared.choices
        self.columns = shared.pool.columns
        self.walk = new_finish_walk(problem, shared)
        self.relaxation = self.walk.relaxation
        self.graph = new_graph(customers, sets, CompletionBounds.none(customers), shared.stop)
        self.paths = new_paths(products, sets, 1, 1)
        self.pending = no_incumbents(products, incumbents.margins.loss)
        self.found = np.empty((len(self.pending.values), customers), np.int64)
        by_rank = self.relaxation.products["index"]
        # The last row, which -1 indexes, is for a product with no group.
        hours, lead = shared.relaxed.hours, problem.hours * problem.day.from_start
        self._hours = np.vstack((hours, hours.max(axis=0)))[:, by_rank]
        self._lead = np.vstack((lead, np.zeros(products)))[:, by_rank]

    def explore(self, node: Node, should_split: Callable[[], bool]) -> list[Node]:
        """A node is down to one assignment when it is searched, so it is not split on demand."""
        if not (bounded := self._bound(node)):
            return []
        node, through, loss = bounded
        if len(node.name.groups) < len(self.choices.order):
            return ranked(self._branch_on_group(node, through.min(axis=0), loss), self.incumbents)
        if (arcs := copy_arcs(self.graph, self.paths)) > MOST_ARCS and (
            children := branch_on_customer(node, self.shared.sets.mask[node.live], through)
        ):
            return ranked(children, self.incumbents)
        if self._make_room(0, arcs):
            copy_arcs(self.graph, self.paths)
        self._search(node, loss)
        return []

    def _bound(self, node: Node) -> tuple[Node, Floats, float] | None:
        """Return the node with the sets that still matter, a bound on the plans that have each,
        and the loss of the relaxation. Return None if it is pruned."""
        graph, directions = self.graph, self.columns.directions
        live = agreeing(node, self.shared.sets.mask)
        self._load(self.shared.pool.of(live))
        self._assign(node.name)
        paths, (cap, to_beat, limits) = self.paths, self.incumbents.zones
        if not relax(self.relaxation, self.walk.excess, paths, self.columns.trips):
            return None
        cutoff = to_beat[cap[:-1].searchsorted(node.bound[ON_COST] * (1 - COST_ROUNDING))]
        loss = least_loss(self.relaxation, 0, 0.0, cutoff)
        self.shared.check_stop()
        if loss >= cutoff:
            return None
        value_routes(
            self.relaxation, self.walk.excess, self.walk.clock, paths, self.columns.trips, 0, 0
        )
        paths.value[live] = math.inf
        value_sets(paths, self.columns, 0, 0)
        paid = self.choices.cost(node.name) * directions[ON_COST] + loss * directions[ON_LOSS]
        graph.value[: len(live)], masks = paths.value[live], self.shared.sets.mask[live]
        live, through = kept_columns(graph, live, masks, limits, paid, self.shared.check_stop)
        if not len(live):
            return None
        bound = np.maximum(node.bound, through.min(axis=0))
        return node._replace(bound=bound, live=live), through, loss

    def _load(self, routes: Ints) -> None:
        self._make_room(len(routes), 0)
        self.paths.routes["route"][0, : len(routes)] = routes
        self.paths.routes["set"][0, : len(routes)] = self.shared.pool.set[routes]
        self.paths.counts[0].routes, self.paths.counts[0].arcs = len(routes), 0

    def _make_room(self, routes: int, arcs: int) -> bool:
        """Return whether the tables had to grow. The routes of depth 0 are kept."""
        old, room = self.paths, (self.paths.routes.shape[1], self.paths.arcs.shape[1])
        if routes <= room[0] and arcs <= room[1]:
            return False
        larger = map(max, room, (routes, 2 * arcs))
        self.paths = new_paths(len(self.relaxation.products), len(old.value), *larger)
        self.paths.routes[:][0, : room[0]] = old.routes[0]
        self.paths.counts[0].routes = old.counts[0].routes
        return True

    def _assign(self, name: Name) -> None:
        products = self.relaxation.products
        products["group"] = group = np.array(self.choices.by_product(name))[products["index"]]
        products["hours"] = self._hours[group, np.arange(len(group))]
        products["lead"] = self._lead[group, np.arange(len(group))]

    def _branch_on_group(self, node: Node, filtered: Floats, loss: float) -> list[Node]:
        """The routes' excess holds for the children too, so each needs only its own relaxation."""
        directions, limits, children = self.columns.directions, self.incumbents.zones.limits, []
        rest, regions = filtered - loss * directions[ON_LOSS], ~(-1 << len(limits))
        for child in self.choices.branch(
            node._replace(bound=np.zeros_like(rest)), rest, directions
        ):
            self._assign(child.name)
            cutoff = loss_cutoff(limits, regions, directions, child.bound)
            if (own := least_loss(self.relaxation, 0, loss, cutoff)) == math.inf:
                continue
            bound = np.maximum(child.bound + own * directions[ON_LOSS], node.bound)
            if (bound <= limits).all(axis=1).any():
                children.append(child._replace(bound=bound))
        return children

    def _search(self, node: Node, loss: float) -> None:
        """Find every plan with the node's assignment that improves the front."""
        walk, state = self.walk, self.walk.state
        tables = walk, self.graph, self.paths, self.columns
        state.depth, state.cost, walk.stack[0].loss = 0, self.choices.cost(node.name), loss
        self._update_zones(fresh=True)
        if not bound_node(*tables, 0):
            return
        # Fewer routes are left now, so more is certain.
        if not relax(self.relaxation, self.walk.excess, self.paths, self.columns.trips):
            return
        walk.stack[0].loss = least_loss(self.relaxation, 0, 0.0, math.inf)
        if walk.stack[0].loss == math.inf or not bound_node(*tables, 0):
            state.depth = -1
        while state.depth >= 0:
            search_finishes(*tables, self.pending, self.found)
            hand_in(self.pending, self.shared.pool, self.found, self.incumbents)
            self.shared.check_stop()
            self._update_zones()

    def _update_zones(self, fresh: bool = False) -> None:
        """New zones are numbered anew, so nothing is ruled out for them yet."""
        cap, to_beat, limits = self.incumbents.zones
        if fresh or cap is not self.pending.cap:
            self.pending = self.pending._replace(cap=cap, to_beat=to_beat)
            self.graph.limits[: len(limits)] = limits
            self.walk.stack["regions"] = every = ~(-1 << len(limits))
            for depth in range(self.walk.state.depth + 1):
                counts = self.paths.counts[depth]
                self.paths.routes["regions"][depth, : counts.routes] = every
                self.paths.arcs["regions"][depth, : counts.arcs] = every
