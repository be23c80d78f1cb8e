"""`csa study`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from csa_milp.cli.exits import FAILED
from csa_milp.cli.terminal import show, tell


def command(
    study: Annotated[
        str,
        Argument(
            metavar="STUDY",
            help="A TOML file, or a preset: paper, tuning, integration, small, families, days,"
            " large, blocks, day-blocks, FAMILY or FAMILY-blocks, where FAMILY is harvest, boxes or"
            " towns.",
        ),
    ],
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="FOLDER", help="For all files. Default: study-NAME."),
    ] = None,
    add: Annotated[
        list[str] | None,
        Option(metavar="METHOD", help="One more method, such as mopga-plus or FILE.py:FUNCTION."),
    ] = None,
    negated: Annotated[
        bool | None,
        Option(
            "--negated/--not-negated",
            help="Whether your functions return -freshness.  [default: detect]",
        ),
    ] = None,
    runs: Annotated[
        int | None, Option(help="Seeds for each method on each instance. Default: 20.")
    ] = None,
    workers: Annotated[int | None, Option(help="Local processes. Default: one a core.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's cluster.")
    ] = None,
) -> None:
    """Compare or tune methods over instances and seeds. Run it again to resume."""
    from csa_milp.cli.study_progress import study_display
    from csa_milp.study.runner import run_study

    try:
        with study_display() as progress:
            result = run_study(
                study,
                output,
                add=add or (),
                negated=negated,
                runs=runs,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
    except KeyboardInterrupt:
        tell("interrupted; the finished runs are stored, and the same command resumes")
        raise
    for line in result.summary.splitlines():
        show(line)
    tell(f"tables, plots and runs are in {result.folder}")
    if any(run.error is not None for run in result.runs):
        raise typer.Exit(FAILED)
