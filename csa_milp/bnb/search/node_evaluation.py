"""What is left of a node once its trips are screened, and the partitions that they make."""

from typing import NamedTuple

import numpy as np

from csa_milp.bnb.bounds.columns import ON_COST, Offer, value_trips
from csa_milp.bnb.bounds.route import PartialPicking, new_picking
from csa_milp.bnb.bounds.set_partitioning import (
    Guide,
    new_screen,
    screen_trips,
)
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.nodes import Node
from csa_milp.bnb.search.partitions import (
    Partitions,
    Split,
    new_walk,
    next_partitions,
    restart,
)
from csa_milp.bnb.search.shared_tables import Catalogue
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.problem.problem import Floats, Ints

MOST_SETS = 1500  # A node with more is branched on before its routes are listed,
MOST_PARTITIONS = 2048  # and one with more of these before its picking is searched.
# The same where no group may wait, and some product has no group: the bounds are weak until then.
_FEW_PARTITIONS = 16


class Stopped(Exception):
    """The run has ended, so the node stays open."""


class Survey(NamedTuple):
    """By trip that is left. Those are routes, or bare sets if there are too many."""

    sets: Ints
    bounds: Floats  # [trip, direction], for the plans that have it
    routes: Ints | None
    found: Partitions | None  # all of them, unless they are too many


class Surveyor:
    def __init__(self, incumbents: Incumbents, catalogue: Catalogue) -> None:
        self.incumbents, self.catalogue, self.choices = incumbents, catalogue, catalogue.choices
        problem, space, store = incumbents.proof.problem, incumbents.proof.space, catalogue.store
        self.from_zero, customers = space != "full", len(problem.customers)
        self.picking = new_picking(problem, critical_only=False)
        self._for_sets = self.picking._replace(
            orders=new_picking(problem, critical_only=True).orders
        )
        rows = max(len(catalogue.sets.mask), len(store.offer.mask))
        low, high = catalogue.prices
        guide = Guide(low, high, np.zeros(0, np.int32), np.zeros((0, DIRECTIONS)))
        self.screen = new_screen(customers, rows, guide, catalogue.stop)
        self._walk = new_walk(customers, MOST_PARTITIONS)
        self._split = Split(np.empty(0), np.empty(0), np.empty(0))
        if space == "paper":
            self._split = Split(store.room, store.first_load, np.empty(1 << incumbents.vehicles))

    def survey(self, node: Node, most_sets: float = MOST_SETS) -> Survey:
        """It leaves `picking` with the node's groups."""
        store, (live, bounds) = self.catalogue.store, self.screen_sets(node)
        if len(live) > most_sets:
            return Survey(live, bounds, None, None)
        if not len(live):
            return Survey(live, bounds, live, Partitions(live, self._walk.found.figures[:0]))
        routes, bounds = self._screen(node, store.offer, store.of(live), self.picking)
        early = self.from_zero and len(node.name.groups) < len(self.choices.order)
        self.restart()
        found = self.next_partitions(node, _FEW_PARTITIONS if early else MOST_PARTITIONS)
        return Survey(
            store.set[routes], bounds, routes, None if self._walk.depth[0] >= 0 else found
        )

    def screen_sets(self, node: Node) -> tuple[Ints, Floats]:
        """Return the live sets that still matter, each with a bound on the plans that have it."""
        return self._screen(node, self.catalogue.sets, node.live, self._for_sets)

    def restart(self) -> None:
        restart(self._walk)

    def next_partitions(self, node: Node, most: int = MOST_PARTITIONS) -> Partitions:
        """Those of the routes last screened. They are overwritten by the next call."""
        (routes, figures), count = self._walk.found, 0
        most = min(most, len(figures))
        while self._walk.depth[0] >= 0 and count < most:
            self.check_stop()
            count = next_partitions(self.screen, self._split, self._walk, count, most)
        figures["cost"][:count] += self.choices.cost(node.name)
        return Partitions(routes[:count], figures[:count])

    def check_stop(self) -> None:
        if self.catalogue.stop[0]:
            raise Stopped

    def _screen(
        self, node: Node, offer: Offer, which: Ints, picking: PartialPicking
    ) -> tuple[Ints, Floats]:
        screen, picking.group[:] = self.screen, self.choices.by_product(node.name)
        from_zero = self.from_zero and len(node.name.groups) == len(picking.group)
        paid = self.choices.cost(node.name) * offer.directions[ON_COST]
        if not node.name.groups:  # Otherwise the trips' own bounds count the waits.
            paid += node.waits
        limits, rows = self.incumbents.corners.limits, slice(len(which))
        screen.limits[: len(limits)] = limits - paid
        screen.trips["trip"][rows], screen.trips["mask"][rows] = which, offer.mask[which]
        value_trips(offer, which, picking, from_zero, screen.value, screen.stop)
        self.check_stop()
        screen_trips(screen, len(which), len(limits))
        self.check_stop()
        kept = np.flatnonzero(screen.trips["reached"][: screen.counts.trips])
        return screen.trips["trip"][kept], screen.through[kept] + paid
