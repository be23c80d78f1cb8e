"""Times a plan as well as its space allows, and says what any timing of it could reach."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from csa_milp.errors import PlanError
from csa_milp.kernels.rounding import rounding_error
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, LARGEST_DECAY
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.rules import TIMES_OF_DAY
from csa_milp.problem.sample import sample_problem
from csa_milp.problem.scoring import Scored, costs, score_trips
from csa_milp.problem.spaces import Space
from csa_milp.problem.timing.cancelling import CancelCheck, never, until_cancelled
from csa_milp.problem.timing.loading import LoadedPlan, load_plan
from csa_milp.problem.timing.network import lenient_limits, scale_of
from csa_milp.problem.timing.solver import best_timing
from csa_milp.problem.timing.tidying import tidy_finish
from csa_milp.problem.trips import Trip, deliver, earliest_finish, trips
from csa_milp.problem.violations import check_whole, route_violations, violations


class Appraisal(NamedTuple):
    """What is known of sequences and routes, however they are timed.

    Only `best` may rule them out. That `scored` is None may mean "could not compute".
    """

    cost: float
    best: float  # no timing is fresher; -inf proves that none is feasible
    scored: Scored | None  # the best timing found


def timed(
    problem: Problem,
    sequences: Lists,
    routes: Lists,
    space: Space,
    types: tuple[int, ...] = (),
    cancelled: CancelCheck = never,
) -> Scored:
    """Time a plan as well as the space allows, or as was done until cancelled, and score it.

    Raises `PlanError` if no timing is found. That is no proof; `appraise` gives one.
    """
    check_whole(problem, sequences, routes, types)
    own = trips(problem, routes, types)
    plan, _ = _best_plan(problem, Plan(sequences, (), routes, types), own, space, cancelled)
    return score_trips(problem, plan, own, space)


def appraise(
    problem: Problem, sequences: Lists, routes: Lists, space: Space, types: tuple[int, ...] = ()
) -> Appraisal:
    try:
        check_whole(problem, sequences, routes, types)
        for violation in route_violations(problem, routes, types, space):
            raise PlanError(violation)
        own = trips(problem, routes, types)
        plan, loss = _best_plan(problem, Plan(sequences, (), routes, types), own, space)
    except PlanError:
        return Appraisal(math.inf, -math.inf, None)
    best = problem.freshness_within(_least_loss(problem, plan, own) if loss is None else loss)
    try:
        scored = score_trips(problem, plan, own, space)
    except PlanError:
        return Appraisal(costs(problem, sequences, routes, types).total, best, None)
    return Appraisal(scored.cost, best, scored)


def _best_plan(
    problem: Problem, untimed: Plan, own: list[Trip], space: Space, cancelled: CancelCheck = never
) -> tuple[Plan, float | None]:
    """Also return a bound on the loss, if there are times to choose.

    Raises `PlanError` only for what is certainly infeasible.
    """
    sequences = untimed.sequences
    if space != "full":
        return replace(untimed, finish=earliest_finish(problem, sequences)), None
    loaded = load_plan(problem, sequences, own)
    if not _is_overdue(loaded):
        kernel = partial(best_timing, loaded.timing, loaded.stretches, math.inf)
        if (loss := until_cancelled(kernel, loaded.timing.newton, cancelled)[1]) < math.inf:
            return replace(untimed, finish=tidy_finish(problem, loaded, sequences, own)), loss
    raise PlanError(_why_untimed(problem, untimed, own))


def _is_overdue(loaded: LoadedPlan) -> bool:
    """Whether a stop is too late for the scorer, whatever the finish times."""
    if loaded.overdue <= 0:
        return False
    limits = lenient_limits(loaded.timing, scale_of(loaded.timing, loaded.stretches))
    return loaded.overdue > limits.late + limits.ease


def _why_untimed(problem: Problem, plan: Plan, own: list[Trip]) -> str:
    """Only min_freshness can be the worse for picking as early as possible."""
    early, lenient = earliest_finish(problem, plan.sequences), replace(problem, floor=-math.inf)
    plan = replace(plan, finish=early)
    broken = violations(lenient, plan, deliver(problem, plan, own), "full", ARITHMETIC_SLACK)
    return next(broken, "no timing of these sequences and routes meets min_freshness")


def _least_loss(problem: Problem, plan: Plan, own: list[Trip]) -> float:
    """The loss of a timed plan, less what rounding may have added; inf if it breaks the floor."""
    decays = deliver(problem, plan, own).decays
    highest = min(max(decays), LARGEST_DECAY)
    error = rounding_error(problem.roundoff, highest, float(problem.rate.max()), max(plan.finish))
    if highest - error > problem.max_decay:
        return math.inf
    return math.fsum(math.exp(min(decay, highest) - error) for decay in decays)


def compile_timing() -> None:
    timed(sample_problem(), ((0,),), ((0,),), "full")


def compile_clock_timing() -> None:
    timed(replace(sample_problem(), rules=TIMES_OF_DAY), ((0,),), ((0,),), "full")


def compiler_of_timing(problem: Problem, space: Space) -> Callable[[], None] | None:
    """The function that compiles what `timed` needs here. Without waits it needs nothing."""
    if space != "full":
        return None
    return compile_clock_timing if problem.clocked else compile_timing
