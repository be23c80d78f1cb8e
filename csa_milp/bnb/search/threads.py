"""Runs one search on the threads of this machine."""

import threading
import time
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait

import numpy as np

from csa_milp.bnb.search.checkpoint import Start
from csa_milp.bnb.search.explorer import Explorer, new_explorer
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.nodes import Node
from csa_milp.bnb.search.route_pool import OutOfRoom
from csa_milp.bnb.search.shared_tables import SharedTables, Stopped, new_shared_tables
from csa_milp.bnb.search.state import SearchState
from csa_milp.bnb.simd import DIRECTIONS
from csa_milp.proof.control import Control, Setback

_MEMORY = 2_000_000_000  # bytes, for all threads' tables
_ALONE = 0.02  # seconds that one thread works alone: a short search is mostly Python
_SHORTEST = 0.02  # seconds of work on a node, before it is split for a thread that has none
_LONGEST = 10.0  # and before it is split anyway, so that a checkpoint shows the progress


def search_on_threads(
    incumbents: Incumbents, start: Start, control: Control, workers: int
) -> Setback | None:
    stop = np.zeros(1, np.int64)
    shared = new_shared_tables(incumbents, start.order, stop, lambda: control.remaining() <= 0)
    return _Search(incumbents, shared, start).run(control, workers) if shared else None


class _Search(SearchState):
    def __init__(self, incumbents: Incumbents, shared: SharedTables, start: Start) -> None:
        super().__init__(incumbents, start, np.arange(len(shared.sets.mask)))
        self.shared, self.stop = shared, shared.stop
        self.changed = threading.Condition(incumbents.lock)
        self.working, self.idle = 0, 0

    def run(self, control: Control, workers: int) -> Setback | None:
        rows = (1 << len(self.proof.problem.customers)) + 2 * len(self.shared.sets.mask)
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
        explorer = new_explorer(self.incumbents, self.shared)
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
        """The node is closed only when its work is done, so stopping never loses any."""
        began = time.monotonic()

        def should_split() -> bool:
            wanted = self.idle and not len(self.nodes)
            return time.monotonic() - began > (_SHORTEST if wanted else _LONGEST)

        children = explorer.explore(node, should_split)
        with self.changed:
            self.nodes.add(children, depth_first=not self.proof.front)
            self.nodes.close(node)
