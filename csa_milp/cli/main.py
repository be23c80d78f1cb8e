"""The entry point: lists the commands."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from csa_milp import __version__
from csa_milp.cli import export, generate, import_tables, plan, report, solve, study, validate
from csa_milp.cli.exits import exit_code_of
from csa_milp.cli.terminal import show
from csa_milp.cli.usage import Commands

app = typer.Typer(
    cls=Commands,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("solve")(solve.command)
app.command("plan")(plan.command)
app.command("validate")(validate.command)
app.command("generate")(generate.command)
app.command("import")(import_tables.command)
app.command("export")(export.command)
app.command("report")(report.command)
app.command("study")(study.command)


def _print_version(wanted: bool) -> None:
    if wanted:
        show(f"csa-milp {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan a CSA farm's picking and delivery, trading total cost against freshness."""


def main() -> None:
    # Once numpy is imported, its idle threads would spin for 0.1 s. This is 2 ** 20 cycles.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    atexit.register(gc.freeze)  # Collecting numba's objects at exit would take half a second.
    sys.exit(exit_code_of(lambda: app(prog_name="csa")))
