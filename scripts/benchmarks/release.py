"""This checkout beside an earlier commit, on instances that both take."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path
from statistics import geometric_mean, median, quantiles

from scripts.benchmarks.common import run_tables

ROOT = Path(__file__).parents[2]

# Size, and the arguments of solve. Heuristics get a budget that no clock decides.
CASES = [
    ((2, 6, 7), {"method": "milp"}),
    ((2, 7, 8), {"method": "milp"}),
    ((5, 60, 100), {"method": "mopga-plus", "evaluations": 4_000_000}),
    ((5, 60, 100), {"method": "mopga-ls", "evaluations": 500_000}),
]

PROOFS = [(2, 14, 10), (2, 6, 20), (2, 12, 15), (3, 10, 12), (4, 8, 10), (5, 8, 10)]

_PROGRAM = """
import json, sys, time, csa_milp
for line in sys.stdin:
    (groups, products, customers), options, seed = json.loads(line)
    farm = csa_milp.generate(groups=groups, products=products, customers=customers, seed=seed)
    began = time.perf_counter()
    front = csa_milp.solve(farm, **options)
    seconds, points = time.perf_counter() - began, [(p.cost, p.freshness) for p in front.points]
    print(json.dumps([seconds, farm.sha256, points, front.status]), flush=True)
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


def _pair(old, new, case, run, seed=1):
    """Each goes first every other time."""
    step = -1 if run % 2 else 1
    return [_ask(process, [*case, seed]) for process in (old, new)[::step]][::step]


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


@contextmanager
def _both(commit):
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        with _started(folder) as old, _started(ROOT) as new:
            yield old, new


def speed(options):
    """Median seconds of runs taken in turn, and the median and quartiles of the pairs' ratios"""
    yield ["Method", "Size", options.commit, "This checkout", "Ratio", "Same hash", "Same front"]
    with _both(options.commit) as (old, new):
        for case in CASES:
            yield _row(case, [_pair(old, new, case, run) for run in range(options.runs + 1)])


def _over(run):
    return "" if run[3] == "complete" else ">"


def _covers(points, others):
    return all(any(c <= a * (1 + 5e-6) and f >= b - 1e-5 for c, f in points) for a, b in others)


def _agreement(old, new):
    """Whether each complete front has all that the other run found, within the tolerances."""
    holds = all(_over(own) or _covers(own[2], other[2]) for own, other in ((old, new), (new, old)))
    return "agree" if holds else "DIFFER"


def proofs(options):
    """Seconds for `bnb` to complete the front, for each seed; ">" marks a run that was stopped"""
    yield ["Size", options.commit, "This checkout", "Times as fast", "Fronts"]
    settings, ratios = {"method": "bnb", "time_limit": options.seconds}, []
    with _both(options.commit) as (old, new):
        _pair(old, new, ((2, 9, 10), settings), 0)  # It compiles.
        for size in PROOFS:
            seeds = range(1, options.seeds + 1)
            pairs = [_pair(old, new, (size, settings), seed, seed) for seed in seeds]
            ratios += [theirs[0] / ours[0] for theirs, ours in pairs]
            yield [
                "M{}-J{}-D{}".format(*size),
                ", ".join(f"{_over(theirs)}{theirs[0]:.1f}" for theirs, _ in pairs),
                ", ".join(f"{_over(ours)}{ours[0]:.2f}" for _, ours in pairs),
                ", ".join(f"{_over(theirs)}{theirs[0] / ours[0]:.0f}" for theirs, ours in pairs),
                ", ".join(_agreement(*pair) for pair in pairs),
            ]
    yield ["Geometric mean; least", "", "", f"{geometric_mean(ratios):.0f}; {min(ratios):.1f}", ""]


if __name__ == "__main__":
    tables = {"speed": speed, "proofs": proofs}
    run_tables(__doc__, tables, commit="ddea6cb", runs=21, seeds=3, seconds=20.0)
