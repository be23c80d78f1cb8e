"""Runs the search, on this machine's threads or on a cluster."""

import threading
import time
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from csa_milp.bnb.catalogue import Catalogue, new_catalogue
from csa_milp.bnb.checkpoint import Start, fresh_start, stored_start
from csa_milp.bnb.ends import prove_ends
from csa_milp.bnb.explorer import Explorer
from csa_milp.bnb.incumbents import Incumbents
from csa_milp.bnb.lanes import DIRECTIONS
from csa_milp.bnb.ledger import Ledger
from csa_milp.bnb.nodes import Node
from csa_milp.bnb.routes import OutOfRoom
from csa_milp.bnb.stages import starts
from csa_milp.bnb.survey import Stopped
from csa_milp.problem.front import Tolerance
from csa_milp.problem.sample import sample_problem
from csa_milp.proof.control import Control, Setback
from csa_milp.proof.proof import Proof

if TYPE_CHECKING:
    from csa_milp.runtime.cluster import Cluster

_MEMORY = 2_000_000_000  # bytes, for all threads' tables
_ALONE = 0.02  # seconds that one thread works alone: a short search is mostly Python
_SHORTEST = 0.02  # seconds of work on a node, before it is split for a thread that has none
_LONGEST = 10.0  # and before it is split anyway, so that a checkpoint shows the progress


def branch_and_bound(
    proof: Proof,
    control: Control,
    workers: int,
    cluster: "Cluster | None" = None,
    gradual: bool = False,
) -> Setback | None:
    """With a cluster, which must be connected, `workers` is not used.

    `gradual` is for a front that is unlikely to be finished: its ends come first, then its gap.
    """
    left_open: Setback | None = None  # why the latest search gave up a node

    def search(own: Proof, start: Start, control: Control) -> str:
        """Return only a fault that must end the run."""
        nonlocal left_open
        incumbents, lost = Incumbents(own, start.margins), False
        incumbents.count(start.against)
        if cluster is None:
            left_open = _on_threads(incumbents, start, control, workers)
        else:
            from csa_milp.bnb.cluster.driver import Driver

            driver = Driver(incumbents, start)
            left_open, lost = driver.run(control, cluster), driver.lost
        return left_open.cause if left_open and (lost or own.refutations) else ""

    if cluster is None:
        compile_kernels()
    if proof.checkpoint and stored_start(proof) is None:
        control.say(
            "warning: the checkpoint has no digest, or does not fit the file; its plans and its"
            " bound are kept, and the search starts from the root"
        )
    ends_first = gradual and proof.front and not proof.checkpoint
    fault, stages = prove_ends(proof, control, search) if ends_first else "", starts(proof, gradual)
    while (
        not fault and control.remaining() > 0 and proof.wanted() and (start := next(stages, None))
    ):
        fault = search(proof, start, control)
    return left_open


def _on_threads(
    incumbents: Incumbents, start: Start, control: Control, workers: int
) -> Setback | None:
    stop = np.zeros(1, np.int64)
    catalogue = new_catalogue(incumbents, start.order, stop, lambda: control.remaining() <= 0)
    return _Search(incumbents, catalogue, start).run(control, workers) if catalogue else None


@cache
def compile_kernels() -> None:
    """Meet every kernel on the caller's thread, where compiling is announced and can be stopped."""
    proof = Proof(sample_problem(), "full", Tolerance())
    incumbents, start = Incumbents(proof), fresh_start(proof)
    catalogue = new_catalogue(incumbents, start.order, np.zeros(1, np.int64), lambda: False)
    assert catalogue is not None
    search = _Search(incumbents, catalogue, start)
    Explorer(incumbents, catalogue).with_waits(search.nodes.open()[0])
    search.work()


class _Search(Ledger):
    def __init__(self, incumbents: Incumbents, catalogue: Catalogue, start: Start) -> None:
        super().__init__(incumbents, start, np.arange(len(catalogue.sets.mask)))
        self.catalogue, self.stop = catalogue, catalogue.stop
        self.changed = threading.Condition(incumbents.lock)
        self.working, self.idle = 0, 0

    def run(self, control: Control, workers: int) -> Setback | None:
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
        return self.finish()

    def _watch(self, futures: "list[Future[None]]", control: Control) -> None:
        while control.remaining() > 0:
            if wait(futures, min(0.1, control.remaining()), FIRST_EXCEPTION).done:
                return
            if self.report(control):
                return

    def work(self) -> None:
        explorer = Explorer(self.incumbents, self.catalogue)
        while node := self._take():
            try:
                self._explore(explorer, node)
            except Stopped:
                return
            except OutOfRoom as reason:
                if not self.stop[0]:
                    self.limit = str(reason)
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
