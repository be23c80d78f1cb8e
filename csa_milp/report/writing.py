"""The one entry point to the page and the figure."""

import warnings
from pathlib import Path

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike, check_writable, write_text
from csa_milp.problem.arguments import check_path, check_type, checked_fronts
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.proof.checking import Fronts, check_as_solved, check_fronts, named_fronts
from csa_milp.report.page import render_page
from csa_milp.report.page_data import Asides, page_data
from csa_milp.report.timetable import start_minute
from csa_milp.runtime.garbage import collector_paused


def write_report(
    instance: Instance, fronts: Fronts, path: PathLike, *, start: str | None = None
) -> None:
    """Write fronts as an .html page, or as a .png, .svg or .pdf figure.

    Every plan is re-scored. What is left out is warned of.

    Parameters
    ----------
    instance
        The instance that the fronts are for.
    fronts
        One front, several, or a mapping from the names to show to fronts.
    path
        The file, whose suffix chooses the format.
    start
        The time of day of hour 0, "06:00" by default. An instance with shifts, windows or stock
        has its own clock instead.

    Raises
    ------
    InputError
        For a front of another instance, an infeasible plan, a misstated value, a plan that
        contradicts a proof, or a file that cannot be written.
    """
    check_type("instance", instance, Instance)
    fronts = checked_fronts("fronts", fronts)
    check_path("path", path)
    suffix = Path(path).suffix.lower()
    if suffix not in (".html", ".htm", ".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a report must end in .html, .png, .svg or .pdf")
    check_writable(path)
    problem = Problem.of(instance)
    zero = start_minute(problem.rules, start)
    checked = check_as_solved(instance, problem, named_fronts(fronts))
    for front in checked:
        for note in front.notes:
            warnings.warn(note, stacklevel=2)
    if suffix in (".html", ".htm"):
        with collector_paused():
            write_text(path, render_page(page_data(instance, problem, checked, zero)))
    else:
        from csa_milp.report.figure import write_figure  # matplotlib is slow to load

        if start is not None:
            warnings.warn("start: is not used, as a figure shows no times", stacklevel=2)
        write_figure(instance.name, checked, path)


def write_planned_page(instance: Instance, fronts: Fronts, path: Path, asides: Asides) -> None:
    """The page of `csa plan`, which has more to say than the fronts hold."""
    problem = Problem.of(instance)
    checked, zero = check_fronts(instance, problem, fronts), start_minute(problem.rules, None)
    with collector_paused():
        write_text(path, render_page(page_data(instance, problem, checked, zero, asides)))
