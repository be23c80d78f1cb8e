"""Runs the search of the picking for listed partitions, and hands in what it finds."""

import math
from collections.abc import Callable
from contextlib import suppress

from csa_milp.bnb.bounds.route import PartialPicking
from csa_milp.bnb.bounds.single_machine import new_pauses
from csa_milp.bnb.search.assignments import new_tree, plant, search_pickings
from csa_milp.bnb.search.incumbents import FINEST, Incumbents
from csa_milp.bnb.search.new_incumbents import new_finds
from csa_milp.bnb.search.partitions import Partitions
from csa_milp.bnb.search.sequences import new_sequences
from csa_milp.bnb.search.shared_tables import Catalogue
from csa_milp.errors import PlanError
from csa_milp.problem.plan import as_lists
from csa_milp.problem.scoring import Scored
from csa_milp.problem.timing.best import timed


class Pickings:
    def __init__(
        self, incumbents: Incumbents, catalogue: Catalogue, picking: PartialPicking
    ) -> None:
        problem, choices = incumbents.proof.problem, catalogue.choices
        from_zero = incumbents.proof.space != "full"
        self.incumbents, self.trips = incumbents, catalogue.store.offer.trips
        pauses = new_pauses(problem, picking, choices.order, choices.core)
        self.walk = new_sequences(problem, picking, pauses, from_zero)
        self.tree = new_tree(choices, from_zero, incumbents.margins == FINEST)
        self.finds = new_finds(len(problem.products), incumbents.margins.loss)

    def search(self, found: Partitions, fixed: int, enough: Callable[[], bool]) -> int:
        """Find every plan that improves the front, with the first products as `picking` has them.

        Return how many of the partitions are done, which is all unless it was told `enough`.
        """
        plant(self.tree, self.walk, fixed)
        while True:
            cap, to_beat, _ = self.incumbents.corners
            self.finds = self.finds._replace(cap=cap, to_beat=to_beat)
            ended = search_pickings(self.tree, self.walk, self.trips, found, self.finds)
            if self.finds.used[0]:
                self._hand_in(found)
            if ended or enough():
                return int(self.tree.state.partition)

    def _hand_in(self, found: Partitions) -> None:
        """Re-score the plans found. Where they fall short of what the pruning assumed, the
        assumption is handed in too, so that no claim goes past it."""
        figures = self.finds.figures[: self.finds.used[0]].tolist()
        plans, best, self.finds.used[0] = [], math.inf, 0
        for (_, loss, _), row in sorted((own, row) for row, own in enumerate(figures)):
            if loss < best:
                best = loss
                with suppress(PlanError):
                    plans.append(self._rescored(found, row))
        self.incumbents.add(plans)
        cap, to_beat, _ = self.incumbents.corners
        self.incumbents.assume(
            (cost, assumed)
            for cost, _, assumed in figures
            if assumed < to_beat[cap[:-1].searchsorted(cost)]
        )

    def _rescored(self, found: Partitions, row: int) -> Scored:
        finds, trips, proof = self.finds, self.trips, self.incumbents.proof
        group, order = finds.group[row].tolist(), finds.order[row, ::-1].tolist()
        picks = ([j for j in order if group[j] == g] for g in range(len(proof.problem.groups)))
        routes = found.routes[finds.partition[row]].tolist()
        stops = (trips.stops[r, : trips.size[r]].tolist() for r in routes if r >= 0)
        return timed(proof.problem, as_lists(picks), as_lists(stops), proof.space)
