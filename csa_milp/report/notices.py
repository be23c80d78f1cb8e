"""What to read before a plan is worked: the rules that it breaks, and what has changed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from csa_milp.problem.arithmetic import FILE_SLACK
from csa_milp.problem.clock import minutes, time_of_day
from csa_milp.problem.instance import Instance
from csa_milp.problem.labels import Earlier, Eased
from csa_milp.problem.plan import Plan
from csa_milp.problem.problem import Problem
from csa_milp.problem.scoring import Scored
from csa_milp.problem.trips import deliveries
from csa_milp.problem.violations import violations
from csa_milp.report.timetable import VehicleRun
from csa_milp.report.wording import instance_labels

_NOTICED = 5  # minutes by which a departure must move to count as a change


class Notice(NamedTuple):
    title: str
    lines: list[str]
    is_bad: bool = False


def plan_notices(
    instance: Instance, promised: Problem, scored: Scored, runs: list[VehicleRun]
) -> list[Notice]:
    """`promised` has the farm's true hours and windows."""
    labels, notices = instance_labels(instance), []
    if labels.eased and (lines := harms(labels.eased, promised, scored.plan)):
        notices.append(Notice("This plan does not keep all the rules", lines, True))
    if earlier := labels.earlier:
        since = "" if earlier.now is None else f", from {time_of_day(earlier.now)} on"
        lines = list(_changes(earlier, promised, scored.plan, runs))
        unchanged = ["Every stop keeps its vehicle."]
        notices.append(Notice(f"Changes to the earlier plan{since}", lines or unchanged))
    return notices


def harms(eased: Eased, promised: Problem, plan: Plan) -> list[str]:
    left_out = [f"{stop.name!r} is left out, and gets nothing" for stop in eased.left_out]
    return [*left_out, *broken_rules(promised, plan), *eased.waived]


def broken_rules(problem: Problem, plan: Plan) -> list[str]:
    """The slow day is of no interest once the day as planned fails."""
    delivered = deliveries(problem, plan)
    planned = replace(problem, rules=problem.rules - {"allowance"})
    found = (
        list(violations(own, plan, delivered, "full", FILE_SLACK)) for own in (planned, problem)
    )
    return next(filter(None, found), [])


def _changes(
    earlier: Earlier, problem: Problem, plan: Plan, runs: list[VehicleRun]
) -> Iterator[str]:
    for run in runs:
        for name in (problem.customers[m] for m in run.route):
            if name not in earlier.vehicles:
                yield f"{name} is new, on {run.name}."
            elif earlier.vehicles[name] != run.name:
                yield f"{name} moves from {earlier.vehicles[name]} to {run.name}."
    if earlier.now is None:
        return
    for run in runs:
        before = earlier.departures.get(run.name)
        if before is not None and abs(minutes(before) - minutes(run.leaves)) >= _NOTICED:
            yield f"{run.name} leaves at {time_of_day(run.leaves)}, not {time_of_day(before)}."
    for crew, picks in zip(problem.groups, plan.sequences, strict=True):
        for name in (problem.products[j] for j in picks):
            if name not in earlier.crews:
                yield f"{crew} also picks {name}."
            elif earlier.crews[name] != crew:
                yield f"{crew} picks {name}, not {earlier.crews[name]}."
