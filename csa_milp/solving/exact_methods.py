"""Runs milp and bnb, each from a warm start."""

from csa_milp.problem import timing
from csa_milp.solving.run import Run

# On an instance up to this size bnb has finished before a heuristic has begun.
_SMALL_PARTS, _SMALL_GROUPS = 18, 3  # products and customers together; groups


def run_milp(run: Run) -> None:
    from csa_milp.milp.sweep import sweep

    def warm_up() -> None:
        with run.compilation.preparing(timing.__name__):
            _warm_up(run)

    options = run.options
    run.setback = sweep(run.proof, run, options.workers, options.formulation, warm_up)


def run_bnb(run: Run) -> None:
    from csa_milp.bnb.branching import branch_and_bound

    problem = run.problem
    parts = len(problem.products) + len(problem.customers)
    small = parts <= _SMALL_PARTS and len(problem.groups) <= _SMALL_GROUPS
    if run.options.evaluations is not None or not small:
        with run.compilation.preparing(branch_and_bound.__module__):
            _warm_up(run)
    run.setback = branch_and_bound(run.proof, run, run.options.workers)


def _warm_up(run: Run) -> None:
    if run.options.warm_start is True and not run.proof.front:
        from csa_milp.solving.plus_method import warm_up

        run.warmed_by = "mopga-plus"
        warm_up(run)
        run.publish()
