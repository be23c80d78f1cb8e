"""What input near and past the size limits costs, and how old a saved front can get."""

import json
import random
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import openpyxl

from csa_milp import generate, write_instance, write_template
from scripts.benchmarks.common import run_tables

CSA = [sys.executable, "-m", "csa_milp"]
# A child starts with the peak memory of its parent, so a small process stands between.
METER = """
import resource, subprocess, sys, time
began = time.perf_counter()
code = subprocess.run(sys.argv[1:], capture_output=True).returncode
print(code, time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def cost(*arguments):
    """The exit code, wall seconds and peak megabytes of the middle one of three runs."""
    command = [sys.executable, "-c", METER, *CSA, *map(str, arguments)]
    runs = [subprocess.check_output(command).split() for _ in range(3)]
    code, seconds, kilobytes = sorted(runs, key=lambda run: float(run[1]))[1]
    return [int(code), f"{float(seconds):.1f}", round(int(kilobytes) / 1000)]


def week(folder, known, buyers):
    """The example's tables, with so many customers, and two lines of an order for each buyer."""
    write_template(folder)
    (folder / "sites.csv").unlink()
    rng = random.Random(0)
    places = (f"Member {n},{52 + rng.random():.5f},{rng.random() - 3:.5f}\n" for n in range(known))
    (folder / "customers.csv").write_text("name,latitude,longitude\n" + "".join(places))
    lines = (f"{name},Lettuce,2\n{name},Tomatoes,1\n" for name in buyers)
    (folder / "orders.csv").write_text("customer,product,quantity\n" + "".join(lines))
    return folder


def far_formatted(path):
    book = openpyxl.Workbook()
    book.active.append(["customer", "product", "quantity"])
    for row in range(2, 10_002):
        for column, value in enumerate([f"Member {row % 50}", "Lettuce", 0.01], 1):
            book.active.cell(row, column, value)
        book.active.cell(row, 16_384).number_format = "0.00"
    book.save(path)
    return path


def oversized(_):
    """Whole commands on input past a limit, or with much empty space"""
    yield ["Input", "Exit code", "Seconds", "Peak MB"]
    with tempfile.TemporaryDirectory() as name:
        folder, members = Path(name), [f"Member {n}" for n in range(6000)]
        yield ["Tables of 6,000 customers", *cost("import", week(folder / "a", 6000, members))]
        strangers = week(folder / "b", 4000, [f"Membre {n}" for n in range(1000)])
        yield ["1,000 unknown names among 4,000", *cost("import", strangers)]
        orders = ["--orders", far_formatted(folder / "orders.xlsx")]
        tables = week(folder / "c", 50, [])
        yield ["A workbook formatted to XFD on 10,000 rows", *cost("import", tables, *orders)]
        document, file = generate().model_dump(exclude_none=True), folder / "large.json"
        each = document["customers"][0]
        file.write_text(
            json.dumps(document | {"customers": [each] * (200 * 10**6 // len(str(each)))})
        )
        yield ["An instance of 200 MB", *cost("solve", file)]
        write_instance(generate(), file)
        (folder / "points.txt").write_text("1234.5678 -3.456789\n" * 10**7)
        yield ["A list of 10 million points", *cost("validate", file, folder / "points.txt")]
        pairs = [(1000 + n / 7, n / 10**6 - 3) for n in range(500_001)]
        (folder / "points.txt").write_text("".join(f"{c:.4f} {f:.6f}\n" for c, f in pairs))
        yield ["A list of 500,001 points", *cost("validate", file, folder / "points.txt")]
        (folder / "points.json").write_text(json.dumps(pairs))
        yield ["The same as JSON", *cost("validate", file, folder / "points.json")]


def short_limit(_):
    """`csa solve --time-limit 1` with 5 groups, 60 products and 5,000 customers"""
    yield ["Method", "Exit code", "Seconds", "Peak MB"]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "farm.json")
        write_instance(generate(groups=5, products=60, customers=5000), file)
        for method in ("mopga-ls", "nsga2", "moead", "moead-ba", "mopga-plus"):
            yield [f"`{method}`", *cost("solve", file, "--method", method, "--time-limit", 1)]


def many_products(_):
    """`csa solve --time-limit 10 -o` with 100 groups, 2,000 products and 300 customers"""
    yield ["Method", "Day", "Exit code", "Seconds", "Peak MB"]
    for method, day in [("mopga-plus", False), ("mopga-plus", True), ("bound", False)]:
        with tempfile.TemporaryDirectory() as folder:
            file, output = Path(folder, "farm.json"), Path(folder, "front.json")
            write_instance(generate(groups=100, products=2000, customers=300, day=day), file)
            flags = ["--method", method, "--time-limit", 10, "-o", output]
            yield [f"`{method}`", day, *cost("solve", file, *flags)]


def saving(options):
    """Seconds to the first save of `csa solve -o`, and the most between two saves"""
    yield ["Method", "Customers", "First", "Longest pause"]
    for method, customers in [("mopga-plus", 100), ("mopga-plus", 5000), ("mopga-ls", 5000)]:
        with tempfile.TemporaryDirectory() as folder:
            file, output = Path(folder, "farm.json"), Path(folder, "front.json")
            write_instance(generate(groups=5, products=60, customers=customers), file)
            flags = ["--method", method, "--time-limit", str(options.seconds), "-o", output]
            began, saves = time.time(), set()
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            with subprocess.Popen([*CSA, "solve", file, *flags], **quiet) as run:
                while run.poll() is None:
                    saves |= {output.stat().st_mtime} if output.exists() else set()
                    time.sleep(0.1)
            saves = sorted(saves | {output.stat().st_mtime})
        longest = max(later - earlier for earlier, later in pairwise(saves))
        yield [f"`{method}`", customers, f"{saves[0] - began:.1f}", f"{longest:.1f}"]


if __name__ == "__main__":
    tables = {
        "oversized": oversized,
        "short-limit": short_limit,
        "many-products": many_products,
        "saving": saving,
    }
    run_tables(__doc__, tables, seconds=60.0)
