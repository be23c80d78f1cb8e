"""The epsilon-constraint sweep: asks about open corners until none is left.

No answer is taken on trust. Every solution is re-timed and re-scored, every bound is held
against the plans known, and an answer that is no proof leaves its corner open.
"""

import math
from collections.abc import Callable
from contextlib import closing, suppress

from csa_milp.milp.constraints.system import Constraints
from csa_milp.milp.matrix import Matrix
from csa_milp.milp.processes import Processes
from csa_milp.milp.protocol import Answer
from csa_milp.milp.subproblems import Question, Questions
from csa_milp.milp.zone_queue import MOST_FAULTS, Agenda
from csa_milp.problem.plan import Plan, as_lists
from csa_milp.problem.rules import PAPER_RULES, SIMPLE_RULES
from csa_milp.proof.control import Control, Setback
from csa_milp.proof.proof import Corner, Proof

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

    def heed_clock() -> None:
        if control.remaining() <= 0:
            raise _OutOfTime

    with closing(Processes(solver)) as processes, suppress(_OutOfTime):
        for slot in range(min(workers, 4)):
            processes.start(slot)
        warm_up()
        heed_clock()
        matrix = Matrix(proof.problem, proof.space, formulation, heed_clock, constraints)
        return _Sweep(Questions(proof, matrix), Agenda(proof, control, workers), processes).run()
    return None


class _Sweep:
    def __init__(self, questions: Questions, agenda: Agenda, processes: Processes) -> None:
        self.questions, self.agenda, self.processes = questions, agenda, processes
        self.proof, self.control = agenda.proof, agenda.control
        self.asked: dict[int, Question] = {}
        self.refutations = 0
        self.faults_in_a_row = 0
        self.called_empty: set[float] = set()
        self.last_fault = ""

    def run(self) -> Setback | None:
        while self.control.remaining() > 0 and (askable := self.questions.askable()):
            self._heed_refutation()
            self._fill_slots(askable)
            worn_out = self.faults_in_a_row >= _MOST_FAULTS_IN_A_ROW
            if not self.asked or worn_out or self.refutations >= MOST_FAULTS:
                return Setback("solver-failure", self.last_fault)
            self.control.publish()
            while not self._receive() and self.control.remaining() > 0:
                self.control.publish()
        too_stale = any(c.freshness < self.questions.stalest for c in self.proof.wanted())
        if too_stale and self.control.remaining() > 0:
            advice = "the method bnb reaches further"
            if self.questions.matrix.constraints or (
                self.proof.problem.rules - PAPER_RULES - SIMPLE_RULES
            ):
                advice = "smaller weights or a min_freshness may rule them out"
            return Setback("precision", f"{_TOO_STALE.format(self.questions.stalest)}; {advice}")
        return None

    def _fill_slots(self, askable: list[Corner]) -> None:
        for slot in range(self.agenda.workers):
            if slot in self.asked:
                continue
            busy = (question.corners for question in self.asked.values())
            if not (corners := self.agenda.next(askable, busy)):
                return
            caution = self.refutations + max(self.agenda.faults[c.cap] for c in corners)
            question = self.questions.ask(corners, self.agenda.seconds(corners), caution)
            self.asked[slot] = question
            self.processes.submit(slot, self.questions.matrix.program, question.request)

    def _heed_refutation(self) -> None:
        if self.proof.refutations > self.refutations:
            self.refutations = self.proof.refutations
            self.last_fault = "a plan refuted a bound"
            self.control.say(f"{self.last_fault}; proving everything again with safer settings")
            for slot in self.asked:
                self.processes.cancel(slot)
            self.asked.clear()

    def _receive(self) -> bool:
        """Deal with one message, and return whether there was one."""
        received = self.processes.receive(min(0.1, self.control.remaining()))
        if received is None:
            return False
        slot, message = received
        if message.values is not None and (plan := self.questions.plan(message.values).scored):
            self.proof.add([plan])
        if isinstance(message, Answer) and slot in self.asked:  # An idle process can die too.
            question = self.asked.pop(slot)
            fault = self._judge(question, message)
            self.faults_in_a_row = self.faults_in_a_row + 1 if fault else 0
            if fault:
                self.last_fault = fault
                self.agenda.faults.update(corner.cap for corner in question.corners)
                self.control.say(f"{fault}; trying again with safer settings")
        return True

    def _judge(self, question: Question, answer: Answer) -> str | None:
        """Record what an answer proves, or say what is wrong with it."""
        if answer.status == "error":
            return answer.detail
        if answer.status == "infeasible":
            return self._judge_infeasible(question)
        if not answer.bound <= question.known + question.request.gap + 1e-6:
            return "the solver's bound contradicts a known plan"
        if answer.status == "limit":
            self.agenda.timeouts.update(corner.cap for corner in question.corners)
            if math.isfinite(answer.bound):
                self.proof.claim(self.questions.claims(question, answer.bound))
            return (
                "the solver timed out with no limit set"
                if math.isinf(question.request.seconds)
                else None
            )
        if answer.values is None or not math.isfinite(answer.bound):
            return 'the solver said "optimal" without a solution'
        reached = float(question.request.objective @ answer.values)
        if abs(reached - answer.bound) > 1.0 + question.request.gap + 1e-3 * abs(reached):
            return 'the solver said "optimal", but its bound is far from its solution'
        self.proof.claim(self.questions.claims(question, answer.bound))
        if self.proof.refutations > self.refutations or not self.questions.is_stuck(question):
            return None
        if self.questions.refine(question, answer.values):
            return None
        return "the solver's bound stays above every real plan"

    def _judge_infeasible(self, question: Question) -> str | None:
        caps = [corner.cap for corner in question.corners]
        if question.known < math.inf or (not self.proof.front and self._find_any_plan()):
            return 'the solver said "infeasible" although a plan is known'
        if question.request.caution and self.called_empty.issuperset(caps):
            self.proof.claim(self.questions.claims(question, math.inf))
        else:  # No plan can check this answer, so a solve without presolve must repeat it.
            self.called_empty.update(caps)
            for cap in caps:
                self.agenda.faults[cap] = max(self.agenda.faults[cap], 1)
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
        plan = self.questions.appraise(Plan(as_lists(sequences), (), as_lists(routes), types))
        if plan.scored:
            return self.proof.add([plan.scored])
        return plan.best > -math.inf and self.questions.is_intact(plan.cost)
