"""A process that keeps one HiGHS solver and answers requests until its input closes.

In a process of its own, HiGHS cannot swallow Ctrl-C, overrun the time limit, take the run down
with it, or clash with a thread pool that the caller has set up.
"""

import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any, BinaryIO

import highspy
import numpy as np

from csa_milp.milp.protocol import Answer, Incumbent, Program, Request, Rows

_Status = highspy.HighsModelStatus


def options(request: Request) -> dict[str, Any]:
    """Every option that any solve changes, as they persist from one solve to the next."""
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
    def __init__(self, program: Program, on_incumbent: Callable[[Incumbent], None]) -> None:
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.highs.setOptionValue("output_flag", False)
        self.columns, self.rows = len(program.lower), len(program.rows.lower)
        _checked(self.highs.addVars(self.columns, program.lower, program.upper))
        self._make_integer(program.integers)
        self._add_rows(program.rows)
        self.highs.cbMipImprovingSolution.subscribe(
            lambda event: on_incumbent(Incumbent(np.array(event.data_out.mip_solution)))
        )

    def solve(self, request: Request) -> Answer:
        highs, columns = self.highs, np.arange(len(request.objective), dtype=np.int32)
        extra = columns[self.columns :]
        _checked(highs.addVars(len(extra), np.zeros(len(extra)), np.ones(len(extra))))
        self._make_integer(extra)
        self._add_rows(request.rows)
        _checked(highs.changeColsCost(len(columns), columns, request.objective))
        highs.clearSolver()
        for name, value in options(request).items():
            _checked(highs.setOptionValue(name, value), f"the option {name}")
        if request.start is not None:
            _checked(highs.setSolution(len(columns), columns, request.start), "the start")
        highs.run()
        answer = self._answer()
        rows = np.arange(self.rows, highs.getNumRow(), dtype=np.int32)
        _checked(highs.deleteRows(len(rows), rows))
        _checked(highs.deleteCols(len(extra), extra))
        return answer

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

    def _make_integer(self, columns: Any) -> None:
        kinds = np.full(len(columns), int(highspy.HighsVarType.kInteger), np.uint8)
        _checked(self.highs.changeColsIntegrality(len(columns), columns, kinds))

    def _add_rows(self, rows: Rows) -> None:
        count, entries = len(rows.lower), len(rows.value)
        start = rows.start[:-1]
        _checked(self.highs.addRows(count, rows.lower, rows.upper, entries, start, *rows[3:]))


def _checked(status: Any, what: str = "the model") -> None:
    if status == highspy.HighsStatus.kError:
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
