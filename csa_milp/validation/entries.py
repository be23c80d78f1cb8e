"""Candidates and references as they are read, with every plan re-scored."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike, read_text
from csa_milp.io.json_files import read_front
from csa_milp.io.point_lists import ListedPoint, read_point_list
from csa_milp.problem.consistency import LARGEST
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import Space
from csa_milp.proof.checking import CheckedFront, Fault, check_front, listed

Source = PathLike | Front | Iterable[Iterable[float]]


@dataclass
class Entry:
    name: str
    space: Space
    runs: dict[str, list[ListedPoint]]  # of a front: one run, its feasible plans' true values
    front: CheckedFront | None = None  # None for a list of points, which nothing vouches for
    negated: bool = False  # whether a list's header says so
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def points(self) -> list[ListedPoint]:
        return [point for run in self.runs.values() for point in run]


def describe(point: ListedPoint) -> str:
    return f"{point.place} (cost {point.cost:.9g}, freshness {point.freshness:.9g})"


def load(instance: Instance, problem: Problem, source: Source, name: str, space: Space) -> Entry:
    """`name` serves a source that is no file, and `space` one that is no front."""
    if isinstance(source, Front):
        return _front_entry(instance, problem, source, name)
    if not isinstance(source, str | os.PathLike):
        return Entry(name, space, {"1": _pairs(source, name)})
    if Path(source).suffix.lower() == ".json" or read_text(source).lstrip().startswith("{"):
        return _front_entry(instance, problem, read_front(source), str(source))
    listed = read_point_list(source)
    return Entry(str(source), space, listed.runs, negated=listed.negated, notes=listed.left_out)


def _pairs(pairs: Iterable[Iterable[float]], name: str) -> list[ListedPoint]:
    points = []
    for number, pair in enumerate(pairs, 1):
        try:
            cost, freshness = map(float, pair)
        except (TypeError, ValueError):
            cost = freshness = math.nan
        if not (abs(cost) <= LARGEST and abs(freshness) <= LARGEST):
            raise InputError(f"{name}: point {number}: expected two finite numbers, found {pair!r}")
        points.append(ListedPoint(f"point {number}", cost, freshness))
    return points


def _front_entry(instance: Instance, problem: Problem, front: Front, name: str) -> Entry:
    try:
        checked = check_front(instance, problem, name, front)
    except InputError as error:
        return Entry(name, front.space, {}, faults=[str(error).removeprefix(f"{name}: ")])
    faults = [_worded(front, fault) for fault in checked.faults]
    runs = {"1": [listed(index, scored) for index, scored in checked.scored.items()]}
    return Entry(name, front.space, runs, checked, faults=faults, notes=list(checked.notes))


def _worded(front: Front, fault: Fault) -> str:
    point = describe(listed(fault.point, front.points[fault.point]))
    if fault.field is None:
        return f"{point} is infeasible: {fault.found}"
    return f"{point} is misstated: its {fault.field} is {fault.found:.12g}"
