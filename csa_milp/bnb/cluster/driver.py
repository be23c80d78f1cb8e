"""Keeps the open nodes and the front, while a cluster's workers explore."""

from collections import Counter

from csa_milp.bnb.cluster.messages import ALL_SETS, NodeBatch, SearchTask, Setup, TaskResult
from csa_milp.bnb.cluster.pacing import Pacing
from csa_milp.bnb.cluster.worker_pool import Reply, WorkerPool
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


class Driver(SearchState):
    def __init__(self, incumbents: Incumbents, start: Start) -> None:
        super().__init__(incumbents, start, ALL_SETS)
        self._pacing, self._failures = Pacing(), Counter[Name]()
        self.lost = False  # whether the cluster was lost

    def run(self, control: Control, cluster: Cluster) -> Setback | None:
        proof, own = self.proof, self.incumbents
        asked = proof.problem, proof.space, proof.tolerance, proof.goal
        pool = WorkerPool(
            cluster, Setup(*asked, own.margins, own.directions, self.order), control.say
        )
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

    def take_back(self, reply: Reply) -> None:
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
