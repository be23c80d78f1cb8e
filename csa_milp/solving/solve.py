"""The one entry point to every method."""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike, check_writable
from csa_milp.io.json_files import read_front, write_front
from csa_milp.problem.arithmetic import COST_TOLERANCE, FRESHNESS_TOLERANCE
from csa_milp.problem.front import Front, Tolerance
from csa_milp.problem.instance import Instance
from csa_milp.problem.limits import check_representable, plain_infeasibility
from csa_milp.problem.pareto import Values
from csa_milp.problem.problem import Problem
from csa_milp.problem.run import Progress, Run
from csa_milp.problem.spaces import Space
from csa_milp.proof.proof import Proof
from csa_milp.proof.sizes import check_size
from csa_milp.proof.task import Task
from csa_milp.solving.compiling import Compilation, announcing_compilation
from csa_milp.solving.heuristic_plans import Search
from csa_milp.solving.methods import choose_method, worth_warming
from csa_milp.solving.options import EXACT_METHODS, PAPER_METHODS, Options, usable_cores
from csa_milp.solving.record import Record
from csa_milp.solving.starts import check_resumable, given_starts, restore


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
    seed: int = 0,
    workers: int | None = None,
    formulation: str = "tight",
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
        space=space or ("paper" if method in PAPER_METHODS else "full"),
        time_limit=time_limit,
        evaluations=evaluations,
        points=points,
        seed=seed,
        workers=usable_cores() if workers is None else workers,
        formulation=formulation,
        tolerance=Tolerance.model_construct(cost=cost_tolerance, freshness=freshness_tolerance),
    )
    run, problem = Run(time_limit, progress), Problem.of(instance)
    check_representable(problem, instance.name)
    if output is not None:
        check_writable(output)
    earlier = _front_to_resume(instance, options, output, run) if resume else None
    options, reason = _settle_method(problem, options, earlier)
    run.time_limit = options.time_limit or math.inf
    task = Task(Proof(problem, options.space, options.tolerance), run, options.workers, points)
    record = Record(instance, options, task, output)
    if reason:
        run.say(reason)
    if earlier is not None:
        restore(task.proof, earlier, str(output))
        task.checkpoint, record.earlier_seconds = earlier.checkpoint, earlier.seconds or 0.0
        run.say(f"resuming {output}, which has {sum(task.proof.proven())} proven points")
    with announcing_compilation(run) as compilation, _stopping_on_ctrl_c(run, compilation):
        try:
            _run_method(record, warm_start, compilation)
        except KeyboardInterrupt:
            run.interrupted = True
            if not (task.proof.front or record.exact):
                raise
        front = _finish(record)
    if run.interrupted:
        raise Interrupted(front)
    return front


def _front_to_resume(
    instance: Instance, options: Options, output: PathLike | None, run: Run
) -> Front | None:
    if output is None:
        raise InputError("resume: needs the output file (-o) of the run to resume")
    if options.method not in ("auto", *EXACT_METHODS):
        raise InputError(f"resume: {options.method} has no proofs to resume; use a warm start")
    if not Path(output).exists():
        run.say(f"{output} does not exist yet, so the run starts from the beginning")
        return None
    front = read_front(output)
    check_resumable(instance, front, options, str(output))
    return front


def _settle_method(
    problem: Problem, options: Options, earlier: Front | None
) -> tuple[Options, str]:
    reason = ""
    if options.method == "auto":
        options, reason = choose_method(problem, options, earlier.method if earlier else None)
    if options.method in EXACT_METHODS:
        check_size(problem, "bnb" if options.method == "bnb" else f"milp/{options.formulation}")
    elif options.time_limit == math.inf and options.evaluations is None:
        options = replace(options, time_limit=None)  # A heuristic has no end of its own.
    return options, reason


def _run_method(
    record: Record, warm_start: bool | Front | PathLike, compilation: Compilation
) -> None:
    options, task = record.options, record.task
    proof, run = task.proof, task.run
    starts = []
    if not isinstance(warm_start, bool):
        record.warm_start = "given"
        source = "the given front" if isinstance(warm_start, Front) else str(warm_start)
        given = warm_start if isinstance(warm_start, Front) else read_front(warm_start)
        starts = given_starts(proof.problem, given, options.space, source, run)
        proof.add(starts)
    if cause := plain_infeasibility(proof.problem):
        record.notes.append(cause)
        proof.claim([Values(proof.dearest, -math.inf)])
        return
    search = Search(
        proof.problem,
        options.space,
        run,
        options.seed,
        options.evaluations,
        options.workers,
        starts,
    )
    # Each method is imported when chosen: together they take a second to load.
    if options.method in PAPER_METHODS:
        from csa_milp.solving.paper_methods import run_paper_method

        found = run_paper_method(options.method, search)
    elif options.method == "mopga-plus":
        from csa_milp.solving.plus_method import run_plus

        found = run_plus(search)
    else:
        wanted = warm_start is True and not proof.front and worth_warming(proof.problem, options)
        _prove(record, search if wanted else None, compilation)
        return
    proof.add(found.front)
    record.evaluations = found.evaluations


def _prove(record: Record, search: Search | None, compilation: Compilation) -> None:
    task = record.task

    def warm_up() -> None:
        if search is not None:
            from csa_milp.solving.plus_method import warm_start_plans

            record.warm_start = "mopga-plus"
            task.proof.add(warm_start_plans(search))
            task.publish()

    task.publish = record.publish
    task.publish()
    if task.finished():
        return
    if record.options.method == "milp":
        from csa_milp.milp.sweep import sweep

        sweep(task, record.options.formulation, warm_up)
    else:
        from csa_milp.bnb.branching import branch_and_bound

        with compilation.preparing("csa_milp.bnb.branching"):
            warm_up()
        branch_and_bound(task)


def _finish(record: Record) -> Front:
    task, stopped_by = record.task, None
    if task.run.interrupted:
        stopped_by = "interrupt"
    elif task.failure:
        stopped_by = "solver-failure"
        record.notes.append(task.failure)
    elif task.points is not None and not task.proof.wanted(task.points):
        stopped_by = "points"
    elif record.exact:
        stopped_by = "time-limit"
    if not task.proof.front and task.proof.status() != "infeasible":
        record.notes.append("no feasible plan was found, which does not prove that none exists")
    front = record.front(stopped_by)
    if record.output is not None:
        write_front(front, record.output)
    return front


@contextmanager
def _stopping_on_ctrl_c(run: Run, compilation: Compilation) -> Iterator[None]:
    """Methods watch the run's flag, and stop with their state intact. The compiler does not."""

    def stop(*_: object) -> None:
        first, run.interrupted = not run.interrupted, True
        if compilation.active and first:
            raise KeyboardInterrupt

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
