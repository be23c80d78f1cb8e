"""A plan in a few figures."""

from csa_milp.problem.arithmetic import ARITHMETIC_SLACK
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored, costs


def is_spoiled(freshness: float) -> bool:
    return freshness < -ARITHMETIC_SLACK


def cost_parts(problem: Problem, scored: Scored) -> dict[str, float]:
    plan = scored.plan
    spent = costs(problem, plan.sequences, plan.routes, plan.types)
    parts = {"Picking": spent.picking, "Vehicles": spent.vehicles, "Driving": spent.distance}
    hourly = "fleet.cost_per_hour" in problem.rules
    return parts | ({"Drivers' hours": spent.hours} if hourly else {})
