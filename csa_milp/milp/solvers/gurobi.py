"""Gurobi, under whatever licence it finds."""

import math
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy.sparse import csr_array

from csa_milp.milp.protocol import Answer, OnIncumbent, Task


def options(task: Task) -> dict[str, Any]:
    return {
        "Threads": 1,
        "TimeLimit": task.seconds,
        "MIPGap": 0.0,
        "MIPGapAbs": task.gap,
        "FeasibilityTol": 1e-7,
        "IntFeasTol": 1e-7,
        "Presolve": 0 if task.caution else -1,
        "Symmetry": 0 if task.caution else -1,
        "NumericFocus": min(task.caution, 3),
        "Seed": task.caution,
    }


def solve(task: Task, on_incumbent: OnIncumbent) -> Answer:
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            return _solve(model, task, on_incumbent)
    except gurobipy.GurobiError as error:
        raise RuntimeError(f"Gurobi: {error}") from None


def _solve(model: Any, task: Task, on_incumbent: OnIncumbent) -> Answer:
    for name, value in options(task).items():
        model.setParam(name, value)
    width = len(task.objective)
    kinds = np.full(width, GRB.CONTINUOUS)
    kinds[task.integers] = GRB.INTEGER
    columns = model.addMVar(width, lb=task.lower, ub=task.upper, obj=task.objective, vtype=kinds)
    for rows in task.rows:
        matrix = csr_array((rows.value, rows.column, rows.start), (len(rows.lower), width))
        equal = rows.lower == rows.upper
        for sense, side, kept in (
            ("=", rows.lower, equal),
            (">", rows.lower, ~equal & np.isfinite(rows.lower)),
            ("<", rows.upper, ~equal & np.isfinite(rows.upper)),
        ):
            if kept.any():
                model.addMConstr(matrix[kept], columns, sense, side[kept])
    if task.start is not None:
        columns.Start = task.start

    def watch(_: Any, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            on_incumbent(np.array(model.cbGetSolution(columns)))

    model.optimize(watch)
    # Every objective here is bounded, so "infeasible or unbounded" can only be the former.
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        return Answer("infeasible")
    if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT):
        return Answer("error", detail=f"Gurobi ended with status {model.Status}")
    return Answer(
        "optimal" if model.Status == GRB.OPTIMAL else "limit",
        model.ObjBound if abs(model.ObjBound) < GRB.INFINITY else -math.inf,
        np.array(columns.X) if model.SolCount else None,
    )
