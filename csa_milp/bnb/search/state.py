"""The open nodes of a search, and the dual bounds and the checkpoint that follow from them."""

import time

import numpy as np

from csa_milp.bnb.search.checkpoint import Start, to_checkpoint
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.nodes import Node, OpenNodes
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.problem.problem import Ints
from csa_milp.proof.control import Control, Setback

_REPORT_EVERY = 0.25  # seconds at least between reports,
_REPORT_SHARE = 1 / 40  # which take at most this share of the time
_PAST_LIMIT = "{}, which is past a limit of bnb; the method milp has no such limit"


class SearchState:
    """Each plan is in an open node, or no better than a step of the incumbents."""

    def __init__(self, incumbents: Incumbents, start: Start, everything: Ints) -> None:
        self.proof, self.incumbents, self.order = incumbents.proof, incumbents, start.order
        self.nodes = OpenNodes()
        self.nodes.add(Node(name, np.zeros(DIRECTIONS), everything) for name in start.names)
        self.given_up: list[Node] = []  # open too, but not to be taken
        self.fault = ""  # what went wrong
        self.limit = ""  # why a node was too large to search
        self._due = 0.0

    def report(self, control: Control) -> bool:
        """Update the proof and publish it, if that is due. Return whether the search should end."""
        if (began := time.monotonic()) < self._due:
            return False
        with self.incumbents.lock:
            self._update_proof()
            control.publish()
            answered = bool(self.proof.points or self.proof.goal) and not self.proof.wanted()
        self._due = began + max(_REPORT_EVERY, (time.monotonic() - began) / _REPORT_SHARE)
        return answered or bool(self.proof.refutations)

    def finish(self) -> Setback | None:
        """Update the proof for the last time. Return why any nodes were given up."""
        self._update_proof()
        if self.proof.refutations:
            self.fault = "a plan refuted a bound of the search; please report this instance"
        if self.fault:
            return Setback("solver-failure", self.fault)
        return Setback("size-limit", _PAST_LIMIT.format(self.limit)) if self.limit else None

    def _update_proof(self) -> None:
        nodes, proof = [*self.nodes.open(), *self.given_up], self.proof
        if not proof.refutations:
            bounds = np.array([node.bound for node in nodes])
            proof.add_dual_bounds(self.incumbents.dual_bounds(bounds))
        names = [node.name for node in nodes]
        proof.checkpoint = (
            None if proof.refutations else to_checkpoint(self.incumbents, self.order, names)
        )
