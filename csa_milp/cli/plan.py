"""`csa plan`: from a farm's tables to the finished page."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from csa_milp.cli.exits import FAILED, INTERRUPTED
from csa_milp.cli.front_table import show_plans
from csa_milp.cli.import_tables import show_imported
from csa_milp.cli.progress import progress_display
from csa_milp.cli.solve import exit_code
from csa_milp.cli.terminal import show, tell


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
    from csa_milp.planning.week import (
        PlanFiles,
        find_plans,
        flag_hints,
        import_week,
        with_cost_floor,
        write_page,
    )
    from csa_milp.solving.stopping import Interrupted

    files = PlanFiles.beside(output)
    week = import_week(tables, orders, roads)
    show_imported(week, show)
    for hint in flag_hints(week.warnings):
        tell(hint)
    try:
        with progress_display(saves=True) as display:
            front = find_plans(week, files, time_limit, seed, display)
    except Interrupted as stop:
        front, code = stop.front, INTERRUPTED
    else:
        code = exit_code(front)
        with suppress(Interrupted):
            front = with_cost_floor(week, front)
    show()
    show_plans(front, week.instance)
    if write_page(week, front, files):
        show(f"Wrote {output}. Open it in a browser to choose a plan and print its sheets.")
        show(f"Wrote {files.day} and {files.plans}, from which csa export makes other files.")
    else:
        tell("No page was written." + f" {output} is an earlier one." * output.exists())
    raise typer.Exit(code or FAILED * (not front.points))
