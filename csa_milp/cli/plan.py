"""`csa plan`: from a farm's tables to the finished page."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from csa_milp.cli.exits import FAILED, INTERRUPTED
from csa_milp.cli.front_table import show_plans
from csa_milp.cli.import_tables import show_imported
from csa_milp.cli.progress import progress_display
from csa_milp.cli.terminal import show, tell

if TYPE_CHECKING:
    from csa_milp.planning.week import Planner
    from csa_milp.problem.repair import NamedPlan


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
    keep: Annotated[
        Path | None,
        Option(metavar="PLANS.json", help="Keep each stop on its vehicle in this plan."),
    ] = None,
    plan: Annotated[
        str | None, Option(metavar="N", help="Which of those plans.  [default: best-value]")
    ] = None,
    now: Annotated[
        str | None, Option(metavar="TIME", help="Plan the rest of the day, by the progress table.")
    ] = None,
) -> None:
    """Turn a farm's spreadsheets into a page of plans and sheets."""
    from csa_milp.io.files import check_writable
    from csa_milp.planning.in_hand import find_in_hand
    from csa_milp.planning.situation import flag_hints, import_week, read_now, situation
    from csa_milp.planning.week import PlanFiles, Planner
    from csa_milp.solving.options import Options

    Options("auto", "full", time_limit, seed=seed)  # It refuses a bad limit or seed.
    files, hour = PlanFiles.beside(output), None if now is None else read_now(now)
    week = import_week(tables, orders, roads)
    show_imported(week, show)
    for hint in flag_hints(week.warnings):
        tell(hint)
    for path in files:
        check_writable(path, *week.files)
    in_hand = find_in_hand(keep, plan, hour is not None, files.plans, show)
    found = situation(week.instance, tables, in_hand, hour, lambda line: tell(f"warning: {line}"))
    interrupted = False
    with progress_display(saves=True) as display:
        planner = Planner(files, time_limit, seed, display, found.day)
        try:
            planner.plan(found)
        except KeyboardInterrupt:
            interrupted = True
    code = _show_result(planner, found.own)
    raise typer.Exit(INTERRUPTED if interrupted else code)


def _show_result(planner: "Planner", own: "NamedPlan | None") -> int:
    """Write the page too, and return the exit code."""
    from csa_milp.planning.results import poor_chance, write_page
    from csa_milp.report.wording import instance_labels

    (page, day, saved), plans = planner.files, planner.plans
    show()
    if not plans or instance_labels(planner.day).eased:
        found = "can keep" if planner.is_impossible else "was found that keeps"
        show(f"No plan {found} all the rules.")
    code = 1 if planner.is_impossible else FAILED
    if not plans:
        for cause in planner.causes:
            show(cause)
        tell("No page was written." + f" {page} is an earlier one." * page.exists())
        return code
    show_plans(plans, planner.day)
    for title, lines, _ in write_page(planner, plans, own, page):
        show(title)
        for line in lines:
            show(f"  {line}")
    if warning := poor_chance(planner.day, plans):
        tell(f"warning: {warning}")
    show(f"Wrote {page}. Open it in a browser to choose a plan and print its sheets.")
    show(f"Wrote {day} and {saved}, from which csa export makes other files.")
    return code if instance_labels(planner.day).eased else FAILED * planner.has_failed
