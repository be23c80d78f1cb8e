"""The formulations by name, and the instances that they refuse."""

from csa_milp.milp.constraints.terms import NOTHING, Mentions
from csa_milp.milp.flow_routes import FlowRoutes
from csa_milp.milp.formulation import Formulation, Heed
from csa_milp.milp.listed_routes import ListedRoutes
from csa_milp.milp.paper import PaperFormulation
from csa_milp.milp.route_list import list_routes
from csa_milp.milp.time_bounds import Extent
from csa_milp.milp.trusted_range import clock_objection, range_objection, refuse
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import Space


def formulate(
    problem: Problem,
    space: Space,
    name: str,
    heed: Heed = lambda: None,
    timed: Problem | None = None,
    mentions: Mentions = NOTHING,
) -> Formulation:
    timed, extent = timed or problem, Extent.of(problem)
    refuse(clock_objection(problem) or range_objection(problem, "hours_per_unit", extent.span))
    if name == "tight" and (listed := list_routes(problem, space, heed, mentions)):
        return ListedRoutes(problem, space, heed, timed, mentions, listed)
    legs = "distances" if problem.day.drive is None else "drive_hours"
    refuse(range_objection(problem, legs, extent.drive))
    return (FlowRoutes if name == "tight" else PaperFormulation)(
        problem, space, heed, timed, mentions
    )
