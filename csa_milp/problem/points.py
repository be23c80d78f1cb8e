"""Between the plans by name that users see and the plans by index that methods use."""

from collections.abc import Iterable, Mapping, Sequence

from csa_milp.errors import InputError, PlanError, suggestion
from csa_milp.problem.arithmetic import FILE_SLACK
from csa_milp.problem.front import Front, Pick, Point
from csa_milp.problem.instance import Instance
from csa_milp.problem.plan import Lists, Plan
from csa_milp.problem.plan_arguments import (
    name_list,
    named_hours,
    named_picking,
    named_routes,
    problem_of,
)
from csa_milp.problem.problem import Problem
from csa_milp.problem.rules import PAPER_RULES, SIMPLE_RULES, space_objection
from csa_milp.problem.scoring import Scored, score
from csa_milp.problem.spaces import Space, check_space
from csa_milp.problem.timing.best import timed


def score_plan(
    instance: Instance,
    picking: Mapping[str, Sequence[str | Pick]],
    routes: Sequence[Sequence[str]],
    *,
    space: Space = "full",
    finish: Mapping[str, float] | None = None,
    vehicle_types: Sequence[str] | None = None,
) -> Point:
    """Score a plan given by names. `BatchScorer` scores many, from arrays.

    Parameters
    ----------
    instance
        The farm's day.
    picking
        For each group's name, its products in picking order. A group may be left out. A point's
        own `picking` will do: it gives the order, and only `finish` gives times.
    routes
        For each vehicle used, its customers in visiting order.
    space
        "full", "no-wait" or "paper": the rules that the plan must keep, and how it may be timed.
    finish
        For each picked product's name, the hour at which it is done. By default the plan gets
        the best timing that the space allows.
    vehicle_types
        The name of each route's vehicle type. Needed where the fleet has several.

    Returns
    -------
    Point
        The plan with its finish times, cost and freshness.

    Raises
    ------
    InputError
        If an argument is of the wrong kind, or the space cannot honour a rule of the instance.
    PlanError
        If the plan is infeasible, or holds a name that the instance lacks.
    """
    problem = problem_of(instance)
    check_rules_fit(problem, space)
    sequences = _sequences(problem, named_picking(picking))
    types = (
        () if vehicle_types is None else _types(problem, name_list("vehicle_types", vehicle_types))
    )
    stops = _indices(named_routes(routes), problem.customers, "customer")
    if finish is None:
        return to_point(problem, timed(problem, sequences, stops, space, types))
    finish = named_hours(finish)
    for j in problem.picked:
        if problem.products[j] not in finish:
            raise PlanError(f"{problem.products[j]!r} has no finish time")
    plan = Plan(sequences, _finish(problem, finish), stops, types)
    return to_point(problem, score(problem, plan, space, FILE_SLACK))


def check_rules_fit(problem: Problem, space: Space) -> None:
    check_space(space)
    if objection := space_objection(problem.rules, space):
        raise InputError(objection)


def chromosome_space(problem: Problem) -> Space:
    """The space in which the plans of the paper's chromosome are listed."""
    if unknown := sorted(problem.rules - PAPER_RULES - SIMPLE_RULES):
        raise InputError(f"{', '.join(unknown)}: the paper's chromosome cannot honour this")
    return "full" if problem.has_day_rules else "paper"


def to_point(problem: Problem, scored: Scored, proven: bool = False) -> Point:
    plan, names = scored.plan, _type_names(problem)
    return Point(
        cost=scored.cost,
        freshness=scored.freshness,
        proven=proven,
        picking={
            name: [Pick(product=problem.products[j], finish=plan.finish[j]) for j in sequence]
            for name, sequence in zip(problem.groups, plan.sequences, strict=True)
        },
        routes=[[problem.customers[m] for m in route] for route in plan.routes],
        vehicle_types=[names[kind] for kind in plan.kinds] if problem.listed_fleet else None,
    )


def to_plan(problem: Problem, point: Point) -> Plan:
    """Raises `PlanError` for a name that the instance lacks, and checks nothing else."""
    picking = {group: [pick.product for pick in picks] for group, picks in point.picking.items()}
    finish = {pick.product: pick.finish for picks in point.picking.values() for pick in picks}
    return Plan(
        _sequences(problem, picking),
        _finish(problem, finish),
        _indices(point.routes, problem.customers, "customer"),
        _types(problem, point.vehicle_types) if problem.listed_fleet else (),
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


def _finish(problem: Problem, given: Mapping[str, float]) -> tuple[float, ...]:
    finish = problem.day.picked_at.tolist()
    for j in problem.picked:
        finish[j] = float(given.get(problem.products[j], 0.0))
    return tuple(finish)


def _type_names(problem: Problem) -> tuple[str, ...]:
    return tuple(vehicle.name for vehicle in problem.fleet if vehicle.name)


def _types(problem: Problem, names: Sequence[str] | None) -> tuple[int, ...]:
    return _indices([names or ()], _type_names(problem), "vehicle type")[0]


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
