"""A day with one plan for it, as both are changed step by step until the plan keeps the rules."""

from contextlib import suppress
from typing import NamedTuple, Self

from csa_milp.errors import PlanError
from csa_milp.problem.front import Front, InstanceStamp, Point
from csa_milp.problem.instance import Instance
from csa_milp.problem.plan import Plan
from csa_milp.problem.points import to_point
from csa_milp.problem.problem import Problem
from csa_milp.problem.repair import NamedPlan, repaired
from csa_milp.problem.scoring import Scored
from csa_milp.problem.timing.best import timed
from csa_milp.solving.attempts import best_attempt


class Draft(NamedTuple):
    day: Instance
    problem: Problem
    plan: Plan  # whole, but perhaps not feasible

    @classmethod
    def of(cls, day: Instance, named: NamedPlan) -> Self:
        problem = Problem.of(day)
        return cls(day, problem, repaired(problem, named))

    @property
    def named(self) -> NamedPlan:
        problem, plan = self.problem, self.plan
        picks = ([problem.products[j] for j in own] for own in plan.sequences)
        return NamedPlan(
            dict(zip(problem.groups, picks, strict=True)),
            [[problem.customers[m] for m in route] for route in plan.routes],
            [problem.fleet[kind].name or "" for kind in plan.kinds],
        )

    def scored(self) -> Scored | None:
        """At its best times, if it keeps the rules."""
        with suppress(PlanError):
            return timed(
                self.problem, self.plan.sequences, self.plan.routes, "full", self.plan.types
            )
        return None

    def improved(self, seconds: float, seed: int, *others: Plan, clock_weight: float = 1.0) -> Self:
        """Search from this plan, and from any others, for one that breaks the rules less."""
        if self.scored():
            return self
        starts = [self.plan, *others]
        return self._replace(plan=best_attempt(self.problem, starts, seconds, seed, clock_weight))

    def as_front(self) -> Front:
        scored = self.scored()
        return bare_front(self.day, [to_point(self.problem, scored)] if scored else [])


def bare_front(day: Instance, points: list[Point], method: str = "given") -> Front:
    """These plans as a front of the day that claims nothing."""
    return Front(
        format="csa-front/1",
        instance=InstanceStamp(name=day.name, sha256=day.sha256),
        method=method,
        space="full",
        status="heuristic",
        points=[point.model_copy(update={"proven": False}) for point in points],
    )
