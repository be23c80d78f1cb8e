"""Times and re-scores the plans that the heuristics return."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from csa_milp.errors import PlanError
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored, score
from csa_milp.problem.spaces import Space
from csa_milp.problem.timing.best import timed
from csa_milp.problem.timing.cancelling import CancelCheck, never
from csa_milp.searches import Solution

# A draft holds so many stops in all, which take about 0.1 s to score and write.
_DRAFT_STOPS, _FEWEST_DRAFTED, _MOST_DRAFTED = 15_000, 10, 300


def draft_size(problem: Problem) -> int:
    """How many plans to save of a search that is still running."""
    return max(_FEWEST_DRAFTED, min(_MOST_DRAFTED, _DRAFT_STOPS // len(problem.customers)))


def rescored(
    problem: Problem,
    plans: Iterable[Solution | Plan],
    space: Space,
    allows: Callable[[Plan], bool] | None = None,
    cancelled: CancelCheck = never,
) -> list[Scored]:
    """Give each plan its best timing, and return the front of those that can be scored."""
    feasible = filter(None, (retimed(problem, plan, space, cancelled) for plan in plans))
    return nondominated(own for own in feasible if allows is None or allows(own.plan))


def retimed(
    problem: Problem, plan: Solution | Plan, space: Space, cancelled: CancelCheck
) -> Scored | None:
    """Give a plan its best timing. Once cancelled, the times that it came with will do."""

    def as_it_came() -> Scored | None:
        if plan.finish and cancelled():
            with suppress(PlanError):
                as_given = Plan(plan.sequences, plan.finish, plan.routes, plan.types)
                return score(problem, as_given, space)
        return None

    if kept := as_it_came():
        return kept
    try:
        found = timed(problem, plan.sequences, plan.routes, space, plan.types, cancelled)
    except PlanError:
        return as_it_came()
    return max(found, as_it_came() or found, key=lambda own: own.freshness)
