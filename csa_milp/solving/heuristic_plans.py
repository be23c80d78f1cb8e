"""Runs a heuristic, and times and re-scores what it returns."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from csa_milp.errors import PlanError
from csa_milp.problem.arithmetic import LARGEST_DECAY
from csa_milp.problem.pareto import nondominated
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.run import Run
from csa_milp.problem.scoring import Scored
from csa_milp.problem.spaces import Space
from csa_milp.problem.timing import timed
from heuristics.farm import Farm, Solution


@dataclass(frozen=True)
class Search:
    """What a heuristic is asked to do."""

    problem: Problem
    space: Space
    run: Run
    seed: int = 0
    evaluations: int | None = None  # None: until the time limit, or else the method's default
    workers: int = 1
    starts: Sequence[Scored] = ()  # feasible in `space`


@dataclass(frozen=True)
class Found:
    front: list[Scored]
    evaluations: int


def to_farm(problem: Problem) -> Farm:
    start, product = problem.flat_orders
    shared = {name: getattr(problem, name) for name in Farm._fields if hasattr(problem, name)}
    shared["max_decay"] = min(problem.max_decay, LARGEST_DECAY)
    return Farm(order_start=start, order_product=product, **shared)


def rescored(problem: Problem, plans: Iterable[Solution | Plan], space: Space) -> list[Scored]:
    """Give each plan its best timing, and return the front of those that are feasible."""
    feasible = []
    for plan in plans:
        with suppress(PlanError):
            feasible.append(timed(problem, plan.sequences, plan.routes, space))
    return nondominated(feasible)
