"""Searches assignments and sequences for listed partitions, and records the new incumbents."""

import math
from collections.abc import Callable
from contextlib import suppress

from csa_milp.bnb.bounds.route import PartialPicking
from csa_milp.bnb.bounds.single_machine import new_wait_tables
from csa_milp.bnb.search.assignments import new_tree, search_pickings, start_tree
from csa_milp.bnb.search.incumbents import FINEST, Incumbents
from csa_milp.bnb.search.new_incumbents import no_incumbents
from csa_milp.bnb.search.partitions import Partitions
from csa_milp.bnb.search.sequences import new_sequences
from csa_milp.bnb.search.shared_tables import SharedTables
from csa_milp.errors import PlanError
from csa_milp.problem.plan import as_lists
from csa_milp.problem.scoring import Scored
from csa_milp.problem.timing.best import timed


class Pickings:
    def __init__(
        self, incumbents: Incumbents, shared: SharedTables, picking: PartialPicking
    ) -> None:
        problem, choices = incumbents.proof.problem, shared.choices
        no_wait = incumbents.proof.space != "full"
        self.incumbents, self.trips = incumbents, shared.pool.columns.trips
        tables = new_wait_tables(problem, picking, choices.order, choices.core)
        self.walk = new_sequences(problem, picking, tables, no_wait)
        self.tree = new_tree(choices, no_wait, incumbents.margins == FINEST)
        self.pending = no_incumbents(len(problem.products), incumbents.margins.loss)

    def search(self, found: Partitions, fixed: int, should_stop: Callable[[], bool]) -> int:
        """Find every plan that improves the front, with the first products as `picking` has them.

        Return how many of the partitions are done, which is all unless `should_stop` ended it.
        """
        start_tree(self.tree, self.walk, fixed)
        while True:
            cap, to_beat, _ = self.incumbents.zones
            self.pending = self.pending._replace(cap=cap, to_beat=to_beat)
            ended = search_pickings(self.tree, self.walk, self.trips, found, self.pending)
            if self.pending.used[0]:
                self._hand_in(found)
            if ended or should_stop():
                return int(self.tree.state.partition)

    def _hand_in(self, found: Partitions) -> None:
        """Re-score the plans found. Where they fall short of what the pruning assumed, the
        assumption is recorded too, so that no dual bound goes past it."""
        values = self.pending.values[: self.pending.used[0]].tolist()
        plans, best, self.pending.used[0] = [], math.inf, 0
        for (_, loss, _), row in sorted((own, row) for row, own in enumerate(values)):
            if loss < best:
                best = loss
                with suppress(PlanError):
                    plans.append(self._rescored(found, row))
        self.incumbents.add(plans)
        cap, to_beat, _ = self.incumbents.zones
        self.incumbents.assume(
            (cost, assumed)
            for cost, _, assumed in values
            if assumed < to_beat[cap[:-1].searchsorted(cost)]
        )

    def _rescored(self, found: Partitions, row: int) -> Scored:
        pending, trips, proof = self.pending, self.trips, self.incumbents.proof
        group, order = pending.group[row].tolist(), pending.order[row, ::-1].tolist()
        picks = ([j for j in order if group[j] == g] for g in range(len(proof.problem.groups)))
        routes = found.routes[pending.partition[row]].tolist()
        stops = (trips.stops[r, : trips.size[r]].tolist() for r in routes if r >= 0)
        return timed(proof.problem, as_lists(picks), as_lists(stops), proof.space)
