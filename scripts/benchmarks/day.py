"""The methods under the rules of a working day. --data names a folder with instances/day,
farm/week and solomon; a table whose files are missing says so."""

import resource
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from statistics import mean

import numpy as np
import pyvrp

from csa_milp import Instance, generate, hypervolume_ratio, points_found, read_instance, solve
from csa_milp.io.routing.files import read_layout
from csa_milp.problem.front import Tolerance
from csa_milp.problem.pareto import Values
from scripts.benchmarks.common import clocked, run_tables
from scripts.reference_set import day_fronts


def files(options, pattern):
    if not (found := sorted(Path(options.data).glob(pattern))):
        sys.exit(f"{options.data} holds no {pattern}")
    return found


def listed(path):
    return [Values(*map(float, line.split())) for line in path.read_text().splitlines()]


def found(points, reference):
    """Listed points are rounded to six decimals of cost, and to nine of freshness."""
    return points_found(points, reference, Tolerance()) if points and reference else 0


def runs(farm, seconds, seeds):
    return [clocked(farm, method="mopga-plus", time_limit=seconds, seed=s) for s in range(seeds)]


def _against_truth(days, seeds):
    yield ["Instance", "Points", "`milp`", "Longest (s)", "Found by `mopga-plus` in 2 s"]
    wanted = hits = 0
    for day, exact in days:
        proofs = [clocked(day, method="milp", seed=seed) for seed in range(seeds)]
        verdicts = {
            f.status if found(f.points, exact) == len(exact) else "WRONG" for f, _ in proofs
        }
        own = sum(found(front.points, exact) for front, _ in runs(day, 2, seeds))
        wanted, hits = wanted + seeds * len(exact), hits + own
        longest = f"{max(seconds for _, seconds in proofs):.1f}"
        yield [day.name, len(exact), "/".join(verdicts), longest, f"{own} of {seeds * len(exact)}"]
    yield ["All", wanted // seeds, "", "", f"{hits / wanted:.1%}"]


def small(options):
    """Days whose fronts are known by another enumeration"""
    paths = files(options, "instances/day/*.json")
    days = ((read_instance(path), listed(path.with_suffix(".full.txt"))) for path in paths)
    return _against_truth(days, options.seeds)


def shipped(options):
    """The days of small_instances/"""
    return _against_truth(((day, front.points) for day, front in day_fronts()), options.seeds)


def reach(options):
    """milp on generated days with every rule, one instance a seed, within 120 s"""
    yield ["Size", "Complete", "Points", "Seconds"]
    for groups, products, customers in ((2, 6, 7), (3, 6, 7), (2, 7, 8), (2, 8, 10)):
        size = {"groups": groups, "products": products, "customers": customers, "day": True}
        days = [generate(**size, seed=seed) for seed in range(1, options.seeds + 1)]
        fronts, seconds = zip(
            *(clocked(d, method="milp", time_limit=120) for d in days), strict=True
        )
        points = [len(front.points) for front in fronts]
        yield [
            f"M{groups}-J{products}-D{customers}",
            f"{sum(front.status == 'complete' for front in fronts)} of {len(fronts)}",
            f"{min(points)} to {max(points)}",
            f"{min(seconds):.1f} to {max(seconds):.1f}",
        ]


def week(options):
    """mopga-plus for 10 s on a week of 120 members, against picking first and routing second"""
    yield ["Seed", "Points", "Baseline plans matched or beaten", "Cheapest", "Freshest", "Share"]
    (path,) = files(options, "farm/week/week.json")
    baseline = listed(path.with_suffix(".baseline.txt"))
    fronts = [front.points for front, _ in runs(read_instance(path), 10, options.seeds)]
    best = [point for points in fronts for point in points]
    for seed, points in enumerate(fronts):
        beaten, share = found(points, baseline), hypervolume_ratio(points, best)
        ends = f"{points[0].cost:.2f}", f"{points[-1].freshness:.2f}"
        yield [seed, len(points), f"{beaten} of {len(baseline)}", *ends, f"{share:.4f}"]
    yield [
        "Baseline",
        len(baseline),
        "",
        f"{baseline[0].cost:.2f}",
        f"{baseline[-1].freshness:.2f}",
        "",
    ]


def plan(options):
    """`csa plan` on that week's tables, as a whole command"""
    yield ["Seed", "Seconds"]
    (tables,) = files(options, "farm/week/tables")
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "csa_milp",
            "plan",
            tables,
            "-o",
            Path(folder, "week.html"),
        ]
        for seed in range(options.seeds):
            began = time.perf_counter()
            subprocess.run([*command, "--seed", str(seed)], check=True, capture_output=True)
            yield [seed, f"{time.perf_counter() - began:.1f}"]


def _as_day(layout):
    """One product, picked for nothing before the depot opens. A unit of time is an "hour"."""
    depot, *windows = layout.times.windows
    stops = zip(windows, layout.loads, layout.times.service[1:], strict=True)
    picking = {"cost_per_hour": 0, "hours_per_unit": {"crop": 1e-4}, "shift": [-1, depot[1]]}
    prices = {"fixed_cost": 0, "cost_per_distance": 1, "vehicles": layout.times.vehicles}
    document = {
        "format": "csa-instance/1",
        "name": layout.name,
        "freshness_constant": 2,
        "products": [{"name": "crop", "decay_rate": 0.2 / depot[1]}],
        "groups": [{"name": "crew", **picking}],
        "fleet": {"capacity": layout.capacity, "speed": 1, "shift": depot, **prices},
        "customers": [
            {"name": f"c{m}", "order": {"crop": load}, "window": window, "stop_hours": stay}
            for m, (window, load, stay) in enumerate(stops, 1)
        ],
        "distances": layout.distances,
    }
    return Instance.model_validate(document)


def _by_pyvrp(layout, seed):
    legs, spans, stays = (
        (10 * np.array(part)).round().astype(int)
        for part in (layout.distances, layout.times.windows, layout.times.service)
    )
    windows = [{"tw_early": a, "tw_late": b} for a, b in spans]
    clients = [
        pyvrp.Client(m, [int(load)], service_duration=stays[m], **windows[m])
        for m, load in enumerate(layout.loads, 1)
    ]
    fleet = pyvrp.VehicleType(layout.times.vehicles, [int(layout.capacity)], **windows[0])
    sites = [pyvrp.Location(0, 0) for _ in legs]
    problem = pyvrp.ProblemData(sites, clients, [pyvrp.Depot(0)], [fleet], [legs], [legs])
    return pyvrp.solve(problem, pyvrp.stop.MaxRuntime(10), seed, collect_stats=False).cost() / 10


def solomon(options):
    """The cheapest point after 10 s, over the published cost; PyVRP alone has 10 s on one core"""
    yield ["Instance", "Published", "`mopga-plus`, mean", "Worst seed", "PyVRP, mean"]
    means = []
    for path in files(options, "solomon/*.sol"):
        published = float(path.read_text().split()[-1])
        layout = read_layout(path.with_suffix(".txt"), rounding="dimacs", windows=True)
        ours = [front.points[0].cost for front, _ in runs(_as_day(layout), 10, options.seeds)]
        theirs = [_by_pyvrp(layout, seed) for seed in range(options.seeds)]
        means.append([cost / published - 1 for cost in (mean(ours), max(ours), mean(theirs))])
        yield [path.stem, f"{published:g}", *(f"{excess:z.2%}" for excess in means[-1])]
    yield ["All", "", *(f"{excess:.2%}" for excess in np.mean(means, axis=0))]


def large(options):
    """500 stops, 30 crops, 5 crews and 3 vehicle types for 60 s, one instance a seed"""
    yield ["Seed", "Seconds", "Points", "Cost", "Freshness", "Widest step", "Peak MB"]
    for seed in range(1, options.seeds + 1):
        day = generate(groups=5, products=30, customers=500, seed=seed, day=True)
        front, seconds = clocked(day, method="mopga-plus", time_limit=60, seed=seed)
        values = np.array([(point.cost, point.freshness) for point in front.points])
        scaled = values / np.ptp(values, axis=0)
        step = max(np.abs(b - a).max() for a, b in pairwise(scaled))
        spans = (
            f"{low:.0f} to {high:.0f}" for low, high in zip(values[0], values[-1], strict=True)
        )
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        yield [seed, f"{seconds:.1f}", len(values), *spans, f"{step:.1%}", peak]


if __name__ == "__main__":
    solve(generate(customers=14, day=True), method="mopga-plus", evaluations=9999)
    solve(generate(customers=3), method="milp")
    tables = {f.__name__: f for f in (large, small, shipped, reach, week, plan, solomon)}
    run_tables(__doc__, tables, seeds=5, data="data")
