"""Runs the search on threads, and turns its open nodes into claims."""

import threading
import time
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from functools import cache

import numpy as np

from csa_milp.bnb.assignments import Assignments, Node
from csa_milp.bnb.checkpoint import ROOT, from_checkpoint, to_checkpoint
from csa_milp.bnb.customer_sets import customer_sets
from csa_milp.bnb.explorer import Explorer, Stopped
from csa_milp.bnb.incumbents import FINEST, Incumbents
from csa_milp.bnb.routes import OutOfRoom, RouteStore
from csa_milp.bnb.screening import DIRECTIONS, Offer
from csa_milp.problem.front import Tolerance
from csa_milp.problem.generator import generate_instance
from csa_milp.problem.problem import Problem
from csa_milp.proof.control import Control, Setback
from csa_milp.proof.proof import Proof

_MEMORY = 2_000_000_000  # bytes, for all threads' tables
_ALONE = 0.1  # seconds that one thread works alone: a short search is mostly Python


def branch_and_bound(proof: Proof, control: Control, workers: int) -> Setback | None:
    compile_kernels()
    start = from_checkpoint(proof)
    # A search resumed with wider margins may leave points unproven, which a fresh one settles.
    for attempt in [start] if start.margins == FINEST else [start, ROOT]:
        if control.remaining() <= 0 or not proof.wanted():
            break
        incumbents = Incumbents(proof, attempt.margins)
        incumbents.count(attempt.against)
        sets = customer_sets(proof.problem, incumbents.directions, lambda: control.remaining() <= 0)
        if sets and (fault := _Search(incumbents, sets, attempt.prefixes).run(control, workers)):
            return Setback("solver-failure", fault)
    return None


@cache
def compile_kernels() -> None:
    """Meet every kernel on the caller's thread, where compiling is announced and can be stopped."""
    proof = Proof(Problem.of(generate_instance(1, 1, 1, seed=0)), "full", Tolerance())
    incumbents = Incumbents(proof)
    sets = customer_sets(proof.problem, incumbents.directions, lambda: False)
    assert sets is not None
    _Search(incumbents, sets, ROOT.prefixes).work()


class _Search:
    def __init__(
        self, incumbents: Incumbents, sets: Offer, prefixes: list[tuple[int, ...]]
    ) -> None:
        proof = self.proof = incumbents.proof
        self.incumbents, self.sets, self.stop = incumbents, sets, np.zeros(1, np.int64)
        self.store = RouteStore(proof.problem, proof.space, sets, incumbents.directions, self.stop)
        self.nodes = Assignments(incumbents, len(sets.mask))
        self.nodes.start(prefixes)
        self.changed = threading.Condition(incumbents.lock)
        self.working, self.fault = 0, ""

    def run(self, control: Control, workers: int) -> str:
        """Return what went wrong, if anything did."""
        rows = (1 << len(self.proof.problem.customers)) + len(self.sets.mask)
        threads = max(1, min(workers, _MEMORY // (8 * DIRECTIONS * rows)))
        with ThreadPoolExecutor(threads) as pool:
            futures: list[Future[None]] = [pool.submit(self.work)]
            try:
                if wait(futures, min(_ALONE, control.remaining())).not_done:
                    futures += [pool.submit(self.work) for _ in range(threads - 1)]
                    self._watch(futures, control)
            finally:
                with self.changed:
                    self.stop[0] = 1
                    self.changed.notify_all()
        for future in futures:
            future.result()
        self._take_stock()
        if self.proof.refutations:
            return "a plan refuted a bound of the search; please report this instance"
        return self.fault

    def _watch(self, futures: "list[Future[None]]", control: Control) -> None:
        due = 0.0
        while control.remaining() > 0:
            if wait(futures, min(0.1, control.remaining()), FIRST_EXCEPTION).done:
                return
            if (began := time.monotonic()) >= due:
                with self.changed:
                    self._take_stock()
                    control.publish()
                    if (self.proof.points or self.proof.goal) and not self.proof.wanted():
                        return
                due = began + max(0.25, 40 * (time.monotonic() - began))

    def _take_stock(self) -> None:
        if not self.proof.refutations:
            bounds = np.array([node.bound for node in self.nodes.open()])
            self.proof.claim(self.incumbents.claims(bounds))
        self.proof.checkpoint = None if self.proof.refutations else to_checkpoint(self.nodes)

    def work(self) -> None:
        explorer = Explorer(self.incumbents, self.sets, self.store, self.stop)
        while node := self._take():
            try:
                self._explore(explorer, node)
            except Stopped:
                return
            except OutOfRoom as reason:
                if not self.stop[0]:
                    self.fault = str(reason)
            with self.changed:
                self.working -= 1
                self.changed.notify_all()

    def _take(self) -> Node | None:
        with self.changed:
            while not self.stop[0]:
                if node := self.nodes.take():
                    self.working += 1
                    return node
                if not self.working:
                    break
                self.changed.wait()
        return None

    def _explore(self, explorer: Explorer, node: Node) -> None:
        """The node is let go only when its work is done, so stopping never loses any."""
        nodes, complete = self.nodes, len(node.prefix) == len(self.nodes.order)
        bound, live = explorer.bound(nodes.groups(node), node.picking_cost, node.live)
        if len(live) and complete:
            with self.changed:
                nodes.held[node.prefix] = node._replace(bound=bound)
            explorer.settle(live)
        with self.changed:
            if len(live) and not complete:
                nodes.branch(node, bound, live)
            del nodes.held[node.prefix]
