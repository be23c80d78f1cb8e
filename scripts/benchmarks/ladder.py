"""How far bnb reaches."""

from csa_milp import solve
from scripts.benchmarks.common import clocked, generated, load_methods, run_tables

SIZES = [
    *("M2-J16-D12", "M2-J14-D18", "M2-J10-D20", "M3-J12-D15", "M3-J12-D18"),
    *("M4-J12-D15", "M5-J10-D12", "M5-J12-D15"),
]
LONG_PICKS = ["M2-J8-D10", "M3-J8-D10", "M2-J10-D12", "M3-J10-D12"]


def outcome(front, seconds):
    if front.status == "complete":
        return f"{seconds:.1f} s, {len(front.points)} points"
    return f"gap {front.gap:.1%}"


def ladder(options):
    """`bnb` in the full space: the time to a complete front, or the gap at the time limit"""
    seeds = range(1, options.seeds + 1)
    yield ["Size", *(f"Seed {seed}" for seed in seeds)]
    for size in options.sizes.split(",") if options.sizes else SIZES:
        farms = (generated(size, seed) for seed in seeds)
        runs = (clocked(farm, method="bnb", time_limit=options.seconds) for farm in farms)
        yield [size, *(outcome(*run) for run in runs)]


def families(options):
    """The same on the families in which picking takes a morning"""
    seeds = range(1, options.seeds + 1)
    yield ["Size", "Family", *(f"Seed {seed}" for seed in seeds)]
    solve(generated("M2-J6-D7", 1, "harvest"), method="bnb")
    for size in options.sizes.split(",") if options.sizes else LONG_PICKS:
        for family in options.families.split(","):
            farms = (generated(size, seed, family) for seed in seeds)
            runs = (clocked(farm, method="bnb", time_limit=options.seconds) for farm in farms)
            yield [size, f"`{family}`", *(outcome(*run) for run in runs)]


def beyond(options):
    """The same on the paper's smallest size. An end is proven if no plan lies beyond it either"""
    yield ["Instance", "Outcome", "Plans", "Proven", "Cheapest proven", "Freshest proven"]
    for seed in range(1, options.seeds + 1):
        farm = generated("M2-J20-D20", seed)
        front, seconds = clocked(farm, method="bnb", time_limit=options.seconds)
        first, last, tolerance = front.points[0], front.points[-1], front.tolerance
        ends = (
            first.proven and first.cost <= front.cost_floor * (1 + tolerance.cost),
            last.proven and front.bound[-1][1] <= last.freshness + tolerance.freshness,
        )
        counts = len(front.points), sum(point.proven for point in front.points)
        yield [farm.name, outcome(front, seconds), *counts, *("yes" if e else "no" for e in ends)]


if __name__ == "__main__":
    load_methods("bnb", "mopga-plus", "bound")
    tables = {"ladder": ladder, "families": families, "beyond": beyond}
    run_tables(__doc__, tables, seconds=60.0, seeds=3, sizes="", families="harvest,boxes,towns")
