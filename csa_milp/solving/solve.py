"""The one entry point to every method."""

import math
import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any

from csa_milp.errors import check_choice
from csa_milp.io.files import PathLike, check_writable
from csa_milp.io.json_files import write_front
from csa_milp.problem.arguments import check_callback
from csa_milp.problem.arithmetic import COST_TOLERANCE, FRESHNESS_TOLERANCE
from csa_milp.problem.fields import built_in
from csa_milp.problem.front import Front, InstanceStamp, Tolerance
from csa_milp.problem.infeasibility import plain_infeasibility
from csa_milp.problem.instance import Instance
from csa_milp.problem.limits import check_representable
from csa_milp.problem.pareto import Values
from csa_milp.problem.plan_arguments import problem_of
from csa_milp.problem.spaces import Space
from csa_milp.problem.stock import deciding_stock
from csa_milp.solving.auto import in_reach_as_one
from csa_milp.solving.backups import Backup
from csa_milp.solving.by_blocks import solve_blocks
from csa_milp.solving.methods import METHODS
from csa_milp.solving.options import Options, goal_of, usable_cores
from csa_milp.solving.resolving import (
    front_to_resume,
    settle_method,
    with_constraints,
    with_scheduler,
)
from csa_milp.solving.run import Progress, Run
from csa_milp.solving.saving import Saver
from csa_milp.solving.starts import drop_refuted_bound, restore, start_from
from csa_milp.solving.stopping import run_to_end
from csa_milp.solving.warm_starts import warm_up, with_named_heuristic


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
    scheduler: str | None = None,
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
    """Find an instance's front, or the one plan that answers a question.

    Parameters
    ----------
    instance
        The farm's day.
    method
        "milp" and "bnb" prove fronts, and "bound" bounds them. "mopga-plus", "mopga-ls", "nsga2",
        "moead" and "moead-ba" are heuristics. "pick-first" and "route-first" plan one stage
        after the other, as baselines. "auto" proves the front where it can.
    space
        The plans allowed: "full", "no-wait" or "paper". By default the widest that the method has.
    time_limit
        Seconds for the whole run. By default there is none, except that "auto" gives an exact
        method 60 if there is no `scheduler`.
    evaluations
        The budget of a heuristic, or of another method's warm start. By default it goes by size.
    points
        Stop once so many points, evenly spread in cost, are proven. For "milp" and "bnb".
    max_cost
        Return only the freshest plan that costs this much or less.
    min_total_freshness
        Return only the cheapest plan whose total freshness is this much or more.
    seed
        Seeds the heuristics.
    workers
        The cores to use; by default all. With a `scheduler`, those for the work before the search.
    scheduler
        The address of a Dask scheduler, on whose cluster "bnb" searches. "auto" then means "bnb".
        If the cluster is lost, the front so far is returned, with `stopped_by` "solver-failure".
    formulation
        The model of "milp": "tight" or "paper".
    solver
        The solver of "milp": "highs", or with their extras "scip" or "gurobi".
    constraints
        A function that adds linear Pyomo constraints over `model.plan` to the model that it is
        given, or its name as "FILE.py:NAME". Only "milp" takes it.
    warm_start
        A front, or its file, whose plans to start from, or the name of a heuristic to run first.
        Text that names an existing file is that file. True starts an exact method from the plans
        of "mopga-plus", and False from none.
    cost_tolerance
        By what share a listed point may be dearer than a plan that it stands for.
    freshness_tolerance
        By how much it may be less fresh.
    output
        A file for the front. It is rewritten as the run goes, and before TERM or HUP end it. If
        it holds more proof than what replaces it, it is kept as NAME.kept-1.json or the like.
    resume
        Go on from the plans and proofs in `output`, if it exists.
    progress
        Called with a `Progress` for each message, and a few times a second.

    Returns
    -------
    Front
        Read `status` before citing it: only "complete" and "infeasible" prove the whole. The
        answer to a question is proven if its point is `proven`. With no point, `stopped_by` is
        "answered" if it is proven that there is none.

    Raises
    ------
    InputError
        For a bad option or file, or anything that the method cannot honour. If `output` fails
        only at the end, the error's `front` holds the result.
    Interrupted
        After Ctrl-C, with the front so far.
    """
    began = time.monotonic()
    problem = problem_of(instance)
    check_choice("method", method, ["auto", *METHODS])
    check_callback("progress", progress)
    usual = METHODS[method].spaces_under(problem.rules)[0] if method in METHODS else "full"
    options = Options(
        method=method,
        space=usual if space is None else space,
        time_limit=built_in(time_limit),
        evaluations=built_in(evaluations),
        points=built_in(points),
        goal=goal_of(max_cost, min_total_freshness),
        seed=built_in(seed),
        workers=usable_cores() if workers is None else built_in(workers),
        formulation=formulation,
        solver=solver,
        warm_start=built_in(warm_start),
        tolerance=Tolerance.model_construct(
            cost=built_in(cost_tolerance), freshness=built_in(freshness_tolerance)
        ),
    )
    options = with_named_heuristic(problem, options)
    check_representable(problem, instance.name)
    if output is not None:
        check_writable(output)
    preparation = time.monotonic() - began
    if scheduler is not None:
        options = with_scheduler(problem, options, scheduler)
    if constraints is not None:
        options = with_constraints(instance, problem, options, constraints)
    run = Run(problem, options, progress)
    run.discount(-preparation)
    run.notes += options.constraints.notes if options.constraints else ()
    return _settled_and_run(run, instance, output, resume=resume)


def solve_into(
    instance: Instance,
    output: PathLike,
    write: Callable[[Front], None],
    time_limit: float,
    seed: int,
    progress: Callable[[Progress], None],
    warm_start: Front | bool = True,
) -> Front:
    """`solve` with the usual options, for a caller that writes `output` in its own way."""
    problem = problem_of(instance)
    options = Options(
        "auto", "full", time_limit, seed=seed, workers=usable_cores(), warm_start=warm_start
    )
    check_representable(problem, instance.name)
    return _settled_and_run(Run(problem, options, progress), instance, output, write)


def _settled_and_run(
    run: Run,
    instance: Instance,
    output: PathLike | None,
    write: Callable[[Front], None] | None = None,
    resume: bool = False,
) -> Front:
    stamp = InstanceStamp(name=instance.name, sha256=instance.sha256)
    earlier = front_to_resume(run, instance, output) if resume else None
    settle_method(run, earlier)
    for name in deciding_stock(run.problem):
        run.say(
            f"warning: {name!r} has been in store so long that it sets the freshness of most"
            " orders, whatever the plan; if it keeps, give it the decay_rate 0 ('keeps' in a table)"
        )
    if earlier is not None:
        restore(run, instance, earlier, str(output))
    saver = None
    if output is not None:
        began = time.monotonic()
        # A caller that writes in its own way replaces the earlier instance too.
        backup = None if earlier else Backup(output, run.say, any_instance=write is None)
        run.discount(time.monotonic() - began)  # A large file takes many seconds to read.
        saver = Saver(run, stamp, output, write or partial(write_front, path=output), backup)
    with run.options.cluster.connected() if run.options.cluster else nullcontext():
        return run_to_end(run, carry_out, stamp, saver)


def carry_out(run: Run) -> None:
    """Run the method that the options name, or refuse what it cannot honour."""
    options, proof, method = run.options, run.proof, METHODS[run.options.method]
    method.check(run.problem, options.space, options.formulation)
    with run.compilation.announced():
        if not isinstance(options.warm_start, bool):
            start_from(run, options.warm_start)
            drop_refuted_bound(run)
        if causes := plain_infeasibility(run.problem):
            run.notes += causes
            proof.add_dual_bounds([Values(proof.dearest, -math.inf)])
            return
        if method.proves:
            run.publish()
            if run.remaining() <= 0 or not proof.wanted():
                return
        elif options.warm_heuristic:
            warm_up(run)
        _search(run)
        if drop_refuted_bound(run) and run.remaining() > 0 and proof.wanted():
            _search(run)


def _search(run: Run) -> None:
    options, method = run.options, METHODS[run.options.method]
    if not options.constraints and (blocks := method.blocks(run.problem, options.space)):
        solve_blocks(run, blocks, method.run)
        if not _answerable_as_one(run):
            return
        run.say("the sum of the blocks is too coarse to answer, so the instance is searched as one")
        run.proof.checkpoint = None
    method.run(run)


def _answerable_as_one(run: Run) -> bool:
    """A question's limit may lie nearer to a point than the blocks' tolerances can tell apart."""
    options, problem = run.options, run.problem
    return (
        bool(options.goal and run.proof.wanted())
        and run.proof.status() == "complete"
        and run.remaining() > 0
        and not METHODS[options.method].objection(problem, options.space, options.formulation, True)
        and in_reach_as_one(problem, options.space)
    )
