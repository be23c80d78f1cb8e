"""`csa report`"""

from pathlib import Path
from typing import Annotated

import typer

from csa_milp.cli.terminal import tell

Start = Annotated[
    str | None,
    typer.Option(
        metavar="HH:MM",
        help="When picking starts, unless shifts or windows set the clock.  [default: 06:00]",
    ),
]


def command(
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE", help="The instance file.")],
    fronts: Annotated[
        list[Path], typer.Argument(metavar="FRONT...", help="Its fronts; several are overlaid.")
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A page (.html) or a figure (.png, .svg, .pdf)."
        ),
    ] = Path("report.html"),
    start: Start = None,
) -> None:
    """Show fronts and their plans as an offline page, or as a figure."""
    from csa_milp.io.files import check_writable
    from csa_milp.io.json_files import read_front, read_workable
    from csa_milp.problem.front import Front
    from csa_milp.proof.checking import UnchosenName
    from csa_milp.report.writing import write_report

    check_writable(output, instance, *fronts)
    farm = read_workable(instance)
    named: dict[str, Front] = {UnchosenName(path): read_front(path) for path in fronts}
    write_report(farm, named, output, start=start)
    tell(f"Wrote {output}")
