"""The formulations by name, and the instances that they refuse."""

from csa_milp.milp.constraints.terms import NOTHING, Mentions
from csa_milp.milp.flow_routes import FlowRoutes
from csa_milp.milp.formulation import Formulation, RaiseIfCancelled
from csa_milp.milp.listed_routes import ListedRoutes
from csa_milp.milp.paper import PaperFormulation
from csa_milp.milp.route_list import list_routes
from csa_milp.milp.time_bounds import TimeBounds
from csa_milp.milp.trusted_range import clock_objection, range_objection, refuse
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import Space


def formulate(
    problem: Problem,
    space: Space,
    name: str,
    check_cancelled: RaiseIfCancelled = lambda: None,
    timed: Problem | None = None,
    mentions: Mentions = NOTHING,
) -> Formulation:
    timed, time_bounds = timed or problem, TimeBounds.of(problem)
    refuse(clock_objection(problem) or range_objection(problem, "hours_per_unit", time_bounds.span))
    if name == "tight" and (listed := list_routes(problem, space, check_cancelled, mentions)):
        return ListedRoutes(problem, space, check_cancelled, timed, mentions, listed)
    legs = "distances" if problem.drive is None else "drive_hours"
    refuse(range_objection(problem, legs, time_bounds.drive))
    return (FlowRoutes if name == "tight" else PaperFormulation)(
        problem, space, check_cancelled, timed, mentions
    )
