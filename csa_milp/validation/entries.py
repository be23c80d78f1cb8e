"""Candidates and references as they are read, with every plan re-scored."""

import os
from collections.abc import Iterator, Sequence, ValuesView
from dataclasses import dataclass, field
from typing import Any

from csa_milp.errors import InputError
from csa_milp.io.point_lists import read_points
from csa_milp.io.points.libraries import bounded
from csa_milp.io.points.listed import ListedPoint
from csa_milp.problem.front import Front, InstanceStamp, Point
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import Space
from csa_milp.proof.checking import CheckedFront, Fault, check_front, listed

# A path, a Front, Points, pairs, an array, a DataFrame or an optimiser's result.
Source = object


@dataclass
class LoadedSource:
    name: str
    space: Space
    runs: dict[str, list[ListedPoint]]  # of a front: one run, its feasible plans' true values
    front: CheckedFront | None = None  # None for a list of points, which nothing vouches for
    negated: bool = False  # whether a list's header says so
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    groups: dict[str, str] = field(default_factory=dict)  # by run: what it is a repetition of

    @property
    def points(self) -> list[ListedPoint]:
        return [point for run in self.runs.values() for point in run]


def describe(point: ListedPoint) -> str:
    return f"{point.place} (cost {point.cost:.9g}, freshness {point.freshness:.9g})"


def load(
    instance: Instance,
    problem: Problem,
    source: Source,
    name: str,
    space: Space,
    group_by: Sequence[str] | None = None,
) -> LoadedSource:
    """`name` serves a source that is no file, and `space` one that is no front."""
    source = gathered(source, name)
    if isinstance(source, list) and source and all(isinstance(item, Point) for item in source):
        stamp = InstanceStamp(name=instance.name, sha256=instance.sha256)
        source = Front(
            format="csa-front/1",
            instance=stamp,
            method="unknown",
            space=space,
            status="heuristic",
            points=source,
        )
    read = read_points(source, name, group_by)
    if isinstance(read, Front):
        is_file = isinstance(source, str | os.PathLike)
        return _front_entry(instance, problem, read, str(source) if is_file else name)
    return LoadedSource(
        read.name, space, read.runs, negated=read.negated, notes=read.notes, groups=read.groups
    )


def gathered(source: Any, name: str) -> Any:
    """Make a list of a lone point, or of what may be a series of them, to be read twice."""
    if isinstance(source, Point):
        return [source]
    return bounded(source, name) if isinstance(source, Iterator | tuple | ValuesView) else source


def _front_entry(instance: Instance, problem: Problem, front: Front, name: str) -> LoadedSource:
    try:
        checked = check_front(instance, problem, name, front)
    except InputError as error:
        return LoadedSource(name, front.space, {}, faults=[str(error).removeprefix(f"{name}: ")])
    faults = [worded(front, fault) for fault in checked.faults]
    runs = {"1": [listed(index, scored) for index, scored in checked.scored.items()]}
    return LoadedSource(name, front.space, runs, checked, faults=faults, notes=list(checked.notes))


def worded(front: Front, fault: Fault) -> str:
    point = describe(listed(fault.point, front.points[fault.point]))
    if fault.field is None:
        return f"{point} is infeasible: {fault.found}"
    return f"{point} is misstated: its {fault.field} is {fault.found:.12g}"
