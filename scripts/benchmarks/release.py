"""This checkout beside an earlier commit, on instances that both take."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from statistics import median, quantiles

from scripts.benchmarks.common import run_tables

ROOT = Path(__file__).parents[2]

# Size, and the arguments of solve. Heuristics get a budget that no clock decides.
CASES = [
    ((2, 6, 7), {"method": "milp"}),
    ((2, 7, 8), {"method": "milp"}),
    ((3, 8, 10), {"method": "bnb"}),
    ((2, 10, 12), {"method": "bnb"}),
    ((5, 60, 100), {"method": "mopga-plus", "evaluations": 4_000_000}),
    ((5, 60, 100), {"method": "mopga-ls", "evaluations": 500_000}),
]

_PROGRAM = """
import json, sys, time, csa_milp
for line in sys.stdin:
    (groups, products, customers), options = json.loads(line)
    farm = csa_milp.generate(groups=groups, products=products, customers=customers, seed=1)
    began = time.perf_counter()
    points = [(p.cost, p.freshness) for p in csa_milp.solve(farm, **options).points]
    print(json.dumps([time.perf_counter() - began, farm.sha256, points]), flush=True)
"""


def _started(folder):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.Popen([sys.executable, "-c", _PROGRAM], cwd=folder, env=environment, **pipes)


def _ask(process, case):
    print(json.dumps(case), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def _same(first, second):
    pairs = zip(first, second, strict=False)
    close = all(abs(a[0] - b[0]) < 1e-6 and abs(a[1] - b[1]) < 1e-7 for a, b in pairs)
    return close and len(first) == len(second)


def _pair(old, new, case, run):
    """Each goes first every other time."""
    step = -1 if run % 2 else 1
    return [_ask(process, case) for process in (old, new)[::step]][::step]


def _row(case, pairs):
    (theirs, ours), *timed = pairs  # The first pair compiles.
    seconds = [(old[0], new[0]) for old, new in timed]
    low, middle, high = quantiles(new / old for old, new in seconds)
    return [
        f"`{case[1]['method']}`",
        "M{}-J{}-D{}".format(*case[0]),
        *(f"{median(own):.2f}" for own in zip(*seconds, strict=True)),
        f"{middle:.2f} ({low:.2f} to {high:.2f})",
        *("yes" if same else "no" for same in (theirs[1] == ours[1], _same(theirs[2], ours[2]))),
    ]


def speed(options):
    """Median seconds of runs taken in turn, and the median and quartiles of the pairs' ratios"""
    yield ["Method", "Size", options.commit, "This checkout", "Ratio", "Same hash", "Same front"]
    archive = subprocess.check_output(["git", "archive", options.commit], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        with _started(folder) as old, _started(ROOT) as new:
            for case in CASES:
                yield _row(case, [_pair(old, new, case, run) for run in range(options.runs + 1)])


if __name__ == "__main__":
    run_tables(__doc__, {"speed": speed}, commit="ddea6cb", runs=21)
