"""Hands a problem to the heuristics, and times and re-scores what they return."""

from collections.abc import Iterable
from contextlib import suppress

from csa_milp.errors import PlanError
from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.problem.spaces import Space
from csa_milp.problem.timing import timed
from heuristics.farm import Farm, Solution


def to_farm(problem: Problem) -> Farm:
    (start, product), vehicle = problem.flat_orders, problem.fleet[0]
    shared = {name: getattr(problem, name) for name in Farm._fields if hasattr(problem, name)}
    shared |= {"pace": 1 / vehicle.speed, "fixed_cost": vehicle.fixed_cost}
    shared["cost_per_distance"] = vehicle.cost_per_distance
    shared["max_decay"] = min(problem.max_decay, LARGEST_DECAY)
    return Farm(order_start=start, order_product=product, **shared)


def rescored(problem: Problem, plans: Iterable[Solution | Plan], space: Space) -> list[Scored]:
    """Give each plan its best timing, and return the front of those that can be scored."""
    feasible = []
    for plan in plans:
        with suppress(PlanError):
            feasible.append(timed(problem, plan.sequences, plan.routes, space, plan.types))
    return nondominated(feasible)
