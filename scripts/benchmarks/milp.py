"""The method milp on the four families of instances: beside an earlier commit, and its reach."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from csa_milp import write_instance
from csa_milp.generating.families import FAMILIES
from scripts.benchmarks.common import clocked, generated, load_methods, run_tables
from scripts.benchmarks.release import ROOT, _ask, _checked_out, _environment, _in_turn

# It reads files, as an earlier commit may not know the families.
_PROGRAM = """
import json, sys, time, csa_milp

for line in sys.stdin:
    farm, began = csa_milp.read_instance(json.loads(line)), time.perf_counter()
    front = csa_milp.solve(farm, method="milp")
    points = [(point.cost, point.freshness) for point in front.points]
    print(json.dumps([time.perf_counter() - began, front.status, points]), flush=True)
"""


def _started(folder):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", _PROGRAM]
    return subprocess.Popen(command, cwd=folder, env=_environment(folder), **pipes)


def _agree(old, new):
    """Both are complete, and each covers the other's points within the default tolerances."""

    def covers(points, targets):
        return all(
            any(c <= cost * (1 + 5e-6) and f >= freshness - 1e-5 for c, f in points)
            for cost, freshness in targets
        )

    return old[1] == new[1] == "complete" and covers(old[2], new[2]) and covers(new[2], old[2])


def _pair(both, instance, run):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.json")
        write_instance(instance, path)
        return _in_turn(partial(_ask, case=str(path)), both, run)


def speed(options):
    """Wall seconds to a complete front for each seed, and the geometric mean of their ratios"""
    yield ["Family", "Size", options.commit, "This checkout", "Times as fast", "Same fronts"]
    ratios, seeds = [], range(1, options.seeds + 1)
    with _checked_out(options.commit) as folder, _started(folder) as old, _started(ROOT) as new:
        _pair((old, new), generated("M2-J3-D3", 1, "paper"), 0)  # This loads and compiles.
        for family in FAMILIES:
            for size in options.sizes.split(","):
                pairs = [_pair((old, new), generated(size, s, family), s) for s in seeds]
                ratios.append(geometric_mean(theirs[0] / ours[0] for theirs, ours in pairs))
                runs = zip(*pairs, strict=True)
                seconds = (", ".join(f"{run[0]:.1f}" for run in own) for own in runs)
                same = "yes" if all(_agree(*pair) for pair in pairs) else "no"
                yield [f"`{family}`", size, *seconds, f"{ratios[-1]:.1f}", same]
    yield ["All", "", "", "", f"{geometric_mean(ratios):.1f}", ""]


def reach(options):
    """Wall seconds to a complete front for each seed, or the gap at the time limit"""
    yield ["Family", "Size", "Points", "Seconds"]
    load_methods("milp")
    for family in FAMILIES:
        farms = (generated(options.size, s, family) for s in range(1, options.seeds + 1))
        runs = [clocked(farm, method="milp", time_limit=options.seconds) for farm in farms]
        ends = (f"{s:.1f}" if f.status == "complete" else f"gap {f.gap:.1%}" for f, s in runs)
        points = ", ".join(str(len(front.points)) for front, _ in runs)
        yield [f"`{family}`", options.size, points, ", ".join(ends)]


if __name__ == "__main__":
    sizes = {"sizes": "M2-J5-D6,M2-J6-D7", "size": "M2-J7-D8"}
    tables = {"speed": speed, "reach": reach}
    run_tables(__doc__, tables, commit="dc189e9", seeds=3, seconds=60.0, **sizes)
