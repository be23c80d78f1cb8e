"""The workers of one search, and the tasks that are out with them."""

import math
import queue
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any, NamedTuple

from csa_milp.bnb.cluster import calls
from csa_milp.bnb.cluster.messages import SearchTask, Setup, TaskResult, dumped, loaded
from csa_milp.bnb.search.nodes import Node
from csa_milp.errors import CsaError
from csa_milp.runtime.cluster import Cluster, Lost

_QUIET = 5.0  # seconds that workers may take to get ready, before the user is told why


class WorkerReply(NamedTuple):
    nodes: list[Node]
    result: TaskResult | None  # None if nothing was done
    failure: str = ""  # what ended the task, if the nodes may be to blame


class WorkerPool:
    """A worker gets tasks, one for each thread, only once it has been checked and has compiled.

    Each task is tied to its worker, so that Dask moves none to a worker that is not ready.
    """

    def __init__(self, cluster: Cluster, setup: Setup, say: Callable[[str], None]) -> None:
        self._cluster, self._setup, self._say = cluster, dumped(setup), say
        self._search = uuid.uuid4().hex
        self._present: dict[str, int] = {}
        self._refused: dict[str, str] = {}  # with the cause
        self._out: dict[Future[Any], tuple[str, list[Node]]] = {}  # no nodes: it is preparing
        self._ended = queue.SimpleQueue[Future[Any]]()
        self.idle: deque[str] = deque()  # a worker for each thread without a task
        self.busy = 0  # threads
        self._explain_at = time.monotonic() + _QUIET

    def send(self, nodes: list[Node], task: SearchTask) -> None:
        self._submit(self.idle.popleft(), nodes, calls.work, dumped(task))
        self.busy += 1

    def replies(self, seconds: float) -> Iterator[WorkerReply]:
        """Wait so long for a task to end. Raises `Lost`."""
        if (present := self._cluster.workers(self._say)) is not self._present:
            yield from self._update_workers(present)
        if present and len(self._refused) == len(present):
            cause = next(iter(self._refused.values()))
            raise Lost(f"no worker of {self._cluster.name} can be used: {cause}")
        if self._out and not (self.busy or self.idle) and time.monotonic() > self._explain_at:
            self._explain_at = math.inf
            self._say("waiting for the workers, which compile kernels once, or have other work")
        try:
            future = self._ended.get(timeout=seconds)
        except queue.Empty:
            return
        if future in self._out:
            yield from self._receive(future)

    def release(self) -> None:
        for future in self._out:
            future.cancel()
        self._cluster.tell_all(calls.release, self._search)

    def _update_workers(self, present: dict[str, int]) -> Iterator[WorkerReply]:
        before, self._present = self._present, present
        for worker in before.keys() - present.keys():
            news, failure = f"lost the worker {worker}", "its worker was lost"
            if worker in self._cluster.paused:
                news, failure = f"the worker {worker} is paused", "its worker ran short of memory"
            if self._refused.pop(worker, None) is None:
                self._say(f"warning: {news}; its nodes go to the others")
            yield from self._recall(worker, failure)
        for worker in present.keys() - before.keys():
            self._prepare(worker)

    def _receive(self, future: "Future[Any]") -> Iterator[WorkerReply]:
        worker, nodes = self._out[future]
        try:
            answer = future.result()
        except Lost:
            raise
        except Exception as error:
            kind = "" if isinstance(error, CsaError) else f"{type(error).__name__}: "
            cause = self._refused[worker] = f"{kind}{error}"
            self._say(f"warning: the worker {worker} is left out: {cause}")
            yield from self._recall(worker, cause)
            return
        if nodes and answer is None:  # It has been restarted, or has stood idle for long.
            yield from self._recall(worker, "")
            self._prepare(worker)
            return
        del self._out[future]
        self.idle += [worker] * (1 if nodes else self._present[worker])
        if nodes:
            self.busy -= 1
            yield WorkerReply(nodes, loaded(answer))

    def _recall(self, worker: str, failure: str) -> Iterator[WorkerReply]:
        """Whatever its tasks still send is ignored."""
        self.idle = deque(other for other in self.idle if other != worker)
        for future in [future for future, (owner, _) in self._out.items() if owner == worker]:
            future.cancel()
            if nodes := self._out.pop(future)[1]:
                self.busy -= 1
                yield WorkerReply(nodes, None, failure)

    def _prepare(self, worker: str) -> None:
        self._submit(worker, [], calls.prepare, calls.CODE_VERSION, self._setup)

    def _submit(
        self, worker: str, nodes: list[Node], call: Callable[..., Any], *given: Any
    ) -> None:
        future = self._cluster.submit(worker, call, self._search, *given)
        self._out[future] = worker, nodes
        future.add_done_callback(self._ended.put)
