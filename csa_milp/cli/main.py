"""The entry point: lists the commands, and gives warnings and usage errors in our own words."""

import atexit
import gc
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from typer import BadParameter
from typer.core import TyperGroup

from csa_milp import __version__
from csa_milp.cli import (
    export,
    generate,
    import_tables,
    plan,
    report,
    simulate,
    solve,
    study,
    validate,
    verify,
)
from csa_milp.cli.exits import exit_code_of
from csa_milp.cli.terminal import show, tell
from csa_milp.text import plain


class Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            with _telling_warnings():
                return super().invoke(ctx)
        except BadParameter as error:  # Typer passes on the words of pydantic, its checker.
            message = re.sub(r"^Value error, |, unable to parse .*", "", error.message)
            error.message = plain(message.replace("Input should be a valid", "must be a valid"))
            raise
        except (EOFError, BrokenPipeError) as error:  # Typer would exit 1, and name no cause.
            raise RuntimeError(f"{type(error).__name__}: {error}") from error


@contextmanager
def _telling_warnings() -> Iterator[None]:
    """Print each warning once, as a plain line, as soon as it is given."""
    told: set[str] = set()

    def show(message: object, category: type[Warning], file: str, line: int, *_: object) -> None:
        # Ours are all of this category. Another comes from code, perhaps the user's own.
        origin = "" if category is UserWarning else f"{file}:{line}: {category.__name__}: "
        if (text := f"warning: {origin}{message}") not in told:
            told.add(text)
            tell(text)

    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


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
app.command("simulate")(simulate.command)
app.command("validate")(validate.command)
app.command("verify")(verify.command)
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
