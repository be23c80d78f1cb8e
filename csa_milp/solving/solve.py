"""The one entry point to every method."""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike, check_writable
from csa_milp.io.json_files import read_front, write_front
from csa_milp.problem.arithmetic import COST_TOLERANCE, FRESHNESS_TOLERANCE
from csa_milp.problem.front import Front, InstanceStamp, Tolerance
from csa_milp.problem.infeasibility import plain_infeasibility
from csa_milp.problem.instance import Instance
from csa_milp.problem.limits import check_representable
from csa_milp.problem.pareto import Values
from csa_milp.problem.problem import Problem
from csa_milp.problem.spaces import Space
from csa_milp.solving.auto import choose_method
from csa_milp.solving.by_blocks import solve_blocks
from csa_milp.solving.methods import METHODS, SOLVERS, provers
from csa_milp.solving.options import Options, goal_of, usable_cores
from csa_milp.solving.record import saver, to_front
from csa_milp.solving.run import Progress, Run
from csa_milp.solving.starts import check_resumable, restore, start_from


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `front` holds what it had found, and has been saved to `output`."""

    def __init__(self, front: Front) -> None:
        super().__init__(front)
        self.front = front

    def __str__(self) -> str:
        return f"interrupted with {len(self.front.points)} points"


def solve(
    instance: Instance,
    *,
    method: str = "auto",
    space: Space | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    points: int | None = None,
    max_cost: float | None = None,
    min_total_freshness: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    formulation: str = "tight",
    solver: str = "highs",
    constraints: Callable[[Any], object] | str | None = None,
    warm_start: bool | Front | PathLike = True,
    cost_tolerance: float = COST_TOLERANCE,
    freshness_tolerance: float = FRESHNESS_TOLERANCE,
    output: PathLike | None = None,
    resume: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Front:
    """Find an instance's front. The arguments are the flags of `csa solve`.

    Read `status` before citing the result: only "complete" and "infeasible" are proofs.
    Raises `InputError` for a bad option or file, and `Interrupted` after Ctrl-C.
    """
    options = Options(
        method=method,
        space=space or (METHODS[method].spaces[0] if method in METHODS else "full"),
        time_limit=time_limit,
        evaluations=evaluations,
        points=points,
        goal=goal_of(max_cost, min_total_freshness),
        seed=seed,
        workers=usable_cores() if workers is None else workers,
        formulation=formulation,
        solver=solver,
        warm_start=warm_start,
        tolerance=Tolerance.model_construct(cost=cost_tolerance, freshness=freshness_tolerance),
    )
    problem = Problem.of(instance)
    check_representable(problem, instance.name)
    if output is not None:
        check_writable(output)
    if constraints is not None:
        options = _constrained(instance, problem, options, constraints)
    run = Run(problem, options, progress)
    run.notes += options.constraints.notes if options.constraints else ()
    stamp = InstanceStamp(name=instance.name, sha256=instance.sha256)
    earlier = _front_to_resume(run, instance, output) if resume else None
    _settle_method(run, earlier)
    if earlier is not None:
        restore(run, instance, earlier, str(output))
    if output is not None:
        run.save = saver(run, stamp, output)
    with _stopping_on_ctrl_c(run):
        try:
            carry_out(run)
        except KeyboardInterrupt:
            run.interrupted = True
            if not (run.proof.front or METHODS[run.options.method].proves):
                raise
        front = to_front(run, stamp)
        if output is not None:
            write_front(front, output)
    if run.interrupted:
        raise Interrupted(front)
    return front


def carry_out(run: Run) -> None:
    """Run the method that the options name, or refuse what it cannot honour."""
    options, proof, method = run.options, run.proof, METHODS[run.options.method]
    method.check(run.problem, options.space, options.formulation)
    with run.compilation.announced():
        if not isinstance(options.warm_start, bool):
            start_from(run, options.warm_start)
        if cause := plain_infeasibility(run.problem):
            run.notes.append(cause)
            proof.claim([Values(proof.dearest, -math.inf)])
            return
        if method.proves:
            run.publish()
            if run.remaining() <= 0 or not proof.wanted():
                return
        if not options.constraints and (blocks := method.blocks(run.problem, options.space)):
            solve_blocks(run, blocks, method.run)
        else:
            method.run(run)


def _constrained(instance: Instance, problem: Problem, options: Options, given: Any) -> Options:
    """Constraints may tie blocks together, so the limits of milp apply to the whole."""
    if options.method not in ("auto", "milp"):
        raise InputError(f"constraints: {options.method} cannot honour them; use --method milp")
    if objection := METHODS["milp"].objection(problem, options.space, options.formulation, True):
        raise InputError(f"{objection}, and no other method takes constraints")
    from csa_milp.milp.constraints.reading import read_constraints

    return replace(options, constraints=read_constraints(given, instance, problem))


def _front_to_resume(run: Run, instance: Instance, output: PathLike | None) -> Front | None:
    method = run.options.method
    if output is None:
        raise InputError("resume: needs the output file (-o) of the run to resume")
    if method not in ("auto", *provers()):
        raise InputError(f"resume: {method} has no proofs to resume; use a warm start")
    if not Path(output).exists():
        run.say(f"{output} does not exist yet, so the run starts from the beginning")
        return None
    front = read_front(output)
    check_resumable(instance, front, run.options, str(output))
    return front


def _settle_method(run: Run, earlier: Front | None) -> None:
    if run.options.method == "auto":
        resumed = earlier.method if earlier else None
        run.options, reason = choose_method(run.problem, run.options, resumed)
        run.say(reason)
    options, method = run.options, METHODS[run.options.method]
    if options.formulation != "tight" and not method.has_formulations:
        run.say(f"warning: formulation: {method.name} has no formulations, so this is not used")
    if options.solver != "highs" and not method.has_formulations:
        run.say(f"warning: solver: only milp takes a solver, so {method.name} does not use it")
    elif find_spec(package := SOLVERS[options.solver]) is None:
        raise InputError(f"solver: {options.solver} is not installed; run pip install {package}")
    if not method.proves and options.time_limit == math.inf and options.evaluations is None:
        run.options = replace(options, time_limit=None)  # A heuristic has no end of its own.


@contextmanager
def _stopping_on_ctrl_c(run: Run) -> Iterator[None]:
    """Methods watch the run's flag, and stop with their state intact. The compiler does not."""

    def stop(*_: object) -> None:
        first, run.interrupted = not run.interrupted, True
        if run.compilation.active and first:
            raise KeyboardInterrupt

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
