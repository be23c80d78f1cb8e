"""Between the plans by name that users see and the plans by index that methods use."""

from collections.abc import Iterable, Mapping, Sequence

from csa_milp.errors import InputError, PlanError, suggestion
from csa_milp.problem.arithmetic import FILE_SLACK
from csa_milp.problem.front import Front, Pick, Point
from csa_milp.problem.instance import Instance
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored, score
from csa_milp.problem.spaces import Space, check_space
from csa_milp.problem.timing import timed


def score_plan(
    instance: Instance,
    picking: Mapping[str, Sequence[str]],
    routes: Sequence[Sequence[str]],
    *,
    space: Space = "full",
    finish: Mapping[str, float] | None = None,
) -> Point:
    """Score a plan given by names: each group's products in order, and each vehicle's stops.

    Without `finish`, the hour at which each product is done, the plan gets the best timing
    that the space allows. Raises `PlanError` if it is infeasible.
    """
    check_space(space)
    problem = Problem.of(instance)
    sequences = _sequences(problem, picking)
    stops = _indices(routes, problem.customers, "customer")
    if finish is None:
        return to_point(problem, timed(problem, sequences, stops, space))
    for name in problem.products:
        if name not in finish:
            raise PlanError(f"{name!r} has no finish time")
    plan = Plan(sequences, tuple(float(finish[name]) for name in problem.products), stops)
    return to_point(problem, score(problem, plan, space, FILE_SLACK))


def to_point(problem: Problem, scored: Scored, proven: bool = False) -> Point:
    plan = scored.plan
    return Point(
        cost=scored.cost,
        freshness=scored.freshness,
        proven=proven,
        picking={
            name: [Pick(product=problem.products[j], finish=plan.finish[j]) for j in sequence]
            for name, sequence in zip(problem.groups, plan.sequences, strict=True)
        },
        routes=[[problem.customers[m] for m in route] for route in plan.routes],
    )


def to_plan(problem: Problem, point: Point) -> Plan:
    """Raises `PlanError` for a name that the instance lacks, and checks nothing else."""
    picking = {group: [pick.product for pick in picks] for group, picks in point.picking.items()}
    finish = {pick.product: pick.finish for picks in point.picking.values() for pick in picks}
    return Plan(
        _sequences(problem, picking),
        tuple(finish.get(name, 0.0) for name in problem.products),
        _indices(point.routes, problem.customers, "customer"),
    )


def rescore(problem: Problem, point: Point, space: Space) -> Scored:
    """Score a point of a file as it is timed, or raise `PlanError`."""
    return score(problem, to_plan(problem, point), space, FILE_SLACK)


def check_same_instance(instance: Instance, front: Front, source: str) -> None:
    if front.instance.sha256 not in (None, instance.sha256):
        raise InputError(
            f"{source}: instance.sha256: this is a front of another instance"
            f" ({front.instance.name!r}), or {instance.name!r} has changed since it was made"
        )


def _sequences(problem: Problem, picking: Mapping[str, Sequence[str]]) -> Lists:
    _indices([picking], problem.groups, "group")
    named = [picking.get(group, ()) for group in problem.groups]
    return _indices(named, problem.products, "ordered product")


def _indices(lists: Iterable[Iterable[str]], names: tuple[str, ...], kind: str) -> Lists:
    index = {name: i for i, name in enumerate(names)}
    try:
        return tuple(tuple(index[name] for name in items) for items in lists)
    except KeyError as missing:
        name = str(missing.args[0])
        raise PlanError(f"there is no {kind} {name!r}{suggestion(name, names)}") from None
