"""The exact methods side by side."""

from statistics import median

from csa_milp import generate
from csa_milp.generating.families import FAMILIES
from scripts.benchmarks.common import clocked, generated, load_methods, run_tables

BASELINE = {"method": "milp", "formulation": "paper", "warm_start": False, "workers": 1}
_ENOUGH = 5  # seconds, after which a way is not repeated on an instance
_WARM_SIZES = {"milp": (2, 5, 6), "bnb": (2, 8, 10)}
_WARM_LIMIT = 15  # seconds for a run, so that the table takes minutes whatever the methods' speed


def medians(farm, ways, repeats):
    """Take turns, so that a drift in the machine's speed hits each way alike."""
    times = [[] for _ in ways]
    for _ in range(repeats):
        for way, seconds in zip(ways, times, strict=True):
            if sum(seconds) < _ENOUGH:
                front, taken = clocked(farm, **way)
                assert front.status == "complete", (farm.name, way)
                seconds.append(taken)
    return list(map(median, times))


def formulations(options):
    """Seconds to the complete front of M2-J4-D5-s1"""
    yield ["Run", "Seconds", "Times the baseline"]
    ways = {
        "Baseline: `paper`, cold, 1 worker": BASELINE,
        "`paper`, defaults": {"method": "milp", "formulation": "paper"},
        "`tight`, cold, 1 worker": BASELINE | {"formulation": "tight"},
        "`tight`, defaults": {"method": "milp"},
    }
    times = medians(generated("M2-J4-D5", 1), list(ways.values()), options.repeats)
    for label, seconds in zip(ways, times, strict=True):
        yield [label, f"{seconds:.2f}", f"{times[0] / seconds:.0f}"]


def methods(options):
    """Seconds to the complete front, for seeds 1, 2 and so on"""
    yield ["Size", "`milp`, cold", "`milp`", "`bnb`", "`milp` / `bnb`"]
    ways = [{"method": "milp", "warm_start": False}, {"method": "milp"}, {"method": "bnb"}]
    for size in ["M2-J4-D5", "M2-J6-D7", "M3-J6-D7", "M2-J7-D8"]:
        farms = [generated(size, seed) for seed in range(1, options.seeds + 1)]
        cold, warm, bnb = zip(*(medians(f, ways, options.repeats) for f in farms), strict=True)
        ratios = [a / b for a, b in zip(warm, bnb, strict=True)]
        columns = (cold, ".1f"), (warm, ".1f"), (bnb, ".3f"), (ratios, ".0f")
        yield [size, *(", ".join(format(v, form) for v in values) for values, form in columns)]


def cut_short(_):
    """`milp` on M2-J20-D20-s1 with a time limit of 30 s"""
    yield ["Seconds", "Points", "Proven", "Gap"]
    front, seconds = clocked(generated("M2-J20-D20", 1), method="milp", time_limit=30)
    proven = sum(point.proven for point in front.points)
    yield [f"{seconds:.1f}", len(front.points), proven, f"{front.gap:.1%}"]


def warm_starts(options):
    """Seconds to the complete front of seed 1 on one core, by warm start, which they include"""
    starts = {"None": False, "`mopga-ls`": "mopga-ls", "`mopga-plus`": "mopga-plus"}
    yield ["Method", "Instance", *starts]
    load_methods("mopga-ls", "mopga-plus")
    for method, (groups, products, customers) in _WARM_SIZES.items():
        for family in FAMILIES:
            farm = generate(
                family=family, groups=groups, products=products, customers=customers, seed=1
            )
            ways = [{"method": method, "warm_start": start} for start in starts.values()]
            yield [
                f"`{method}`",
                farm.name,
                *(_time_or_gap(farm, w, options.repeats) for w in ways),
            ]


def _time_or_gap(farm, way, repeats):
    times = []
    while len(times) < repeats and sum(times) < _ENOUGH:
        front, seconds = clocked(farm, **way, time_limit=_WARM_LIMIT, workers=1)
        if front.status != "complete":
            gap = "no plan" if front.gap is None else f"gap {front.gap:.1%}"
            return f"over {_WARM_LIMIT} ({gap})"
        times.append(seconds)
    return f"{median(times):.2f}"


if __name__ == "__main__":
    load_methods("milp", "bnb")
    tables = {f.__name__: f for f in (formulations, methods, cut_short, warm_starts)}
    run_tables(__doc__, tables, repeats=5, seeds=3)
