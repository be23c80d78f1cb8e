"""A process that answers requests with one solver until its input closes.

In a process of its own, a solver cannot swallow Ctrl-C, overrun the time limit, take the run down
with it, or clash with a thread pool that the caller has set up.
"""

import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any, BinaryIO

import numpy as np

from csa_milp.milp.coarsening import coarse_bounds, coarse_rows, is_ill_conditioned
from csa_milp.milp.protocol import Answer, Incumbent, Program, Request, Task
from csa_milp.runtime.signals import STOPS

_START_PENALTY = 10.0  # in gaps, so that a search cannot stop short of shedding it


class Solver:
    """The guards that every solver gets. `name` is that of a module in `solvers`."""

    def __init__(
        self, program: Program, on_incumbent: Callable[[Incumbent], None], name: str = "highs"
    ) -> None:
        self.program, self.on_incumbent = program, on_incumbent
        self.least_caution = int(is_ill_conditioned(program))
        self.library = _library(name)

    def solve(self, request: Request) -> Answer:
        """A solver that holds a start reports a false "infeasible" as "optimal". So a start carries
        a penalty that any real search gets rid of. If that is still there, the start goes."""
        began = time.monotonic()
        request = request._replace(caution=request.caution + self.least_caution)
        answer = self._solve(request)
        if answer.status == "optimal" and answer.values is not None and answer.values[-1] > 0.5:
            seconds = max(request.seconds - (time.monotonic() - began), 1e-3)
            answer = self._solve(request._replace(start=None, seconds=seconds))
        return answer if answer.values is None else answer._replace(values=answer.values[:-1])

    def _solve(self, request: Request) -> Answer:
        program = self.program
        objective = np.append(request.objective, _START_PENALTY * request.gap)
        added = np.arange(len(program.lower), len(objective), dtype=np.int32)
        lower = np.append(program.lower, np.zeros(len(added)))
        upper = np.append(coarse_bounds(program.lower, program.upper), np.ones(len(added)))
        upper[list(request.fixed)] = 0.0
        task = Task(
            objective=objective,
            lower=lower,
            upper=upper,
            integers=np.append(program.integers, added),
            rows=[coarse_rows(rows, lower, upper) for rows in (program.rows, request.rows)],
            start=None if request.start is None else np.append(request.start, 1.0),
            gap=request.gap,
            seconds=request.seconds,
            caution=request.caution,
        )
        answer: Answer = self.library.solve(task, lambda x: self.on_incumbent(Incumbent(x[:-1])))
        return answer


def _library(name: str) -> ModuleType:
    return import_module(f"csa_milp.milp.solvers.{name}")


def _listen(source: BinaryIO, inbox: "queue.SimpleQueue[Any]") -> None:
    """Runs beside the solve, so that the process ends with its parent, however that dies."""
    try:
        while True:
            inbox.put(pickle.load(source))
    finally:
        os._exit(0)


def main() -> None:
    for number in STOPS:  # They reach a whole group of processes, and are the parent's to act on.
        signal.signal(number, signal.SIG_IGN)
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever the solver prints must not garble the answers.
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, inbox), daemon=True).start()

    def send(message: Incumbent | Answer) -> None:
        pickle.dump(message, channel)
        channel.flush()

    try:
        _library(sys.argv[1])  # It loads while the parent builds the model.
        solver = Solver(inbox.get(), send, sys.argv[1])
        while True:
            send(solver.solve(inbox.get()))
    except Exception as error:
        send(Answer("error", detail=str(error)))
    finally:
        os._exit(1)


if __name__ == "__main__":
    main()
