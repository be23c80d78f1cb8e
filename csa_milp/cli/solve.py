"""`csa solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from csa_milp.cli.exits import FAILED, INTERRUPTED
from csa_milp.cli.front_table import show_front
from csa_milp.cli.progress import progress_display
from csa_milp.cli.terminal import tell
from csa_milp.errors import InputError
from csa_milp.problem.arithmetic import COST_TOLERANCE, FRESHNESS_TOLERANCE
from csa_milp.problem.spaces import Space
from csa_milp.runtime.garbage import loading_libraries
from csa_milp.solving.methods import FORMULATIONS, METHODS, SOLVERS

if TYPE_CHECKING:
    from csa_milp.problem.front import Front

    MethodName = str
    FormulationName = str
    SolverName = str
else:  # Typer lists and checks the values of a Literal.
    MethodName, FormulationName = Literal["auto", *METHODS], Literal[*FORMULATIONS]
    SolverName = Literal[*SOLVERS]


def command(
    instance: Annotated[Path, Argument(metavar="INSTANCE", help="The instance file.")],
    output: Annotated[
        Path | None, Option("-o", "--output", help="Write every plan to this front file.")
    ] = None,
    method: Annotated[MethodName, Option(help="auto proves the front where it can.")] = "auto",
    space: Annotated[
        Space | None,
        Option(help="The plans allowed. Default: full, or paper for the paper's heuristics."),
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For the whole run; inf for none.")
    ] = None,
    evaluations: Annotated[
        int | None, Option(help="The budget of a heuristic, or of the warm start.")
    ] = None,
    points: Annotated[
        int | None, Option(help="Stop once this many evenly spread points are proven.")
    ] = None,
    max_cost: Annotated[
        float | None, Option(metavar="COST", help="Give only the freshest plan within this budget.")
    ] = None,
    min_total_freshness: Annotated[
        float | None,
        Option(metavar="TOTAL", help="Give only the cheapest plan that is this fresh."),
    ] = None,
    seed: Annotated[int, Option(help="Seeds the heuristics.")] = 0,
    workers: Annotated[int | None, Option(help="Cores to use. Default: all.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run bnb on this Dask scheduler's cluster.")
    ] = None,
    formulation: Annotated[FormulationName, Option(help="The MILP's model.")] = "tight",
    solver: Annotated[SolverName, Option(help="The MILP's solver.")] = "highs",
    constraints: Annotated[
        str | None,
        Option(metavar="FILE.py:NAME", help="A function that adds constraints to the MILP."),
    ] = None,
    warm_start: Annotated[
        str | None,
        Option(
            metavar="FRONT.json|METHOD",
            help="Start from these plans, or from those of this heuristic.",
        ),
    ] = None,
    no_warm_start: Annotated[bool, Option("--no-warm-start", help="Start from no plans.")] = False,
    resume: Annotated[bool, Option("--resume", help="Go on from the file named by -o.")] = False,
    cost_tolerance: Annotated[float, Option(help='Relative; part of "complete".')] = COST_TOLERANCE,
    freshness_tolerance: Annotated[
        float, Option(help='Absolute; part of "complete".')
    ] = FRESHNESS_TOLERANCE,
) -> None:
    """Find the cost-freshness front of an instance."""
    with loading_libraries():
        from csa_milp.io.files import check_writable
        from csa_milp.io.json_files import read_workable

    if warm_start is not None and no_warm_start:
        raise InputError("--warm-start and --no-warm-start exclude each other")
    farm = read_workable(instance)
    if output is not None:
        rules = [constraints.rpartition(":")[0]] if constraints else []
        check_writable(output, instance, *rules)
    with loading_libraries():
        from csa_milp.solving.saving import Unsaved
        from csa_milp.solving.solve import solve
        from csa_milp.solving.stopping import Interrupted

    try:
        with progress_display(saves=output is not None) as progress:
            front = solve(
                farm,
                method=method,
                space=space,
                time_limit=time_limit,
                evaluations=evaluations,
                points=points,
                max_cost=max_cost,
                min_total_freshness=min_total_freshness,
                seed=seed,
                workers=workers,
                scheduler=scheduler,
                formulation=formulation,
                solver=solver,
                constraints=constraints,
                warm_start=not no_warm_start if warm_start is None else warm_start,
                cost_tolerance=cost_tolerance,
                freshness_tolerance=freshness_tolerance,
                output=output,
                resume=resume,
                progress=progress,
            )
    except Interrupted as stop:
        front, code = stop.front, INTERRUPTED
    except Unsaved as error:
        show_front(error.front, farm)
        raise
    else:
        code = exit_code(front)
    show_front(front, farm)
    if output is not None:
        ended = front.stopped_by in ("precision", "size-limit", "converged", "answered")
        more = front.status == "partial" and not ended
        tell(f"wrote {output}" + "; add --resume to go on" * more)
    raise typer.Exit(code)


def exit_code(front: "Front") -> int:
    gave_up = front.status == "heuristic" or front.stopped_by in ("precision", "size-limit")
    failed = (gave_up and not front.points) or front.stopped_by == "solver-failure"
    none_will_do = front.stopped_by == "answered" and not front.points
    return FAILED if failed else int(front.status == "infeasible" or none_will_do)
