"""Which plan of a front to work to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from csa_milp.errors import InputError, suggestion
from csa_milp.problem.arguments import check_number
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.pareto import Valued, knee
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.proof.checking import CheckedFront, check_fronts, constraints_of
from csa_milp.proof.goal import MaxCost
from csa_milp.report.summary import cost_digits
from csa_milp.report.wording import instance_labels, is_for_a_planner, proof_status

# The plans that have a name, as a planner is told of them. The best value is the knee.
ROLES = {
    "best value": "past this plan, extra money buys less freshness",
    "cheapest": "no other plan here costs less",
    "freshest": "no other plan here delivers fresher",
}


@dataclass(frozen=True)
class Chosen:
    front: CheckedFront
    index: int
    name: str  # of the instance
    date: str | None

    @property
    def stamp(self) -> str:
        """What tells this plan's pages from those of another plan or day."""
        number = f"plan {self.index + 1} of {len(self.front.plans)}"
        return f"{self.date}, {number}" if self.date else number

    @property
    def caption(self) -> str:
        return f"{self.name}, {self.stamp}"

    @property
    def scored(self) -> Scored:
        return self.front.plans[self.index]


def chosen_plan(
    instance: Instance, problem: Problem, front: Front, plan: str | int | None, budget: float | None
) -> Chosen:
    (checked,) = check_fronts(instance, problem, front, constraints_of(front))
    if not checked.plans:
        raise InputError(f"points: the front has no plan to write: {proof_status(checked)}")
    index = choose(checked.plans, plan, budget, is_for_a_planner(instance))
    return Chosen(checked, index, instance.name, instance_labels(instance).date)


def role(front: Sequence[Valued], index: int) -> str | None:
    """The key of `ROLES` that a plan has, if any."""
    return {knee(front): "best value", len(front) - 1: "freshest", 0: "cheapest"}.get(index)


def choose(
    front: Sequence[Valued],
    plan: str | int | None,
    budget: float | None,
    for_a_planner: bool = False,
) -> int:
    """Return the index of the plan with that name or number, or the freshest within the budget."""
    if plan is not None and budget is not None:
        raise InputError("plan, budget: give one or the other")
    check_number("budget", budget)
    if budget is not None:
        return _within_budget(front, budget, for_a_planner)
    named = {"cheapest": 0, "freshest": len(front) - 1, "knee": knee(front)}
    named["best-value"] = named["knee"]
    word = "knee" if plan is None else str(plan).strip().lower().replace(" ", "-")
    index = (named | {str(i + 1): i for i in range(len(front))}).get(word.lstrip("0"))
    if index is None:
        raise InputError(
            f"plan: {plan!r} is not cheapest, freshest, best-value, knee or a number from 1 to"
            f" {len(front)}{suggestion(word, named)}"
        )
    return index


def _within_budget(front: Sequence[Valued], budget: float, for_a_planner: bool) -> int:
    """A cost that was rounded down to be shown still buys its plan, here as in budget.js."""
    if math.isnan(budget):
        raise InputError("budget: must be a number, found nan")
    shown_so = [
        plan.cost
        for plan in front
        # The terminal's table may have more decimals than the page.
        if budget in (round(plan.cost, cost_digits(plan.cost, for_a_planner)), round(plan.cost, 6))
    ]
    if (index := MaxCost(max([budget, *shown_so])).answer(front)) is None:
        raise InputError(
            f"budget: no plan of the front costs {budget:.12g} or less;"
            f" the cheapest costs {front[0].cost:.12g}"
        )
    return index
