"""Keeps the open nodes and the front, while a cluster's workers explore."""

from collections import Counter

from csa_milp.bnb.cluster.messages import ALL_SETS, Outcome, Parcel, Setup, Task
from csa_milp.bnb.cluster.pacing import Pacing
from csa_milp.bnb.cluster.worker_pool import Crew, Return
from csa_milp.bnb.search.checkpoint import Start
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.nodes import Name
from csa_milp.bnb.search.state import Ledger
from csa_milp.errors import PlanError
from csa_milp.problem.scoring import score
from csa_milp.proof.control import Control, Setback
from csa_milp.runtime.cluster import Cluster, Lost

_WAIT = 0.1  # seconds, between looks at the clock
_MOST_MISHAPS = 4  # A node that was out in so many failed tasks may be what ends the workers.


class Driver(Ledger):
    def __init__(self, incumbents: Incumbents, start: Start) -> None:
        super().__init__(incumbents, start, ALL_SETS)
        self._pacing, self._mishaps = Pacing(), Counter[Name]()
        self.lost = False  # whether the cluster is

    def run(self, control: Control, cluster: Cluster) -> Setback | None:
        proof, own = self.proof, self.incumbents
        question = proof.problem, proof.space, proof.tolerance, proof.goal
        crew = Crew(cluster, Setup(*question, own.margins, own.directions, self.order), control.say)
        try:
            self._drive(crew, control)
        except Lost as loss:
            self.fault, self.lost = str(loss), True
        finally:
            crew.dismiss()
        return self.finish()

    def _drive(self, crew: Crew, control: Control) -> None:
        while (len(self.nodes) or crew.busy) and (remaining := control.remaining()) > 0:
            while crew.idle and len(self.nodes):
                waiting, threads = len(self.nodes), crew.busy + len(crew.idle)
                count, seconds = self._pacing.next_task(waiting, crew.busy, threads, remaining)
                nodes = [self.nodes.take() for _ in range(count)]
                crew.send(nodes, Task(self.incumbents.steps, Parcel.of(nodes), seconds))
            if self.report(control):
                return
            for returned in crew.returns(min(_WAIT, remaining)):
                self.take_back(returned)

    def take_back(self, returned: Return) -> None:
        """A node is closed only once all that stands for it is in."""
        nodes, outcome, mishap = returned
        if outcome is not None:
            self._take_in(outcome)
            self.nodes.add(nodes[outcome.begun :])
        for node in nodes:
            if outcome is not None:
                self._mishaps.pop(node.name, None)
            else:
                self._mishaps[node.name] += bool(mishap)
                if self._mishaps[node.name] < _MOST_MISHAPS:
                    self.nodes.add([node])
                else:
                    self.given_up.append(node)
                    self.fault = f"a part of the search failed {_MOST_MISHAPS} times: {mishap}"
            self.nodes.close(node)

    def _take_in(self, outcome: Outcome) -> None:
        """The steps are taken even where no plan bears them out, so no claim goes past them."""
        proof, plans = self.proof, []
        for plan in outcome.plans:
            try:
                plans.append(score(proof.problem, plan, proof.space))
            except PlanError as error:
                self.fault = f"a worker's plan does not hold here: {error}"
        if plans:
            self.incumbents.add(plans)
        if outcome.steps:
            self.incumbents.assume(outcome.steps)
        self.nodes.add(outcome.left.nodes(), depth_first=not proof.front)
        self.given_up += outcome.given_up.nodes()
        self.limit = outcome.limit or self.limit
        self._pacing.learn(outcome.begun, outcome.seconds)
