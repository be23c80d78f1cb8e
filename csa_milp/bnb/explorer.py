"""One thread's work on one node: bound it, and if every product has its group, settle it."""

import math
from contextlib import suppress

import numpy as np

from csa_milp.bnb import cargo, sequences
from csa_milp.bnb.cargo import PartialPicking, new_picking
from csa_milp.bnb.incumbents import Incumbents
from csa_milp.bnb.partitions import Split, new_walk, next_partitions, restart
from csa_milp.bnb.routes import RouteStore
from csa_milp.bnb.screening import CORNERS, DIRECTIONS, ON_COST, TRIPS, Offer, Screen, screen_trips
from csa_milp.bnb.sequences import COST, FOUND, TO_BEAT, UNSETTLED, Candidates
from csa_milp.errors import PlanError
from csa_milp.problem.plan import as_lists
from csa_milp.problem.problem import Floats, Ints
from csa_milp.problem.scoring import Scored
from csa_milp.problem.timing import timed
from csa_milp.problem.timing_kernel import new_timing

_MOST_CANDIDATES = 4096


class Stopped(Exception):
    """The run has ended, so the node stays open."""


class Explorer:
    def __init__(self, incumbents: Incumbents, sets: Offer, store: RouteStore, stop: Ints) -> None:
        self.incumbents, self.sets, self.store, self.stop = incumbents, sets, store, stop
        problem = self.problem = incumbents.proof.problem
        self.space = incumbents.proof.space
        self.for_sets = new_picking(problem, critical_only=True)
        self.picking = self.for_sets._replace(sets=new_picking(problem, critical_only=False).sets)
        rows = max(len(sets.mask), len(store.offer.mask))
        self.screen = Screen(
            directions=incumbents.directions,
            counts=np.zeros(2, np.int64),
            mask=np.empty(rows, np.int64),
            value=np.empty((rows, DIRECTIONS)),
            best=np.empty((1 << len(problem.customers), DIRECTIONS)),
            stop=stop,
        )
        self.walk = new_walk(len(problem.customers), _MOST_CANDIDATES)
        self.timing = new_timing(problem, len(problem.customers))
        from_zero = self.space != "full"
        self.tree = sequences.new_tree(
            problem, _MOST_CANDIDATES, rows, from_zero, incumbents.margins.loss
        )
        self.tightest = np.empty(1 << incumbents.vehicles if self.space == "paper" else 0)
        self.paid = np.zeros(DIRECTIONS)  # the value of the node's picking cost

    def bound(self, group: list[int], picking_cost: float, live: Ints) -> tuple[Floats, Ints]:
        """Return the node's bound in each direction, and which of the sets still matter."""
        self.picking.group[:] = group
        self.paid = picking_cost * self.incumbents.directions[ON_COST]
        from_zero = self.tree.from_zero and min(group) >= 0
        live, _ = self._screen(self.sets, live.copy(), self.for_sets, from_zero)
        return self.screen.best[-1] + self.paid, live

    def settle(self, live: Ints) -> None:
        """After `bound`, find every plan with this assignment that improves the front."""
        store, corners = self.store, self.incumbents.corners
        chosen, limits = self._screen(
            store.offer, store.of(live), self.picking, self.tree.from_zero
        )
        if not len(chosen):
            return
        split = Split(self.tightest, self.tightest, self.tightest)
        if self.space == "paper":
            room = self.problem.capacity * (1 - 1e-14) - store.load[chosen]
            split = Split(
                room, self.problem.load[store.offer.trips.stops[chosen, 0]], self.tightest
            )
        restart(self.walk)
        most = 16  # Few at first, as they may move the front.
        while self.walk.depth[0] >= 0:
            self._check_stop()
            if corners is not self.incumbents.corners:
                corners = self.incumbents.corners
                limits = corners.limits - self.paid
            if len(limits) > self.walk.corners.shape[1]:
                room_for = np.empty((len(self.walk.stack), 2 * len(limits)), np.int64)
                self.walk = self.walk._replace(corners=room_for)
            found = self.walk.found[: next_partitions(self.screen, limits, split, self.walk, most)]
            if len(found):
                used = found >= 0
                cost = self.screen.value[found, ON_COST].sum(axis=1, where=used)
                self._search(np.where(used, chosen[found], -1), cost + self.paid[ON_COST])
                most = min(4 * most, _MOST_CANDIDATES)

    def _screen(
        self, offer: Offer, which: Ints, picking: PartialPicking, from_zero: bool
    ) -> tuple[Ints, Floats]:
        limits = self.incumbents.corners.limits - self.paid
        screen_trips(self.screen, offer, which, picking, from_zero, limits)
        self._check_stop()
        return which[: self.screen.counts[TRIPS]], limits[: self.screen.counts[CORNERS]]

    def _search(self, routes: Ints, cost: Floats) -> None:
        figures = np.full((len(cost), 4), math.inf)
        figures[:, COST], hours = cost, self.picking.products[:, cargo.HOURS]
        self.timing.schedule.hours[:] = hours
        candidates = Candidates(routes, figures, np.empty((len(cost), len(hours)), np.int64))
        sequences.plant(self.tree, len(cost))
        trips, ended = self.store.offer.trips, False
        try:
            while not ended:
                self._check_stop()
                figures[:, TO_BEAT] = self._to_beat(cost)
                ended = sequences.search_sequences(
                    self.picking, trips, candidates, self.tree, self.timing
                )
                self._hand_in(candidates)
        finally:
            self.picking.groups[:, cargo.PLACED] = 0.0

    def _to_beat(self, cost: Floats) -> Floats:
        cap, to_beat, _ = self.incumbents.corners
        return to_beat[np.searchsorted(cap[:-1], cost)]

    def _hand_in(self, candidates: Candidates) -> None:
        """Re-score the plans found. Where they fall short of what the pruning assumed, the
        assumption is handed in too, so that no claim goes past it."""
        figures = candidates.figures
        assumed = np.minimum(figures[:, FOUND] - self.tree.precision / 2, figures[:, UNSETTLED])
        found = np.flatnonzero(assumed < math.inf)
        if not len(found):
            return
        plans, best = [], math.inf
        for _, loss, c in sorted((figures.item(c, COST), figures.item(c, FOUND), c) for c in found):
            if loss < best:
                best = loss
                with suppress(PlanError):
                    order, routes = candidates.order[c].tolist(), candidates.routes[c].tolist()
                    plans.append(self._rescored(order, routes))
        self.incumbents.add(plans)
        unmet = found[assumed[found] < self._to_beat(figures[found, COST])]
        self.incumbents.assume(zip(figures[unmet, COST], assumed[unmet], strict=True))
        figures[:, [FOUND, UNSETTLED]] = math.inf

    def _rescored(self, order: list[int], routes: list[int]) -> Scored:
        group, trips = self.picking.group.tolist(), self.store.offer.trips
        picks = ([j for j in order[::-1] if group[j] == g] for g in range(len(self.problem.groups)))
        stops = (trips.stops[r, : trips.size[r]].tolist() for r in routes if r >= 0)
        return timed(self.problem, as_lists(picks), as_lists(stops), self.space)

    def _check_stop(self) -> None:
        if self.stop[0]:
            raise Stopped
