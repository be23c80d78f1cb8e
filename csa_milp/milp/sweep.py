"""The epsilon-constraint sweep: solves subproblems until no search zone is open.

No answer is taken on trust. Every solution is re-timed and re-scored, every bound is held
against the plans known, and an answer that is no proof leaves its zone open.
"""

import math
from collections.abc import Callable
from contextlib import closing, suppress

from csa_milp.milp.constraints.system import Constraints
from csa_milp.milp.matrix import Matrix
from csa_milp.milp.processes import Processes
from csa_milp.milp.protocol import Answer
from csa_milp.milp.subproblems import Subproblem, ZoneSubproblems
from csa_milp.milp.zone_queue import MOST_FAULTS, ZoneQueue
from csa_milp.problem.plan import Plan, as_lists
from csa_milp.problem.rules import PAPER_RULES, SIMPLE_RULES
from csa_milp.proof.control import Control, Setback
from csa_milp.proof.proof import Proof, SearchZone

_MOST_FAULTS_IN_A_ROW = 12
_TOO_STALE = (
    "there may be plans with freshness below {:.6g}, where a MILP solver's proofs cannot be trusted"
)


class _OutOfTime(Exception):
    """The run ended while the model was being built."""


def sweep(
    proof: Proof,
    control: Control,
    workers: int,
    formulation: str,
    solver: str,
    constraints: Constraints | None,
    warm_up: Callable[[], None],
) -> Setback | None:
    """`warm_up` adds the warm start to the proof. The solver processes load meanwhile."""

    def check_cancelled() -> None:
        if control.remaining() <= 0:
            raise _OutOfTime

    with closing(Processes(solver)) as processes, suppress(_OutOfTime):
        for slot in range(min(workers, 4)):
            processes.start(slot)
        warm_up()
        check_cancelled()
        matrix = Matrix(proof.problem, proof.space, formulation, check_cancelled, constraints)
        return _Sweep(matrix, ZoneQueue(proof, control, workers), processes).run()
    return None


class _Sweep:
    def __init__(self, matrix: Matrix, queue: ZoneQueue, processes: Processes) -> None:
        self.proof, self.control, self.queue = queue.proof, queue.control, queue
        self.subproblems, self.processes = ZoneSubproblems(queue.proof, matrix), processes
        self.running: dict[int, Subproblem] = {}
        self.refutations = 0
        self.faults_in_a_row = 0
        self.called_infeasible: set[float] = set()
        self.last_fault = ""

    def run(self) -> Setback | None:
        while self.control.remaining() > 0 and (open_zones := self.subproblems.open_zones()):
            self._restart_if_refuted()
            self._fill_slots(open_zones)
            failing = self.faults_in_a_row >= _MOST_FAULTS_IN_A_ROW
            if not self.running or failing or self.refutations >= MOST_FAULTS:
                return Setback("solver-failure", self.last_fault)
            self.control.publish()
            while not self._receive() and self.control.remaining() > 0:
                self.control.publish()
        too_stale = any(z.freshness < self.subproblems.stalest for z in self.proof.wanted())
        if too_stale and self.control.remaining() > 0:
            advice = "the method bnb reaches further"
            if self.subproblems.matrix.constraints or (
                self.proof.problem.rules - PAPER_RULES - SIMPLE_RULES
            ):
                advice = "smaller weights or a min_freshness may rule them out"
            return Setback("precision", f"{_TOO_STALE.format(self.subproblems.stalest)}; {advice}")
        return None

    def _fill_slots(self, open_zones: list[SearchZone]) -> None:
        for slot in range(self.queue.workers):
            if slot in self.running:
                continue
            busy = (subproblem.zones for subproblem in self.running.values())
            if not (zones := self.queue.next(open_zones, busy)):
                return
            caution = self.refutations + max(self.queue.faults[z.cap] for z in zones)
            subproblem = self.subproblems.build(zones, self.queue.seconds(zones), caution)
            self.running[slot] = subproblem
            # Fixing variables has taken some of the time that was left.
            request = subproblem.request._replace(seconds=self.queue.seconds(zones))
            self.processes.submit(slot, self.subproblems.matrix.program, request)

    def _restart_if_refuted(self) -> None:
        if self.proof.refutations > self.refutations:
            self.refutations = self.proof.refutations
            self.last_fault = "a plan refuted a bound"
            self.control.say(f"{self.last_fault}; proving everything again with safer settings")
            for slot in self.running:
                self.processes.cancel(slot)
            self.running.clear()

    def _receive(self) -> bool:
        """Deal with one message, and return whether there was one."""
        received = self.processes.receive(min(0.1, self.control.remaining()))
        if received is None:
            return False
        slot, message = received
        if message.values is not None and (plan := self.subproblems.plan(message.values).scored):
            self.proof.add([plan])
        if isinstance(message, Answer) and slot in self.running:  # An idle process can die too.
            subproblem = self.running.pop(slot)
            fault = self._check_answer(subproblem, message)
            self.faults_in_a_row = self.faults_in_a_row + 1 if fault else 0
            if fault:
                self.last_fault = fault
                self.queue.faults.update(zone.cap for zone in subproblem.zones)
                self.control.say(f"{fault}; trying again with safer settings")
        return True

    def _check_answer(self, subproblem: Subproblem, answer: Answer) -> str | None:
        """Record what an answer proves, or say what is wrong with it."""
        if answer.status == "error":
            return answer.detail
        if answer.status == "infeasible":
            return self._check_infeasible(subproblem)
        if not answer.bound <= subproblem.known + subproblem.request.gap + 1e-6:
            return "the solver's bound contradicts a known plan"
        if answer.status == "limit":
            self.queue.timeouts.update(zone.cap for zone in subproblem.zones)
            if math.isfinite(answer.bound):
                self.proof.add_dual_bounds(self.subproblems.dual_bounds(subproblem, answer.bound))
            return (
                "the solver timed out with no limit set"
                if math.isinf(subproblem.request.seconds)
                else None
            )
        if answer.values is None or not math.isfinite(answer.bound):
            return 'the solver said "optimal" without a solution'
        reached = float(subproblem.request.objective @ answer.values)
        if abs(reached - answer.bound) > 1.0 + subproblem.request.gap + 1e-3 * abs(reached):
            return 'the solver said "optimal", but its bound is far from its solution'
        self.proof.add_dual_bounds(self.subproblems.dual_bounds(subproblem, answer.bound))
        if self.proof.refutations > self.refutations or not self.subproblems.is_stuck(subproblem):
            return None
        if self.subproblems.refine(subproblem, answer.values):
            return None
        return "the solver's bound stays above every real plan"

    def _check_infeasible(self, subproblem: Subproblem) -> str | None:
        caps = [zone.cap for zone in subproblem.zones]
        if subproblem.known < math.inf or (not self.proof.front and self._find_any_plan()):
            return 'the solver said "infeasible" although a plan is known'
        if subproblem.request.caution and self.called_infeasible.issuperset(caps):
            self.proof.add_dual_bounds(self.subproblems.dual_bounds(subproblem, math.inf))
        else:  # No plan can check this answer, so a solve without presolve must repeat it.
            self.called_infeasible.update(caps)
            for cap in caps:
                self.queue.faults[cap] = max(self.queue.faults[cap], 1)
        return None

    def _find_any_plan(self) -> bool:
        """Try the plainest plan there is: one group, and vehicles filled heaviest order first.

        It counts even if it cannot be scored, unless it is proven infeasible.
        """
        problem = self.proof.problem
        routes: list[list[int]] = []
        for m in sorted(problem.driven, key=problem.load.item)[::-1]:
            if not routes or problem.load[[*routes[-1], m]].sum() > problem.capacity:
                routes.append([])
            routes[-1].append(m)
        sequences = [problem.picked, *([] for _ in problem.groups[1:])]
        largest = [vehicle.capacity for vehicle in problem.fleet].index(problem.capacity)
        types = (largest,) * len(routes)
        plan = self.subproblems.appraise(Plan(as_lists(sequences), (), as_lists(routes), types))
        if plan.scored:
            return self.proof.add([plan.scored])
        return plan.best > -math.inf and self.subproblems.is_intact(plan.cost)
