"""`csa plan`: from a farm's tables to the finished page."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from csa_milp.cli.exits import FAILED, INTERRUPTED
from csa_milp.cli.front_table import show_plans
from csa_milp.cli.import_tables import show_imported
from csa_milp.cli.progress import progress_display
from csa_milp.cli.solve import exit_code
from csa_milp.cli.terminal import show, tell
from csa_milp.errors import InputError

if TYPE_CHECKING:
    from csa_milp.importing.import_tables import Imported
    from csa_milp.problem.front import Front
    from csa_milp.problem.instance import Instance

_FLAG = re.compile(r"(?<![\w-])--[a-z]")
_FLAGS = "A flag of csa import goes in the settings table: for --skip X, a row with skip and X."


def command(
    tables: Annotated[
        Path, Argument(metavar="TABLES", help="A folder of CSV files, or a workbook.")
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="PAGE.html", help="The page to write.")
    ] = Path("plan.html"),
    orders: Annotated[
        Path | None, Option(metavar="FILE", help="Take the orders from this export.")
    ] = None,
    roads: Annotated[
        Path | None, Option(metavar="FILE", help="A map (.osm.pbf), or a router's reply (.json).")
    ] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="How long to search.")] = 10,
    seed: Annotated[int, Option(metavar="N", help="Another seed searches another way.")] = 0,
) -> None:
    """Turn a farm's spreadsheets into a page of plans and sheets."""
    from csa_milp.io.files import check_writable
    from csa_milp.report.writing import write_report

    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: the page must end in .html")
    day_file, plans_file = (output.with_suffix(f".{part}.json") for part in ("day", "plans"))
    imported = _imported(tables, orders, roads)
    for path in (output, day_file, plans_file):
        check_writable(path, *imported.files)
    front, code = _solved(imported.instance, time_limit, seed, day_file, plans_file)
    show()
    show_plans(front, imported.instance)
    if front.points:
        write_report(imported.instance, front, output)
        show(f"Wrote {output}. Open it in a browser to choose a plan and print its sheets.")
        show(f"Wrote {day_file} and {plans_file}, from which csa export makes other files.")
    else:
        tell("No page was written." + f" {output} is an earlier one." * output.exists())
    raise typer.Exit(code or FAILED * (not front.points))


def _imported(tables: Path, orders: Path | None, roads: Path | None) -> "Imported":
    from csa_milp.importing.import_tables import import_tables

    try:
        imported = import_tables(tables, orders=orders, roads=roads)
    except InputError as error:
        raise InputError(*error.args, *[_FLAGS] * bool(_FLAG.search(str(error)))) from None
    show_imported(imported, show)
    if any(map(_FLAG.search, imported.warnings)):
        tell(_FLAGS)
    return imported


def _solved(
    day: "Instance", seconds: float, seed: int, day_file: Path, plans_file: Path
) -> tuple["Front", int]:
    from csa_milp.io.json_files import write_front, write_instance
    from csa_milp.solving.run import Progress
    from csa_milp.solving.solve import solve_into
    from csa_milp.solving.stopping import Interrupted

    write_day = cache(lambda: write_instance(day, day_file))

    def write(front: "Front") -> None:
        """Until there is a plan, the files of an earlier day stay."""
        if front.points:
            write_day()
            write_front(front, plans_file)

    try:
        with progress_display(saves=True) as display:

            def listen(progress: Progress) -> None:
                """Which method runs, and how much it has proven, is of no use to a planner."""
                if not (progress.message or "").startswith("auto chose"):
                    display(replace(progress, proven=None))

            front = solve_into(day, plans_file, write, seconds, seed, listen)
    except Interrupted as stop:
        return stop.front, INTERRUPTED
    return front, exit_code(front)
