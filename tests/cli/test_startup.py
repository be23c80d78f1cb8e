"""A tiny proof is nearly all start-up, so it must load only what it uses."""

import gc
import subprocess
import sys

import pytest

from csa_milp import read_front, read_instance, solve
from csa_milp.runtime.garbage import loading_libraries
from tests.support import ROOT

TINY = ROOT / "small_instances/M2-J4-D5-s1.json"
UNUSED = {
    "csa_milp.io.point_lists",
    "csa_milp.searches.plus",
    "dask",
    "distributed",
    "highspy",
    "matplotlib",
    "numba.np.arraymath",  # It comes with numba's compiler.
    "openpyxl",
    "pyomo",
    "pyvrp",
    "rich.console",
    "scipy.linalg",
    "scipy.sparse",
}


def modules_after(code, *arguments):
    listing = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"
    command = [sys.executable, "-c", f"{listing}; {code}", *arguments]
    return set(subprocess.check_output(command, text=True).splitlines()[-1].split())


@pytest.mark.parametrize("method", ["bnb", "auto"])
def test_a_tiny_proof_loads_no_compiler_and_no_other_solver(method, tmp_path):
    solve(read_instance(TINY), method=method)  # Its kernels are now in the cache.
    arguments = "solve", TINY, "--method", method, "-o", tmp_path / "front.json"
    loaded = modules_after("from csa_milp.cli.main import main; main()", *arguments)
    assert read_front(tmp_path / "front.json").status == "complete"
    assert "csa_milp.bnb" in loaded
    assert not loaded & UNUSED


def test_hypervolumes_are_not_loaded_before_there_is_a_gap_to_show():
    """Whether a run shows one depends on the clock, so only the import is checked."""
    assert "moocore" not in modules_after("import csa_milp.solving.solve")


def test_loading_libraries_leaves_the_collector_running_and_nothing_frozen():
    with loading_libraries():
        assert not gc.isenabled()
    assert (gc.isenabled(), gc.get_freeze_count()) == (True, 0)
