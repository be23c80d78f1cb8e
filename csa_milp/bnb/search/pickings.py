"""Searches assignments and sequences for listed partitions, and records the new incumbents."""

from collections.abc import Callable

from csa_milp.bnb.bounds.day_plans import new_day_plan
from csa_milp.bnb.bounds.route import PartialPicking
from csa_milp.bnb.bounds.single_machine import new_wait_tables
from csa_milp.bnb.search.assignments import new_tree, search_pickings, start_tree
from csa_milp.bnb.search.handing_in import hand_in
from csa_milp.bnb.search.incumbents import FINEST, Incumbents
from csa_milp.bnb.search.new_incumbents import no_incumbents
from csa_milp.bnb.search.partitions import Partitions
from csa_milp.bnb.search.sequences import new_sequences
from csa_milp.bnb.search.shared_tables import SharedTables


class Pickings:
    def __init__(
        self, incumbents: Incumbents, shared: SharedTables, picking: PartialPicking
    ) -> None:
        problem, choices, self.pool = shared.relaxed, shared.choices, shared.pool
        no_wait = incumbents.proof.space != "full"
        self.incumbents, self.trips = incumbents, shared.pool.columns.trips
        tables = new_wait_tables(problem, picking, choices.order, choices.core)
        day = new_day_plan(incumbents.proof.problem, shared.pool.clocks)
        self.walk = new_sequences(problem, picking, tables, no_wait, day)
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
            hand_in(self.pending, self.pool, found.routes, self.incumbents)
            if ended or should_stop():
                return int(self.tree.state.partition)
