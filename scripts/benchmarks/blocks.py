"""Proofs of instances that are made of blocks."""

import resource

from csa_milp import generate
from scripts.benchmarks.common import clocked, load_methods, run_tables

SIZES = [(2, 20, 20), (3, 40, 60), (5, 60, 100)]
LARGE = [(2, 200, 300), (2, 600, 1000)]


def proven(size, seed):
    groups, products, customers = size
    farm = generate(groups=groups, products=products, customers=customers, seed=seed, blocks="auto")
    front, seconds = clocked(farm, method="bnb")
    return farm.name, front, f"{seconds:.1f} s, {len(front.points):,} points, {front.status}"


def paper(options):
    """`bnb` at the paper's sizes"""
    seeds = range(1, options.seeds + 1)
    yield ["Size", *(f"Seed {seed}" for seed in seeds)]
    for size in SIZES:
        names, _, cells = zip(*(proven(size, seed) for seed in seeds), strict=True)
        yield [names[0].removesuffix("-s1"), *cells]


def large(options):
    """`bnb` where the front has to be thinned"""
    yield ["Instance", "Result", "Cost tolerance", "Freshness tolerance", "Peak MB"]
    for size in LARGE:
        for seed in range(1, options.seeds + 1):
            name, front, cell = proven(size, seed)
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
            yield [name, cell, front.tolerance.cost, front.tolerance.freshness, peak]


if __name__ == "__main__":
    load_methods("bnb", "mopga-plus")
    run_tables(__doc__, {f.__name__: f for f in (paper, large)}, seeds=3)
