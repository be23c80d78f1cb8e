"""SCIP, through PySCIPOpt."""

import math
from typing import Any

import numpy as np
import pyscipopt

from csa_milp.milp.protocol import Answer, Floats, OnIncumbent, Task

_FAST = pyscipopt.SCIP_PARAMSETTING.FAST
_NO_LIMIT = 1e20


def options(task: Task) -> dict[str, Any]:
    return {
        "limits/time": min(task.seconds, _NO_LIMIT),
        "limits/gap": 0.0,
        "limits/absgap": task.gap,
        "numerics/feastol": 1e-7,
        "presolving/maxrestarts": 0,
        "misc/catchctrlc": False,
        "misc/usesymmetry": 0,
        "randomization/randomseedshift": task.caution,
    }


def solve(task: Task, on_incumbent: OnIncumbent) -> Answer:
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF if task.caution else _FAST)
    scip.setSeparating(_FAST)
    scip.setHeuristics(_FAST if task.start is None else pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setParams(options(task))
    columns = _load(scip, task)

    def best() -> Floats:
        solution = scip.getBestSol()
        return np.array([solution[column] for column in columns])

    found = [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND]
    scip.attachEventHandlerCallback(lambda *_: on_incumbent(best()), found)
    scip.optimizeNogil()  # The thread that watches for the parent's end must go on running.
    status, bound = scip.getStatus(), scip.getDualbound()
    if status == "infeasible":
        return Answer("infeasible")
    if status not in ("optimal", "gaplimit", "timelimit"):
        return Answer("error", detail=f"SCIP ended with {status}")
    return Answer(
        "limit" if status == "timelimit" else "optimal",
        -math.inf if scip.isInfinity(abs(bound)) else bound,
        best() if scip.getNSols() else None,
    )


def _load(scip: Any, task: Task) -> list[Any]:
    kinds = np.full(len(task.objective), "C")
    kinds[task.integers] = "I"
    described = zip(kinds.tolist(), task.lower, task.upper, task.objective, strict=True)
    columns = [
        scip.addVar(vtype=kind, lb=_finite(lower), ub=_finite(upper), obj=cost)
        for kind, lower, upper, cost in described
    ]
    terms = [pyscipopt.scip.Term(column) for column in columns]
    for rows in task.rows:
        for lower, indices, values, upper in rows.each():
            body = pyscipopt.Expr({terms[i]: v for i, v in zip(indices, values, strict=True)})
            scip.addCons(pyscipopt.ExprCons(body, max(lower, -_NO_LIMIT), min(upper, _NO_LIMIT)))
    if task.start is not None:
        start = scip.createSol()
        for column, value in zip(columns, task.start.tolist(), strict=True):
            start[column] = value
        scip.addSol(start)
    return columns


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None
