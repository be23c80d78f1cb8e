"""How far bnb reaches."""

from scripts.benchmarks.common import clocked, generated, load_methods, run_tables

SIZES = ["M2-J8-D10", "M4-J8-D10", "M2-J10-D12", "M3-J10-D12", "M2-J12-D15", "M2-J20-D20"]


def outcome(farm, seconds):
    front, taken = clocked(farm, method="bnb", time_limit=seconds)
    if front.status == "complete":
        return f"{taken:.1f} s, {len(front.points)} points"
    return f"gap {front.gap:.1%}"


def ladder(options):
    """`bnb` in the full space: the time to a complete front, or the gap at the time limit"""
    seeds = range(1, options.seeds + 1)
    yield ["Size", *(f"Seed {seed}" for seed in seeds)]
    for size in SIZES:
        yield [size, *(outcome(generated(size, seed), options.seconds) for seed in seeds)]


if __name__ == "__main__":
    load_methods("bnb", "mopga-plus")
    run_tables(__doc__, {"ladder": ladder}, seconds=60.0, seeds=3)
