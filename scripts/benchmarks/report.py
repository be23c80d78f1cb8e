"""What a page and a workbook of a large front cost."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from csa_milp import generate, solve, write_front, write_instance
from scripts.benchmarks.common import run_tables


def cost(command, instance, front, output):
    """CPU seconds, and megabytes of the file."""
    arguments, before = [command, instance, front, "-o", output], os.times()
    subprocess.run([sys.executable, "-m", "csa_milp", *arguments], check=True, capture_output=True)
    after = os.times()
    seconds = sum(after[2:4]) - sum(before[2:4])  # user and system time of children
    return f"{seconds:.1f} s, {output.stat().st_size / 1e6:.1f} MB"


def files(options):
    """CPU time of the whole command, on a front of mopga-plus with 5 groups and 60 products"""
    yield ["Customers", "Working day", "Plans", "`csa report`", "`csa export` to .xlsx"]
    for day in (False, True):
        farm = generate(groups=5, products=60, customers=options.customers, seed=1, day=day)
        front = solve(farm, method="mopga-plus", time_limit=options.seconds, workers=1)
        with tempfile.TemporaryDirectory() as folder:
            inputs = Path(folder, "instance.json"), Path(folder, "front.json")
            write_instance(farm, inputs[0])
            write_front(front, inputs[1])
            page = cost("report", *inputs, Path(folder, "report.html"))
            book = cost("export", *inputs, Path(folder, "plan.xlsx"))
        yield [options.customers, "yes" if day else "no", len(front.points), page, book]


if __name__ == "__main__":
    run_tables(__doc__, {"files": files}, customers=1000, seconds=25.0)
