"""Runs the methods that hand in claims, each from a warm start."""

from csa_milp.problem import timing
from csa_milp.solving.auto import AUTO_TIME_LIMIT, exact_in_reach
from csa_milp.solving.methods import METHODS
from csa_milp.solving.run import Run

# On an instance up to this size bnb has finished before a heuristic has begun.
_SMALL_PARTS, _SMALL_GROUPS = 18, 3  # products and customers together; groups

_MILP_REACH = 1.0  # In a minute, milp proves about what bnb does in so many seconds.
_BOUND_SECONDS, _BOUND_SHARE = 10.0, 0.25  # the most that the bound gets before a search


def run_milp(run: Run) -> None:
    from csa_milp.milp.sweep import sweep

    def warm_up() -> None:
        with run.compilation.preparing(timing.__name__):
            _warm_up(run)
        if options.constraints is None:
            _start_from_bound(run, _MILP_REACH)

    options = run.options
    run.setback = sweep(
        run.proof,
        run,
        options.workers,
        options.formulation,
        options.solver,
        options.constraints,
        warm_up,
    )


def run_bnb(run: Run) -> None:
    from csa_milp.bnb.branching import branch_and_bound

    problem = run.problem
    parts = len(problem.products) + len(problem.customers)
    small = parts <= _SMALL_PARTS and len(problem.groups) <= _SMALL_GROUPS
    if run.options.evaluations is not None or not small:
        with run.compilation.preparing(branch_and_bound.__module__):
            _warm_up(run)
        _start_from_bound(run, AUTO_TIME_LIMIT)
    options = run.options
    whole = not (options.goal or options.points or options.warm_start is False)
    gradual = whole and not exact_in_reach(
        problem, options.space, max(run.time_limit, AUTO_TIME_LIMIT)
    )
    run.setback = branch_and_bound(run.proof, run, options.workers, options.cluster, gradual)


def run_bound(run: Run) -> None:
    from csa_milp.bound.certificate import bound_front

    with run.compilation.preparing(bound_front.__module__):
        _warm_up(run, thorough=True)
    run.setback = bound_front(run.proof, run, run.options.workers)


def _start_from_bound(run: Run, reach: float) -> None:
    """A search that is unlikely to end would otherwise stop with a far weaker bound."""
    problem, space = run.problem, run.options.space
    if run.options.warm_start is False or exact_in_reach(problem, space, reach):
        return
    if run.remaining() > 0 and not METHODS["bound"].objection(problem, space):
        from csa_milp.bound.certificate import bound_front

        seconds = min(_BOUND_SECONDS, _BOUND_SHARE * run.remaining())
        setback = bound_front(run.proof, run, run.options.workers, seconds)
        if setback and setback.stopped_by == "solver-failure":
            run.notes.append(setback.cause)


def _warm_up(run: Run, thorough: bool = False) -> None:
    if run.options.warm_start is True and (run.half_warmed or not run.proof.front):
        from csa_milp.solving.plus_method import warm_up

        run.warmed_by = "mopga-plus"
        warm_up(run, thorough)
        run.publish()
