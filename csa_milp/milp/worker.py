"""A process that answers requests with HiGHS until its input closes.

In a process of its own, HiGHS cannot swallow Ctrl-C, overrun the time limit, take the run down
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
from typing import Any, BinaryIO

import highspy
import numpy as np

from csa_milp.milp.coarsening import coarse_bounds, coarse_rows, is_delicate
from csa_milp.milp.protocol import Answer, Incumbent, Program, Request

_Status = highspy.HighsModelStatus
_HANDICAP = 10.0  # in gaps, so that a search cannot stop short of shedding it


def options(request: Request) -> dict[str, Any]:
    searching = request.start is None
    return {
        "output_flag": False,
        "threads": 1,
        "time_limit": request.seconds,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": request.gap,
        "mip_feasibility_tolerance": 1e-7,
        "presolve": "off" if request.caution else "on",
        "mip_detect_symmetry": not request.caution,
        "random_seed": request.caution,
        "mip_allow_restart": False,
        "mip_heuristic_effort": 0.05 if searching else 0.0,
        "mip_heuristic_run_feasibility_jump": searching,
        "mip_heuristic_run_rens": searching,
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_root_reduced_cost": False,
    }


class Solver:
    """Each solve gets a new HiGHS. An old one keeps a clock that `clearSolver` does not reset,
    and drops any start that needs mending once that clock has passed the time limit."""

    def __init__(self, program: Program, on_incumbent: Callable[[Incumbent], None]) -> None:
        self.program, self.on_incumbent = program, on_incumbent
        self.least_caution = int(is_delicate(program))
        self.highs: Any = None

    def solve(self, request: Request) -> Answer:
        """HiGHS reports "infeasible" as "optimal" if it holds a start. So a start carries a
        handicap that any real search gets rid of. If that is still there, the start goes."""
        began = time.monotonic()
        request = request._replace(caution=request.caution + self.least_caution)
        answer = self._solve(request)
        if answer.status == "optimal" and answer.values is not None and answer.values[-1] > 0.5:
            seconds = max(request.seconds - (time.monotonic() - began), 1e-3)
            answer = self._solve(request._replace(start=None, seconds=seconds))
        return answer if answer.values is None else answer._replace(values=answer.values[:-1])

    def _solve(self, request: Request) -> Answer:
        highs = self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in options(request).items():
            _checked(highs.setOptionValue(name, value), f"the option {name}")
        program, objective = self.program, np.append(request.objective, _HANDICAP * request.gap)
        columns = np.arange(len(objective), dtype=np.int32)
        added = columns[len(program.lower) :]
        lower = np.append(program.lower, np.zeros(len(added)))
        upper = np.append(coarse_bounds(program.lower, program.upper), np.ones(len(added)))
        _checked(highs.addVars(len(columns), lower, upper))
        _checked(highs.changeColsCost(len(columns), columns, objective))
        integers = np.append(program.integers, added)
        kinds = np.full(len(integers), int(highspy.HighsVarType.kInteger), np.uint8)
        _checked(highs.changeColsIntegrality(len(integers), integers, kinds))
        for given in (program.rows, request.rows):
            rows = coarse_rows(given, lower, upper)
            sizes = len(rows.lower), rows.lower, rows.upper, len(rows.value)
            _checked(highs.addRows(*sizes, rows.start[:-1], rows.column, rows.value))
        if request.start is not None:
            start = np.append(request.start, 1.0)
            _checked(highs.setSolution(len(columns), columns, start), "the start")
        highs.cbMipImprovingSolution.subscribe(self._pass_on)
        highs.run()
        return self._answer()

    def _pass_on(self, event: Any) -> None:
        self.on_incumbent(Incumbent(np.array(event.data_out.mip_solution)[:-1]))

    def _answer(self) -> Answer:
        status, info = self.highs.getModelStatus(), self.highs.getInfo()
        feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.array(self.highs.getSolution().col_value) if feasible else None
        if status == _Status.kOptimal:
            return Answer("optimal", info.mip_dual_bound, values)
        if status == _Status.kTimeLimit:
            searched = info.simplex_iteration_count > 0  # Before that, the bound is not set.
            return Answer("limit", info.mip_dual_bound if searched else -np.inf, values)
        if status == _Status.kInfeasible:
            return Answer("infeasible")
        return Answer("error", detail=f"HiGHS ended with {self.highs.modelStatusToString(status)}")


def _checked(status: Any, what: str = "the model") -> None:
    """A warning means that HiGHS has changed something."""
    if status != highspy.HighsStatus.kOk:
        raise RuntimeError(f"HiGHS refused {what}")


def _listen(source: BinaryIO, inbox: "queue.SimpleQueue[Any]") -> None:
    """Runs beside the solve, so that the process ends with its parent, however that dies."""
    try:
        while True:
            inbox.put(pickle.load(source))
    finally:
        os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever HiGHS prints must not garble the answers.
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, inbox), daemon=True).start()

    def send(message: Incumbent | Answer) -> None:
        pickle.dump(message, channel)
        channel.flush()

    try:
        solver = Solver(inbox.get(), send)
        while True:
            send(solver.solve(inbox.get()))
    except Exception as error:
        send(Answer("error", detail=str(error)))
    finally:
        os._exit(1)


if __name__ == "__main__":
    main()
