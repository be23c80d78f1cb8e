"""The steps of planning a week: import its tables, search for plans, and write the page."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

from csa_milp.errors import InputError
from csa_milp.importing.import_tables import Imported, import_tables
from csa_milp.io.files import check_writable
from csa_milp.io.json_files import write_front, write_instance
from csa_milp.problem.front import Front
from csa_milp.problem.problem import Problem
from csa_milp.report.writing import write_report
from csa_milp.solving.methods import METHODS
from csa_milp.solving.run import Progress
from csa_milp.solving.solve import solve, solve_into

_FLOOR_SECONDS = 2.0  # The bound works on cost alone first, and is near its floor by then.
_FLAG = re.compile(r"(?<![\w-])--[a-z]")
_FLAGS = "A flag of csa import goes in the settings table: for --skip X, a row with skip and X."


class PlanFiles(NamedTuple):
    page: Path
    day: Path  # the instance
    plans: Path  # its front

    @classmethod
    def beside(cls, page: Path) -> Self:
        if page.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{page}: the page must end in .html")
        return cls(page, page.with_suffix(".day.json"), page.with_suffix(".plans.json"))


def import_week(tables: Path, orders: Path | None, roads: Path | None) -> Imported:
    try:
        return import_tables(tables, orders=orders, roads=roads)
    except InputError as error:
        raise InputError(*error.args, *flag_hints([str(error)])) from None


def flag_hints(messages: list[str]) -> list[str]:
    """The importer's messages name its flags, which a planner gives as settings instead."""
    return [_FLAGS] if any(map(_FLAG.search, messages)) else []


def find_plans(
    week: Imported, files: PlanFiles, seconds: float, seed: int, listen: Callable[[Progress], None]
) -> Front:
    """Search, and save the day and its plans on the way. Raises `Interrupted` as `solve` does."""
    for path in files:
        check_writable(path, *week.files)
    write_day = cache(lambda: write_instance(week.instance, files.day))

    def save(front: Front) -> None:
        """Until there is a plan, the files of an earlier day stay."""
        if front.points:
            write_day()
            write_front(front, files.plans)

    def report(progress: Progress) -> None:
        """Which method runs, and how much it has proven, is of no use to a planner."""
        if not (progress.message or "").startswith("auto chose"):
            listen(replace(progress, proven=None))

    return solve_into(week.instance, files.plans, save, seconds, seed, report)


def write_page(week: Imported, front: Front, files: PlanFiles) -> bool:
    """Return whether it was written. Without a plan, an earlier page stays."""
    if front.points:
        write_report(week.instance, front, files.page)
    return bool(front.points)


def with_cost_floor(week: Imported, front: Front) -> Front:
    """Give a heuristic's plans a cost floor, so that the page can say how much cheaper any plan
    could be. A day that is too large for `bound` gets none."""
    problem = Problem.of(week.instance)
    if (
        front.status != "heuristic"
        or not front.points
        or METHODS["bound"].objection(problem, "full")
    ):
        return front
    bounded = solve(week.instance, method="bound", warm_start=front, time_limit=_FLOOR_SECONDS)
    return front.model_copy(update={"cost_floor": bounded.cost_floor})
