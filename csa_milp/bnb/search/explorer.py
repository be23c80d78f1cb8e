"""One thread's work on one node: survey it, then search its partitions or branch."""

import math
from collections.abc import Callable

import numpy as np

from csa_milp.bnb.bounds.least_waits import least_waits
from csa_milp.bnb.bounds.set_partitioning import root_guide
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.node_evaluation import MOST_SETS, Stopped, Survey, Surveyor
from csa_milp.bnb.search.nodes import Name, Node, agreeing, branch_on_customer
from csa_milp.bnb.search.partitions import Partitions
from csa_milp.bnb.search.pickings import Pickings
from csa_milp.bnb.search.shared_tables import Catalogue
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.problem.problem import Floats, Ints


class Explorer:
    def __init__(self, incumbents: Incumbents, catalogue: Catalogue) -> None:
        self.incumbents, self.catalogue, self.choices = incumbents, catalogue, catalogue.choices
        self.surveyor = Surveyor(incumbents, catalogue)
        self.pickings = Pickings(incumbents, catalogue, self.surveyor.picking)

    def explore(self, node: Node, enough: Callable[[], bool]) -> list[Node]:
        """Return nodes that stand for all of this one's plans that may still improve the front.

        Once `enough` says so, it returns what is left in smaller nodes, if it can be split.
        """
        node, surveyor = self._narrowed(node), self.surveyor
        survey = surveyor.survey(node)
        has_waits = node.name == Name() and self.catalogue.root.guide
        if survey.found is None and not node.name.groups and not has_waits:
            node = self.with_waits(node._replace(live=np.unique(survey.sets)))
            survey = surveyor.survey(node)
        if survey.found is not None:
            return self._search(node, survey, enough)
        if children := self._branch(node, survey.sets, survey.bounds, surveyor.from_zero):
            return children
        surveyor.survey(node, math.inf)  # Only the orderings are open, and they are many.
        surveyor.restart()
        while len((found := surveyor.next_partitions(node)).routes):
            self._finish(node, found)
        return []

    def with_waits(self, node: Node) -> Node:
        """Work out what the picking costs any plan with the node's own sets."""
        sets, pickings, own = self.catalogue.sets, self.pickings, node.name.sets
        alone = (sets.trips.size == 1) & (sets.mask & sum(own) == 0)
        routes = np.append(np.flatnonzero(alone | np.isin(sets.mask, own)), -1)
        waits = least_waits(
            pickings.tree.candidates, pickings.walk.pauses, sets.trips, routes, sets.directions
        )
        return node._replace(waits=np.maximum(node.waits, waits))

    def _narrowed(self, node: Node) -> Node:
        """With many sets, every node starts from what the root has ruled out."""
        sets, root, surveyor = self.catalogue.sets, self.catalogue.root, self.surveyor
        if len(sets.mask) > MOST_SETS:
            with root.lock:
                if not root.guide:
                    every = np.arange(len(sets.mask))
                    whole = self.with_waits(Node(Name(), np.zeros(DIRECTIONS), every))
                    root.waits, root.live = whole.waits, surveyor.screen_sets(whole)[0]
                    root.guide = root_guide(surveyor.screen)
            if surveyor.screen.guide is not root.guide:
                surveyor.screen = surveyor.screen._replace(guide=root.guide)
            live = min(node.live, root.live, key=len)
            node = node._replace(live=live, waits=np.maximum(node.waits, root.waits))
        return node._replace(live=agreeing(node, sets.mask))

    def _search(self, node: Node, survey: Survey, enough: Callable[[], bool]) -> list[Node]:
        """Search the partitions to the end, or return nodes for those that are left."""
        sets, bounds, routes, found = survey
        assert routes is not None and found is not None
        if not len(found.routes):
            return []
        fixed, stop = len(node.name.groups), self.catalogue.stop
        divisible = fixed < len(self.choices.order) or len(found.routes) > 1
        done = self.pickings.search(found, fixed, lambda: bool(stop[0]) or (divisible and enough()))
        if done == len(found.routes):
            return []
        left = np.isin(routes, found.routes[done:])
        if children := self._branch(node, sets[left], bounds[left], products_first=False):
            return children
        self._finish(node, Partitions(found.routes[done:], found.figures[done:]))
        return []

    def _finish(self, node: Node, found: Partitions) -> None:
        self.surveyor.check_stop()
        stop = self.catalogue.stop
        done = self.pickings.search(found, len(node.name.groups), lambda: bool(stop[0]))
        if done < len(found.routes):
            raise Stopped

    def _branch(self, node: Node, sets: Ints, bounds: Floats, products_first: bool) -> list[Node]:
        """`sets` are those of the trips that are left. No children means that it cannot branch."""
        offer, has_products = self.catalogue.sets, len(node.name.groups) < len(self.choices.order)
        screened = bounds.min(axis=0)
        node = node._replace(bound=np.maximum(node.bound, screened), live=np.unique(sets))
        children = []
        if not (products_first and has_products):
            children = branch_on_customer(node, offer.mask[sets], bounds)
        if has_products and not children:
            children = self.choices.branch(node, screened, offer.directions)
        room = self.incumbents.room(np.array([child.bound for child in children]))
        ranked = sorted(zip(room.tolist(), children, strict=True), key=lambda pair: pair[0])
        return [child._replace(room=own) for own, child in ranked]
