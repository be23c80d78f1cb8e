"""pyaugmecon's sweep beside ours, on the same Pyomo model."""

import contextlib
import importlib.util
import multiprocessing
import sys
import tempfile
import time

import pyomo.environ as pyo

from csa_milp import points_found, read_front, read_instance
from csa_milp.interop.model_file import capped_model
from csa_milp.milp.constraints.terms import NOTHING
from csa_milp.problem.front import Tolerance
from csa_milp.problem.pareto import Values
from scripts.benchmarks.common import clocked, load_methods, run_tables
from scripts.reference_set import FOLDER


def swept(farm, grid):
    """Its exact mode needs whole-numbered objectives, so cost is sampled on a grid."""
    from pyaugmecon import PyAugmecon

    began = time.perf_counter()
    model = capped_model(farm, "tight", "full", None, NOTHING).model  # with the routes that we list
    model.del_component(model.objective)
    model.obj_list = pyo.ObjectiveList()
    model.obj_list.add(model.freshness, sense=pyo.maximize)
    model.obj_list.add(model.cost, sense=pyo.minimize)
    model.obj_list.deactivate()
    settings = {
        "mode": "sampled",
        "sample_points": grid,
        "nadir_strategy": "payoff",
        "penalty_weight": 1e-5,  # Its default, 1e-3, is wider than some steps in freshness.
        "solver_options": {"mip_rel_gap": 0, "mip_abs_gap": 1e-7},
        "write_csv": False,
        "progress_bar": False,
        "log_to_console": False,
    }
    with tempfile.TemporaryDirectory() as logs, contextlib.chdir(logs):
        points = PyAugmecon(model, settings).solve().points
    return [Values(cost, freshness) for freshness, cost in points], time.perf_counter() - began


def sweeps(_):
    """The tight formulation, with no warm start, on all cores"""
    yield ["Instance", "Sweep", "Exact points found", "Seconds"]
    for name in ("M2-J4-D5-s1", "M2-J5-D6-s1"):
        farm = read_instance(FOLDER / f"{name}.json")
        exact = read_front(FOLDER / "fronts" / f"{name}.full.json").points
        front, seconds = clocked(farm, method="milp", warm_start=False)
        runs = {"Ours": (front.points, seconds)}
        runs |= {f"pyaugmecon, grid of {grid}": swept(farm, grid) for grid in (100, 10_000)}
        for label, (points, seconds) in runs.items():
            found = points_found(points, exact, Tolerance())
            yield [name, label, f"{found} of {len(exact)}", f"{seconds:.1f}"]


if __name__ == "__main__":
    if not importlib.util.find_spec("pyaugmecon"):
        sys.exit("pyaugmecon needs Python 3.12 or later: remove .venv, and set PYTHON to one")
    # pyaugmecon 2.0.1 hands a lock of the default context to processes that it spawns.
    multiprocessing.set_start_method("spawn", force=True)
    load_methods("milp")
    run_tables(__doc__, {"sweeps": sweeps})
