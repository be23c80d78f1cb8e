"""`csa simulate`"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from csa_milp.cli.terminal import show, show_table


def command(
    instance: Annotated[Path, Argument(metavar="INSTANCE", help="The instance file.")],
    front: Annotated[Path, Argument(metavar="FRONT", help="Its plans.")],
    picking_spread: Annotated[
        float, Option(metavar="S", help="How much a pick's time varies: 0.2 is about 20%.")
    ] = 0.2,
    driving_spread: Annotated[float, Option(metavar="S", help="Likewise, a drive's.")] = 0.15,
    days: Annotated[int, Option(metavar="N", help="How many days to simulate.")] = 1000,
    seed: Annotated[int, Option(metavar="N", help="Another seed draws other days.")] = 0,
    as_json: Annotated[bool, Option("--json", help="Print JSON, not a table.")] = False,
) -> None:
    """Replay plans on days when picks and drives take more or less time."""
    import json
    from dataclasses import asdict

    from csa_milp.io.json_files import read_front, read_workable
    from csa_milp.planning.simulation import simulate

    spreads = {"picking_spread": picking_spread, "driving_spread": driving_spread}
    farm, plans = read_workable(instance), read_front(front)
    results = simulate(
        farm,
        plans,
        picking_spread=picking_spread,
        driving_spread=driving_spread,
        days=days,
        seed=seed,
    )
    if as_json:
        points = [asdict(result) for result in results]
        print(json.dumps({"days": days, "seed": seed, **spreads, "points": points}, indent=1))
        return
    if not results:
        show(f"{front} holds no plan.")
        raise typer.Exit
    rows = [
        [
            str(number),
            f"{own.cost:.2f}",
            f"{own.on_time:.1%}",
            f"{own.no_overtime:.1%}",
            f"{own.freshness:.4f}",
            f"{own.mean_freshness:.4f}",
            max(own.late, key=own.late.__getitem__, default=""),
        ]
        for number, own in enumerate(results, 1)
    ]
    header = ["plan", "cost", "on time", "no overtime", "freshness", "mean", "most often late"]
    show_table(header, rows, left=[6])
    show(f"Shares of {days:,} days. Freshness is as planned, and then the mean over those days.")
