"""Times and scores the farm's own plan, whatever rules it breaks."""

import math
from dataclasses import replace
from typing import NamedTuple

from csa_milp.errors import listed
from csa_milp.planning.drafts import Draft
from csa_milp.problem.front import Front, Point
from csa_milp.problem.instance import Instance
from csa_milp.problem.pareto import spread
from csa_milp.problem.points import to_point
from csa_milp.problem.problem import Problem
from csa_milp.problem.repair import NamedPlan, repaired
from csa_milp.problem.scoring import score
from csa_milp.report.notices import broken_rules
from csa_milp.report.promises import as_promised

_PICKINGS = 40  # of our plans are tried with routes that come with no picks


class OwnPlan(NamedTuple):
    point: Point
    broken: list[str]  # the rules
    filled_in: list[str]  # what the tables left open, in words


def own_plan(day: Instance, named: NamedPlan, ours: Front) -> OwnPlan:
    """Without picks of its own it gets the cheapest of ours that breaks the fewest rules."""
    problem, pickings = Problem.of(day), [named.picking]
    if not named.picking:
        points = [ours.points[i] for i in spread(ours.points, _PICKINGS)]
        pickings = [NamedPlan.of(point).picking for point in points]
    plans = [repaired(problem, named._replace(picking=picking)) for picking in pickings]
    plan = min(plans, key=lambda own: len(broken_rules(problem, own)))
    if scored := Draft(day, problem, plan).scored():
        return OwnPlan(to_point(problem, scored), [], _filled_in(problem, named))
    point = to_point(problem, score(_without_limits(problem), plan, "full"))
    broken = broken_rules(as_promised(day, problem)[1], plan)
    timed = "It is timed with every pick as early as it can be, which is best for the clock."
    return OwnPlan(point, broken, [*_filled_in(problem, named), timed])


def _filled_in(problem: Problem, named: NamedPlan) -> list[str]:
    routed = {stop for route in named.routes for stop in route}
    able = dict(zip(problem.groups, problem.day.able, strict=True))
    stops = [problem.customers[m] for m in problem.driven if problem.customers[m] not in routed]
    crops = [
        problem.products[j]
        for j in problem.picked
        if not any(problem.products[j] in own and able[g][j] for g, own in named.picking.items())
    ]
    lines = [f"Your routes lack {listed(stops)}, so we fitted that in."] * bool(stops)
    if crops and named.picking:
        lines.append(
            f"Your picks give {listed(crops)} to no crew that can pick it, so we chose one."
        )
    elif crops:
        lines.append("There is no table of picks, so its picking is that of one of our plans.")
    return lines


def _without_limits(problem: Problem) -> Problem:
    day, no_end = problem.day, [0, math.inf]
    day = day._replace(
        shift=day.shift + no_end, window=day.window + no_end, pick_window=day.pick_window + no_end
    )
    fleet = tuple(
        v._replace(shift=(v.shift[0], math.inf), capacity=math.inf) for v in problem.fleet
    )
    rules = problem.rules - {"allowance", "customers.vehicle_types"}
    return replace(problem, floor=-math.inf, day=day, fleet=fleet, rules=rules)
