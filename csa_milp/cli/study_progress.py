"""A study's progress on stderr: a bar in a terminal, plain lines in a pipe."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from csa_milp.cli.terminal import console, tell
from csa_milp.study.runner import Listener, StudyProgress
from csa_milp.text import plain

_SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def study_display() -> Iterator[Listener]:
    if not sys.stderr.isatty():
        yield _plain_lines()
        return
    columns = TimeElapsedColumn(), BarColumn(), TextColumn("{task.description}", markup=False)
    screen = console(stderr=True)
    with Progress(*columns, console=screen, transient=True, redirect_stdout=False) as bar:
        line = bar.add_task("starting", total=None)

        def listen(progress: StudyProgress) -> None:
            if progress.message is not None:
                screen.print(plain(progress.message), soft_wrap=True)
            text = _counts(progress)
            bar.update(line, completed=progress.done, total=progress.total, description=text)

        yield listen


def _plain_lines() -> Listener:
    due = 0.0

    def listen(progress: StudyProgress) -> None:
        nonlocal due
        if progress.message is not None:
            tell(progress.message)
        elif progress.seconds_left is not None and time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_LINES
            tell(_counts(progress))

    return listen


def _counts(progress: StudyProgress) -> str:
    text = f"{progress.done} of {progress.total} runs"
    if progress.seconds_left is None:
        return text
    return f"{text}, {timedelta(seconds=round(progress.seconds_left))} left"
