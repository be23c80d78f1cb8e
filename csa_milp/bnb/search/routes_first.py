"""The branching for short picks: evaluate a node, then search its partitions or branch."""

import math
from collections.abc import Callable

import numpy as np

from csa_milp.bnb.bounds.least_waits import least_waits
from csa_milp.bnb.bounds.set_partitioning import root_completion
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.node_evaluation import MOST_SETS, Evaluation, NodeEvaluator
from csa_milp.bnb.search.nodes import Name, Node, agreeing, branch_on_customer, ranked
from csa_milp.bnb.search.partitions import Partitions
from csa_milp.bnb.search.pickings import Pickings
from csa_milp.bnb.search.shared_tables import SharedTables, Stopped
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.problem.problem import Floats, Ints


class RoutesFirst:
    def __init__(self, incumbents: Incumbents, shared: SharedTables) -> None:
        self.incumbents, self.shared, self.choices = incumbents, shared, shared.choices
        self.evaluator = NodeEvaluator(incumbents, shared)
        self.pickings = Pickings(incumbents, shared, self.evaluator.picking)

    def explore(self, node: Node, should_split: Callable[[], bool]) -> list[Node]:
        node, evaluator = self._narrowed(node), self.evaluator
        evaluation = evaluator.evaluate(node)
        has_waits = node.name == Name() and self.shared.root.completion
        if evaluation.found is None and not node.name.groups and not has_waits:
            node = self.with_waits(node._replace(live=np.unique(evaluation.sets)))
            evaluation = evaluator.evaluate(node)
        if evaluation.found is not None:
            return self._search(node, evaluation, should_split)
        if children := self._branch(node, evaluation.sets, evaluation.bounds, evaluator.no_wait):
            return children
        evaluator.evaluate(node, math.inf)  # Only the orderings are open, and they are many.
        evaluator.restart()
        while len((found := evaluator.next_partitions(node)).routes):
            self._finish(node, found)
        return []

    def with_waits(self, node: Node) -> Node:
        """Bound the picking and waiting of any plan that has the node's own sets."""
        sets, pickings, own = self.shared.sets, self.pickings, node.name.sets
        alone = (sets.trips.size == 1) & (sets.mask & sum(own) == 0)
        routes = np.append(np.flatnonzero(alone | np.isin(sets.mask, own)), -1)
        waits = least_waits(
            pickings.tree.candidates, pickings.walk.tables, sets.trips, routes, sets.directions
        )
        return node._replace(waits=np.maximum(node.waits, waits))

    def _narrowed(self, node: Node) -> Node:
        """With many sets, every node starts from what the root has ruled out."""
        sets, root, evaluator = self.shared.sets, self.shared.root, self.evaluator
        if len(sets.mask) > MOST_SETS:
            with root.lock:
                if not root.completion:
                    every = np.arange(len(sets.mask))
                    whole = self.with_waits(Node(Name(), np.zeros(DIRECTIONS), every))
                    root.waits, root.live = whole.waits, evaluator.filter_sets(whole)[0]
                    root.completion = root_completion(evaluator.graph)
            if evaluator.graph.completion is not root.completion:
                evaluator.graph = evaluator.graph._replace(completion=root.completion)
            live = min(node.live, root.live, key=len)
            node = node._replace(live=live, waits=np.maximum(node.waits, root.waits))
        return node._replace(live=agreeing(node, sets.mask))

    def _search(
        self, node: Node, evaluation: Evaluation, should_split: Callable[[], bool]
    ) -> list[Node]:
        """Search the partitions to the end, or return nodes for those that are left."""
        sets, bounds, routes, found = evaluation
        assert routes is not None and found is not None
        if not len(found.routes):
            return []
        fixed, stop = len(node.name.groups), self.shared.stop
        divisible = fixed < len(self.choices.order) or len(found.routes) > 1
        done = self.pickings.search(
            found, fixed, lambda: bool(stop[0]) or (divisible and should_split())
        )
        if done == len(found.routes):
            return []
        left = np.isin(routes, found.routes[done:])
        if children := self._branch(node, sets[left], bounds[left], products_first=False):
            return children
        self._finish(node, Partitions(found.routes[done:], found.bounds[done:]))
        return []

    def _finish(self, node: Node, found: Partitions) -> None:
        self.shared.check_stop()
        stop = self.shared.stop
        done = self.pickings.search(found, len(node.name.groups), lambda: bool(stop[0]))
        if done < len(found.routes):
            raise Stopped

    def _branch(self, node: Node, sets: Ints, bounds: Floats, products_first: bool) -> list[Node]:
        """`sets` are those of the trips that are left. No children means that it cannot branch."""
        columns, has_products = self.shared.sets, len(node.name.groups) < len(self.choices.order)
        filtered = bounds.min(axis=0)
        node = node._replace(bound=np.maximum(node.bound, filtered), live=np.unique(sets))
        children = []
        if not (products_first and has_products):
            children = branch_on_customer(node, columns.mask[sets], bounds)
        if has_products and not children:
            children = self.choices.branch(node, filtered, columns.directions)
        return ranked(children, self.incumbents)
