"""Progress on stderr: one live line in a terminal, plain lines in a pipe."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from csa_milp.cli.exits import BROKEN_PIPE
from csa_milp.cli.terminal import console, tell
from csa_milp.errors import counted
from csa_milp.runtime.streams import results_unread
from csa_milp.text import plain

if TYPE_CHECKING:
    from csa_milp.solving.run import Progress

Listener = Callable[["Progress"], None]


@contextmanager
def progress_display(saves: bool, quiet: bool = False) -> Iterator[Listener]:
    """A command that saves nothing ends as soon as its results are known to have no reader.

    `quiet` is for one run of many, which leaves no lines behind.
    """
    if not sys.stderr.isatty():
        yield _plain_lines(saves, quiet)
        return
    from rich.progress import Progress as Live
    from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Live(
        *columns, console=console(stderr=True), transient=True, redirect_stdout=False
    ) as live:
        line = live.add_task("starting")

        def listen(progress: "Progress") -> None:
            if progress.message is None:
                live.update(line, description=_counts(progress))
            elif not quiet:
                live.console.print(plain(progress.message), soft_wrap=True)

        yield listen


def _plain_lines(saves: bool, quiet: bool) -> Listener:
    due = 0.0

    def listen(progress: "Progress") -> None:
        nonlocal due
        if progress.message is not None and not quiet:
            tell(progress.message)
        elif progress.seconds >= due and not quiet:
            due = progress.seconds + min(max(1.0, progress.seconds / 10), 30.0)
            tell(f"{progress.seconds:.1f} s: {_counts(progress)}")
        if not saves and results_unread():
            raise typer.Exit(BROKEN_PIPE)

    return listen


def _counts(progress: "Progress") -> str:
    points = counted(progress.points, "point")
    if progress.proven is None:
        return f"searching, {points} so far"
    return f"{progress.proven} of {points} proven, gap {progress.gap:.2%}"
