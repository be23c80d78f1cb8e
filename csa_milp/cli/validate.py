"""`csa validate`"""

from pathlib import Path
from typing import Annotated

import typer

from csa_milp.problem.spaces import Space


def command(
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE", help="The instance file.")],
    candidates: Annotated[
        list[Path],
        typer.Argument(metavar="CANDIDATE...", help="Front files, or lists of cost and freshness."),
    ],
    reference: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FRONT", help="Measure against this, not a computed front. One for each space."
        ),
    ] = None,
    space: Annotated[
        Space,
        typer.Option(help="The space that the lists of points come from."),
    ] = "full",
    negated: Annotated[
        bool | None,
        typer.Option(
            "--negated/--not-negated", help="Whether lists hold -freshness.  [default: detect]"
        ),
    ] = None,
    group_by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN",
            help="A column that splits a list into runs, or none to pool them.  [default: detect]",
        ),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each reference that is computed.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(help="Cores for computing a reference. Default: all.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not tables.")] = False,
) -> None:
    """Check fronts or lists of points, and measure them against the exact front."""
    import json
    from dataclasses import asdict

    from csa_milp.cli.progress import progress_display
    from csa_milp.cli.validation_tables import show_validation
    from csa_milp.io.json_files import read_workable
    from csa_milp.validation.validate import validate

    with progress_display(saves=False) as progress:
        result = validate(
            read_workable(instance),
            *candidates,
            references=reference or (),
            space=space,
            negated=negated,
            group_by=[] if group_by == ["none"] else group_by,
            time_limit=time_limit,
            progress=progress,
            workers=workers,
        )
    if as_json:
        print(json.dumps(asdict(result), indent=1, allow_nan=False))
    else:
        show_validation(result)
    if not result.valid:
        raise typer.Exit(1)
