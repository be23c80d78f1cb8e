"""Gathers the evidence for and against a front, and gives the verdict."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

from csa_milp.problem.front import InstanceStamp, Point, Tolerance
from csa_milp.problem.instance import Instance
from csa_milp.problem.limits import check_representable
from csa_milp.problem.pareto import Valued
from csa_milp.problem.points import to_plan, to_point
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.proof.checking import CheckedFront, listed
from csa_milp.proof.proof import Proof, staircase
from csa_milp.solving.auto import exact_in_reach
from csa_milp.solving.heuristic_plans import rescored
from csa_milp.solving.options import Options
from csa_milp.solving.solve import carry_out
from csa_milp.solving.stopping import run_to_end
from csa_milp.validation.claims import (
    Claims,
    CostRange,
    claim_in_words,
    question_of,
    wider_tolerance,
)
from csa_milp.validation.entries import describe, worded
from csa_milp.validation.provers import Prover, choose_provers, in_reverse
from csa_milp.validation.trial import Trial

if TYPE_CHECKING:
    from csa_milp.solving.run import Progress

Verdict = Literal["confirmed", "refuted", "unconfirmed"]

_GAP_SLACK = 1e-4  # A gap is shown to two decimals of a percent.


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What `verify` found. Only the verdict "confirmed" says that the whole claim is true."""

    verdict: Verdict
    claim: str | None  # in words, such as "to be complete"; None if it only lists plans
    provers: list[str] = field(default_factory=list)  # in the order in which they ran
    independent: bool = True  # whether none of them is the method and solver that wrote the file
    confirmed_costs: list[CostRange] = field(default_factory=list)  # the last may end at inf
    unconfirmed_costs: list[CostRange] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # why it is refuted
    counterexample: Point | None = None  # a feasible plan that the claim denies
    notes: list[str] = field(default_factory=list)
    seconds: float = 0.0


class Inquiry:
    """The evidence for and against one front, as trial follows trial."""

    def __init__(
        self,
        instance: Instance,
        front: CheckedFront,
        options: Options,
        listener: Callable[["Progress"], None] | None,
    ) -> None:
        self.instance, self.front, self.options, self.listener = instance, front, options, listener
        self.claims, self.left = Claims(front), options.time_limit or math.inf
        obvious = Proof(front.problem, options.space, options.tolerance)
        self.dearest, self.proven = obvious.dearest, obvious.dual_bounds
        self.used: list[Prover] = []
        self.interrupted = False
        self.counterexample: Point | None = None
        self.unchecked: list[str] = []  # what stands in the way of a confirmation
        self.notes: list[str] = []
        self.faults = [worded(front.stated, fault) for fault in front.faults]
        self.faults = self.faults or [*self._broken_constraints(), *self._contradictions()]
        if not self.faults:
            self.unchecked += _understated_gap(front)
        if (stamp := front.stated.instance).sha256 is None:
            self.notes.append(f"it has no hash to show that {stamp.name!r} is this instance")

    def carry_out(self, method: str | None, solver: str | None) -> None:
        stated, goal = self.front.stated, question_of(self.front.stated)
        if self.faults or self._lacks_constraints() or not self._open():
            return
        check_representable(self.front.problem, self.instance.name)
        if not (provers := choose_provers(self.front.problem, stated, self.left, method, solver)):
            self.notes.append("the instance is past the size limits of every method that proves")
        points = stated.options.get("points")
        points = points if type(points) is int and points >= 2 and not goal else None
        for prover in provers:
            options = replace(self.options, method=prover.method, solver=prover.solver)
            # What the file's own run was asked is the quickest way to what it proved.
            if stated.status == "partial" and prover.method != "bound" and (goal or points):
                self._try(prover, replace(options, goal=goal, points=points))
            self._try(prover, options)

    def _try(self, prover: Prover, options: Options) -> None:
        if self.faults or self.left <= 0 or not self._open():
            return
        stated, instance, problem = self.front.stated, self.instance, self.front.problem
        if prover.reverses(stated):
            problem = Problem.of(instance := in_reverse(instance))
        # Where a proof takes long, a heuristic is the quickest way to a plan that is missing.
        scout = None if exact_in_reach(problem, options.space) else "mopga-plus"
        options = replace(options, time_limit=prover.seconds(self.left), warm_heuristic=scout)
        trial = Trial(problem, options, self.claims, self.listener)
        trial.say(f"proving it again by {prover.described(stated)}")
        self.used += [prover] * (prover not in self.used)

        def work(_: object) -> None:
            with trial.compilation.announced():
                plans = [to_plan(problem, point) for point in stated.points]
                trial.proof.add(rescored(problem, plans, options.space, None, trial.overdue))
            carry_out(trial)

        try:
            run_to_end(trial, work, InstanceStamp(name=instance.name), None)
        finally:
            self._take_in(prover, trial)

    def _take_in(self, prover: Prover, trial: Trial) -> None:
        trial.is_decided()
        self.left -= trial.elapsed()
        if plan := trial.counterexample:
            self.counterexample = to_point(trial.problem, plan)
            values = f"cost {plan.cost:.9g} and freshness {plan.freshness:.9g}"
            self.faults.append(f"a feasible plan with {values} beats {self.claims.beaten_by(plan)}")
        if not trial.proof.refutations:
            self.proven = staircase([*self.proven, *trial.proof.dual_bounds])
        elif not plan:
            self.notes.append(f"a plan refuted a bound of {prover.method}, so none of them counts")
        if trial.setback and not self.faults and self._open():
            self.notes.append(f"{prover.method} gave up: {trial.setback.cause}")

    def _lacks_constraints(self) -> bool:
        return self.front.stated.constraints is not None and self.options.constraints is None

    def _open(self) -> list[CostRange]:
        return self.claims.split(self.proven, self.dearest)[1]

    def _broken_constraints(self) -> Iterator[str]:
        stamp, constraints = self.front.stated.constraints, self.options.constraints
        if stamp and not constraints:
            self.unchecked.append(f"it was solved under {stamp.name}; give those constraints")
        if constraints is None:
            return
        for index, scored in self.front.scored.items():
            finding, point = constraints.check(scored.plan), listed(index, scored)
            if finding.broken:
                yield f"{describe(point)} breaks the constraints"
            elif finding.values is None:
                self.unchecked.append(f"{describe(point)} could not be held to the constraints")

    def _contradictions(self) -> Iterator[str]:
        """What the file's own plans refute."""
        stated, goal = self.front.stated, question_of(self.front.stated)
        kept = set(map(id, self.front.plans))
        for index, scored in self.front.scored.items():
            point = describe(listed(index, scored))
            if beaten := self.claims.beaten_by(scored):
                yield f"its own {point} beats {beaten}"
            elif goal and goal.answer([scored]) is None:
                yield f"{point} does not meet {goal.option} {goal.limit:.9g}"
            elif id(scored) not in kept and stated.status == "complete" and self._is_beaten(scored):
                yield f"{point} is dominated by another of its points"

    def _is_beaten(self, plan: Valued) -> bool:
        return any(_dominates(own, plan, self.front.stated.tolerance) for own in self.front.plans)

    def result(self, seconds: float) -> Verification:
        stated, (confirmed, left_open) = self.front.stated, self._ranges()
        verdict: Verdict = "unconfirmed" if left_open or self.unchecked else "confirmed"
        notes = [*self.unchecked, *self.notes]
        if left_open and self.left <= 0:
            notes.append(f"the time limit of {self.options.time_limit:g} s ran out")
        elif left_open and not notes and not self.interrupted:
            notes.append("the methods ended, but cannot settle so fine a claim in floating point")
        if (claim := claim_in_words(stated)) and (wider := wider_tolerance(stated)):
            notes.append(wider)
        return Verification(
            verdict="refuted" if self.faults else verdict,
            claim=claim,
            provers=[prover.described(stated) for prover in self.used],
            independent=not any(prover.repeats(stated) for prover in self.used),
            confirmed_costs=confirmed,
            unconfirmed_costs=left_open,
            faults=self.faults,
            counterexample=self.counterexample,
            notes=notes,
            seconds=seconds,
        )

    def _ranges(self) -> tuple[list[CostRange], list[CostRange]]:
        return ([], []) if self.faults else self.claims.split(self.proven, self.dearest)


def _understated_gap(front: CheckedFront) -> list[str]:
    """The gap follows from the bound and the plans, so it needs no proof of its own."""
    stated = front.stated
    if stated.gap is None or stated.status != "partial":
        return []
    if (gap := front.gap()) <= stated.gap + _GAP_SLACK:
        return []
    return [f"it states a gap of {stated.gap:.2%}, but its own bound leaves {gap:.2%}"]


def _dominates(one: Scored, other: Valued, tolerance: Tolerance) -> bool:
    """By more than the tolerances, so that rounding cannot be the cause."""
    cheaper = one.cost * (1 + tolerance.cost) < other.cost
    fresher = one.freshness > other.freshness + tolerance.freshness
    return one.cost <= other.cost and one.freshness >= other.freshness and (cheaper or fresher)
