"""HiGHS."""

from typing import Any

import highspy
import numpy as np

from csa_milp.milp.protocol import Answer, OnIncumbent, Task

_Status = highspy.HighsModelStatus


def options(task: Task) -> dict[str, Any]:
    searching = task.start is None
    return {
        "output_flag": False,
        "threads": 1,
        "time_limit": task.seconds,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": task.gap,
        "mip_feasibility_tolerance": 1e-7,
        "presolve": "off" if task.caution else "on",
        "mip_detect_symmetry": not task.caution,
        "random_seed": task.caution,
        "mip_allow_restart": False,
        # Trees are small and cuts do little for big-M rows, so cheap nodes pay best.
        "mip_pscost_minreliable": 1,
        "mip_allow_cut_separation_at_nodes": False,
        "mip_pool_soft_limit": 1,
        "mip_lp_age_limit": 1,
        "mip_find_analytic_centre": searching,
        "mip_heuristic_effort": 0.05 if searching else 0.0,
        "mip_heuristic_run_feasibility_jump": searching,
        "mip_heuristic_run_rens": searching,
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_root_reduced_cost": False,
    }


def solve(task: Task, on_incumbent: OnIncumbent) -> Answer:
    """An old HiGHS keeps a clock that `clearSolver` does not reset, and drops any start that needs
    mending once that clock has passed the time limit."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in options(task).items():
        _checked(highs.setOptionValue(name, value), f"the option {name}")
    columns = np.arange(len(task.objective), dtype=np.int32)
    _checked(highs.addVars(len(columns), task.lower, task.upper))
    _checked(highs.changeColsCost(len(columns), columns, task.objective))
    kinds = np.full(len(task.integers), int(highspy.HighsVarType.kInteger), np.uint8)
    _checked(highs.changeColsIntegrality(len(task.integers), task.integers, kinds))
    for rows in task.rows:
        sizes = len(rows.lower), rows.lower, rows.upper, len(rows.value)
        _checked(highs.addRows(*sizes, rows.start[:-1], rows.column, rows.value))
    if task.start is not None:
        _checked(highs.setSolution(len(columns), columns, task.start), "the start")
    highs.cbMipImprovingSolution.subscribe(
        lambda event: on_incumbent(np.array(event.data_out.mip_solution))
    )
    highs.run()
    return _answer(highs)


def _answer(highs: Any) -> Answer:
    status, info = highs.getModelStatus(), highs.getInfo()
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if feasible else None
    if status == _Status.kOptimal:
        return Answer("optimal", info.mip_dual_bound, values)
    if status == _Status.kTimeLimit:
        searched = info.simplex_iteration_count > 0  # Before that, the bound is not set.
        return Answer("limit", info.mip_dual_bound if searched else -np.inf, values)
    if status == _Status.kInfeasible:
        return Answer("infeasible")
    return Answer("error", detail=f"HiGHS ended with {highs.modelStatusToString(status)}")


def _checked(status: Any, what: str = "the model") -> None:
    """A warning means that HiGHS has changed something."""
    if status != highspy.HighsStatus.kOk:
        raise RuntimeError(f"HiGHS refused {what}")
