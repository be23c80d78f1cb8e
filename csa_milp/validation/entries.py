"""Candidates and references as they are read, with every plan re-scored."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from csa_milp.errors import InputError, PlanError
from csa_milp.io.files import PathLike, read_text
from csa_milp.io.json_files import read_front
from csa_milp.io.numbers import rounding_errors
from csa_milp.io.point_lists import ListedPoint, read_point_list
from csa_milp.problem.consistency import LARGEST
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.points import check_same_instance, rescore
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import Space
from csa_milp.validation.claims import NOISE

Source = PathLike | Front | Iterable[Iterable[float]]


@dataclass
class Entry:
    name: str
    space: Space
    runs: dict[str, list[ListedPoint]]  # of a front: one run, its feasible plans' true values
    front: Front | None = None  # None for a list of points, which nothing vouches for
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
        check_same_instance(instance, front, name)
    except InputError as error:
        return Entry(name, front.space, {}, faults=[str(error).removeprefix(f"{name}: ")])
    entry = Entry(name, front.space, {"1": []}, front)
    cost_errors = rounding_errors([Decimal(repr(p.cost)) for p in front.points])
    freshness_errors = rounding_errors([Decimal(repr(p.freshness)) for p in front.points])
    for index, point in enumerate(front.points):
        stated = ListedPoint(f"point {index + 1}", point.cost, point.freshness)
        try:
            true = rescore(problem, point, front.space)
        except PlanError as error:
            entry.faults.append(f"{describe(stated)} is infeasible: {error}")
            continue
        if abs(point.cost - true.cost) > max(NOISE * (1 + true.cost), cost_errors[index]):
            entry.faults.append(f"{describe(stated)} is misstated: its cost is {true.cost:.9g}")
        if abs(point.freshness - true.freshness) > max(NOISE, freshness_errors[index]):
            cause = f"its freshness is {true.freshness:.9g}"
            entry.faults.append(f"{describe(stated)} is misstated: {cause}")
        entry.runs["1"].append(ListedPoint(stated.place, true.cost, true.freshness))
    return entry
