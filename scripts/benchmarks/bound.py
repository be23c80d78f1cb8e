"""The gaps that the bound leaves."""

from itertools import product

from csa_milp import read_instance, solve, validate
from csa_milp.generating.families import FAMILIES
from scripts.benchmarks.common import clocked, generated, load_methods, run_tables
from scripts.reference_set import block_instances, shipped_front

SIZES = "M2-J20-D20,M3-J40-D60,M5-J60-D100"


def outcome(farm, seconds):
    front, taken = clocked(farm, method="bound", time_limit=seconds)
    under = 1 - front.cost_floor / front.points[0].cost
    return f"{front.gap:.1%}, {under:.1%}, {taken:.0f} s"


def gaps(options):
    """The gap, how far the cost floor lies under the cheapest plan, and the time"""
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    yield ["Family", "Size", *(f"Seed {seed}" for seed in seeds)]
    for family, size in product(
        options.families.split(","), filter(None, options.sizes.split(","))
    ):
        farms = (generated(size, seed, family) for seed in seeds)
        yield [f"`{family}`", size, *(outcome(farm, options.seconds) for farm in farms)]
    for path in filter(None, options.files.split(",")):
        yield ["", path, outcome(read_instance(path), options.seconds)]


def truth(options):
    """Where the front is known: the share of the bound's hypervolume that it reaches"""
    yield ["Instance", "Gap", "The true front's share"]
    for farm in block_instances()[::3]:
        front = solve(farm, method="bound", time_limit=options.seconds)
        exact = [(point.cost, point.freshness) for point in shipped_front(farm)]
        (judged,) = validate(farm, exact, references=[front], negated=False).candidates
        assert not judged.faults, judged.faults
        yield [farm.name, f"{front.gap:.1%}", f"{judged.runs[0].certified_share:.1%}"]


if __name__ == "__main__":
    load_methods("mopga-plus", "bound")
    tables = {f.__name__: f for f in (gaps, truth)}
    instances = {"families": ",".join(FAMILIES), "sizes": SIZES, "files": ""}
    run_tables(__doc__, tables, seconds=60.0, seeds=3, first_seed=1, **instances)
