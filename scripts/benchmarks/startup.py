"""How long the command takes to answer, and to compile."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from csa_milp import write_instance
from scripts.benchmarks.common import generated, run_tables
from scripts.reference_set import FOLDER


def seconds(*arguments, **settings):
    began, command = time.perf_counter(), [sys.executable, "-m", "csa_milp", *arguments]
    settings |= {"PYTHONDONTWRITEBYTECODE": ""}  # An installed package has its bytecode.
    subprocess.run(command, check=True, capture_output=True, env=os.environ | settings)
    return time.perf_counter() - began


def commands(_):
    """Wall seconds of the whole command"""
    yield ["Command", "First run", "Later runs"]
    yield ["`csa --help`", "", f"{median(seconds('--help') for _ in range(9)):.2f}"]
    for name, method in [
        ("M2-J4-D5-s1", "milp"),
        ("M2-J9-D11-s1", "bnb"),
        ("M2-J4-D5-s1", "mopga-ls"),
    ]:
        arguments = ["solve", FOLDER / f"{name}.json", "--method", method]
        with tempfile.TemporaryDirectory() as cache:
            first, later = (seconds(*arguments, NUMBA_CACHE_DIR=cache) for _ in range(2))
        yield [f"`csa solve` of {name} by `{method}`", f"{first:.1f}", f"{later:.1f}"]
    yield from tiny_proofs()


def tiny_proofs(size="M2-J4-D5"):
    """The seeds share a cache, so only one has a first run. Later runs are the median of nine."""
    with tempfile.TemporaryDirectory() as folder:
        instance, front = Path(folder, "instance.json"), Path(folder, "front.json")
        arguments = ["solve", instance, "--method", "bnb", "-o", front]
        for seed in (1, 2, 3):
            write_instance(generated(size, seed), instance)
            first, *later = (seconds(*arguments, NUMBA_CACHE_DIR=folder) for _ in range(10))
            compiling = f"{first:.1f}" if seed == 1 else ""
            yield [f"`csa solve -o` of {size}-s{seed} by `bnb`", compiling, f"{median(later):.2f}"]


if __name__ == "__main__":
    run_tables(__doc__, {"commands": commands})
