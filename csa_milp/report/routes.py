"""The one entry point to what drivers take along."""

from pathlib import Path

from csa_milp.errors import InputError, suggestion
from csa_milp.io.files import PathLike, check_writable, write_text
from csa_milp.problem.arguments import check_path, check_type
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.report.choice import chosen_plan
from csa_milp.report.clock import start_minute
from csa_milp.report.farm_sheets import sheet_maker
from csa_milp.report.run_page import render_run
from csa_milp.report.timetable import Run
from csa_milp.report.tracks import geojson, gpx, tracks_of


def write_routes(
    instance: Instance,
    front: Front,
    path: PathLike,
    *,
    vehicle: str | int | None = None,
    plan: str | int | None = None,
    budget: float | None = None,
    start: str | None = None,
) -> int:
    """Write one plan's routes as .gpx or .geojson, or one run sheet as an .html page.

    Parameters
    ----------
    instance
        The instance that the front is for.
    front
        The front to choose a plan from. Its plans are re-scored.
    path
        A .gpx, .geojson or .html file.
    vehicle
        A name as the sheets give it, or a route's number from 1. A page needs one, and without
        it the other formats hold every route.
    plan
        "cheapest", "freshest", a number from 1 by cost, or by default "knee", also called
        "best-value".
    budget
        Chooses the freshest plan at this cost or less, in place of `plan`.
    start
        The time of day of hour 0, "06:00" by default. An instance with shifts, windows or stock
        has its own clock instead.

    Returns
    -------
    int
        The number of the plan that was written, counting from 1 by cost.

    Raises
    ------
    InputError
        If the front is faulty or of another instance, it has no such route, or the file cannot
        be written.
    """
    check_type("instance", instance, Instance)
    check_type("front", front, Front)
    check_path("path", path)
    suffix = Path(path).suffix.lower()
    if suffix not in (".html", ".gpx", ".geojson"):
        raise InputError(f"{path}: a file of routes must end in .html, .gpx or .geojson")
    check_writable(path)
    problem = Problem.of(instance)
    zero = start_minute(problem.rules, start)
    chosen = chosen_plan(instance, problem, front, plan, budget)
    maker = sheet_maker(instance, problem)
    work = maker.work(chosen.scored)
    if not work.runs:
        raise InputError(f"{path}: there is no route to write, as every order is collected")
    if suffix == ".html":
        text = render_run(maker.run_sheet(work, _find(work.runs, vehicle)), chosen, zero)
    else:
        runs = work.runs if vehicle is None else [work.runs[_find(work.runs, vehicle)]]
        text = (gpx if suffix == ".gpx" else geojson)(tracks_of(instance, runs, zero), chosen)
    write_text(path, text)
    return chosen.index + 1


def _find(runs: list[Run], vehicle: str | int | None) -> int:
    names = [run.name for run in runs]
    listed = ", ".join(f"{name!r} (number {number})" for number, name in enumerate(names, 1))
    if vehicle is None:
        raise InputError(
            f"vehicle: a driver's page needs one: {listed}; `csa report` writes the whole plan"
        )
    known = {str(r + 1): r for r in range(len(runs))}
    if isinstance(vehicle, str):  # A van may be called "2".
        known |= {name.casefold(): r for r, name in enumerate(names)}
        known |= {name: r for r, name in enumerate(names)}
    word = str(vehicle).strip()
    found = known.get(word, known.get(word.casefold()))
    if found is None:
        raise InputError(
            f"vehicle: {vehicle!r} does not go out in this plan, which has {listed}"
            + suggestion(word, names)
        )
    return found
