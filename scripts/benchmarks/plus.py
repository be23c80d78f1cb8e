"""mopga-plus against proven fronts, longer runs and other methods, and at large sizes."""

import resource
import sys
import time
from itertools import pairwise, product
from pathlib import Path
from statistics import mean

from csa_milp import Instance, generate, hypervolume_ratio, solve
from csa_milp.generating.families import FAMILIES
from csa_milp.problem.problem import Problem
from csa_milp.searches import Budget, Engine, PlusSearch
from csa_milp.solving.plus_method import new_engine
from csa_milp.study.spec import PRESETS
from scripts.benchmarks.common import clocked, generated, load_methods, run_tables
from scripts.reference_set import block_instances, shipped_front

CVRPLIB = [
    *("A-n32-k5", "A-n45-k7", "A-n61-k9", "A-n80-k10", "B-n41-k6", "E-n13-k4", "E-n31-k7"),
    *("E-n101-k8", "F-n45-k4", "M-n101-k10", "P-n16-k8", "P-n21-k2", "P-n101-k4", "X-n101-k25"),
]


def runs(farm, seconds, seeds, method="mopga-plus"):
    return [clocked(farm, method=method, time_limit=seconds, seed=seed) for seed in range(seeds)]


def full(options):
    """Hypervolume ratio after 10 s, to the best plans of all these runs together"""
    yield ["Instance", "`mopga-plus`, mean", "Worst seed", "`mopga-ls`, mean", "Longest run (s)"]
    for size in PRESETS["paper"]["generate"]:
        farm = generate(
            **{part: size[part] for part in ("groups", "products", "customers")}, seed=1
        )
        ours, theirs = (runs(farm, 10, options.seeds, m) for m in ("mopga-plus", "mopga-ls"))
        best = [point for front, _ in ours + theirs for point in front.points]
        plus, ls = ([hypervolume_ratio(f.points, best) for f, _ in own] for own in (ours, theirs))
        ratios = (f"{ratio:.3f}" for ratio in (mean(plus), min(plus), mean(ls)))
        yield [farm.name, *ratios, f"{max(seconds for _, seconds in ours):.1f}"]


def shares(fronts, reference):
    ratios = [hypervolume_ratio(front.points, reference) for front in fronts]
    return f"{mean(ratios):.4f}", f"{min(ratios):.4f}"


def truth(options):
    """Hypervolume ratio after 10 s, to the proven fronts of instances made of blocks"""
    yield ["Instance", "Mean", "Worst seed", "Dearest cost, of the true one"]
    for farm in block_instances():
        exact, fronts = shipped_front(farm), [front for front, _ in runs(farm, 10, options.seeds)]
        dearest = mean(front.points[-1].cost for front in fronts) / exact[-1].cost
        yield [farm.name, *shares(fronts, exact), f"{dearest:.1%}"]


def long(options):
    """Hypervolume ratio after 10 s: to a run of 3 minutes, and to all these runs together"""
    yield ["Instance", "To the long run, mean", "Worst seed", "To all, mean", "Worst seed"]
    for size, seed in product(("M3-J40-D60", "M5-J60-D100"), (1, 2)):
        farm = generated(size, seed)
        fronts = [front for front, _ in runs(farm, 10, options.seeds)]
        slow = solve(farm, method="mopga-plus", time_limit=180, seed=options.seeds)
        best = [point for front in (*fronts, slow) for point in front.points]
        yield [farm.name, *shares(fronts, slow.points), *shares(fronts, best)]


def families(options):
    """Hypervolume ratio on each family, to a run that is six times as long"""
    yield ["Instance", f"After {options.seconds:g} s, mean", "Worst seed"]
    for family, size in product(options.families.split(","), options.sizes.split(",")):
        farm = generated(size, 1, family)
        fronts = [front for front, _ in runs(farm, options.seconds, options.seeds)]
        slow = solve(farm, method="mopga-plus", time_limit=6 * options.seconds, seed=options.seeds)
        yield [farm.name, *shares(fronts, slow.points)]


def routing_only(path):
    document = generate(groups=2, products=10, layout=path).model_dump()
    document["fleet"].update(fixed_cost=0, cost_per_distance=1)
    for group in document["groups"]:
        group["cost_per_hour"] = 0
    return Instance.model_validate(document)


def routing(options):
    """The cheapest point after 10 s, over the published CVRPLIB solution"""
    yield ["Instance", "Published", "Mean excess"]
    excesses, paths = [], [Path(options.cvrplib, f"{name}.vrp") for name in CVRPLIB]
    for file in [*paths, *(path.with_suffix(".sol") for path in paths)]:
        if not file.exists():
            sys.exit(f"{file} is missing: give --cvrplib a folder with these files of CVRPLIB")
    for path in paths:
        published = float(path.with_suffix(".sol").read_text().split()[-1])
        costs = [front.points[0].cost for front, _ in runs(routing_only(path), 10, options.seeds)]
        excesses.append(mean(costs) / published - 1)
        yield [path.stem, f"{published:g}", f"{excesses[-1]:.2%}"]
    yield ["All", "", f"{mean(excesses):.2%}"]


def large(options):
    """M10-J100-D1000 for 60 s"""
    yield ["Seed", "Seconds", "Points", "Cost", "Freshness", "Widest step in cost", "Peak MB"]
    farm = generate(groups=10, products=100, customers=1000, seed=1)
    for seed in range(options.seeds):
        front, seconds = clocked(farm, method="mopga-plus", time_limit=60, seed=seed)
        first, last = front.points[0], front.points[-1]
        step = max(b.cost - a.cost for a, b in pairwise(front.points)) / (last.cost - first.cost)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        spans = (
            f"{first.cost:.0f} to {last.cost:.0f}",
            f"{first.freshness:.1f} to {last.freshness:.1f}",
        )
        yield [seed, f"{seconds:.1f}", len(front.points), *spans, f"{step:.1%}", peak]


def microseconds_a_move(engine, pick_share, count):
    search = PlusSearch(engine, seed=0)
    search.scales, engine.uses_pyvrp = search.scales._replace(pick_share=pick_share), False
    began = time.perf_counter()
    search.run(Budget(count, lambda: float("inf"), lambda _: None), workers=1)
    return (time.perf_counter() - began) / count * 1e6


def moves(_):
    """Microseconds a move, on one core, with 10 groups and 100 products"""
    yield ["Customers", "Moving a customer", "Moving a product", "Moving it as on a working day"]
    for customers in (100, 300, 1000):
        problem = Problem.of(generate(groups=10, products=100, customers=customers, seed=1))
        plain = new_engine(problem, "full")
        timed = Engine(problem.arrays, plain.data.space._replace(is_day=True))
        cases = (plain, 0.0, 2_000_000), (plain, 1.0, 100_000), (timed, 1.0, 100_000)
        yield [customers, *(f"{microseconds_a_move(*case):.2f}" for case in cases)]


if __name__ == "__main__":
    load_methods("mopga-plus", "mopga-ls")
    tables = {f.__name__: f for f in (large, moves, truth, long, families, full, routing)}
    of_families = {"families": ",".join(FAMILIES), "sizes": "M5-J60-D100", "seconds": 10.0}
    run_tables(__doc__, tables, seeds=3, cvrplib="cvrplib", **of_families)
