"""Runs the search on threads, and turns its open nodes into claims."""

import threading
import time
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from functools import cache

import numpy as np

from csa_milp.bnb.catalogue import Catalogue, new_catalogue
from csa_milp.bnb.checkpoint import Start, fresh_start, from_checkpoint, to_checkpoint
from csa_milp.bnb.explorer import Explorer
from csa_milp.bnb.incumbents import FINEST, Incumbents
from csa_milp.bnb.lanes import DIRECTIONS
from csa_milp.bnb.nodes import Node, OpenNodes
from csa_milp.bnb.routes import OutOfRoom
from csa_milp.bnb.survey import Stopped
from csa_milp.problem.front import Tolerance
from csa_milp.problem.generator import generate_instance
from csa_milp.problem.problem import Problem
from csa_milp.proof.control import Control, Setback
from csa_milp.proof.proof import Proof

_MEMORY = 2_000_000_000  # bytes, for all threads' tables
_ALONE = 0.02  # seconds that one thread works alone: a short search is mostly Python
_SHORTEST = 0.02  # seconds of work on a node, before it is split for a thread that has none
_LONGEST = 10.0  # and before it is split anyway, so that a checkpoint shows the progress


def branch_and_bound(proof: Proof, control: Control, workers: int) -> Setback | None:
    compile_kernels()
    start = from_checkpoint(proof)
    # A search resumed with wider margins may leave points unproven, which a fresh one settles.
    for attempt in [start] if start.margins == FINEST else [start, fresh_start(proof)]:
        if control.remaining() <= 0 or not proof.wanted():
            break
        incumbents, stop = Incumbents(proof, attempt.margins), np.zeros(1, np.int64)
        incumbents.count(attempt.against)
        catalogue = new_catalogue(incumbents, attempt.order, stop, lambda: control.remaining() <= 0)
        if catalogue and (fault := _Search(incumbents, catalogue, attempt).run(control, workers)):
            return Setback("solver-failure", fault)
    return None


@cache
def compile_kernels() -> None:
    """Meet every kernel on the caller's thread, where compiling is announced and can be stopped."""
    proof = Proof(Problem.of(generate_instance(1, 1, 1, seed=0)), "full", Tolerance())
    incumbents, start = Incumbents(proof), fresh_start(proof)
    catalogue = new_catalogue(incumbents, start.order, np.zeros(1, np.int64), lambda: False)
    assert catalogue is not None
    _Search(incumbents, catalogue, start).work()


class _Search:
    def __init__(self, incumbents: Incumbents, catalogue: Catalogue, start: Start) -> None:
        self.proof, self.incumbents, self.catalogue = incumbents.proof, incumbents, catalogue
        self.stop, self.nodes = catalogue.stop, OpenNodes()
        everything = np.arange(len(catalogue.sets.mask))
        self.nodes.add(Node(name, np.zeros(DIRECTIONS), everything) for name in start.names)
        self.changed = threading.Condition(incumbents.lock)
        self.working, self.idle, self.fault = 0, 0, ""

    def run(self, control: Control, workers: int) -> str:
        """Return what went wrong, if anything did."""
        rows = (1 << len(self.proof.problem.customers)) + 2 * len(self.catalogue.sets.mask)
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
        nodes, proof = self.nodes.open(), self.proof
        if not proof.refutations:
            proof.claim(self.incumbents.claims(np.array([node.bound for node in nodes])))
        order, names = self.catalogue.choices.order, [node.name for node in nodes]
        proof.checkpoint = (
            None if proof.refutations else to_checkpoint(self.incumbents, order, names)
        )

    def work(self) -> None:
        explorer = Explorer(self.incumbents, self.catalogue)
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
                if len(self.nodes):
                    self.working += 1
                    return self.nodes.take()
                if not self.working:
                    break
                self.idle += 1
                self.changed.wait()
                self.idle -= 1
        return None

    def _explore(self, explorer: Explorer, node: Node) -> None:
        """The node is let go only when its work is done, so stopping never loses any."""
        began = time.monotonic()

        def enough() -> bool:
            wanted = self.idle and not len(self.nodes)
            return time.monotonic() - began > (_SHORTEST if wanted else _LONGEST)

        children = explorer.explore(node, enough)
        with self.changed:
            self.nodes.add(children, depth_first=not self.proof.front)
            self.nodes.close(node)
