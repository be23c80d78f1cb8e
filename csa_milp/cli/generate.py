"""`csa generate`"""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from csa_milp.cli.terminal import tell


def command(
    family: Annotated[
        str,
        typer.Option(
            metavar="paper|harvest|boxes|towns",
            help="In paper, picking is brief. In the others it takes a morning.",
        ),
    ] = "paper",
    groups: Annotated[int, typer.Option(metavar="M", help="Picking groups.")] = 2,
    products: Annotated[
        int | None, typer.Option(metavar="J", help="Products.  [default: 5]")
    ] = None,
    customers: Annotated[
        int | None,
        typer.Option(
            metavar="D", help="Customers; of a layout, its first D.  [default: 6, or all of it]"
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The same seed gives the same instance.")
    ] = 0,
    layout: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A VRPLIB or Solomon file with sites, distances, demands and capacity.",
        ),
    ] = None,
    rounding: Annotated[
        str | None,
        typer.Option(
            metavar="nearest|dimacs|none",
            help="Round the layout's distances to whole numbers, down to one decimal, or not at"
            " all.  [default: nearest for EUC_2D, dimacs for Solomon]",
        ),
    ] = None,
    windows: Annotated[
        bool,
        typer.Option(
            "--windows", help="Take the layout's time windows, service times and vehicles too."
        ),
    ] = False,
    blocks: Annotated[
        str | None,
        typer.Option(
            metavar="N|auto",
            help="Make it of N independent blocks, so that its front can be proven at any size.",
        ),
    ] = None,
    day: Annotated[
        bool,
        typer.Option(
            "--day", help="Add a working day: shifts, windows, stop times and vehicle types."
        ),
    ] = False,
    further_rules: Annotated[
        bool,
        typer.Option(
            "--further-rules",
            help="With --day, also add changeovers, pick windows and an allowance, among others.",
        ),
    ] = False,
    picking_hours: Annotated[
        float | None,
        typer.Option(metavar="HOURS", help="How long all groups together pick; in each block."),
    ] = None,
    decay_factor: Annotated[
        float | None, typer.Option(metavar="FACTOR", help="Multiply every decay rate by this.")
    ] = None,
    order_density: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="The share of the products in an order, up to 1."),
    ] = None,
    capacity: Annotated[
        float | None, typer.Option(metavar="UNITS", help="What a vehicle holds.")
    ] = None,
    fixed_cost: Annotated[
        float | None, typer.Option(metavar="COST", help="What it costs to use a vehicle.")
    ] = None,
    equal_groups: Annotated[
        bool, typer.Option("--equal-groups", help="Make every group like the first.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="INSTANCE.json", help="Write here, not to stdout."),
    ] = None,
) -> None:
    """Generate a seeded instance of one of four families."""
    from csa_milp.generating.generate import generate
    from csa_milp.io.files import check_writable
    from csa_milp.io.json_files import to_json, write_instance

    if output:
        check_writable(output, *filter(None, [layout]))
    count: Any = blocks
    with suppress(ValueError):
        count = blocks and int(blocks)
    instance = generate(
        family=cast(Any, family),
        groups=groups,
        products=products,
        customers=customers,
        seed=seed,
        layout=layout,
        blocks=count,
        day=day,
        further_rules=further_rules,
        rounding=cast(Any, rounding),
        windows=windows,
        picking_hours=picking_hours,
        decay_factor=decay_factor,
        order_density=order_density,
        capacity=capacity,
        fixed_cost=fixed_cost,
        equal_groups=equal_groups,
    )
    if output:
        write_instance(instance, output)
        tell(f"Wrote {instance.name} to {output}")
    else:
        sys.stdout.buffer.write(to_json(instance).encode())  # UTF-8 whatever the terminal's is
