"""Runs the methods that hand in dual bounds, each from a warm start."""

from collections.abc import Mapping
from typing import Any

from csa_milp.errors import InputError
from csa_milp.problem.arguments import check_type
from csa_milp.problem.timing.best import compiler_of_timing
from csa_milp.solving.auto import AUTO_TIME_LIMIT, exact_in_reach, milp_in_reach
from csa_milp.solving.methods import METHODS
from csa_milp.solving.options import Options, check_installed
from csa_milp.solving.run import Run
from csa_milp.solving.warm_starts import warm_up

# On an instance up to this size bnb has finished before a heuristic is loaded.
_SMALL_PARTS, _SMALL_GROUPS = 15, 3  # products and customers together; groups

_BOUND_SECONDS, _BOUND_SHARE = 10.0, 0.25  # the most that the bound gets before a search


def proof_parameters(name: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """For a study. They are options of `solve`."""
    known: dict[str, Any] = {"space": "full", "warm_start": True}
    known |= {"formulation": "tight", "solver": "highs"} if METHODS[name].has_formulations else {}
    for key in parameters.keys() - known.keys():
        raise InputError(f"{key}: not a parameter of {name}; it has {', '.join(known)}")
    known |= parameters
    check_type("warm_start", known["warm_start"], bool)
    check_installed(Options(name, **known).solver)
    return known


def run_milp(run: Run) -> None:
    from csa_milp.milp.sweep import sweep

    def start() -> None:
        with run.compilation.preparing(compiler_of_timing(run.problem, options.space)):
            warm_up(run)
        if options.constraints is None and not milp_in_reach(run.problem, options.space):
            _start_from_bound(run)

    options = run.options
    run.setback = sweep(
        run.proof,
        run,
        options.workers,
        options.formulation,
        options.solver,
        options.constraints,
        start,
    )


def run_bnb(run: Run) -> None:
    from csa_milp.bnb.branching import branch_and_bound
    from csa_milp.bnb.search.compiling import compilers

    problem, options = run.problem, run.options
    parts = len(problem.products) + len(problem.customers)
    small = parts <= _SMALL_PARTS and len(problem.groups) <= _SMALL_GROUPS
    asked = options.evaluations is not None or options.warm_heuristic is not None
    warm, local = asked or not small, options.cluster is None
    compile_first, compile_second = compilers(problem, options.space)
    compile_next = compile_second if local else compiler_of_timing(problem, options.space)
    with run.compilation.preparing(compile_next):
        if warm:
            warm_up(run)
        if local:
            compile_first()
    if warm and not exact_in_reach(problem, options.space):
        _start_from_bound(run)
    whole = not (options.goal or options.points or options.warm_start is False)
    seconds = max(run.time_limit, AUTO_TIME_LIMIT)
    gradual = whole and not exact_in_reach(problem, options.space, seconds)
    run.setback = branch_and_bound(run.proof, run, options.workers, options.cluster, gradual)


def run_bound(run: Run) -> None:
    from csa_milp.bound.certificate import bound_front, compile_kernels

    with run.compilation.preparing(compile_kernels):
        warm_up(run, thorough=True)
    run.setback = bound_front(run.proof, run, run.options.workers)


def _start_from_bound(run: Run) -> None:
    """A search that is unlikely to end would otherwise stop with a far weaker bound."""
    wanted = run.options.warm_start is not False and run.remaining() > 0
    if wanted and not METHODS["bound"].objection(run.problem, run.options.space):
        from csa_milp.bound.certificate import bound_front

        seconds = min(_BOUND_SECONDS, _BOUND_SHARE * run.remaining())
        setback = bound_front(run.proof, run, run.options.workers, seconds)
        if setback and setback.stopped_by == "solver-failure":
            run.notes.append(setback.cause)
