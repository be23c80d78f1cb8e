"""mopga-plus against baselines, exact fronts and published routes."""

import resource
import time
from itertools import pairwise
from statistics import mean

from csa_milp import Instance, generate, hypervolume_ratio, points_found, read_instance
from csa_milp.problem.problem import Problem
from csa_milp.solving.heuristic_plans import to_farm
from heuristics.farm import Budget
from heuristics.plus.rounds import PlusSearch
from scripts.benchmarks.common import clocked, data, listed_points, load_methods, run_tables


def runs(farm, seconds, seeds, method="mopga-plus"):
    return [clocked(farm, method=method, time_limit=seconds, seed=seed) for seed in range(seeds)]


def full(options):
    """Hypervolume ratio to the annealer's front, after 10 s"""
    yield ["Instance", "`mopga-plus`, mean", "Worst seed", "Longest run (s)", "`mopga-ls`, seed 0"]
    for path in sorted(data("instances", "full").glob("*.json")):
        farm, baseline = read_instance(path), listed_points(path.with_suffix(".baseline.txt"))
        ours = runs(farm, 10, options.seeds)
        ratios = [hypervolume_ratio(front.points, baseline) for front, _ in ours]
        published = hypervolume_ratio(runs(farm, 10, 1, "mopga-ls")[0][0].points, baseline)
        longest = max(seconds for _, seconds in ours)
        yield [
            path.stem,
            f"{mean(ratios):.3f}",
            f"{min(ratios):.3f}",
            f"{longest:.1f}",
            f"{published:.3f}",
        ]


def small(options):
    """Exact points of the full space found in 2 s"""
    yield ["Instances", "Exact points", "Found, mean", "Lowest share in any run"]
    for folder in ("small", "odd"):
        counts = []
        for path in sorted(data("instances", folder).glob("*.json")):
            exact = listed_points(path.with_suffix(".full.txt"))
            for front, _ in runs(read_instance(path), 2, options.seeds):
                counts.append((points_found(front.points, exact, front.tolerance), len(exact)))
        found, total = (sum(column) / options.seeds for column in zip(*counts, strict=True))
        yield [folder, f"{total:.0f}", f"{found:.1f}", f"{min(f / n for f, n in counts):.1%}"]


def routing_only(path):
    document = generate(groups=2, products=10, layout=path).model_dump()
    document["fleet"].update(fixed_cost=0, cost_per_distance=1)
    for group in document["groups"]:
        group["cost_per_hour"] = 0
    return Instance.model_validate(document)


def routing(options):
    """The cheapest point after 10 s, over the published CVRPLIB solution"""
    yield ["Instance", "Published", "Mean excess"]
    excesses = []
    for path in sorted(data("cvrplib").glob("*.vrp")):
        if len((farm := routing_only(path)).customers) <= 100:
            published = float(path.with_suffix(".sol").read_text().split()[-1])
            costs = [front.points[0].cost for front, _ in runs(farm, 10, options.seeds)]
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


def moves(_):
    """Microseconds a move, on one core, with 10 groups and 100 products"""
    yield ["Customers", "Moving a customer", "Moving a product"]
    for customers in (100, 300, 1000):
        farm = to_farm(Problem.of(generate(groups=10, products=100, customers=customers, seed=1)))
        row = [customers]
        for share, count in ((0.0, 2_000_000), (1.0, 100_000)):
            search = PlusSearch(farm, waits=True, greedy=False, seed=0)
            search.scales = search.scales._replace(pick_share=share)
            search.uses_pyvrp = False
            began = time.perf_counter()
            search.run(Budget(count, lambda: float("inf"), lambda _: None), workers=1)
            row.append(f"{(time.perf_counter() - began) / count * 1e6:.2f}")
        yield row


if __name__ == "__main__":
    load_methods("mopga-plus", "mopga-ls")
    run_tables(__doc__, {f.__name__: f for f in (large, moves, full, small, routing)}, seeds=5)
