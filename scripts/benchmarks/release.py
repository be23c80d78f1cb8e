"""This checkout beside an earlier commit, on instances that both take."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median, quantiles

from scripts.benchmarks.common import run_tables

ROOT = Path(__file__).parents[2]

# The size, whether it is a working day, and the arguments of solve. Heuristics get a budget that no
# clock decides. "batch" stands for `BatchScorer`, with its method and number of rows.
CASES = [
    ((2, 6, 7), False, {"method": "milp"}),
    ((2, 5, 6), True, {"method": "milp"}),
    ((2, 12, 15), False, {"method": "bnb"}),
    ((4, 10, 12), False, {"method": "bnb"}),
    ((2, 12, 15), False, {"method": "bound"}),
    ((2, 20, 20), False, {"method": "mopga-plus", "evaluations": 4_000_000}),
    ((5, 60, 100), False, {"method": "mopga-plus", "evaluations": 4_000_000}),
    ((3, 20, 60), True, {"method": "mopga-plus", "evaluations": 2_000_000}),
    *(
        ((5, 60, 100), False, {"method": method, "evaluations": 300_000})
        for method in ("mopga-ls", "nsga2", "moead", "moead-ba")
    ),
    ((5, 60, 100), False, {"method": "batch", "score": "chromosomes", "rows": 100_000}),
    ((5, 60, 100), False, {"method": "batch", "score": "plans", "rows": 300}),
]

_PROGRAM = """
import json, sys, time, csa_milp, numpy as np

def batch(farm, score, rows, method):
    rng, groups, count = np.random.default_rng(1), len(farm.groups), len(farm.customers)
    products, customers = (rng.random((rows, n)).argsort() for n in (len(farm.products), count))
    parts = [products, rng.multinomial(len(farm.products), [1 / groups] * groups, rows), customers]
    parts += [np.full((rows, count // 2), 2)] * (score == "plans")
    began, scores = time.perf_counter(), getattr(csa_milp.BatchScorer(farm), score)(*parts)
    return time.perf_counter() - began, np.nan_to_num(scores.relaxed[:300]).tolist()

def solve(farm, **options):
    began, front = time.perf_counter(), csa_milp.solve(farm, **options)
    return time.perf_counter() - began, [(p.cost, p.freshness) for p in front.points]

for line in sys.stdin:
    (groups, products, customers), day, options = json.loads(line)
    farm = csa_milp.generate(groups=groups, products=products, customers=customers, seed=1, day=day)
    seconds, points = (batch if options["method"] == "batch" else solve)(farm, **options)
    print(json.dumps([seconds, farm.sha256, points]), flush=True)
"""


def _environment(folder):
    """An installed package has its bytecode."""
    return os.environ | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": ""}


def _started(folder):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", _PROGRAM]
    return subprocess.Popen(command, cwd=folder, env=_environment(folder), **pipes)


def _ask(process, case):
    print(json.dumps(case), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def _same(first, second):
    pairs = zip(first, second, strict=False)
    close = all(abs(a[0] - b[0]) < 1e-6 and abs(a[1] - b[1]) < 1e-7 for a, b in pairs)
    return close and len(first) == len(second)


def _in_turn(measure, both, run):
    """Each goes first every other time."""
    step = -1 if run % 2 else 1
    return [measure(own) for own in both[::step]][::step]


def _row(case, pairs):
    (theirs, ours), *timed = pairs  # The first pair compiles.
    seconds, (size, day, options) = [(old[0], new[0]) for old, new in timed], case
    low, middle, high = quantiles(new / old for old, new in seconds)
    return [
        f"`BatchScorer.{options['score']}`" if "score" in options else f"`{options['method']}`",
        "M{}-J{}-D{}".format(*size) + "-day" * day,
        *(f"{median(own):.2f}" for own in zip(*seconds, strict=True)),
        f"{middle:.2f} ({low:.2f} to {high:.2f})",
        *("yes" if same else "no" for same in (theirs[1] == ours[1], _same(theirs[2], ours[2]))),
    ]


@contextmanager
def _checked_out(commit):
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def speed(options):
    """Median seconds of runs taken in turn, and the median and quartiles of the pairs' ratios"""
    yield ["Method", "Size", options.commit, "This checkout", "Ratio", "Same hash", "Same front"]
    with _checked_out(options.commit) as folder, _started(folder) as old, _started(ROOT) as new:
        for case in (own for own in CASES if options.method in ("all", own[2]["method"])):
            ask, runs = partial(_ask, case=case), range(options.runs + 1)
            yield _row(case, [_in_turn(ask, (old, new), run) for run in runs])


def _command(folder, *arguments, **settings):
    began, command = time.perf_counter(), [sys.executable, "-m", "csa_milp", *arguments]
    environment = _environment(folder) | settings
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - began


def _compiling(folder, arguments):
    with tempfile.TemporaryDirectory() as cache:
        first, later = (_command(folder, *arguments, NUMBA_CACHE_DIR=cache) for _ in range(2))
    return first - later


def compiling(options):
    """Wall seconds by which a command's first run, with no compiled code, exceeds its second"""
    yield ["Command", options.commit, "This checkout", "Ratio"]
    with _checked_out(options.commit) as old, tempfile.TemporaryDirectory() as scratch:
        farm, page = Path(scratch, "farm"), Path(scratch, "plan.html")
        _command(ROOT, "import", "--template", farm)
        solves = (("M2-J4-D5-s1", "milp"), ("M2-J4-D5-s1", "bnb"), ("M2-J9-D11-s1", "bnb"))
        commands = {}
        for name, method in solves:
            arguments = ("solve", f"small_instances/{name}.json", "--method", method)
            commands[f"`csa solve` of {name} by `{method}`"] = arguments
        commands["`csa plan` of the template"] = ("plan", farm, "-o", page)
        for run, (name, arguments) in enumerate(commands.items()):
            theirs, ours = _in_turn(partial(_compiling, arguments=arguments), (old, ROOT), run)
            yield [name, f"{theirs:.1f}", f"{ours:.1f}", f"{ours / theirs:.2f}"]


if __name__ == "__main__":
    tables = {"speed": speed, "compiling": compiling}
    run_tables(__doc__, tables, commit="dc189e9", runs=7, method="all")
