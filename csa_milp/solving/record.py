"""A run as a front."""

import math
import platform
from functools import cache
from importlib.metadata import version
from typing import Any

from csa_milp import __version__
from csa_milp.errors import counted
from csa_milp.problem.front import Front, InstanceStamp
from csa_milp.problem.points import to_point
from csa_milp.problem.scoring import spoiled_plans
from csa_milp.proof.proof import Proof
from csa_milp.runtime.garbage import collector_paused
from csa_milp.solving.methods import METHODS, SOLVERS
from csa_milp.solving.run import Run

_DRAFT = "this is a selection of the plans found, saved while the search was still running"
_TOO_NEAR = "the limit, or another plan, lies within the tolerances of a point of the front"
_BEYOND_ARITHMETIC = (
    "floating point cannot settle it to the tolerances; check the units, or rule out very stale"
    " plans with min_freshness"
)


@collector_paused()
def to_front(run: Run, stamp: InstanceStamp, so_far: Proof | None = None) -> Front:
    """The front of a run that has ended, or with `so_far` that of one which goes on."""
    whole, options = so_far or run.proof, run.options
    proof = whole.listed()
    verdict: dict[str, Any] = {"status": "heuristic"}
    proven = [False] * len(proof.front)
    if METHODS[options.method].proves or (not whole.front and proof.status() == "infeasible"):
        verdict, proven = proof.verdict(), proof.proven()
        if options.goal and whole.wanted():  # It may be on the front, and yet not the answer.
            proven = [False] * len(proven)
    status = verdict["status"]
    if so_far is None:
        stopped_by = _stopped_by(run, status)
        notes = [*run.notes, *_closing_notes(run, status, stopped_by, proven)]
    elif status == "heuristic":  # Nothing else would tell it from the front of a finished run.
        stopped_by, notes = "interrupt", [*run.notes, _DRAFT]
    else:
        stopped_by, notes = None, [*run.notes]
    if spoiled := spoiled_plans(proof.front):
        notes.append(
            f"{spoiled} (freshness below 0); min_freshness: 0 in the instance forbids that"
        )
    checkpoint = proof.checkpoint if status == "partial" else None
    return Front(
        format="csa-front/1",
        instance=stamp,
        method=options.method,
        space=options.space,
        constraints=options.constraints.stamp if options.constraints else None,
        tolerance=proof.tolerance,
        seed=options.seed,
        options=_options(run),
        versions=_versions(options.solver if METHODS[options.method].has_formulations else "highs"),
        seconds=run.earlier_seconds + run.elapsed(),
        evaluations=run.evaluations,
        stopped_by=stopped_by,
        notes=notes,
        points=[to_point(run.problem, *pair) for pair in zip(proof.front, proven, strict=True)],
        checkpoint=checkpoint and checkpoint | {"instance": stamp.sha256},
        **verdict,
    )


def _stopped_by(run: Run, status: str) -> str | None:
    if status in ("complete", "infeasible"):
        return None
    if run.interrupted:
        return "interrupt"
    if status == "heuristic":
        return None
    if not run.proof.wanted():
        return "answered" if run.options.goal else "points"
    if run.setback:
        return run.setback.stopped_by
    return "time-limit" if run.remaining() <= 0 else "precision"


def _closing_notes(run: Run, status: str, stopped_by: str | None, proven: list[bool]) -> list[str]:
    notes, goal = [], run.options.goal
    if stopped_by in ("precision", "size-limit", "solver-failure"):
        cause = _TOO_NEAR if goal and run.proof.status() == "complete" else _BEYOND_ARITHMETIC
        cause = run.setback.cause if run.setback else cause
        notes.append(f"{'the answer' if goal else 'part of the front'} is unproven: {cause}")
    if status == "complete" and not all(proven):
        notes.append(f"no proof for {counted(proven.count(False), 'point')}: {_why_unmarked(run)}")
    if goal and not proven and stopped_by == "answered":
        notes.append(f"no plan {goal.miss(run.proof.front)}")
    elif goal and not proven and run.proof.front:
        notes.append(f"none is known, which is no proof that no plan {goal.miss(run.proof.front)}")
    elif not proven and status != "infeasible":
        notes.append("no feasible plan was found, which does not prove that none exists")
    return notes


def _why_unmarked(run: Run) -> str:
    if run.remaining() <= 0:
        return "the run was stopped"
    if not run.proof.wanted():
        return "--points asked for no more"
    return run.setback.cause if run.setback else "each lies too near another"


def _options(run: Run) -> dict[str, Any]:
    options, asked = run.options, run.options.tolerance
    is_milp = METHODS[options.method].has_formulations
    given = {
        "time_limit": None if run.time_limit == math.inf else options.time_limit,
        "evaluations": options.evaluations,
        "points": options.points,
        **({options.goal.option: options.goal.limit} if options.goal else {}),
        "workers": options.workers,
        "scheduler": options.cluster.name if options.cluster else None,
        "formulation": options.formulation if is_milp else None,
        "solver": options.solver if is_milp else None,
        "warm_start": run.warmed_by,
        "tolerance": None if run.proof.tolerance == asked else asked.model_dump(),
    }
    return {name: value for name, value in given.items() if value is not None}


@cache
def _versions(solver: str) -> dict[str, str]:
    names = ("numpy", "numba", "pyomo", "highspy", "pyvrp", SOLVERS[solver])
    libraries = {name: version(name) for name in names}
    return {"csa-milp": __version__, "python": platform.python_version(), **libraries}
