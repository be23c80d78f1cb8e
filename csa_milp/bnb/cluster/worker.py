"""One worker's part in a search. Its threads share the tables and the incumbents."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from csa_milp.bnb.cluster.messages import (
    NodeBatch,
    SearchTask,
    Setup,
    Steps,
    TaskResult,
    compressed,
    decompressed,
    dumped,
    loaded,
)
from csa_milp.bnb.search.compiling import compile_kernels
from csa_milp.bnb.search.explorer import Explorer, new_explorer
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.nodes import Node
from csa_milp.bnb.search.route_pool import OutOfRoom
from csa_milp.bnb.search.shared_tables import SharedTables, Stopped, new_shared_tables
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Ints
from csa_milp.proof.proof import Proof

_GRACE = 0.02  # seconds that a node gets before it is split, even if it was begun late


class Worker:
    def __init__(self, message: bytes) -> None:
        setup: Setup = loaded(message)
        proof = Proof(setup.problem, setup.space, setup.tolerance)
        proof.goal = setup.goal
        self.incumbents = Incumbents(proof, setup.margins, setup.directions)
        self.closed = threading.Event()
        self._order, self._stop = setup.order, np.zeros(1, np.int64)
        self._shared_tables: SharedTables | None = None
        self._spare: list[Explorer] = []  # at most one for each thread
        self._users: set[int] = set()  # threads
        self._building, self._last_used = threading.Lock(), time.monotonic()

    def build(self) -> None:
        with self._in_use(), self._building:
            compile_kernels(self.incumbents.proof.problem, self.incumbents.proof.space)
            self._shared_tables = self._shared_tables or new_shared_tables(
                self.incumbents, self._order, self._stop, self.closed.is_set
            )

    def close(self) -> None:
        self._stop[0] = 1
        self.closed.set()

    def idle_seconds(self) -> float:
        return 0.0 if self._users else time.monotonic() - self._last_used

    def work(self, message: bytes) -> bytes | None:
        """Nothing that was done after it was closed is handed in."""
        if self._shared_tables is None:
            return None
        with self._in_use():
            try:
                explorer = self._spare.pop()
            except IndexError:
                explorer = new_explorer(self.incumbents, self._shared_tables)
            try:
                result = self._explore(explorer, loaded(message))
            except Stopped:
                return None
            self._spare.append(explorer)
        return None if self._stop[0] else dumped(result)

    def _explore(self, explorer: Explorer, task: SearchTask) -> TaskResult:
        """Depth first, which leaves the fewest nodes to send back. One at least is explored."""
        began = now = time.monotonic()
        self.incumbents.assume(task.steps)
        batch, end = task.batch.nodes(), began + task.seconds
        opened = _shared(partial(decompressed, sets=len(explorer.shared.sets.mask)))
        stack: list[Node] = []
        given_up, limit, begun, explored, longest = [], "", 0, 0, 0.0
        while (stack or begun < len(batch)) and (now < end or not explored):
            if not stack:
                stack, begun = [opened(batch[begun])], begun + 1
            node, start = stack.pop(), now
            try:
                stack += explorer.explore(node, _after(max(end, now + min(_GRACE, task.seconds))))
            except OutOfRoom as reason:
                given_up.append(node)
                limit = str(reason)
            now = time.monotonic()
            explored, longest = explored + 1, max(longest, now - start)
        packed = _shared(compressed)
        left, stuck = (NodeBatch.of(list(map(packed, nodes))) for nodes in (stack, given_up))
        news = self._unreported(task.steps)
        return TaskResult(
            begun, *news, left, stuck, limit, explored, time.monotonic() - began, longest
        )

    def _unreported(self, known: Steps) -> tuple[list[Plan], Steps]:
        """Return all the plans and steps that the driver may lack, whichever thread found them.
        That thread's task may get lost, and a step without its plan would keep a zone open."""
        incumbents = self.incumbents
        with incumbents.lock:
            front, steps = incumbents.proof.front, incumbents.steps
        costs, losses = np.array([(-np.inf, np.inf), *known]).T
        to_beat = losses[costs.searchsorted([plan.cost for plan in front], "right") - 1]
        plans = [
            scored.plan
            for scored, loss in zip(front, to_beat.tolist(), strict=True)
            if incumbents.no_loss - scored.freshness - incumbents.margins.loss < loss
        ]
        return plans, sorted(set(steps) - set(known))

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        self._users.add(threading.get_ident())
        try:
            yield
        finally:
            self._last_used = time.monotonic()
            self._users.remove(threading.get_ident())


def _after(moment: float) -> Callable[[], bool]:
    return lambda: time.monotonic() > moment


def _shared(convert: Callable[[Ints], Ints]) -> Callable[[Node], Node]:
    """Converts the live sets of nodes that outlive it, once for all that share them."""
    done: dict[int, Ints] = {}

    def converted(node: Node) -> Node:
        if id(node.live) not in done:
            done[id(node.live)] = convert(node.live)
        return node._replace(live=done[id(node.live)])

    return converted
