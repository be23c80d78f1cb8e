"""Keeps the open nodes and the front, while a cluster's workers explore."""

import math
import time
from collections import Counter

from csa_milp.bnb.cluster.messages import ALL_SETS, NodeBatch, SearchTask, Setup, TaskResult
from csa_milp.bnb.cluster.worker_pool import WorkerPool, WorkerReply
from csa_milp.bnb.search.checkpoint import Start
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.nodes import Name
from csa_milp.bnb.search.state import SearchState
from csa_milp.errors import PlanError
from csa_milp.problem.scoring import score
from csa_milp.proof.control import Control, Setback
from csa_milp.runtime.cluster import Cluster, Lost

_WAIT = 0.1  # seconds, between looks at the clock
_MOST_FAILURES = 4  # A node that was out in so many failed tasks may be what ends the workers.
_SHORTEST = 0.05  # seconds; a shorter task would spend most of its time on the way
_LONGEST = 2.0  # seconds; a worker prunes with the front as it was when its last task began
# On a large cluster both grow by so many seconds a thread at work, to spare the driver.
_SHORTEST_EACH, _LONGEST_EACH = 0.002, 0.02
_AGE_SHARE = 0.1  # of the search so far: the most that the others wait for a last long task
_MOST_NODES = 2000  # in a batch
_MEMORY = 0.8  # the weight that earlier tasks keep in the pace


def task_seconds(age: float, threads: int) -> float:
    """Return the usual length of a task, in a search that has run for `age` seconds."""
    longest = max(_LONGEST, _LONGEST_EACH * threads)
    return max(min(_AGE_SHARE * age, longest), _SHORTEST, _SHORTEST_EACH * threads)


class Pacing:
    """Decides how long a task may run, and how many nodes it gets."""

    def __init__(self) -> None:
        self._began: float | None = None
        self._begun, self._seconds = 0.0, 0.0

    def next_task(self, nodes: int, busy: int, threads: int, remaining: float) -> tuple[int, float]:
        """Return its nodes and its seconds. It is short if fewer nodes wait than threads."""
        self._began = self._began or time.monotonic()
        seconds = task_seconds(0.0, min(busy + nodes, threads))
        if nodes > threads:  # What is still out when time is up is lost.
            usual = task_seconds(time.monotonic() - self._began, threads)
            seconds = max(seconds, min(usual, remaining / 2))
        # Twice what it is likely to begin: running out costs a round trip, a spare node little.
        wanted = 2 * seconds * self._begun / self._seconds if self._seconds else 1
        return max(1, math.ceil(min(wanted, nodes / threads, _MOST_NODES))), seconds

    def learn(self, begun: int, seconds: float) -> None:
        self._begun = _MEMORY * self._begun + begun
        self._seconds = _MEMORY * self._seconds + seconds


class Driver(SearchState):
    def __init__(self, incumbents: Incumbents, start: Start) -> None:
        super().__init__(incumbents, start, ALL_SETS)
        self._pacing, self._failures = Pacing(), Counter[Name]()
        self.lost = False  # whether the cluster was lost

    def run(self, control: Control, cluster: Cluster) -> Setback | None:
        proof, own = self.proof, self.incumbents
        asked = proof.problem, proof.space, proof.tolerance, proof.goal
        setup = Setup(*asked, own.margins, own.directions, self.order)
        pool = WorkerPool(cluster, setup, control.say)
        try:
            self._drive(pool, control)
        except Lost as loss:
            self.fault, self.lost = str(loss), True
        finally:
            pool.release()
        return self.finish()

    def _drive(self, pool: WorkerPool, control: Control) -> None:
        while (len(self.nodes) or pool.busy) and (remaining := control.remaining()) > 0:
            while pool.idle and len(self.nodes):
                waiting, threads = len(self.nodes), pool.busy + len(pool.idle)
                count, seconds = self._pacing.next_task(waiting, pool.busy, threads, remaining)
                nodes = [self.nodes.take() for _ in range(count)]
                pool.send(nodes, SearchTask(self.incumbents.steps, NodeBatch.of(nodes), seconds))
            if self.report(control):
                return
            for reply in pool.replies(min(_WAIT, remaining)):
                self.take_back(reply)

    def take_back(self, reply: WorkerReply) -> None:
        """A node is closed only once its children and its plans have been taken in."""
        nodes, result, failure = reply
        if result is not None:
            self._take_in(result)
            self.nodes.add(nodes[result.begun :])
        for node in nodes:
            if result is not None:
                self._failures.pop(node.name, None)
            else:
                self._failures[node.name] += bool(failure)
                if self._failures[node.name] < _MOST_FAILURES:
                    self.nodes.add([node])
                else:
                    self.given_up.append(node)
                    self.fault = f"a part of the search failed {_MOST_FAILURES} times: {failure}"
            self.nodes.close(node)

    def _take_in(self, result: TaskResult) -> None:
        """The steps are taken even where no plan bears them out, so no dual bound passes them."""
        proof, plans = self.proof, []
        for plan in result.plans:
            try:
                plans.append(score(proof.problem, plan, proof.space))
            except PlanError as error:
                self.fault = f"a worker's plan does not hold here: {error}"
        if plans:
            self.incumbents.add(plans)
        if result.steps:
            self.incumbents.assume(result.steps)
        self.nodes.add(result.left.nodes(), depth_first=not proof.front)
        self.given_up += result.given_up.nodes()
        self.limit = result.limit or self.limit
        self._pacing.learn(result.begun, result.seconds)
