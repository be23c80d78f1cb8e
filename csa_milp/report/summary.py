"""A plan in a few figures."""

import math
from fractions import Fraction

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
    return parts | ({"Drivers' hours, without waits": spent.hours} if hourly else {})


def cost_digits(cost: float, for_a_planner: bool) -> int:
    """The decimals to which a cost is shown. A research instance may cost far less than a cent."""
    return 2 if for_a_planner or cost >= 1 else 6


def rounded_parts(parts: dict[str, float], total: float, digits: int) -> dict[str, float]:
    """Round the parts so that they add up to the rounded total, by the largest remainder method."""
    scale = 10**digits
    exact = {name: Fraction(part) * scale for name, part in parts.items()}
    units = {name: math.floor(part) for name, part in exact.items()}
    missing = round(Fraction(total) * scale) - sum(units.values())
    takers = sorted(filter(parts.__getitem__, parts), key=lambda name: units[name] - exact[name])
    for place, name in enumerate(takers):
        units[name] += missing // len(takers) + (place < missing % len(takers))
    return {name: count / scale for name, count in units.items()}
