"""Proves again what a front file claims."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from csa_milp.errors import InputError
from csa_milp.problem.arguments import check_callback, check_type
from csa_milp.problem.fields import built_in
from csa_milp.problem.front import Front, Tolerance
from csa_milp.problem.instance import Instance
from csa_milp.problem.plan_arguments import problem_of
from csa_milp.problem.problem import Problem
from csa_milp.proof.blocks import find_blocks
from csa_milp.proof.checking import CheckedFront, check_front
from csa_milp.solving.options import FINEST_TOLERANCE, Options, usable_cores
from csa_milp.validation.claims import finest_needed
from csa_milp.validation.inquiry import Inquiry, Verification
from csa_milp.validation.provers import check_prover

if TYPE_CHECKING:
    from csa_milp.milp.constraints.system import Constraints
    from csa_milp.solving.run import Progress


_LEAST_SECONDS = 120.0  # of the default time limit, for each block
_PATIENCE = 3  # times the seconds that the file records, if that is more


class VerifyInterrupted(KeyboardInterrupt):
    def __init__(self, verification: Verification) -> None:
        super().__init__()
        self.verification = verification


def verify(
    instance: Instance,
    front: Front,
    *,
    time_limit: float | None = None,
    method: str | None = None,
    solver: str | None = None,
    constraints: Callable[[Any], object] | str | None = None,
    workers: int | None = None,
    progress: Callable[["Progress"], None] | None = None,
) -> Verification:
    """Re-score a front's plans, and prove its claims again without trusting its bounds.

    Parameters
    ----------
    instance
        The instance that the front is for.
    front
        The front. Its status, its `proven` marks and its dual bound are the claims.
    time_limit
        Seconds for the proof, or inf. By default 120, for each block if there are blocks, or three
        times the seconds that the front records if that is more.
    method
        "milp", "bnb" or "bound". By default another one than wrote the front, where that is
        likely to finish.
    solver
        The solver of "milp", which it implies: "highs", "scip" or "gurobi".
    constraints
        Those that the front was solved under, as `solve` takes them.
    workers
        The cores to use; by default all.
    progress
        Called with a `Progress` while a proof runs.

    Returns
    -------
    Verification
        Its `verdict` is "confirmed", "refuted" or "unconfirmed".

    Raises
    ------
    InputError
        For a bad option, a front of another instance, or other constraints than the front's.
    """
    problem, began = problem_of(instance), time.monotonic()
    check_type("front", front, Front)
    check_callback("progress", progress)
    check_prover(method, solver)
    options = Options(
        "auto",
        front.space,
        _default_seconds(problem, front) if time_limit is None else built_in(time_limit),
        seed=abs(front.seed or 0) + 1,
        workers=usable_cores() if workers is None else built_in(workers),
        tolerance=_half_of(finest_needed(front)),
    )
    checked = check_front(instance, problem, "the front", front)
    options = replace(options, constraints=_constraints_for(instance, checked, constraints))
    inquiry = Inquiry(instance, checked, options, progress)
    try:
        inquiry.carry_out(method, solver)
    except KeyboardInterrupt:
        inquiry.interrupted = True
        raise VerifyInterrupted(inquiry.result(time.monotonic() - began)) from None
    return inquiry.result(time.monotonic() - began)


def _default_seconds(problem: Problem, front: Front) -> float:
    blocks = len(find_blocks(problem, front.space))
    return max(_LEAST_SECONDS * max(blocks, 1), _PATIENCE * (front.seconds or 0.0))


def _half_of(claimed: Tolerance) -> Tolerance:
    """The other half is room for plans that the new proof finds beside the listed ones."""
    return Tolerance(
        cost=min(max(claimed.cost / 2, FINEST_TOLERANCE), 0.5),
        freshness=min(max(claimed.freshness / 2, FINEST_TOLERANCE), 1e6),
    )


def _constraints_for(instance: Instance, front: CheckedFront, given: Any) -> "Constraints | None":
    if given is None:
        return None
    if (stamp := front.stated.constraints) is None:
        raise InputError("constraints: the front was solved with none")
    from csa_milp.milp.constraints.reading import read_constraints

    constraints = read_constraints(given, instance, front.problem)
    if constraints.stamp.sha256 != stamp.sha256:
        raise InputError(f"constraints: the front was solved under other rows ({stamp.name})")
    return constraints
