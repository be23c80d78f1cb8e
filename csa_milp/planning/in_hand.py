"""The plan that a farm already has, and its vehicles one by one."""

import re
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from csa_milp.errors import InputError
from csa_milp.io.files import replacing, same_file
from csa_milp.io.json_files import read_front, read_workable
from csa_milp.problem.documents import Document
from csa_milp.problem.instance import Instance
from csa_milp.problem.limits import fewest_vehicles
from csa_milp.problem.problem import Problem
from csa_milp.problem.repair import NamedPlan
from csa_milp.problem.trips import deliveries
from csa_milp.report.choice import choose, chosen_plan
from csa_milp.report.timetable import runs_of, vehicle_names

_SPARE = 3  # vehicles of a kind beyond those in use, where the farm has any number


class InHand(NamedTuple):
    stamp: str  # which plan of which file it is
    plan: NamedPlan  # with a name for each vehicle, as on its sheets
    day: Instance | None  # that it was made for; read only to plan the rest of that day
    finish: dict[str, float]  # by product
    departures: dict[str, float]  # by vehicle


def day_beside(plans: Path) -> Path:
    return plans.with_name(plans.name.removesuffix(".json").removesuffix(".plans") + ".day.json")


def find_in_hand(
    keep: Path | None, number: str | None, same_day: bool, output: Path, say: Callable[[str], None]
) -> InHand | None:
    """The rest of a day is planned from the plans that are about to be replaced, unless others are
    named. Those are first copied, with their day."""
    path = keep or (output if same_day and output.exists() else None)
    if path is None:
        if number is not None:
            raise InputError("plan: chooses among earlier plans, which --keep must name")
        return None
    in_hand = _read(path, number, same_day)
    say(f"The earlier plan is {in_hand.stamp}. If you work to another, name it with --plan.")
    if same_file(path, output):
        copy = output.with_name(output.name.removesuffix(".plans.json") + ".before.plans.json")
        for source, target in (day_beside(path), day_beside(copy)), (path, copy):
            if source.exists():
                with replacing(target) as scratch:
                    shutil.copyfile(source, scratch)
        say(f"It is kept in {copy}.")
    return in_hand


def _read(path: Path, number: str | None, with_day: bool) -> InHand:
    if not (front := read_front(path)).points:
        raise InputError(f"{path}: points: there is no plan to keep")
    points, day, departures = sorted(front.points, key=lambda point: point.cost), None, {}
    index = choose(points, number, None)
    if with_day:
        if not day_beside(path).exists():
            raise InputError(f"{day_beside(path)}: is missing, and --now needs the day of {path}")
        day = read_workable(day_beside(path))
        problem = Problem.of(day)
        scored = chosen_plan(day, problem, front, index + 1, None).scored
        runs = runs_of(problem, scored, deliveries(problem, scored.plan))
        departures = {run.name: run.leaves for run in runs}
    point = points[index]
    names = vehicle_names(point.vehicle_types or [None] * len(point.routes))
    finish = {pick.product: pick.finish for picks in point.picking.values() for pick in picks}
    plan = NamedPlan.of(point)._replace(vehicle_types=[name for name, _ in names])
    return InHand(f"plan {index + 1} of {path}", plan, day, finish, departures)


def with_single_vehicles(day: Instance, in_use: list[str]) -> Instance:
    """Make each vehicle a type of its own, named as sheets name it, so that a stop can keep it."""
    if all(vehicle.name and vehicle.vehicles == 1 for vehicle in day.vehicle_types):
        return day
    numbers = [int(found[1]) for name in in_use if (found := re.search(r"[# ](\d{1,3})$", name))]
    enough = max([fewest_vehicles(Problem.of(day)), *numbers]) + _SPARE
    document, singles = day.model_dump(), dict[str | None, list[Document]]()
    for vehicle in day.vehicle_types:
        count = min(vehicle.vehicles or enough, enough)
        singles[vehicle.name] = [
            vehicle.model_dump() | {"name": name, "vehicles": 1}
            for name, _ in vehicle_names([vehicle.name] * count)
        ]
    document["fleet"] = [single for own in singles.values() for single in own]
    for customer in (own for own in document["customers"] if own.get("vehicle_types")):
        customer["vehicle_types"] = [
            s["name"] for n in customer["vehicle_types"] for s in singles[n]
        ]
    return Instance.model_validate(document)


def known_as(day: Instance, name: str) -> str:
    """Sheets give no number to the only van that goes out."""
    known = {vehicle.name for vehicle in day.vehicle_types}
    ways = name, f"{name} #1", name.removesuffix(" #1")
    return next((way for way in ways if way in known), name)
