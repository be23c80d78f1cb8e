"""`csa export`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from csa_milp.cli.report import Start
from csa_milp.cli.terminal import tell
from csa_milp.errors import InputError, counted

if TYPE_CHECKING:
    from csa_milp.problem.front import Front
    from csa_milp.problem.instance import Instance

_MODELS = (".lp", ".mps")
_ROUTES = (".html", ".gpx", ".geojson")
_PLANS = (".xlsx", *_ROUTES)
_SUFFIXES = (".csv", ".txt", ".dat", ".json", *_PLANS, *_MODELS)
_APPLIES_TO = {
    **dict.fromkeys(["plan", "budget", "start"], _PLANS),
    "vehicle": _ROUTES,
    **dict.fromkeys(["cost_cap", "formulation", "space"], _MODELS),
}


def command(
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE", help="The instance file.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Its suffix sets the format.")
    ],
    fronts: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FRONT", help="Its fronts; several are merged."),
    ] = None,
    plan: Annotated[
        str | None,
        typer.Option(
            metavar="WHICH",
            help="cheapest, freshest, a number from 1, or best-value, which is the knee."
            "  [default: best-value]",
        ),
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(metavar="COST", help="The freshest plan at this cost or less."),
    ] = None,
    start: Start = None,
    vehicle: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=".html, .gpx, .geojson: one vehicle, by name or number."),
    ] = None,
    cost_cap: Annotated[
        float | None, typer.Option(metavar="COST", help=".lp, .mps: the most a plan may cost.")
    ] = None,
    formulation: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=".lp, .mps: tight or paper.  [default: tight]"),
    ] = None,
    space: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=".lp, .mps: full, no-wait or paper.  [default: full]"),
    ] = None,
) -> None:
    """Write a front, a plan's sheets or the model for other programs.

    \b
    .csv           the front as a table
    .txt .dat      bare "cost -freshness" lines
    .json          the fronts merged into a best-known front
    .xlsx          one plan as sheets for pickers, packers and drivers
    .html          one vehicle's run sheet, for a phone
    .gpx .geojson  one plan's routes
    .lp .mps       the model; takes no FRONT
    """
    from csa_milp.io.files import check_writable
    from csa_milp.io.json_files import read_workable

    values = (plan, budget, start, vehicle, cost_cap, formulation, space)
    options = {k: v for k, v in zip(_APPLIES_TO, values, strict=True) if v is not None}
    _check_usage(output, fronts or [], options)
    check_writable(output, instance, *fronts or [])
    if fronts:
        what = _export_fronts(read_workable(instance), fronts, output, options)
    else:
        what = _export_model(read_workable(instance), output, options)
    tell(f"Wrote {what} to {output}")


def _check_usage(output: Path, fronts: list[Path], options: dict[str, Any]) -> None:
    suffix = output.suffix.lower()
    if suffix not in _SUFFIXES:
        hint = "; `csa report` writes pages and figures"
        raise InputError(f"{output}: must end in one of {', '.join(_SUFFIXES)}{hint}")
    for name in options:
        if suffix not in _APPLIES_TO[name]:
            *others, last = _APPLIES_TO[name]
            kinds = f"{', '.join(others)} and {last}"
            raise InputError(f"--{name.replace('_', '-')}: applies to {kinds}, not to {suffix}")
    if fronts and suffix in _MODELS:
        raise InputError(f"{fronts[0]}: a model is made from the instance alone; give no front")
    if not fronts and suffix not in _MODELS:
        raise InputError(f"{output}: needs a front after the instance; `csa solve -o` writes one")


def _export_model(instance: "Instance", output: Path, options: dict[str, Any]) -> str:
    from csa_milp.interop.model_file import write_model

    write_model(instance, output, **options)
    return f"the model of {instance.name}"


def _export_fronts(
    instance: "Instance", paths: list[Path], output: Path, options: dict[str, Any]
) -> str:
    from csa_milp.io.json_files import read_front, write_front
    from csa_milp.proof.merge import merge_fronts
    from csa_milp.report.point_files import write_points
    from csa_milp.solving.backups import Backup

    front = merge_fronts(instance, {str(path): read_front(path) for path in paths})
    for note in front.notes:
        tell(f"warning: {note}")
    suffix, count = output.suffix.lower(), len(front.points)
    if suffix in _PLANS:
        return _export_plan(instance, front, output, options)
    if suffix == ".json":
        Backup(output, tell).before_writing(front)
    (write_front if suffix == ".json" else write_points)(front, output)
    under = f" under the constraints {front.constraints.name}" if front.constraints else ""
    return f"{counted(count, 'point')} ({front.status}{under}, {front.space} space)"


def _export_plan(
    instance: "Instance", front: "Front", output: Path, options: dict[str, Any]
) -> str:
    from csa_milp.report.choice import role
    from csa_milp.report.routes import write_routes
    from csa_milp.report.wording import instance_labels, is_for_a_planner, money_text
    from csa_milp.report.workbook import write_sheets

    write = write_routes if output.suffix.lower() in _ROUTES else write_sheets
    number = write(instance, front, output, **options)
    point = front.points[number - 1]
    values = f"cost {point.cost:.2f}, freshness {point.freshness:.6f}"
    if is_for_a_planner(instance):
        name = role(front.points, number - 1)
        values = money_text(point.cost, instance_labels(instance)) + f", the {name}" * bool(name)
    return f"plan {number} of {len(front.points)} ({values})"
