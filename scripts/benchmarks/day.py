"""The methods under the rules of a working day. --data names a folder with instances/day,
instances/further, farm/week and solomon; a table whose files are missing says so."""

import resource
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from statistics import mean

import numpy as np
import pyvrp

from csa_milp import (
    Instance,
    generate,
    hypervolume_ratio,
    import_tables,
    points_found,
    read_front,
    read_instance,
    solve,
)
from csa_milp.io.routing.files import read_layout
from csa_milp.io.spreadsheets import write_csv
from csa_milp.planning.week import PlanFiles
from csa_milp.problem.front import Tolerance
from csa_milp.problem.pareto import Values
from scripts.benchmarks.bound import outcome
from scripts.benchmarks.common import clocked, run_tables
from scripts.benchmarks.plus import shares
from scripts.reference_set import block_instances, day_fronts, shipped_front

_REACH = [("milp", (2, 7, 8)), ("bnb", (2, 8, 10)), ("bnb", (3, 8, 10)), ("bnb", (2, 10, 12))]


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


def _proof_time(day, exact, method, seeds):
    proofs = [clocked(day, method=method, seed=seed, time_limit=120) for seed in range(seeds)]
    verdicts = {f.status if found(f.points, exact) == len(exact) else "WRONG" for f, _ in proofs}
    return f"{'/'.join(verdicts)}, {max(seconds for _, seconds in proofs):.1f} s"


def _against_truth(days, seeds, methods):
    yield ["Instance", "Points", *(f"`{m}`, longest" for m in methods), "`mopga-plus` in 2 s"]
    wanted = hits = 0
    for day, exact in days:
        proofs = [_proof_time(day, exact, method, seeds) for method in methods]
        own = sum(found(front.points, exact) for front, _ in runs(day, 2, seeds))
        wanted, hits = wanted + seeds * len(exact), hits + own
        yield [day.name, len(exact), *proofs, f"{own} of {seeds * len(exact)}"]
    yield ["All", wanted // seeds, *[""] * len(methods), f"{hits / wanted:.1%}"]


def _outside(options, folder):
    paths = files(options, f"instances/{folder}/*.json")
    days = ((read_instance(path), listed(path.with_suffix(".full.txt"))) for path in paths)
    return _against_truth(days, options.seeds, ("milp", "bnb"))


def small(options):
    """Days whose fronts are known by another enumeration"""
    return _outside(options, "day")


def further(options):
    """The same, with the further rules"""
    return _outside(options, "further")


def shipped(options):
    """The days of small_instances/"""
    days = ((day, front.points) for day, front in day_fronts())
    return _against_truth(days, options.seeds, ("bnb",))


def _days(size, options, **more):
    groups, products, customers = size
    size = {"groups": groups, "products": products, "customers": customers, "day": True}
    return [generate(**size, **more, seed=seed) for seed in range(1, options.seeds + 1)]


def _seconds(front, seconds):
    return f"{seconds:.1f}" if front.status == "complete" else f"gap {front.gap:.1%}"


def reach(options):
    """Seconds to the complete front of generated days, one instance a seed, within 180 s"""
    yield ["Method", "Size", "`--day`", "With `--further-rules`"]
    for method, size in _REACH:
        cells = (
            ", ".join(_seconds(*clocked(day, method=method, time_limit=180)) for day in days)
            for days in (_days(size, options), _days(size, options, further_rules=True))
        )
        yield [f"`{method}`", "M{}-J{}-D{}".format(*size), *cells]


def bound(options):
    """The gap after 60 s, how far the cost floor lies under the cheapest plan, and the time"""
    yield ["Instance", "Result"]
    for day in _days((3, 12, 40), options):
        yield [day.name, outcome(day, 60)]
    for path in Path(options.data).glob("farm/week/week.json"):
        yield ["The week of 120 members", outcome(read_instance(path), 60)]


def blocks(options):
    """Hypervolume ratio of mopga-plus after 10 s, to the proven fronts of days made of blocks"""
    yield ["Instance", "Points", "Mean", "Worst seed"]
    for day in block_instances("day-blocks"):
        exact, fronts = shipped_front(day), [front for front, _ in runs(day, 10, options.seeds)]
        yield [day.name, len(exact), *shares(fronts, exact)]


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


def _command(*arguments):
    began, command = time.perf_counter(), [sys.executable, "-m", "csa_milp", *map(str, arguments)]
    code = subprocess.run(command, capture_output=True).returncode
    return f"{time.perf_counter() - began:.1f}" + f" (exit {code})" * bool(code)


def plan(options):
    """Seconds for whole commands on that week's tables. At 09:30 nothing is picked yet, and the
    last vehicle is out"""
    yield ["Seed", "`csa plan`", "`--keep`", "`--now`", "Plans", "`csa simulate`"]
    (source,) = files(options, "farm/week/tables")
    out = import_tables(source).instance.vehicle_types[-1].name
    for seed in range(options.seeds):
        with tempfile.TemporaryDirectory() as folder:
            tables = shutil.copytree(source, Path(folder, "tables"))
            page, day, plans = PlanFiles.beside(Path(folder, "week.html"))
            first = _command("plan", tables, "-o", page, "--seed", seed)
            again = (
                "plan",
                tables,
                "-o",
                Path(folder, "again.html"),
                "--keep",
                plans,
                "--seed",
                seed,
            )
            kept = _command(*again)
            write_csv(tables / "progress.csv", [["name", "state"], [out, "out"]])
            later, count = _command(*again, "--now", "09:30"), len(read_front(plans).points)
            yield [seed, first, kept, later, count, _command("simulate", day, plans, "--json")]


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
    for method, customers in (("milp", 3), ("bnb", 3), ("bnb", 7), ("bound", 7)):
        solve(generate(products=4, customers=customers, day=True), method=method)
    solve(generate(customers=3), method="bnb")  # A day with no clock runs other kernels.
    tables = large, small, further, shipped, reach, bound, blocks, week, plan, solomon
    run_tables(__doc__, {f.__name__: f for f in tables}, seeds=3, data="data")
