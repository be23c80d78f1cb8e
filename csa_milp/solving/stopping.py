"""Carries a run to its end, and keeps its plans however that comes."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from csa_milp.problem.front import Front, InstanceStamp
from csa_milp.runtime.signals import TERMINATIONS, catchable, handling
from csa_milp.solving.methods import METHODS
from csa_milp.solving.record import to_front
from csa_milp.solving.run import Run
from csa_milp.solving.saving import Saver


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `front` holds what it had found, and has been saved to `output`."""

    def __init__(self, front: Front) -> None:
        super().__init__(front)
        self.front = front

    def __str__(self) -> str:
        return f"interrupted with {len(self.front.points)} points"


def run_to_end(
    run: Run, work: Callable[[Run], None], stamp: InstanceStamp, saver: Saver | None
) -> Front:
    if saver:
        run.save = saver.if_due
    with _stopping_on_signals(run, saves=saver is not None):
        try:
            work(run)
        except KeyboardInterrupt:
            run.interrupted = True
            run.proof.add(run.draft() if run.draft else ())
            if (saver and saver.would_lose_warm_start()) or not (
                run.proof.front or METHODS[run.options.method].proves
            ):
                raise
        except BaseException:
            if saver and (run.proof.front or run.draft):
                with suppress(Exception):  # The first error is the one to report.
                    saver.at_once()
            raise
        front = to_front(run, stamp)
        if saver:
            saver.finish(front)
    if run.interrupted:
        raise Interrupted(front)
    return front


@contextmanager
def _stopping_on_signals(run: Run, saves: bool) -> Iterator[None]:
    """Methods watch the run's flag, and stop with their state intact. The compiler does not.

    What TERM and HUP mean is for the program to say. If its handler raises `KeyboardInterrupt`,
    they are Ctrl-C. If it has none they still end the process, but only once the run is saved.
    """
    theirs = {number: signal.getsignal(number) for number in catchable(TERMINATIONS)}
    taken = [number for number, handler in theirs.items() if saves or callable(handler)]
    fatal: list[int] = []

    def stop(number: int, frame: FrameType | None) -> None:
        if callable(handler := theirs.get(number)):
            with suppress(KeyboardInterrupt):
                handler(number, frame)
                return
        elif number != signal.SIGINT:
            fatal.append(number)
        first, run.interrupted = not run.interrupted, True
        if run.compilation.active and first:
            raise KeyboardInterrupt

    try:
        with handling([signal.SIGINT, *taken], stop):
            yield
    finally:
        if fatal:
            signal.raise_signal(fatal[0])
